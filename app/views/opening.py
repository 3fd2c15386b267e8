"""What a planner asks first of a schedule: what is late, what holds it up, and what it costs."""

from contextlib import suppress
from typing import NamedTuple

from greenshop.instances.errors import InputError, listing
from greenshop.instances.schedule.objectives import CARBON, ENERGY, ENERGY_COST
from greenshop.results.result_data import objectives_of

from .bottlenecks import bottleneck_lines
from .delays import POWER
from .summary import NO_EARLY_SCHEDULE, peak_line, savings, what_differs
from .tables import PointView
from .units import Units, shown

LATE_JOBS_NAMED = 4


class Answer(NamedTuple):
    """A `question`, its answer `in_short`, and some sentences more."""

    question: str
    in_short: str
    lines: list[str]


def opening(view: PointView, units: Units) -> list[Answer]:
    """Those that the shop has the data for."""
    answers = [_late(view, units), _bottleneck(view, units), _bill(view), _saved(view)]
    if view.result.replanned:
        count = len(view.changes.all)
        lines = [view.changes.in_words(), *what_differs(view.result)]
        answers.append(Answer("What changes", f"{count:,} operation{'s' * (count != 1)}", lines))
    return [answer for answer in answers if answer]


def _late(view: PointView, units: Units) -> Answer:
    floor, jobs = view.floor, view.floor.jobs
    ends = f"All work ends at {units.moment(floor.moment(max(j.end for j in jobs.values())))}."
    if "due" not in floor.shop.timed_keys:
        return Answer("Late orders", "None has a due date", [ends])
    late = [name for name in floor.latest_first if jobs[name].is_late]
    named = (f"{name} by {units.duration(jobs[name].lateness or 0)}" for name in late)
    lines = [f"{listing(named, LATE_JOBS_NAMED)}."] if late else []
    return Answer("Late orders", f"{len(late) or 'None'} of {len(jobs):,}", [*lines, ends])


def _bottleneck(view: PointView, units: Units) -> Answer:
    jobs, delays = view.floor.jobs, view.delays
    of_the_late = delays.longest_queue(name for name in jobs if jobs[name].is_late)
    longest = of_the_late or delays.longest_queue(jobs)
    estimates = bottleneck_lines(view.point, units, units.moment)[:1]
    if longest is None:
        return Answer("The bottleneck", "None", ["No order waits for anything.", *estimates])
    cause, time = longest
    who = "The late orders" if of_the_late else "The orders"
    line = f"{who} together wait {units.duration(time)} for it, longer than for anything else."
    return Answer("The bottleneck", cause.of or f"The {POWER}", [line, *estimates])


def _rounded(value: float) -> str:
    return shown(value) if abs(value) < 1 else f"{value:,.{2 if abs(value) < 1000 else 0}f}"


def _bill(view: PointView) -> Answer | None:
    """The cost has the tariff's currency, which no shop names."""
    meter, schedule, amounts = view.floor.meter, view.floor.schedule, []
    for objective, text in (
        (ENERGY_COST, "{} for electricity"),
        (ENERGY, "{} kWh"),
        (CARBON, "{} kg CO2e"),
    ):
        with suppress(InputError):
            value = view.point.values.get(objective.name)
            if value is None:
                objective.needs(meter)
                value = objective.value(meter, schedule)
            amounts.append(text.format(_rounded(value)))
    if not amounts:
        return None
    others = [f"{' and '.join(amounts[1:])}."] if amounts[1:] else []
    return Answer("The bill", amounts[0], [*others, *peak_line(view.result, view.point)])


def _saved(view: PointView) -> Answer | None:
    question, result, point = "What waiting saved", view.result, view.point
    if point.saved:
        first, *others = savings(result, point)
        against = "Against the same order, started as early as the rules allow."
        return Answer(question, first, [*([f"And {listing(others)}."] if others else []), against])
    if point.peak_kw is None:
        return None
    if any(getattr(objective, "power_form", None) for objective in objectives_of(result)):
        return Answer(question, "Not known", [NO_EARLY_SCHEDULE])
    how = "Add energy-cost or carbon to the objectives, and work waits where that pays."
    return Answer(question, "Nothing", [how])
