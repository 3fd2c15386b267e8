"""Campaigns: instances by methods by seeds, each run stored as soon as it ends."""

from collections.abc import Mapping, Sequence
from functools import partial
from itertools import product
from pathlib import Path
from typing import NamedTuple, Unpack

from greenshop.instances.catalogue.public_benchmarks import find_benchmark
from greenshop.instances.errors import InputError, unknown
from greenshop.instances.formats.storage import files
from greenshop.instances.formats.storage.files import PathLike
from greenshop.instances.formats.storage.rescue import Writes
from greenshop.instances.objective import described, names_of
from greenshop.instances.plain_data import GivenOptions
from greenshop.instances.schedule.objectives import MAKESPAN
from greenshop.options import (
    LoadOptions,
    RunOptions,
    SolveOptions,
    listed,
    pick,
    refuse_bad_values,
    refuse_unknown,
)
from greenshop.problems import Instance, problem_named
from greenshop.reading.load_and_save import Source, label, load
from greenshop.reading.solution_files import finite
from greenshop.solvers.fronts.checkpoint import fingerprint
from greenshop.solvers.workers import Pool
from greenshop.solving.ctrl_c import interruptible

from .campaign_jobs import CampaignJob, Method, outcomes
from .campaign_result import Campaign
from .run_store import RUN_FORMAT, brief, stored_run

CERTIFIER = "auto"
_KEEP_THE_MAKESPAN = {"profile", "alpha", "beta", "encoding"}  # of the options of loading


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
    certify: float | None = None,
    best_known: Mapping[str, float] | None = None,
    out: PathLike | None = None,
    **options: Unpack[SolveOptions],
) -> Campaign:
    """Run every method on every instance with every seed, and keep each run in the `store` folder.

    A method is one of ours by name, or a callable from (instance, seed) that returns solutions or
    yields them as it goes. `time_limit` holds for both. A run that is in the store, with the same
    data and options, is not run again; a callable is known by its name. `workers` or `executor`
    runs several at once, each on one core.

    `certify` gives `auto` so many seconds on each instance, for a bound and a best known value.
    `best_known` maps instances' names to values from elsewhere.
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
    if certify is not None and not (isinstance(certify, int | float) and certify > 0):
        raise InputError(f"should be a number of seconds above 0, but is {certify!r}", "certify")
    if out is not None:
        files.require_writable(out)
    folder = files.make_folder(store)
    files.require_writable(folder / "run.json")
    sources = listed(instances)
    loaded = _loaded(sources, pick(options, LoadOptions))
    known = _best_known(best_known or {}, loaded, problem, names, pick(options, LoadOptions))

    def job_of(
        of: _Loaded, name: str, method: Method, seed: int, given: GivenOptions
    ) -> CampaignJob:
        texts = {k: str(float(v) if k == "time_limit" else v) for k, v in given.items()}
        path = folder / f"{fingerprint(of.data, problem, names, name, seed, texts)}.json"
        head = {"instance": of.title, "data": of.data, "method": name, "seed": seed}
        return CampaignJob(head, path, problem, of.instance, names, method, given)

    runs = product(loaded, _named(methods).items(), dict.fromkeys(map(int, seeds)))
    compared = [job_of(of, name, method, seed, each) for of, (name, method), seed in runs]
    to_certify = {key: each[key] for key in each.keys() & {"unit", "solver"}}
    to_certify["time_limit"] = certify
    certifying = [job_of(of, CERTIFIER, CERTIFIER, 0, to_certify) for of in loaded if certify]
    jobs = compared + certifying
    records = {
        job.path: stored
        for job in jobs
        if (stored := stored_run(job.path)) and not (retry_failed and stored["error"])
    }
    resumed = len(records.keys() & {job.path for job in compared})
    todo = list({job.path: job for job in jobs if job.path not in records}.values())
    total = len(records) + len(todo)
    writes = Writes()
    with interruptible() as pressed, Pool(workers, executor) as pool:
        # A store that fails starts no more runs, but those at work are kept.
        for job, outcome in outcomes(todo, pool, pressed, lambda: bool(writes.failures)):
            record = {"format": RUN_FORMAT, "version": 1} | job.head | outcome
            text = files.json_text(record, 1) + "\n"
            writes.save(job.path, partial(files.write_file, content=text))
            records[job.path] = brief(record)
            progress(f"{len(records)} of {total} runs")
        done, references = (
            tuple(records[job.path] | job.head for job in group if job.path in records)
            for group in (compared, certifying)
        )
        campaign = Campaign(names, done, resumed, pressed(), references, known, problem == "batch")
    writes.save(out, campaign.save, or_as=".csv")
    writes.finish(campaign)
    return campaign


class _Loaded(NamedTuple):
    """An instance, with its name in the tables and the digest of its data."""

    title: str
    data: str
    instance: Instance
    source: str


def _loaded(sources: Sequence[Source], options: GivenOptions) -> list[_Loaded]:
    """Two instances of one name are told apart by their places."""
    loaded: list[_Loaded] = []
    for n, source in enumerate(sources, 1):
        instance = load(source, **options)
        title, data = label(source) or instance.name, fingerprint(instance.to_dict())
        if any(other.title == title and other.data != data for other in loaded):
            title = f"{title} ({n})"
        if not any(other.title == title for other in loaded):
            loaded.append(_Loaded(title, data, instance, label(source)))
    return loaded


def _best_known(
    given: Mapping[str, float],
    loaded: Sequence[_Loaded],
    problem: str,
    objectives: Sequence[str],
    options: GivenOptions,
) -> dict[str, float]:
    """The user's values, and the published makespans of benchmarks that are named and unchanged."""
    titles, known = [of.title for of in loaded], {}
    if not isinstance(given, Mapping) or (given and len(objectives) > 1):
        raise InputError("should map instances' names to values of one objective", "best_known")
    is_makespan = problem == "schedule" and tuple(objectives) == names_of([MAKESPAN])
    for of in loaded if is_makespan and options.keys() <= _KEEP_THE_MAKESPAN else ():
        benchmark = (
            find_benchmark(of.source) if of.source and not Path(of.source).exists() else None
        )
        if benchmark and benchmark.best_makespan:
            known[of.title] = benchmark.best_makespan
    for title, value in given.items():
        if str(title) not in titles:
            raise InputError(unknown("instance", title, titles), "best_known")
        known[str(title)] = finite(value, f"best_known, {title}")
    return known


def _named(methods: Sequence[Method] | Mapping[str, Method] | str) -> dict[str, Method]:
    if isinstance(methods, Mapping):
        return dict(methods)
    given = [word.strip() for word in methods.split(",")] if isinstance(methods, str) else methods
    named = {
        method if isinstance(method, str) else getattr(method, "__name__", "<lambda>"): method
        for method in given
    }
    if len(named) < len(given) or "<lambda>" in named:
        raise InputError(
            "each needs a name of its own: pass a mapping from names to methods", "methods"
        )
    return named
