"""A shop with the prices and the carbon intensity of some files."""

import warnings
from collections.abc import Mapping, Sequence
from fractions import Fraction
from typing import Any, NamedTuple

from greenshop.instances.errors import InputError, InputWarning, printable
from greenshop.instances.formats import files
from greenshop.instances.formats.grid import Reading
from greenshop.instances.numbers import plain
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.tariff import HOW_TO_END, SERIES_KEYS

from .dated import DatedRows, Span, time_columns
from .horizon import Pairs, last_end, pairs_within
from .sheet import SeriesSheet
from .sources import read_series_grid
from .units import PRICES, Kind
from .values import ValueColumn
from .weekly import weekly_spans


class Download(NamedTuple):
    """A file, and what its user says of its column and its unit."""

    kind: Kind
    path: files.PathLike
    column: str | None
    unit: str | None


def with_downloads(shop: Shop, downloads: Sequence[Download], reading: Reading) -> Shop:
    """Each file replaces one series. The shop keeps only what lies within its horizon; if it has
    none, that is where the first dated file ends."""
    unit, horizon = shop.timetable.unit_seconds, shop.timetable.horizon
    read = [_read(shop, download, reading) for download in downloads]
    if horizon is None and (ends := [last_end(spans, values) for values, spans in read if spans]):
        horizon = Fraction(max(0, min(ends)), unit)
    tariff: dict[str, Any] = {}
    for download, (values, spans) in zip(downloads, read):
        with files.naming(download.path):
            if horizon is None:
                raise InputError(f"a daily or weekly tariff needs calendar.horizon; {HOW_TO_END}")
            sheet = values.sheet
            spans = spans or weekly_spans(sheet, sheet.rows, shop.calendar, float(horizon * unit))
            tariff[download.kind.key] = pairs = pairs_within(
                spans, values, shop.calendar, unit, horizon
            )
            _warn_of_huge_values(download, pairs)
    assert horizon is not None
    return with_series(shop, tariff, plain(float(horizon)))


def with_series(shop: Shop, series: Mapping[str, Any], horizon: float | None) -> Shop:
    """The shop with some series that do not repeat, and with a horizon unless it has one."""
    if shop.calendar.horizon is None:
        shop = shop.replace(calendar=shop.calendar.replace(horizon=horizon))
    if (until := shop.timetable.horizon) is None:
        raise InputError(f"a series needs calendar.horizon; {HOW_TO_END}")
    own = zip(SERIES_KEYS, (shop.supply.price, shop.supply.grid, shop.supply.cap))
    written_out = {
        key: [(plain(float(moment)), value) for moment, value in kept.changes(until)]
        for key, kept in own
        if kept and key not in series
    }
    return shop.replace(tariff={**written_out, **series})


def _warn_of_huge_values(download: Download, pairs: Pairs) -> None:
    if (most := max(abs(value) for _, value in pairs)) > download.kind.most_plausible:
        cause = f"a {download.kind.what} of {most:g} per kWh is very high; check the unit, and that"
        message = f"{download.path}: {cause} no decimal point was taken for a thousands mark"
        warnings.warn(printable(message), InputWarning, 2)


def _read(shop: Shop, download: Download, reading: Reading) -> tuple[ValueColumn, list[Span]]:
    """A file's values, and its rows in time if they have dates."""
    kind = download.kind
    with files.naming(download.path):
        sheet = SeriesSheet(read_series_grid(download.path, kind, reading))
        column = sheet.value_column(kind, download.column)
        values = ValueColumn(
            sheet, column, sheet.factor(kind, column, download.unit), kind is PRICES
        )
        if not time_columns(sheet)[0]:
            return values, []
        return values, DatedRows(sheet, values, shop.calendar).spans()
