"""The frame of every solve: options, the clock and Ctrl-C before, and the result after."""

import math
import os
import platform
import time
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import asdict, dataclass, fields, replace
from datetime import date
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec

from greenshop.heuristics.stopping import Clock
from greenshop.instances.errors import InputError
from greenshop.instances.formats.storage import files
from greenshop.instances.formats.storage.rescue import save_or_rescue
from greenshop.instances.numbers import tidy
from greenshop.instances.plain_data import GivenOptions, Json, OptionValue, Record
from greenshop.instances.schedule.checker import ScheduleChecker
from greenshop.instances.schedule.compiled.time_grid import TIME_INDEXED
from greenshop.instances.solution import Checker, Row
from greenshop.options import (
    LoadOptions,
    SolveOptions,
    input_files,
    pick,
    refuse_bad_values,
    refuse_unknown,
    with_mapping,
)
from greenshop.problems import Instance, RowKind
from greenshop.reading.load_and_save import refuse_overwriting
from greenshop.results.result import Result
from greenshop.results.result_data import Point, with_gaps
from greenshop.solvers.problem import Answer
from greenshop.solvers.reserve import Reserve
from greenshop.solvers.run import CP_SAT, DEFAULT_SECONDS, Options, Run
from greenshop.solvers.workers import Pool
from greenshop.version import VERSION

from .ctrl_c import interruptible
from .power_figures import minds_power, with_power_figures
from .time_limits import SURE_SHARE, output_cost, overrun_notes

MARGIN_SHARE, MARGIN_SECONDS = 0.02, 1.0  # the lesser is kept back, beside the reserve
# The command line sets this, so that its time limit covers its own start-up.
command_started: list[float] = []


@dataclass
class SolveFrame:
    """A solve in progress."""

    run: Run
    given: GivenOptions
    out: files.PathLike | None
    began: float

    def finish(
        self,
        problem: str,
        instance: Instance,
        checker: Checker[RowKind],
        answer: Answer[RowKind],
        **settings: OptionValue,
    ) -> Result[RowKind]:
        """The result, with every point checked; it is written if there is somewhere to write."""
        points = described_points(self.checked_points(answer), checker)
        return self.deliver(self.result(problem, instance, answer, points, settings))

    def checked_points(self, answer: Answer[Row]) -> list[Point[Row]]:
        """An answer's solutions with the checker's values. One that fails is our defect."""
        points = []
        for solution, proven in answer.points:
            faults = answer.problem.violations(solution)
            if faults:
                raise RuntimeError(f"greenshop made a solution that fails its check: {faults[0]}")
            values = dict(answer.problem.values(solution))
            for axis in (a for a in answer.problem.axes if not a.resolves(values[a.name])):
                proven = answer.complete = False
                self.run.doubt(f"No proof: {axis.name} is too large for its steps to be resolved.")
            scarce = answer.bottlenecks(answer.problem.vector(solution))
            points.append(Point(values, solution, proven, bottlenecks=scarce))
        return points

    def result(
        self,
        problem: str,
        instance: Instance | None,
        answer: Answer[Row],
        points: Sequence[Point[RowKind]],
        settings: GivenOptions,
        senses: Mapping[str, str] = {},
    ) -> Result[RowKind]:
        """The points, with what the answer proves and the record of the run. `senses` are those of
        a user's own objectives."""
        axes, run = answer.problem.axes, self.run
        names = tuple(axis.name for axis in axes)
        status = "feasible" if points else "unknown"
        if answer.complete:
            status = "optimal" if points else "infeasible"
        else:
            run.notes += run.doubts
        bounds, resolution = {}, {}
        for axis, lower in zip(axes, answer.lower if points or not answer.complete else ()):
            column = [axis.minimised(point.values[axis.name]) for point in points]
            best = min(column, default=math.inf)
            if column:
                resolution[axis.name] = tidy(max(map(axis.resolution, column)))
            if column and (answer.complete or best <= lower):
                bounds[axis.name] = points[column.index(best)].values[axis.name]
            elif math.isfinite(lower):
                bounds[axis.name] = tidy(axis.as_given(lower))
        if run.clock.cancelled():
            run.note("Interrupted: this is what had been found.")
        elif not answer.complete and run.options.time_limit is None and run.is_out_of_time():
            run.note(f"Stopped at the default time limit of {DEFAULT_SECONDS} s.")
        accepted = [solve.accepted for solve in run.solves if solve.started]
        warm = "accepted" if any(accepted) else "rejected" if False in accepted else "unconfirmed"
        timings = run.timings | {"total": time.monotonic() - self.began}
        result = Result(
            problem,
            names,
            status,
            tuple(points),
            bounds,
            resolution,
            warm if accepted else "unused",
            run.clock.cancelled(),
            tuple(run.notes),
            self._settings() | _plain(settings),
            {name: round(seconds, 3) for name, seconds in timings.items()},
            _versions() | ({"ortools": version("ortools")} if run.options.solver == CP_SAT else {}),
            instance,
            _bound_front(answer, points, bounds),
            dict(senses),
        )
        return replace(result, points=with_gaps(result))

    def deliver(self, result: Result[RowKind]) -> Result[RowKind]:
        """Write a result, if there is somewhere to write, and say if the time limit did not
        hold."""
        # The file gets that note only if it is sure to be true, so the estimate counts for little.
        writing = SURE_SHARE * self.run.reserve.output_seconds(len(result.points))
        written = replace(result, notes=result.notes + overrun_notes(self.run, self.began, writing))
        save_or_rescue(self.out, written.save, written, or_as=".json")
        if written.notes == result.notes:
            return replace(result, notes=result.notes + overrun_notes(self.run, self.began, 0))
        return written

    def _settings(self) -> Record:
        """All that it takes to repeat the run, as plain data."""
        kept = asdict(self.run.options) | {"workers": self.run.pool.width}
        kept |= with_mapping(pick(self.given, LoadOptions)) | {"weights": self.given.get("weights")}
        start = self.given.get("start")
        if isinstance(start, str | os.PathLike):
            kept["start"] = start
        return {key: _plain(value) for key, value in kept.items() if value is not None}


