"""One file of prices or of carbon intensity, read as far as it can be without a horizon."""

from contextlib import suppress
from functools import partial
from typing import NamedTuple

from greenshop.instances.errors import InputError
from greenshop.instances.formats.grids.grid import Reading, examples
from greenshop.instances.formats.reading_log import FILTER, SKIPPED, UNKNOWN, TableLog, Taken
from greenshop.instances.formats.storage import files
from greenshop.instances.shop.calendar import Calendar

from .dated import DatedRows, Span
from .hour_numbers import with_hours_as_times
from .sheet import SeriesSheet
from .sources import read_series_grid
from .stamps import first_dated
from .time_columns import END, TimeColumns, day_columns, role_of, role_under
from .units import PRICES, Kind, currency_in
from .values import ValueColumn
from .weekly import weekly_spans
from .zones import StatedZone, zone_named

SHOWN_SPANS = 5  # in the log


class Download(NamedTuple):
    """A file, and what its user says of its column, its unit and its zone."""

    kind: Kind
    path: files.PathLike
    column: str | None = None
    unit: str | None = None
    zone: str | None = None


class SeriesFile:
    """Its `sheet` is read at once, and its `values` when the user's words for it are settled."""

    def __init__(self, download: Download, reading: Reading) -> None:
        self.download, self.kind = download, download.kind
        self.columns: TimeColumns | None = None
        self.currency: str | None = None
        with files.naming(download.path):
            grid = read_series_grid(download.path, self.kind, reading)
            if first_dated(grid.lines) is None:
                grid = with_hours_as_times(grid, partial(role_under, grid))
            self.sheet = SeriesSheet(grid)
            self._taken = dict.fromkeys(self.sheet.filters, FILTER)
            self._log(UNKNOWN)
            self.columns = TimeColumns(self.sheet) if day_columns(self.sheet) else None
        if self.columns and self.columns.number is not None:
            self.sheet.times.append(self.columns.number)

    def states_its_unit(self) -> bool:
        """Whether its column of values needs none from the user."""
        with files.naming(self.download.path):
            column = self.sheet.value_column(self.kind, self.download.column)
        return bool(self.sheet.stated_units(self.kind, column))

    def read_values(self) -> ValueColumn:
        """The column of values. It also sets the `currency`, if that is plain."""
        sheet, kind, download = self.sheet, self.kind, self.download
        with files.naming(download.path):
            column = sheet.value_column(kind, download.column)
            self._taken[column] = f"the {kind.what}"
            self._log(SKIPPED)
            factor = sheet.factor(kind, column, download.unit)
        units = [*sheet.stated_units(kind, column), str(download.unit)]
        self.currency = next(filter(None, map(currency_in, units)), None)
        self.values = ValueColumn(sheet, column, factor, kind is PRICES)
        return self.values

    def spans(self, calendar: Calendar, horizon_seconds: float) -> list[Span]:
        """Its rows in time. Only a daily or weekly tariff needs the horizon."""
        with files.naming(self.download.path):
            if self.columns:
                flag = f"--{self.kind.flag}-zone"
                spans = DatedRows(self.values, self.columns, self._zone(flag), flag).spans(calendar)
            elif self.download.zone is not None:
                raise InputError(
                    "a daily or weekly tariff follows the shop's clock, and has no zone"
                )
            else:
                spans = weekly_spans(self.sheet, self.sheet.rows, calendar, horizon_seconds)
        self._log(SKIPPED).samples = self._samples(spans, calendar)
        return spans

    def _zone(self, flag: str) -> StatedZone | None:
        text = self.download.zone
        if text is None:
            return None
        zone = zone_named(str(text))
        if not zone:
            raise InputError(f'unknown zone "{text}"; write one such as UTC or Europe/Berlin', flag)
        return zone._replace(is_binding=True)

    def _log(self, otherwise: str) -> TableLog:
        sheet, taken = self.sheet, dict(self._taken)
        if self.columns:
            taken |= self.columns.described()
        elif otherwise != UNKNOWN:
            for column in sheet.times:
                taken[column] = (
                    f"when a row {'ends' if role_of(sheet, column) == END else 'starts'}"
                )
        shown = [
            Taken(header or f"column {c + 1}", taken.get(c, otherwise), examples(sheet.rows, c))
            for c, header in enumerate(sheet.headers)
        ]
        log = sheet.grid.log.tables[sheet.grid.title] = TableLog(
            shown, len(sheet.rows), sheet.left_out
        )
        return log

    def _samples(self, spans: list[Span], calendar: Calendar) -> list[list[object]]:
        """From the shop's time 0 on, if the file reaches that far."""
        zone = f" ({calendar.zone})" if calendar.zone else ""
        spelling = "%a %Y-%m-%d %H:%M" if self.columns else "%a %H:%M"

        def shown(seconds: int) -> str:
            return f"{calendar.date_at(seconds) or calendar.origin:{spelling}}"

        rows: list[list[object]] = [[f"from{zone}", "to", self.kind.key]]
        for span in ([span for span in spans if span.end > 0] or spans)[:SHOWN_SPANS]:
            value = None
            with suppress(InputError):
                value = self.values.of(span.row, "")
            end = "further notice" if span.is_open else shown(span.end)
            rows.append([shown(span.start), end, value])
        return rows
