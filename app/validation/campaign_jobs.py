"""Running a campaign's jobs, here or on workers that may die."""

import time
from collections import Counter, deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import FIRST_COMPLETED, Future, wait
from pathlib import Path
from typing import Any, NamedTuple

from greenshop.instances.errors import InputError
from greenshop.instances.plain_data import GivenOptions, GivenSolutions, Record
from greenshop.problems import AnyRow, Instance
from greenshop.reading.given_solutions import claims_of
from greenshop.results.result import Result
from greenshop.results.result_data import Point
from greenshop.solvers.workers import Pool, worker_died
from greenshop.solving import solve_instance

from .check import Checkers, judge
from .run_store import was_cut_short

TRIES = 3  # for a run whose worker dies


Method = str | Callable[[Any, int], GivenSolutions]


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
            outcome = _run(job)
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


def _run(job: CampaignJob) -> Record:
    began, seed = time.monotonic(), job.head["seed"]
    try:
        if isinstance(job.method, str):
            function = getattr(solve_instance, job.problem)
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


def _checked(job: CampaignJob, found: GivenSolutions) -> Result[AnyRow]:
    """A user's solutions as a result. They prove nothing, and must all pass the check."""
    points, checkers = [], Checkers()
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
