"""Values as text, with their units: exactly as they are, or as a planner would say them."""

from datetime import date, datetime
from functools import cache

from greenshop.instances.plain_data import Cell
from greenshop.instances.schema import SECONDS
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.moments import clock_reading, date_text
from greenshop.problems import PROBLEMS
from greenshop.results.result_data import AnyResult

HOUR = SECONDS["h"]
MOST_MINUTES, MOST_HOURS_WITH_MINUTES = 120, 100
MOST_OF_A_UNIT = 1000
_MOMENTS = {"release", "start", "end", "due", "deadline", "setup_start", "job_due", "from", "to"}
_MOMENTS |= {"old_start", "old_end", "part_ends", "assembly_starts"}


def unit_of(result: AnyResult, name: str) -> str:
    """An objective's unit."""
    kind = PROBLEMS.get(result.problem)
    objective = kind.objectives.get(name) if kind and name not in result.senses else None
    if objective is None:
        return ""
    if objective.is_shop_time:
        return result.instance.time_unit if isinstance(result.instance, Shop) else ""
    return objective.unit


def with_unit(name: str, unit: str) -> str:
    """A name, with its unit if it has one."""
    return f"{name} ({unit})" if unit else name


def titled(result: AnyResult, name: str) -> str:
    """An objective with its unit."""
    return with_unit(name, unit_of(result, name))


def shown(value: Cell) -> str:
    """A cell as text."""
    if isinstance(value, bool):
        return "yes" if value else ""
    if isinstance(value, date):
        return date_text(value)
    if isinstance(value, float):
        return (
            f"{value:.0f}"
            if abs(value) >= 1e6
            else f"{value:.6g}"
            if abs(value) < 1e3
            else f"{value:.7g}"
        )
    return "" if value is None else str(value)


class Units:
    """Those of a result. If it is `for_a_planner`, long times are in hours, unless the shop has no
    rule beyond its times, as a benchmark has none."""

    def __init__(self, result: AnyResult, for_a_planner: bool = False) -> None:
        self.result, shop = result, result.instance
        self.unit = shop.time_unit if isinstance(shop, Shop) else ""
        has_rules = isinstance(shop, Shop) and bool(shop.timed_keys or result.replanned)
        self.seconds = SECONDS[self.unit] if for_a_planner and has_rules else None
        begins = clock_reading(shop, 0) if isinstance(shop, Shop) else None
        self._year = begins.year if isinstance(begins, date) else None
        self._spelled = cache(self.moment)
        self._in_hours = {name for name in result.objectives if self._is_long(name)}

    def _is_long(self, name: str) -> bool:
        if not self.seconds or unit_of(self.result, name) != self.unit:
            return False
        most = max((point.values[name] for point in self.result.points), default=0)
        return most >= min(MOST_OF_A_UNIT, MOST_MINUTES * 60 / self.seconds)

    def of(self, name: str) -> str:
        """An objective's unit."""
        return "h" if name in self._in_hours else unit_of(self.result, name)

    def amount(self, name: str, value: float) -> float:
        """An objective's value in that unit."""
        return value * self.seconds / HOUR if self.seconds and name in self._in_hours else value

    def text(self, name: str, value: float) -> str:
        """Both."""
        return f"{shown(self.amount(name, value))} {self.of(name)}".rstrip()

    def estimate(self, name: str, value: float) -> str:
        """Both, to three digits."""
        return f"{shown(float(f'{self.amount(name, value):.3g}'))} {self.of(name)}".rstrip()

    def duration(self, time: float) -> str:
        """A time of the shop's, such as 45 min or 7 h 30 min."""
        if not self.seconds:
            return f"{shown(time)} {self.unit}"
        minutes = abs(time) * self.seconds / 60
        if minutes < MOST_MINUTES:
            is_as_stated = abs(time) < MOST_MINUTES
            return f"{shown(time)} {self.unit}" if is_as_stated else f"{time / 60:.3g} min"
        sign, (hours, rest) = "-" * (time < 0), divmod(round(minutes), 60)
        if hours >= MOST_HOURS_WITH_MINUTES:
            return f"{sign}{minutes / 60:,.0f} h"
        return f"{sign}{hours} h" + (f" {rest} min" if rest else "")

    def moment(self, moment: Cell) -> str:
        """A short date, with its year if that is not the calendar's first; or a time from 0."""
        if not isinstance(moment, date):
            return self.duration(moment) if isinstance(moment, int | float) else shown(moment)
        year = f" {moment.year}" if moment.year != self._year else ""
        day = f"{moment:%a} {moment.day} {moment:%b}{year}"
        if not isinstance(moment, datetime):
            return day
        return f"{day} {moment:%H:%M}" + (f":{moment:%S}" if moment.second else "")

    def table(self, rows: list[list[Cell]]) -> list[list[str]]:
        """As text. A column of times gives up its header's unit to its cells."""
        columns = []
        for header, *cells in zip(*rows):
            stem, texts = header.removesuffix(f"_{self.unit}"), map(shown, cells)
            holds_times = stem != header and not any(isinstance(cell, str) for cell in cells)
            if self.seconds and (holds_times or header in _MOMENTS):
                header, texts = stem, map(self._spelled, cells)
            columns.append([header.replace("_", " "), *texts])
        return list(map(list, zip(*columns)))
