"""Which of a series' columns say when a row holds: its start, its end, its number and its zone."""

import re
from collections.abc import Iterable

from greenshop.instances.errors import InputError, Question
from greenshop.instances.formats.grids.dates import AmbiguousDate
from greenshop.instances.formats.grids.grid import Grid, text_at
from greenshop.instances.formats.grids.words import Words
from greenshop.instances.formats.tables.headers import key_of

from .hour_numbers import number_column
from .sheet import SeriesSheet
from .stamps import Stamp, means_never, says_when, stamps_in
from .zones import StatedZone, zone_in, zone_named

START, END = "start", "end"
_ENDS = re.compile(r"(^|_)(end|ends|ende|to|bis|until|till|fin)(_|$)|^(end|valid_?to)|end$")
_ENDING = Words(
    "ending ended he *ending *endtime *enddate endzeit* eind* slut* koniec loppu* fine hasta 终了 "
    "结束 終了"
)
_STARTS = Words(
    "start* *start *starttime begin* *beginning from von ab anfang* debut inicio desde inizio "
    "vanaf fra fran od alku* mtu hb 开始 開始"
)
_OF_ZONES = Words("tz timezone time_zone zeitzone fuseau* tijdzone tidszon* huso offset utc dst")
_OF_PLACES = ("WEST", "EST", "AST", "WET", "Z")  # that name a bidding zone as well
_ABOUT_TIMES = Words("times time_zone timezone zeiten zeitzone zeitangaben heures horas")


def role_of(sheet: SeriesSheet, column: int) -> str | None:
    """Whether a column's times are starts or ends."""
    return role_under(sheet.grid, sheet.headers[column] or f"column {column + 1}")


def role_under(grid: Grid, header: str) -> str | None:
    """As its user says, or else the header itself."""
    said = grid.columns.get(key_of(header))
    if said in (START, END):
        return said
    if _ENDS.search(key_of(header)) or _ENDING.occur_in(header):
        return END
    return START if _STARTS.occur_in(header) else None


def day_columns(sheet: SeriesSheet) -> list[int]:
    """Those of the times that hold days. The others hold only times of day."""
    return [c for c in sheet.times if any(map(_has_day, sheet.sample(c)[:5]))]


def _has_day(cell: object) -> bool:
    try:
        return any(stamp.day for stamp in stamps_in(cell, None))
    except InputError as error:
        return isinstance(error, AmbiguousDate)


class TimeColumns:
    """A row's moment is its `day`, with its `clock` or its `number` where the day has no time.
    That moment is its start, unless the columns `mark_ends`. It may also have an `end`."""

    def __init__(self, sheet: SeriesSheet) -> None:
        self.sheet, days = sheet, day_columns(sheet)
        clocks = [c for c in sheet.times if c not in days]
        starts = [c for c in days if role_of(sheet, c) != END] or days
        self.day = next((c for c in starts if self._binds_a_zone(c)), starts[0])
        stamps = self._stamps_of(self.day)
        is_bare = not any(stamp.clock for stamp in stamps)
        self.clock = next((c for c in clocks if role_of(sheet, c) != END), None)
        self.number = number_column(sheet, self.day) if is_bare and not clocks else None
        if is_bare and self.clock is None and self._days_repeat():
            self.clock = next(iter(clocks), None)
        self.ignores_midnight = is_bare and (self.clock, self.number) != (None, None)
        self.moment = self.clock if is_bare and self.clock is not None else self.day
        self.mark_ends = role_of(sheet, self.moment) == END
        if self.mark_ends and is_bare and self.moment == self.day:
            cause = f'"{sheet.headers[self.day]}" says when each row ends; add a column of when it '
            raise sheet.grid.error(f"{cause}starts", sheet.line, self.day)
        self.end = None if self.mark_ends else self._end_column()
        self.zones = self._zone_column()

    def _binds_a_zone(self, column: int) -> bool:
        try:
            zone = zone_in(self.sheet.headers[column])
        except InputError:
            return False
        return bool(zone and zone.is_binding)

    def _stamps_of(self, column: int) -> list[Stamp]:
        stamps: list[Stamp] = []
        for cell in self.sheet.sample(column):
            for order in ("dmy", "mdy"):
                try:
                    stamps += stamps_in(cell, order)
                    break
                except InputError:
                    continue
        return stamps

    def _days_repeat(self) -> bool:
        days = [text_at(cells, self.day) for _, cells in self.sheet.rows]
        return len({*days}) < len(days)

    def _end_column(self) -> int | None:
        """It may hold few times or none, if rates hold until further notice."""
        sheet = self.sheet
        for column in (c for c in range(len(sheet.headers)) if role_of(sheet, c) == END):
            cells = [cell for cell in sheet.sample(column) if not means_never(str(cell))]
            if column in sheet.times or (
                all(map(says_when, cells)) if cells else len(sheet.rows) == 1
            ):
                return column
        return None

    def _zone_column(self) -> int | None:
        for column, header in enumerate(self.sheet.headers):
            labels = {str(cell).strip() for cell in self.sheet.sample(column)}
            if column in self.sheet.times or not any(map(zone_named, labels)):
                continue
            if _OF_ZONES.occur_in(header):  # a label there that is no zone gets an error
                return column
            is_sure = not any(label.upper() in _OF_PLACES or label[0] in "+-−" for label in labels)
            if all(map(zone_named, labels)) and (is_sure or self._changes_with_the_clocks(labels)):
                return column
        return None

    def _changes_with_the_clocks(self, labels: Iterable[str]) -> bool:
        return {*labels} in ({"EST", "EDT"}, {"WET", "WEST"}, {"AST", "ADT"})

    def stated_zone(self, flag: str) -> StatedZone | None:
        """That of a header, or of a title such as "All times are in UTC"."""
        sheet = self.sheet
        time_headers = [
            sheet.headers[c] for c in (self.day, self.clock, self.number) if c is not None
        ]
        titles = [
            t for t in sheet.titles if _ABOUT_TIMES.occur_in(t) and not re.search(r"\d{4}", t)
        ]
        try:
            zone = next(filter(None, map(zone_in, time_headers)), None)
            if zone:
                return zone
            zone = next(filter(None, map(zone_in, titles)), None)
        except InputError as error:
            cause = f"{error.cause}; say which with {flag}"
            raise Question(cause, sheet.grid.place(sheet.line), sheet.grid.source) from None
        return zone and zone._replace(is_binding=False)

    def described(self) -> dict[int, str]:
        """What each of these columns is taken for."""
        moment = "when a row ends" if self.mark_ends else "when a row starts"
        taken: dict[int | None, str] = {
            self.day: "the day",
            self.moment: moment,
            self.end: "when a row ends",
        }
        if self.number is not None:
            taken = {self.day: "the day", self.number: "the period's number in its day"}
        taken[self.zones] = "the zone"
        return {column: text for column, text in taken.items() if column is not None}
