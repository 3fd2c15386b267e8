"""Running a campaign's jobs, here or on workers that may die."""

import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from pathlib import Path
from typing import NamedTuple

from greenshop.heuristics.archive import Archive
from greenshop.instances.errors import InputError
from greenshop.instances.numbers import tidy
from greenshop.instances.objective import minimised
from greenshop.instances.plain_data import GivenOptions, Record
from greenshop.problems import PROBLEMS, AnyRow, Instance
from greenshop.reading.given_solutions import claims_of
from greenshop.results.result import Result
from greenshop.results.result_data import AnyPoint, Point, objectives_of
from greenshop.solvers.curve import Curve
from greenshop.solvers.workers import Pool, worker_died
from greenshop.solving import solve_instance

from .callables import Algorithm, Harvest, run_algorithm
from .check import Checkers, judge
from .run_store import was_cut_short

TRIES = 3  # for a run whose worker dies


Method = str | Algorithm


class CampaignJob(NamedTuple):
    """One run to do, and the file that is to hold it."""

    head: Record  # the instance's and method's names, and the seed
    path: Path
    problem: str
    instance: Instance
    objectives: tuple[str, ...]
    method: Method
    options: GivenOptions


def outcomes(
    jobs: Sequence[CampaignJob], pool: Pool, stopped: Callable[[], bool], closed: Callable[[], bool]
) -> Iterator[tuple[CampaignJob, Record]]:
    """Each job's outcome as it comes. One that may have killed its worker runs again alone.

    Once `closed`, no job starts. Once `stopped`, no outcome counts, since it may be cut short.
    """
    if pool.width == 1 and not pool.remote:
        for job in jobs:
            if stopped() or closed():
                return
            outcome = _run(job, stopped)
            if not was_cut_short(outcome) and not stopped():
                yield job, outcome
        return
    waiting, deaths = deque(jobs), Counter[Path]()
    running: dict[Future[Record], CampaignJob] = {}
    while (running or (waiting and not closed())) and not stopped():
        while waiting and len(running) < pool.width and not closed():
            if running and any(deaths[job.path] for job in (waiting[0], *running.values())):
                break
            job = waiting.popleft()
            running[pool.submit(_run, job)] = job
        ended = wait(running, 0.1, FIRST_COMPLETED).done
        for future in () if stopped() else ended:
            job, lost = running.pop(future), future.cancelled() or worker_died(future)
            lost = lost or (not future.exception() and was_cut_short(future.result()))
            deaths[job.path] += lost
            if lost and deaths[job.path] < TRIES:
                waiting.append(job)
            elif error := "its worker died" if lost else future.exception():
                yield job, {"seconds": None, "error": str(error) or repr(error), "result": None}
            else:
                yield job, future.result()


def _run(job: CampaignJob, stopped: Callable[[], bool] = lambda: False) -> Record:
    seed, curve = job.head["seed"], Curve(job.objectives)
    try:
        if isinstance(job.method, str):
            function = getattr(solve_instance, job.problem)
            options = {"method": job.method, "seed": seed, "progress": curve, **job.options}
            result = function(job.instance, job.objectives, **options)
            seconds = time.monotonic() - curve.began
            for vector in result.vectors():
                curve.add(vector, seconds)
        else:
            limit = job.options.get("time_limit")
            harvest = run_algorithm(job.method, job.instance, seed, limit, stopped)
            seconds, result = harvest.seconds, _checked(job, harvest, curve)
    except Exception as error:  # one failing run must not end the campaign
        text = str(error) if isinstance(error, InputError) else f"{type(error).__name__}: {error}"
        return {"seconds": round(time.monotonic() - curve.began, 3), "error": text, "result": None}
    objectives = objectives_of(result)
    gains = [
        [round(at, 3), {goal.name: tidy(goal.sign * v) for goal, v in zip(objectives, vector)}]
        for at, vector in (curve.gains if result.points else ())
    ]
    return {"seconds": round(seconds, 3), "error": None, "curve": gains, "result": result.to_dict()}


def _checked(job: CampaignJob, harvest: Harvest, curve: Curve) -> Result[AnyRow]:
    """A user's solutions as a result. They prove nothing, and must all pass the check. Of those
    that came one after another, only the best are kept."""
    if not harvest.given:
        raise InputError(f"it was stopped after {harvest.seconds:.1f} s, and had given no solution")
    objectives = [PROBLEMS[job.problem].objectives[name] for name in job.objectives]
    points, checkers, best = [], Checkers(), Archive[AnyPoint]()
    for seconds, found in harvest.given:
        for claim in claims_of(found, job.instance, job.problem).claims:
            faults, values = judge(job.problem, job.instance, claim, checkers, job.objectives)
            if faults:
                raise InputError(f"a solution fails the check: {faults[0]}")
            points.append(Point({name: values[name] for name in job.objectives}, claim.rows or ()))
            best.add(minimised(values, objectives), points[-1])
            curve.add(minimised(values, objectives), seconds)
    return Result(
        job.problem,
        job.objectives,
        "feasible" if points else "unknown",
        tuple(best.items if len(harvest.given) > 1 else points),
        interrupted=any(
            isinstance(found, Result) and found.interrupted for _, found in harvest.given
        ),
        instance=job.instance,
    )
