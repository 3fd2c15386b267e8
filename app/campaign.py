"""Campaigns: instances by methods by seeds, each run stored as soon as it ends."""

import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple, Unpack

from . import solving
from .checking import judge
from .instances import limits
from .instances.errors import InputError, unknown
from .instances.formats import files
from .instances.formats.files import PathLike
from .instances.formats.instance_files import Instance
from .instances.formats.rescue import Writes
from .instances.formats.solution_files import PROBLEMS
from .instances.schedule import objective_names, refuse_objectives
from .judging import claims_of
from .loading import Source, label, load
from .options import LoadOptions, RunOptions, SolveOptions, pick, refuse_bad_values, refuse_unknown
from .result import Point, Result
from .running import interruptible
from .solvers.checkpoint import fingerprint
from .solvers.pool import Pool, worker_died
from .views.campaigns import run_rows, summary_rows
from .views.summary import table_html, table_text
from .views.tables import write_table

if TYPE_CHECKING:
    from pandas import DataFrame

FORMAT = "greenshop-run"
TRIES = 3  # for a run whose worker dies
Method = str | Callable[[Any, int], Any]


@dataclass(frozen=True)
class Campaign:
    """The finished runs. `resumed` counts those that were found in the store."""

    objectives: tuple[str, ...]
    records: tuple[dict[str, Any], ...]
    resumed: int
    interrupted: bool

    def _tables(self) -> dict[str, list[list[Any]]]:
        runs = run_rows(self.records, self.objectives)
        return {"runs": runs, "summary": summary_rows(runs, self.objectives)}

    def table(self, name: str = "runs") -> "DataFrame":
        """The `runs`, one to a row, or their `summary` by instance and method."""
        from pandas import DataFrame

        if name not in (tables := self._tables()):
            raise InputError(unknown("table", name, tables))
        return DataFrame(tables[name][1:], columns=tables[name][0])

    def save(self, path: PathLike) -> None:
        """Write the runs as .csv, or the runs and their summary as .xlsx."""
        write_table(self._tables(), path)

    def _lines(self) -> list[str]:
        failed = [it for it in self.records if it["error"]]
        lines = [f"{len(self.records)} runs: {self.resumed} from the store, {len(failed)} failed."]
        lines += [
            f"{it['instance']}, {it['method']}, seed {it['seed']}: {it['error']}"
            for it in failed[:10]
        ]
        return lines + ["Interrupted: run it again to go on."] * self.interrupted

    def __str__(self) -> str:
        return "\n".join([table_text(self._tables()["summary"], 200), *self._lines()])

    def _repr_html_(self) -> str:
        return table_html("Campaign", self._lines(), self._tables()["summary"])


class _Job(NamedTuple):
    head: dict[str, Any]  # the instance's and method's names, and the seed
    path: Path
    problem: str
    instance: Instance
    objectives: tuple[str, ...]
    method: Method
    options: dict[str, Any]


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
    if problem not in PROBLEMS:
        raise InputError(unknown("problem", problem, PROBLEMS))
    names = objective_names(objectives or PROBLEMS[problem][2][:1])
    refuse_objectives(names, PROBLEMS[problem][2])
    each = pick(options, RunOptions)
    refuse_bad_values(each, names)
    if clash := {"method", "seed", "start", "checkpoint"} & set(each):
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
            jobs.append(_Job(head, folder / f"{key}.json", problem, shop, names, method, each))
    records = {
        job.path: it for job in jobs if (it := _stored(job)) and not (retry_failed and it["error"])
    }
    resumed, todo = (
        len(records),
        list({job.path: job for job in jobs if job.path not in records}.values()),
    )
    writes = Writes()
    with interruptible() as pressed, Pool(workers, executor) as pool:
        # A store that fails starts no more runs, but those at work are kept.
        for job, outcome in _outcomes(todo, pool, pressed, lambda: bool(writes.failures)):
            record = {"format": FORMAT, "version": 1} | job.head | outcome
            text = files.json_text(record, 1) + "\n"
            writes.save(job.path, partial(files.write_file, content=text))
            records[job.path] = _brief(record)
            progress(f"{len(records)} of {resumed + len(todo)} runs")
        done = tuple(records[job.path] | job.head for job in jobs if job.path in records)
        campaign = Campaign(names, done, resumed, pressed())
    writes.save(out, campaign.save, or_as=".csv")
    writes.finish(campaign)
    return campaign


