"""Studies: several solves in one table, with a chart."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import product
from typing import TYPE_CHECKING, Unpack

from greenshop.instances.batch.data import BatchShop
from greenshop.instances.batch.objectives import PROFIT, TIME, UNIT_CARBON
from greenshop.instances.errors import InputError, listing
from greenshop.instances.formats.storage.files import PathLike
from greenshop.instances.objective import described, objective_names
from greenshop.instances.plain_data import Cell, OptionValue
from greenshop.instances.schedule.checker import ScheduleChecker
from greenshop.instances.schedule.compiled.compiler import compile_shop
from greenshop.instances.schedule.compiled.coverage import PAPER_MODEL, TIGHT_MODEL
from greenshop.instances.schedule.compiled.time_grid import TIME_INDEXED
from greenshop.instances.schedule.meter import Meter
from greenshop.instances.schedule.objectives import ENERGY, MAKESPAN, SCHEDULE_OBJECTIVES
from greenshop.instances.shop.data import Shop
from greenshop.options import LoadOptions, RunOptions, SolveOptions, pick, refuse_unknown
from greenshop.reading.load_and_save import Source, label, load_as
from greenshop.solvers.run import DEFAULT_SECONDS
from greenshop.views.summary import table_html, table_text
from greenshop.views.tables import write_table

from . import solve_instance
from .instance_models import model_of_instance
from .solve_model import solve

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True, repr=False)
class Study:
    """A table of several solves, and its bar chart."""

    title: str
    _rows: list[list[Cell]]
    _label: str
    _bars: tuple[str, ...]
    _stacked: bool = False

    def table(self) -> "DataFrame":
        """One row for each solve."""
        from pandas import DataFrame

        return DataFrame(self._rows[1:], columns=self._rows[0])

    def plot(self, *, out: PathLike | None = None) -> "Figure":
        """The study as bars."""
        from greenshop.views.bars import bar_chart

        records = [dict(zip(self._rows[0], row)) for row in self._rows[1:]]
        series = {key: [record[key] or 0 for record in records] for key in self._bars}
        return bar_chart(
            self.title, [record[self._label] for record in records], series, self._stacked
        ).saved(out)

    def save(self, path: PathLike) -> None:
        """Write the table as .csv or .xlsx."""
        write_table({"study": self._rows}, path)

    def __repr__(self) -> str:
        return f"{self.title}\n{table_text(self._rows, 200)}"

    def _repr_html_(self) -> str:
        return table_html(self.title, [], self._rows)


def _each(options: OptionValue, count: int) -> OptionValue:
    """The run options for one of `count` solves that share the time limit."""
    refuse_unknown(options, SolveOptions)
    return pick(options, RunOptions) | {
        "time_limit": (options.get("time_limit") or DEFAULT_SECONDS) / count
    }


def scenarios(
    instance: Source,
    objectives: str | Sequence[str] = ENERGY.name,
    *,
    alphas: Sequence[float] = (0.35, 0.55, 0.75),
    betas: Sequence[float] = (0.3, 0.5, 1),
    **options: Unpack[SolveOptions],
) -> Study:
    """The scenario study of Jin, Zhang and Fei: cutting and idle energy for each alpha and beta.

    Each scenario is solved afresh, and a front gives its TOPSIS point. They share the time limit.
    """
    each, shop = _each(options, len(alphas) * len(betas)), load_as(Shop, instance, options)
    electricity = Meter(shop).electricity
    if electricity.by_volume or electricity.by_standby:
        cause = (
            "alpha and beta scale rated power, and this shop gives cutting or standby energy itself"
        )
        raise InputError(cause, source=label(instance))
    rows: list[list[Cell]] = [
        [
            "scenario",
            "alpha",
            "beta",
            "makespan",
            "cutting_kwh",
            "idle_kwh",
            "energy_kwh",
            "cutting_per_idle",
            "status",
        ]
    ]
    for alpha, beta in product(alphas, betas):
        result = solve_instance.schedule(shop, objectives, alpha=alpha, beta=beta, **each)
        if result.points and isinstance(result.instance, Shop):
            checker, solution = ScheduleChecker(result.instance), result.best.solution
            cutting, *waiting = checker.breakdown(solution, [ENERGY.name])[ENERGY.name].values()
            idle = sum(waiting)
            makespan = checker.values(solution, [MAKESPAN.name])[MAKESPAN.name]
            figures = (
                makespan,
                cutting,
                idle,
                cutting + idle,
                cutting / idle if idle > 1e-9 else None,
            )
            rows.append([f"α {alpha:g}, β {beta:g}", alpha, beta, *figures, result.status])
        if result.interrupted:
            break
    return Study(
        f"{shop.name}: energy by scenario (kWh)",
        rows,
        "scenario",
        ("cutting_kwh", "idle_kwh"),
        True,
    )


def carbon_by_objective(
    instance: Source, *, unit: str | None = None, **options: Unpack[SolveOptions]
) -> Study:
    """The comparison of Zhu, Zhang, Jiang and Hon: each unit's carbon when it is assigned for least
    time, for most profit, and for carbon efficiency (the TOPSIS point of ECE and PCE)."""
    shop = load_as(BatchShop, instance, options)
    units = [unit] if unit else shop.units
    each = _each(options, 2 * len(units))
    weights, points = each.pop("weights", None), each.pop("points", 6)
    bars = ("least_time_kg", "most_profit_kg", "carbon_efficiency_kg")
    rows: list[list[Cell]] = [
        ["unit", *bars, "saved_against_time", "saved_against_profit", "proven"]
    ]
    for name in units:
        results = [
            solve_instance.assign(shop, goal.name, unit=name, **each) for goal in (TIME, PROFIT)
        ]
        results.append(
            solve_instance.assign(
                shop, "ece,pce", unit=name, weights=weights, points=points, **each
            )
        )
        if not all(result.points for result in results):
            raise InputError(
                " ".join(results[0].notes) or "no assignment was found", f'unit "{name}"'
            )
        fast, rich, green = (result.best.breakdown[name][UNIT_CARBON.name] for result in results)
        proven = all(result.best.proven for result in results)
        rows.append([name, fast, rich, green, 1 - green / fast, 1 - green / rich, proven])
        if any(result.interrupted for result in results):
            break
    return Study(f"{shop.name}: carbon by objective (kg CO2e)", rows, "unit", bars)


def _fitting_formulations(shop: Shop, objective: str | None) -> tuple[str, list[str]]:
    """The study's title, and the formulations that hold the shop."""

    ScheduleChecker(shop).require(names := objective_names(objective or MAKESPAN.name))
    compiled = compile_shop(shop, described(names, SCHEDULE_OBJECTIVES))
    keys = TIGHT_MODEL.refused_keys(compiled)
    if keys:
        return f"Formulations (the others have no {listing(keys)})", [TIME_INDEXED]
    keys = PAPER_MODEL.refused_keys(compiled)
    if keys:
        return f"Formulations (the paper's has no {listing(keys)})", ["tight"]
    return "Formulations", ["paper", "tight"]


