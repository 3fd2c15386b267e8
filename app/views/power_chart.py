"""The panels of power and rates, under a Gantt chart."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from .figure import tidy_axes
from .power import Line, PowerLines

if TYPE_CHECKING:
    from matplotlib.artist import Artist
    from matplotlib.axes import Axes

RUNNING, STANDBY, CAP, PRICE, INTENSITY = "#627d98", "#cbd2d9", "#c0262d", "#d9822b", "#1b7f4b"
POWER_INCHES, RATES_INCHES = 1.7, 1.3


def panel_heights(lines: PowerLines | None) -> list[float]:
    """In inches: one for the power, and one for the rates if there are any."""
    return [POWER_INCHES, RATES_INCHES][: 1 + bool(lines.price or lines.intensity)] if lines else []


def step_corners(line: Line, until: float) -> tuple[list[float], list[float]]:
    """The moments and values of a line of steps, drawn up to a moment."""
    moments, values = zip(*line)
    return [*moments, max(until, moments[-1])], [*values, values[-1]]


def draw_power(
    panels: Sequence["Axes"], lines: PowerLines, until: float
) -> list[tuple["Artist", str]]:
    """Returns the entries for the chart's key."""
    axes = panels[0]
    key: list[tuple[Artist, str]] = []
    for line, fill, label in (
        (lines.total, STANDBY, "standby"),
        (lines.running, RUNNING, "running"),
    ):
        if line is lines.running or line != lines.running:
            area = axes.fill_between(
                *step_corners(line, until), step="post", color=fill, linewidth=0
            )
            key.append((area, label))
    if lines.cap:
        key.append(
            (axes.step(*step_corners(lines.cap, until), "--", where="post", color=CAP)[0], "cap")
        )
    axes.set_ylabel(f"power (kW)\npeak {lines.peak_kw:.4g}")
    axes.set_ylim(bottom=0)
    tidy_axes(axes)
    rates = [
        (lines.price, PRICE, "price", "price per kWh"),
        (lines.intensity, INTENSITY, "intensity", "kg CO2e per kWh"),
    ]
    for n, (line, shade, label, unit) in enumerate(rate for rate in rates if rate[0]):
        axes = panels[1].twinx() if n else panels[1]
        key.append((axes.step(*step_corners(line, until), where="post", color=shade)[0], label))
        axes.set_ylabel(unit, color=shade, fontsize=9)
        axes.set_ylim(bottom=min(0, 1.1 * min(value for _, value in line)))
        tidy_axes(axes)
    return key
