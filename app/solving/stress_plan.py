"""`stress`: a plan's machines and order under random times."""

import math
import numbers
from collections.abc import Callable, Iterator
from contextlib import suppress

import numpy as np

from greenshop.instances.errors import InputError, unknown
from greenshop.instances.formats.grids.cells import figure_in
from greenshop.instances.formats.storage import files
from greenshop.instances.formats.storage.files import PathLike
from greenshop.instances.formats.storage.rescue import save_or_rescue
from greenshop.instances.plain_data import OptionValue
from greenshop.instances.schedule import objectives
from greenshop.instances.schedule.meter import Meter
from greenshop.instances.schedule.objectives import ScheduleObjective
from greenshop.problems import AnyRow
from greenshop.reading.load_and_save import refuse_overwriting
from greenshop.results.plan_in_force import schedule_in_force
from greenshop.results.result import Result
from greenshop.results.stress_result import Stress
from greenshop.solvers.schedule.simulation import Outcomes, Simulation
from greenshop.views.tables import PointView

from .ctrl_c import interruptible

MOST_DRAWS, MOST_SPREAD = 100_000, 1
BATCH_TIMES = 200_000  # that are drawn at once
Shape = tuple[int, int]


def _uniform(rng: np.random.Generator, spread: float, shape: Shape) -> np.ndarray:
    return rng.uniform(1 - spread, 1 + spread, shape)


def _lognormal(rng: np.random.Generator, spread: float, shape: Shape) -> np.ndarray:
    variance = math.log1p(spread**2)
    return rng.lognormal(-variance / 2, math.sqrt(variance), shape)


DISTRIBUTIONS = {
    "uniform": (_uniform, "uniform within {} of the planned ones"),
    "lognormal": (_lognormal, "lognormal about the planned ones, with a standard deviation of {}"),
}


def stress(
    result: Result[AnyRow] | PathLike,
    spread: float | str = 0.2,
    *,
    seed: int = 0,
    draws: int = 1000,
    distribution: str = "uniform",
    point: int | None = None,
    out: PathLike | None = None,
    progress: Callable[[str], None] | None = None,
) -> Stress:
    """Each job's chance of being late, and the range of cost and carbon, if times vary.

    Each operation's time is drawn by itself: `uniform` within a share `spread` of the planned one,
    or `lognormal` with that mean and that share as its standard deviation. It keeps its machine,
    its worker and its place, and starts as soon as it can, unless the plan holds it back.
    """
    share = _share(spread)
    _refuse_bad_options(seed, draws, distribution)
    if out is not None:
        refuse_overwriting(out, result)
        Stress.require_table_file(out)
        files.require_writable(out)
    plan, shop, rows = schedule_in_force(result, point)
    view = PointView(plan, point)
    floor, now = view.floor, plan.replanned.now if plan.replanned else 0
    pinned = (row for row in rows if (pin := floor.stated(row).pin) and pin.start is not None)
    held = {*view.delays.held_back(), *pinned, *(row for row in rows if row.start < now)}
    measures = list(_measures(floor.meter))
    simulation = Simulation(floor.shop, rows, held, now, measures)
    (draw, in_words), rng = DISTRIBUTIONS[distribution], np.random.default_rng(seed)
    size, batches, done = max(1, BATCH_TIMES // len(rows)), list[Outcomes](), 0
    with interruptible() as pressed:
        while done < draws and not (batches and pressed()):
            count = min(size, draws - done)
            batches.append(simulation.outcomes(draw(rng, share, (count, len(rows)))))
            done += count
            if progress:
                progress(f"{done:,} of {draws:,} draws")
    job_ends = np.concatenate([batch.job_ends for batch in batches])
    found = Stress(
        f"{shop.name}: {done:,} draws, with times {in_words.format(f'{100 * share:g} %')}",
        view,
        dict(zip(simulation.shop.job_names, job_ends.T)),
        {one.name: np.concatenate([b.values[one.name] for b in batches]) for one in measures},
        tuple(_notes(simulation, batches, job_ends)),
        done < draws,
    )
    save_or_rescue(out, found.save, found)
    return found


def _share(spread: OptionValue) -> float:
    share = None if isinstance(spread, bool) else figure_in(spread)
    if share is not None and "%" in str(spread):
        share /= 100
    if share is None or not 0 <= share <= MOST_SPREAD:
        cause = f"should be a share from 0 to {MOST_SPREAD}, such as 0.2 or 20%, but is {spread!r}"
        raise InputError(cause, "spread")
    return share


def _refuse_bad_options(seed: OptionValue, draws: OptionValue, distribution: str) -> None:
    if not isinstance(seed, numbers.Integral) or int(seed) < 0:
        raise InputError(f"should be a whole number from 0, but is {seed!r}", "seed")
    if not isinstance(draws, numbers.Integral) or not 1 <= int(draws) <= MOST_DRAWS:
        raise InputError(f"should be from 1 to {MOST_DRAWS:,}, but is {draws!r}", "draws")
    if distribution not in DISTRIBUTIONS:
        raise InputError(unknown("distribution", distribution, DISTRIBUTIONS))


def _measures(meter: Meter) -> Iterator[ScheduleObjective]:
    """Those that the shop has the data for."""
    yield from (objectives.MAKESPAN, objectives.FLOW_TIME)
    if "due" in meter.shop.timed_keys:
        yield from (objectives.TARDINESS, objectives.LATE_JOBS)
    for objective in (objectives.ENERGY, objectives.ENERGY_COST, objectives.CARBON):
        with suppress(InputError):
            objective.needs(meter)
            yield objective


def _notes(simulation: Simulation, batches: list[Outcomes], job_ends: np.ndarray) -> Iterator[str]:
    horizon = simulation.shop.source.timetable.horizon
    counts = {
        "some time was cut to the longest stretch in which its work can run": sum(
            int(batch.had_to_cut.sum()) for batch in batches
        ),
        "some work never finds what it needs again, and runs without": sum(
            int(batch.lacks.sum()) for batch in batches
        ),
        "work goes on past the horizon, where rates stay as they were and nothing is scarce": (
            0 if horizon is None else int((job_ends.max(axis=1) > float(horizon)).sum())
        ),
    }
    for what, count in counts.items():
        if count:
            yield f"In {count:,} of the draws, {what}."
    if not simulation.minds_the_cap:
        yield "The draws do not keep to the cap, since the plan does so only with machines off."
