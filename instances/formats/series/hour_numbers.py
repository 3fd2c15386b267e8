"""Rows that are numbered within their day: hours 1 to 24, or a market's 48 or 96 periods."""

import re
from collections.abc import Callable, Collection, Iterator, Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta, tzinfo
from itertools import pairwise
from typing import NamedTuple

from greenshop.instances.errors import Question
from greenshop.instances.formats.advice import column_flag
from greenshop.instances.formats.grids.grid import Grid, text_at
from greenshop.instances.formats.grids.words import Words
from greenshop.instances.formats.tables.headers import HEADER_LINES

from .sheet import SeriesSheet

HOUR = 3600
_HOURS = Words(
    "hour* hr h he hb *stunde* heure* hora* ora ore uur godz* hodina timme time tunti saat час* 时 "
    "時"
)
_PERIODS = Words("period* *period sp interval* slot mtu ptu isp quarter* viertelstunde* okres コマ")
# 7, H07, HE 7, 2B for an hour that the clocks repeat, or 06-07.
_NUMBER = re.compile(r"(?i)(?:h[eb]?|hour|sp|q)? ?(\d{1,3})(?:\.0)?[ab*xh]?(?: ?[-–] ?(\d\d?))?")
# The numbers that a day's last period may have, when the clocks change too, and its seconds.
_LAST_NUMBERS = {range(23, 26): HOUR, range(46, 51): HOUR // 2, range(92, 101): HOUR // 4}


def number_in(text: str) -> int | None:
    """A cell's number. That of 06-07 is the hour at which it starts."""
    found = _NUMBER.fullmatch(text)
    return int(found[1]) if found else None


def number_column(sheet: SeriesSheet, day: int) -> int | None:
    """The one whose numbers count up in the rows of each day, if the days stand in several."""
    found = []
    for column in (c for c in range(len(sheet.headers)) if c not in sheet.times):
        rows = [(text_at(cells, day), number_in(text_at(cells, column))) for _, cells in sheet.rows]
        numbered = [(on, number) for on, number in rows if number is not None]
        steps = [abs(b - a) for (on, a), (too, b) in pairwise(numbered) if on == too and a != b]
        header = sheet.headers[column]
        is_named = _HOURS.occur_in(header) or _PERIODS.occur_in(header)
        counts_up = steps.count(1) > 0.9 * len(steps) > 10
        if len(numbered) >= len(rows) - 1 and steps and (is_named or counts_up):
            found.append((not _HOURS.occur_in(header), not is_named, column))
    return min(found)[-1] if found else None


class Numbering(NamedTuple):
    """How long a period is, in seconds, and the number of a day's first."""

    seconds: int
    first: int

    @classmethod
    def of(
        cls, grid: Grid, line: int, header: str, cells: Collection[str], role: str | None
    ) -> "Numbering":
        """From a column's distinct cells, and whether it is known to hold starts or ends."""
        numbers = {number for number in map(number_in, cells) if number is not None}
        if any(re.search(r"\d ?[-–] ?\d", cell) for cell in cells):
            role = "start"
        count = max(numbers) + (0 in numbers)
        seconds = next((length for last, length in _LAST_NUMBERS.items() if count in last), None)
        if seconds is None and count < 23 and _HOURS.occur_in(header):
            seconds = HOUR
        if seconds is None:
            cause = f'"{header}" numbers the periods, but no whole day shows how long one is'
            raise grid.error(f"{cause}; give each row the time at which it starts", line)
        is_from_1 = role == "end" or (role is None and max(numbers) * seconds >= 24 * HOUR)
        is_whole_day = {*range(1, 24)} == numbers or seconds < HOUR
        if 0 in numbers and not is_from_1 or role == "start" and max(numbers) * seconds < 24 * HOUR:
            return cls(seconds, 0)
        if 0 not in numbers and (is_from_1 or (role is None and is_whole_day)):
            return cls(seconds, 1)
        cause = f'"{header}" holds hour numbers, which may run from 0 to 23 or from 1 to 24. '
        cause += f"If hour 1 starts at midnight, pass {column_flag(header, 'end')}; if at 01:00, "
        raise Question(cause + column_flag(header, "start"), grid.place(line), grid.source)

    def moments(
        self, day: datetime, numbers: Sequence[int], zone: tzinfo
    ) -> Iterator[tuple[datetime, tzinfo | None]]:
        """When each of a day's periods starts. When the clocks change, some markets count to 23
        or 25, and those starts are in UTC. Others skip or repeat a number, as the clock does."""
        midnight, after = (
            (day + timedelta(days=n)).replace(tzinfo=zone).astimezone(UTC) for n in (0, 1)
        )
        periods = (after - midnight) // timedelta(seconds=self.seconds)
        counts_on = (
            after - midnight != timedelta(days=1) and max(numbers) - self.first + 1 == periods
        )
        for number in numbers:
            since = timedelta(seconds=(number - self.first) * self.seconds)
            yield (
                ((midnight + since).replace(tzinfo=None), UTC) if counts_on else (day + since, None)
            )


def with_hours_as_times(grid: Grid, role_of: Callable[[str], str | None]) -> Grid:
    """A daily tariff whose hours are numbered, with the times of their starts in their place."""
    for at, (line, header) in enumerate(grid.lines[:HEADER_LINES]):
        for column in range(len(header)):
            title = text_at(header, column)
            cells = {text_at(cells, column) for _, cells in grid.lines[at + 1 :]}
            if not _HOURS.include(title.split(" ")[0]) or len(cells) < 2:
                continue
            if None in map(number_in, cells):
                continue
            numbering = Numbering.of(grid, line, title, cells, role_of(title))
            lines = [(n, list(cells)) for n, cells in grid.lines]
            lines[at][1][column] = "from"
            for _, row in lines[at + 1 :]:
                number = (number_in(text_at(row, column)) or 0) - numbering.first
                row[column] = timedelta(seconds=number * numbering.seconds)
            return replace(grid, lines=lines)
    return grid