def formulations(
    instance: Source,
    objective: str | None = None,
    *,
    problem: str = "schedule",
    unit: str | None = None,
    time_limit: float = 30,
    **options: Unpack[LoadOptions],
) -> Study:
    """Each formulation's size, LP bound, and cold solve within `time_limit` seconds."""
    from greenshop.heuristics.stopping import Clock
    from greenshop.solvers.milp import highs
    from greenshop.solvers.milp.compiler import compile_model
    from greenshop.solvers.milp.matrix import MilpTask

    if problem == "batch":
        raise InputError("stage two has one formulation; `batch` with --method milp solves it")
    rows: list[list[Cell]] = [
        [
            "formulation",
            "rows",
            "columns",
            "integers",
            "nonzeros",
            "lp_bound",
            "value",
            "bound",
            "status",
            "build_s",
            "solve_s",
        ]
    ]
    title, names = "Formulations", ["tight"] if problem == "assign" else ["paper", "tight"]
    if problem == "schedule":
        title, names = _fitting_formulations(load_as(Shop, instance, options), objective)
    for formulation in names:
        began = time.monotonic()
        model = model_of_instance(instance, problem, objective, formulation, unit, options)
        built, name = time.monotonic() - began, next(iter(model.objective))
        sign = int(model.objective[name].sense)
        compiled = compile_model(model, {name: sign * model.objective[name].expr})
        if compiled is None:
            raise InputError("the model has a constraint that can never hold")
        matrix = compiled.matrix
        relaxed = replace(matrix, integer=matrix.integer & False)
        lp = highs.solve(MilpTask(relaxed, compiled.functions[name], time_limit), Clock())
        linear = lp.status == "optimal" and name not in model.contract.denominators
        result = solve(model, time_limit=time_limit)
        value = result.best.values[name] if result.points else None
        size = *matrix.rows.shape, int(matrix.integer.sum()), matrix.rows.nnz
        outcome = (
            value,
            result.bounds.get(name),
            result.status,
            round(built, 2),
            result.timings.get("solver"),
        )
        rows.append([formulation, *size, sign * lp.bound if linear else None, *outcome])
        if result.interrupted:
            break
    return Study(f"{title}, {name}", rows, "formulation", ("lp_bound", "bound", "value"))
