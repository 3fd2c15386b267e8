"""The papers' studies: several solves in one table, with a chart."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import product
from typing import TYPE_CHECKING, Any, Unpack

from . import solving
from .instances.batch_shop import BatchShop
from .instances.errors import InputError
from .instances.formats.files import PathLike
from .instances.schedule import ScheduleChecker
from .instances.shop import Shop
from .loading import Source, label, load_as
from .options import RunOptions, SolveOptions, pick, refuse_unknown
from .solvers.run import DEFAULT_SECONDS
from .views.summary import table_html, table_text
from .views.tables import write_table

if TYPE_CHECKING:
    from matplotlib.figure import Figure
    from pandas import DataFrame


@dataclass(frozen=True, repr=False)
class Study:
    """A table of several solves, and its bar chart."""

    title: str
    _rows: list[list[Any]]
    _label: str
    _bars: tuple[str, ...]
    _stacked: bool = False

    def table(self) -> "DataFrame":
        """One row for each solve."""
        from pandas import DataFrame

        return DataFrame(self._rows[1:], columns=self._rows[0])

    def plot(self, *, out: PathLike | None = None) -> "Figure":
        """The study as bars."""
        from .views.bars import bar_chart

        records = [dict(zip(self._rows[0], row)) for row in self._rows[1:]]
        series = {key: [it[key] or 0 for it in records] for key in self._bars}
        return bar_chart(
            self.title, [it[self._label] for it in records], series, self._stacked
        ).saved(out)

    def save(self, path: PathLike) -> None:
        """Write the table as .csv or .xlsx."""
        write_table({"study": self._rows}, path)

    def __repr__(self) -> str:
        return f"{self.title}\n{table_text(self._rows, 200)}"

    def _repr_html_(self) -> str:
        return table_html(self.title, [], self._rows)


def _each(options: Any, count: int) -> Any:
    """The run options for one of `count` solves that share the time limit."""
    refuse_unknown(options, SolveOptions)
    return pick(options, RunOptions) | {
        "time_limit": (options.get("time_limit") or DEFAULT_SECONDS) / count
    }


def scenarios(
    instance: Source,
    objectives: str | Sequence[str] = "energy",
    *,
    alphas: Sequence[float] = (0.35, 0.55, 0.75),
    betas: Sequence[float] = (0.3, 0.5, 1),
    **options: Unpack[SolveOptions],
) -> Study:
    """The scenario study of Jin, Zhang and Fei: cutting and idle energy for each alpha and beta.

    Each scenario is solved afresh, and a front gives its TOPSIS point. They share the time limit.
    """
    each, shop = _each(options, len(alphas) * len(betas)), load_as(Shop, instance, options)
    electricity = ScheduleChecker(shop).electricity
    if electricity.by_volume or electricity.by_standby:
        cause = (
            "alpha and beta scale rated power, and this shop gives cutting or standby energy itself"
        )
        raise InputError(cause, source=label(instance))
    rows: list[list[Any]] = [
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
        result = solving.schedule(shop, objectives, alpha=alpha, beta=beta, **each)
        if result.points and isinstance(result.instance, Shop):
            checker, solution = ScheduleChecker(result.instance), result.best.solution
            cutting, idle = checker.breakdown(solution, ["energy"])["energy"].values()
            makespan = checker.values(solution, ["makespan"])["makespan"]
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
    rows: list[list[Any]] = [
        ["unit", *bars, "saved_against_time", "saved_against_profit", "proven"]
    ]
    for name in units:
        results = [solving.assign(shop, it, unit=name, **each) for it in ("time", "profit")]
        results.append(
            solving.assign(shop, "ece,pce", unit=name, weights=weights, points=points, **each)
        )
        if not all(result.points for result in results):
            raise InputError(
                " ".join(results[0].notes) or "no assignment was found", f'unit "{name}"'
            )
        fast, rich, green = (result.best.breakdown[name]["carbon"] for result in results)
        proven = all(result.best.proven for result in results)
        rows.append([name, fast, rich, green, 1 - green / fast, 1 - green / rich, proven])
        if any(result.interrupted for result in results):
            break
    return Study(f"{shop.name}: carbon by objective (kg CO2e)", rows, "unit", bars)
