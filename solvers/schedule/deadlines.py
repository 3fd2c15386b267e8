"""Deadlines that may be out of reach: a first schedule that meets them, or the jobs at fault.

The horizon counts as a deadline of every job.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple

from greenshop.heuristics.schedule.draft import Draft
from greenshop.heuristics.schedule.graph.deadlines import nearest_to_deadlines
from greenshop.heuristics.stopping import Budget, Clock
from greenshop.instances import limits
from greenshop.instances.errors import listing
from greenshop.instances.schedule.checker import ScheduleChecker
from greenshop.instances.schedule.compiled.features import Feature
from greenshop.instances.schedule.compiled.shop import CompiledShop
from greenshop.instances.schedule.objectives import MAKESPAN, ScheduleObjective
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.equipment import Resource
from greenshop.solvers.run import Run

from .earliest import Earliest, GroupClock
from .resource_bounds import pin_at_fault, too_little
from .stages import Stages


@dataclass(frozen=True)
class DeadlineParams:
    """A share is of the time that is left."""

    search_share: float = 0.3
    patience: int = 30  # in iterations, for each operation
    extra_operations: int = 10
    explaining_seconds: float = 20  # the most that goes into narrowing a conflict down
    most_named: int = 8  # jobs in one note


DEADLINES = DeadlineParams()


def refutation(stages: Stages) -> str | None:
    """Why no schedule meets the deadlines and pins, if that shows without a solver."""
    shop = stages.whole_shop
    earliest = stages.earliest if stages.earliest and stages.shop is shop else Earliest(shop)
    if shop.is_coupled and (reason := pin_at_fault(shop, earliest) or too_little(shop)):
        return reason
    deadline, jobs = shop.deadline, shop.source.jobs
    hopeless = [j for j, end in enumerate(earliest.job_end) if end > deadline[j]]
    if hopeless:
        reasons = [
            f'job "{jobs[j].name}" cannot end before {_moment(shop, earliest.job_end[j])}, '
            f"and {_limit(shop, j)}"
            for j in hopeless
        ]
        return f"Even with the shop to itself, {_some(reasons)}."
    for group in earliest.groups:
        visits = earliest.visits(group)
        visits.sort(key=lambda visit: deadline[visit.job] - visit.tail)
        clock, work, setups = GroupClock(shop, group, visits), 0, 0
        for count, visit in enumerate(visits, 1):
            work, setups = work + visit.work, setups + visit.setups
            done = clock.done_at(work, work + setups)
            if done > deadline[visit.job] - visit.tail:
                names = _jobs([jobs[visit.job].name for visit in visits[:count]])
                machines = listing([f'"{shop.machines[k]}"' for k in group.machines])
                needed = _moment(shop, deadline[visit.job] - visit.tail)
                return (
                    f"For {names} to end in time, the work on {machines} must be done by "
                    f"{needed}, but it takes until {_moment(shop, done)} at least."
                )
    return None


def nearest_miss(
    shop: CompiledShop, run: Run, clock: Clock, objectives: Sequence[ScheduleObjective] = ()
) -> Draft:
    """A draft that meets every deadline, or else the one that came nearest."""
    patience = DEADLINES.patience * (DEADLINES.extra_operations + len(shop.times))
    with run.stage("deadlines"):
        budget = Budget(clock, run.options.iterations or math.inf, patience)
        return nearest_to_deadlines(shop, budget, run.options.seed, objectives)


def tell_the_miss(draft: Draft, run: Run) -> None:
    """Say which jobs end too late in a draft."""
    shop, unit = draft.shop, draft.shop.source.time_unit
    overruns = [end - most for end, most in zip(draft.job_end, shop.deadline)]
    misses = [
        f'job "{shop.source.jobs[j].name}" ends {shop.time(overruns[j]):g} {unit} too late '
        f"({_limit(shop, j)})"
        for j in sorted(range(len(overruns)), key=lambda j: -overruns[j])
        if overruns[j] > 0
    ]
    run.note(f"In the nearest schedule found, {_some(misses)}.")


class _Suspect(NamedTuple):
    """A job's deadline, an operation's pin, or a resource."""

    kind: str
    name: str
    operation: str = ""


def conflict(stages: Stages) -> str:
    """For a shop that is proven to have no schedule: deadlines, pins and resources that rule one
    out by themselves. Each is lifted in turn, and stays off if the proof still holds."""
    whole, clock = stages.whole_shop, stages.run.clock.within(DEADLINES.explaining_seconds)
    shop = whole.source
    candidates = [
        *(_Suspect("deadline", job.name) for job in shop.jobs if job.deadline is not None),
        *(_Suspect("resource", resource.name) for resource in whole.resources),
        *(
            _Suspect("pin", job.name, op.name)
            for job in shop.jobs
            for op in job.operations
            if op.pin
        ),
    ]
    kept = candidates
    for done, suspect in enumerate(candidates):
        others = [other for other in kept if other != suspect]
        share = clock.share(1 / min(3, len(candidates) - done))
        lifted = {*candidates} - {*others}
        if not clock.expired() and _is_impossible(_without(shop, lifted), stages, share):
            kept = others
    return _in_words(kept, whole)


def _in_words(kept: Sequence[_Suspect], whole: CompiledShop) -> str:
    timetable = whole.source.timetable
    jobs = [suspect.name for suspect in kept if suspect.kind == "deadline"]
    pins = [f'job "{name}" operation "{op}"' for kind, name, op in kept if kind == "pin"]
    resources = [f'"{suspect.name}"' for suspect in kept if suspect.kind == "resource"]
    limited = " under the power cap" if whole.cap else ""
    limited += f" with what there is of {listing(resources)}" if resources else ""
    within = " within the horizon" if timetable.horizon is not None else ""
    subjects = [f"deadline{'s' * (len(jobs) > 1)} of {_jobs(jobs)}"] if jobs else []
    subjects += [f"pin{'s' * (len(pins) > 1)} of {listing(pins)}"] if pins else []
    if subjects:
        every = "all " if len(jobs) + len(pins) > 1 else ""
        return f"The {' and the '.join(subjects)} cannot {every}be met{within}{limited}."
    if timetable.last_moment is None:
        return (
            f"No schedule exists{limited}." if resources else "No schedule keeps to the power cap."
        )
    return f"No schedule{limited} ends by {'the horizon' if within else 'the limit on shifts'}."


def _without(shop: Shop, lifted: set[_Suspect]) -> Shop:
    plenty = Resource.from_dict({"count": limits.NUMBER})
    resources = {
        name: plenty if _Suspect("resource", name) in lifted else resource
        for name, resource in shop.resources.items()
    }
    jobs = [
        job.replace(
            deadline=None if _Suspect("deadline", job.name) in lifted else job.deadline,
            operations=[
                op.unchecked(pin=None) if _Suspect("pin", job.name, op.name) in lifted else op
                for op in job.operations
            ],
        )
        for job in shop.jobs
    ]
    return shop.replace(jobs=jobs, resources=resources)


def _is_impossible(shop: Shop, first: Stages, clock: Clock) -> bool:
    """Whether that is proven, for starts at any moment."""
    options = replace(first.run.options, checkpoint=None, points=None)
    run = Run(options, clock, first.run.pool)
    stages = Stages(ScheduleChecker(shop), [MAKESPAN], run, ())
    compiled, search_clock = stages.whole_shop, clock.share(DEADLINES.search_share)
    is_shared = bool(compiled.cap) or compiled.is_coupled
    if not (compiled.has(Feature.LATEST_END) or is_shared):
        return False
    if refutation(stages):
        return True
    if is_shared:
        stages.search(search_clock.or_when(lambda: bool(stages.ledger.archive)), False)
    if stages.ledger.archive or not (
        is_shared or nearest_miss(compiled, run, search_clock).overrun()
    ):
        return False
    run.clock = clock.or_when(lambda: bool(stages.ledger.archive))
    if stages.model_fits():
        stages.sweep()
    return not stages.ledger.archive and not stages.ledger.open_zones()


def _moment(shop: CompiledShop, ticks: int) -> str:
    time = shop.time(ticks)
    date = shop.source.timetable.date_of(time)
    return f"{date:%Y-%m-%d %H:%M}" if date else f"{time:.10g}"


def _limit(shop: CompiledShop, j: int) -> str:
    deadline = shop.deadline[j]
    if deadline < shop.last_moment:
        return f"its deadline is {_moment(shop, deadline)}"
    if shop.source.timetable.horizon is None:
        return f"shifts have a limit of {limits.SHIFT_DAYS:,} days"
    return f"the horizon is {_moment(shop, deadline)}"


def _jobs(names: Sequence[str]) -> str:
    quoted = listing((f'"{name}"' for name in names), DEADLINES.most_named)
    return f"job{'s' * (len(names) > 1)} {quoted}"


def _some(clauses: Sequence[str]) -> str:
    left_out = len(clauses) - DEADLINES.most_named
    more = [f"and likewise {left_out:,} more"] if left_out > 0 else []
    return "; ".join([*clauses[: DEADLINES.most_named], *more])