def _named(methods: Sequence[Method] | Mapping[str, Method] | str) -> dict[str, Method]:
    if isinstance(methods, Mapping):
        return dict(methods)
    listed = [it.strip() for it in methods.split(",")] if isinstance(methods, str) else methods
    named = {
        it if isinstance(it, str) else getattr(it, "__name__", "<lambda>"): it for it in listed
    }
    if len(named) < len(listed) or "<lambda>" in named:
        raise InputError(
            "each needs a name of its own: pass a mapping from names to methods", "methods"
        )
    return named


def _brief(record: dict[str, Any]) -> dict[str, Any]:
    """A record without its solutions, which stay in the store."""
    result = record["result"] or {}
    kept = {key: record[key] for key in ("instance", "data", "method", "seed", "seconds", "error")}
    points = [point["values"] for point in result.get("points", ())]
    return kept | {
        "status": result.get("status", "error"),
        "gap": result.get("gap"),
        "points": points,
    }


def _was_cut_short(outcome: Mapping[str, Any]) -> bool:
    """Ctrl-C leaves an interrupted result, or else neither a result nor an error's text."""
    return bool(outcome["result"].get("interrupted") if outcome["result"] else not outcome["error"])


def _stored(job: _Job) -> dict[str, Any] | None:
    """The run in the store, if it ran to its end."""
    if not job.path.exists():
        return None
    try:
        record = files.body_of(files.read_json(job.path, most=limits.RESULT_BYTES), FORMAT)
        return None if _was_cut_short(record) else _brief(record)
    except (InputError, AttributeError, KeyError, TypeError) as error:
        why = getattr(error, "cause", error)
        cause = f"this stored run is damaged ({why}); delete it to run it again"
        raise InputError(cause, source=str(job.path)) from None


def _outcomes(
    jobs: Sequence[_Job], pool: Pool, stopped: Callable[[], bool], closed: Callable[[], bool]
) -> Iterator[tuple[_Job, dict[str, Any]]]:
    """Each job's outcome as it comes. One that may have killed its worker runs again alone.

    Once `closed`, no job starts. Once `stopped`, no outcome counts, since it may be cut short.
    """
    if pool.width == 1 and not pool.remote:
        for job in jobs:
            if stopped() or closed():
                return
            if not _was_cut_short(outcome := _run(job)) and not stopped():
                yield job, outcome
        return
    waiting, deaths = deque(jobs), Counter[Path]()
    running: dict[Future[dict[str, Any]], _Job] = {}
    while (running or (waiting and not closed())) and not stopped():
        while waiting and len(running) < pool.width and not closed():
            if running and any(deaths[job.path] for job in (waiting[0], *running.values())):
                break
            job = waiting.popleft()
            running[pool.submit(_run, job)] = job
        ended = wait(running, 0.1, FIRST_COMPLETED).done
        for future in () if stopped() else ended:
            job, lost = running.pop(future), future.cancelled() or worker_died(future)
            lost = lost or (not future.exception() and _was_cut_short(future.result()))
            deaths[job.path] += lost
            if lost and deaths[job.path] < TRIES:
                waiting.append(job)
            elif error := "its worker died" if lost else future.exception():
                yield job, {"seconds": None, "error": str(error) or repr(error), "result": None}
            else:
                yield job, future.result()


def _run(job: _Job) -> dict[str, Any]:
    began, seed = time.monotonic(), job.head["seed"]
    try:
        if isinstance(job.method, str):
            function = getattr(solving, job.problem)
            result = function(
                job.instance, job.objectives, method=job.method, seed=seed, **job.options
            )
            seconds = time.monotonic() - began
        else:
            found = job.method(job.instance, seed)
            seconds, result = time.monotonic() - began, _checked(job, found)
        return {"seconds": round(seconds, 3), "error": None, "result": result.to_dict()}
    except Exception as error:  # one failing run must not end the campaign
        text = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        return {"seconds": round(time.monotonic() - began, 3), "error": text, "result": None}


def _checked(job: _Job, found: Any) -> Result:
    """A user's solutions as a result. They prove nothing, and must all pass the check."""
    points, checkers = [], dict[Any, Any]()
    for claim in claims_of(found, job.instance, job.problem).claims:
        faults, values = judge(job.problem, job.instance, claim, checkers, job.objectives)
        if faults:
            raise InputError(f"a solution fails the check: {faults[0]}")
        points.append(Point({name: values[name] for name in job.objectives}, claim.rows or ()))
    status = "feasible" if points else "unknown"
    cut_short = isinstance(found, Result) and found.interrupted
    return Result(
        job.problem,
        job.objectives,
        status,
        tuple(points),
        interrupted=cut_short,
        instance=job.instance,
    )