def described_points(
    points: Sequence[Point[RowKind]], checker: Checker[RowKind]
) -> list[Point[RowKind]]:
    """The points, with the parts of their values and their figures of power."""
    points = [replace(p, breakdown=checker.breakdown(p.solution, list(p.values))) for p in points]
    if isinstance(checker, ScheduleChecker) and minds_power(checker.shop):
        return list(with_power_figures(points, checker))
    return points


def _bound_front(
    answer: Answer[Row], points: Sequence[Point[RowKind]], bounds: dict[str, float]
) -> tuple[dict[str, float], ...]:
    """A complete front is its own bound. Where no more is known, the bounds are the one vector."""
    axes = answer.problem.axes
    if len(axes) == 1 or len(bounds) < len(axes):
        return ()
    if answer.complete:
        return tuple({axis.name: point.values[axis.name] for axis in axes} for point in points)
    return tuple(
        {axis.name: tidy(axis.as_given(value)) for axis, value in zip(axes, vector)}
        for vector in answer.bound_front
    ) or (dict(bounds),)


def _plain(value: Json) -> Json:
    if isinstance(value, Mapping):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, os.PathLike) or (isinstance(value, float) and math.isinf(value)):
        return str(value)
    if isinstance(value, date):
        return value.isoformat()
    if isinstance(value, str | int | float | None):
        return value
    return value.tolist() if hasattr(value, "tolist") else [_plain(item) for item in value]


@cache
def _versions() -> dict[str, str]:
    libraries = {name: version(name) for name in ("pyomo", "highspy", "numpy")}
    return {"greenshop": VERSION, "python": platform.python_version()} | libraries


def _require_solver(name: str, is_schedule: bool) -> None:
    if name == CP_SAT:
        if not is_schedule:
            raise InputError("cp-sat is for `schedule` alone; this needs a MILP solver", "solver")
        if not find_spec("ortools"):
            raise InputError("cp-sat needs its extra: pip install '.[cp-sat]'", "solver")
    elif name != "highs":
        from greenshop.solvers.milp.other_solvers import require

        require(name)


@contextmanager
def solve_frame(
    source: object,
    objectives: Sequence[str],
    out: files.PathLike | None,
    options: Mapping[str, OptionValue],
    is_schedule: bool = False,
) -> Iterator[SolveFrame]:
    """Validate the options and the place to write, and start the clock."""
    began = command_started.pop() if command_started else time.monotonic()
    refuse_unknown(options, SolveOptions)
    given = pick(options, SolveOptions)
    refuse_bad_values(given, objectives)
    if out is not None:
        refuse_overwriting(out, source, *input_files(given))
        files.require_writable(out)
    _require_solver(given.get("solver", "highs"), is_schedule)
    if given.get("formulation") == TIME_INDEXED and not is_schedule:
        raise InputError(f"{TIME_INDEXED} is for `schedule` alone", "formulation")
    plain = {
        option.name: _plain(given[option.name])
        for option in fields(Options)
        if option.name in given
    }
    chosen = Options(**plain | {"time_limit": given.get("time_limit")})
    counted = chosen.iterations and chosen.method not in ("auto", "milp")
    seconds = chosen.time_limit or (math.inf if counted else DEFAULT_SECONDS)
    end = began + seconds - min(MARGIN_SHARE * seconds, MARGIN_SECONDS)
    reserve = Reserve(seconds, end, output_cost(out))
    with interruptible() as pressed, Pool(given.get("workers"), given.get("executor")) as pool:
        run = Run(chosen, Clock(end, pressed, reserve.cutoff), pool, reserve=reserve)
        run.progress = given.get("progress", run.progress)
        yield SolveFrame(run, given, out, began)
