"""Campaigns: instances by methods by seeds, each run stored as soon as it ends."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from typing import TYPE_CHECKING, Unpack

from greenshop.instances.errors import InputError, unknown
from greenshop.instances.formats.storage import files
from greenshop.instances.formats.storage.files import PathLike
from greenshop.instances.formats.storage.rescue import Writes
from greenshop.instances.objective import described, names_of
from greenshop.instances.plain_data import Cell, Record
from greenshop.options import (
    LoadOptions,
    RunOptions,
    SolveOptions,
    pick,
    refuse_bad_values,
    refuse_unknown,
)
from greenshop.problems import PROBLEMS, problem_named
from greenshop.reading.load_and_save import Source, label, load
from greenshop.solvers.fronts.checkpoint import fingerprint
from greenshop.solvers.workers import Pool
from greenshop.solving.ctrl_c import interruptible
from greenshop.views.campaigns import run_rows, summary_rows
from greenshop.views.summary import table_html, table_text
from greenshop.views.tables import write_table

from .campaign_jobs import CampaignJob, Method, outcomes
from .run_store import RUN_FORMAT, brief, stored_run

if TYPE_CHECKING:
    from pandas import DataFrame

# A name has the same sense in every problem that has it.
_EVERY_OBJECTIVE = {
    name: objective for kind in PROBLEMS.values() for name, objective in kind.objectives.items()
}


@dataclass(frozen=True)
class Campaign:
    """The finished runs. `resumed` counts those that were found in the store."""

    objectives: tuple[str, ...]
    records: tuple[Record, ...]
    resumed: int
    interrupted: bool

    def _tables(self) -> dict[str, list[list[Cell]]]:
        runs = run_rows(self.records, [_EVERY_OBJECTIVE[name] for name in self.objectives])
        return {"runs": runs, "summary": summary_rows(runs, self.objectives)}

    def table(self, name: str = "runs") -> "DataFrame":
        """The `runs`, one to a row, or their `summary` by instance and method."""
        from pandas import DataFrame

        tables = self._tables()
        if name not in tables:
            raise InputError(unknown("table", name, tables))
        return DataFrame(tables[name][1:], columns=tables[name][0])

    def save(self, path: PathLike) -> None:
        """Write the runs as .csv, or the runs and their summary as .xlsx."""
        write_table(self._tables(), path)

    def _lines(self) -> list[str]:
        failed = [record for record in self.records if record["error"]]
        lines = [f"{len(self.records)} runs: {self.resumed} from the store, {len(failed)} failed."]
        lines += [
            f"{record['instance']}, {record['method']}, seed {record['seed']}: {record['error']}"
            for record in failed[:10]
        ]
        return lines + (["Interrupted: run it again to go on."] if self.interrupted else [])

    def __str__(self) -> str:
        return "\n".join([table_text(self._tables()["summary"], 200), *self._lines()])

    def _repr_html_(self) -> str:
        return table_html("Campaign", self._lines(), self._tables()["summary"])


def bench(
    instances: Sequence[Source] | Source,
    methods: Sequence[Method] | Mapping[str, Method] | str = "auto",
    seeds: Sequence[int] = (0,),
    *,
    store: PathLike,
    problem: str = "schedule",
    objectives: str | Sequence[str] | None = None,
    unit: str | None = None,
    retry_failed: bool = False,
    out: PathLike | None = None,
    **options: Unpack[SolveOptions],
) -> Campaign:
    """Run every method on every instance with every seed, and keep each run in the `store` folder.

    A method is one of ours by name, or a callable from (instance, seed) to solutions. A run that
    is in the store, with the same data and options, is not run again; a callable is known by its
    name. `workers` or `executor` runs several at once, each on one core.
    """
    refuse_unknown(options, SolveOptions)
    kind = problem_named(problem)
    names = names_of(described(objectives or kind.default, kind.objectives))
    each = pick(options, RunOptions)
    refuse_bad_values(each, names)
    clash = {"method", "seed", "start", "checkpoint"} & set(each)
    if clash:
        raise InputError("a campaign does not take this option", min(clash))
    progress = each.pop("progress", lambda _: None)
    workers, executor = each.pop("workers", None), each.pop("executor", None)
    each |= {"unit": unit} if unit else {}
    if out is not None:
        files.require_writable(out)
    folder = files.make_folder(store)
    files.require_writable(folder / "run.json")
    jobs = []
    for source in instances if isinstance(instances, list | tuple) else [instances]:
        shop = load(source, **pick(options, LoadOptions))  # type: ignore[arg-type]
        data, title = fingerprint(shop.to_dict()), label(source) or shop.name  # type: ignore[arg-type]
        for (name, method), seed in product(
            _named(methods).items(), dict.fromkeys(map(int, seeds))
        ):
            key = fingerprint(
                data,
                problem,
                names,
                name,
                seed,
                {k: str(float(v) if k == "time_limit" else v) for k, v in each.items()},
            )
            head = {"instance": title, "data": data, "method": name, "seed": seed}
            jobs.append(
                CampaignJob(head, folder / f"{key}.json", problem, shop, names, method, each)
            )
    records = {
        job.path: stored
        for job in jobs
        if (stored := stored_run(job.path)) and not (retry_failed and stored["error"])
    }
    resumed, todo = (
        len(records),
        list({job.path: job for job in jobs if job.path not in records}.values()),
    )
    writes = Writes()
    with interruptible() as pressed, Pool(workers, executor) as pool:
        # A store that fails starts no more runs, but those at work are kept.
        for job, outcome in outcomes(todo, pool, pressed, lambda: bool(writes.failures)):
            record = {"format": RUN_FORMAT, "version": 1} | job.head | outcome
            text = files.json_text(record, 1) + "\n"
            writes.save(job.path, partial(files.write_file, content=text))
            records[job.path] = brief(record)
            progress(f"{len(records)} of {resumed + len(todo)} runs")
        done = tuple(records[job.path] | job.head for job in jobs if job.path in records)
        campaign = Campaign(names, done, resumed, pressed())
    writes.save(out, campaign.save, or_as=".csv")
    writes.finish(campaign)
    return campaign


def _named(methods: Sequence[Method] | Mapping[str, Method] | str) -> dict[str, Method]:
    if isinstance(methods, Mapping):
        return dict(methods)
    listed = [word.strip() for word in methods.split(",")] if isinstance(methods, str) else methods
    named = {
        method if isinstance(method, str) else getattr(method, "__name__", "<lambda>"): method
        for method in listed
    }
    if len(named) < len(listed) or "<lambda>" in named:
        raise InputError(
            "each needs a name of its own: pass a mapping from names to methods", "methods"
        )
    return named
