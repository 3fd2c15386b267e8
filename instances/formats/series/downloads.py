"""A shop with the prices and the carbon intensity of some files."""

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from fractions import Fraction
from itertools import combinations
from typing import NamedTuple

from greenshop.instances.errors import InputError, InputWarning, Question, printable
from greenshop.instances.formats.grids.grid import Reading
from greenshop.instances.formats.storage import files
from greenshop.instances.numbers import plain
from greenshop.instances.plain_data import Json, Record
from greenshop.instances.shop.data import Shop
from greenshop.instances.shop.tariff import HOW_TO_END, SERIES_KEYS

from .horizon import Pairs, added_up, has_an_end, last_end, pairs_within
from .series_file import Download, SeriesFile
from .units import Kind


class Downloads(NamedTuple):
    """The files of one series, which add up. A user says their `columns`, `units` and `zones` for
    each in turn, or once for those that need it."""

    kind: Kind
    paths: Sequence[files.PathLike]
    columns: Sequence[str] = ()
    units: Sequence[str] = ()
    zones: Sequence[str] = ()


def with_downloads(shop: Shop, downloads: Sequence[Downloads], reading: Reading) -> Shop:
    """The files of each kind replace one series. The shop keeps only what lies within its horizon;
    if it has none, that is where the first dated file ends."""
    unit, horizon, calendar = shop.timetable.unit_seconds, shop.timetable.horizon, shop.calendar
    opened = [file for of_kind in downloads for file in open_files(of_kind, reading)]
    dated = {file: file.spans(calendar, 0) for file in opened if file.columns}
    ends = [last_end(spans, file.values) for file, spans in dated.items() if has_an_end(spans)]
    if horizon is None and ends:
        horizon = Fraction(max(0, min(ends)), unit)
    parts: dict[str, list[Pairs]] = {}
    for file in opened:
        with files.naming(file.download.path):
            if horizon is None:
                what = "a rate without an end" if file in dated else "a daily or weekly tariff"
                raise InputError(f"{what} needs calendar.horizon; {HOW_TO_END}")
            spans = dated.get(file) or file.spans(calendar, float(horizon * unit))
            pairs = pairs_within(spans, file.values, calendar, unit, horizon)
        _warn_of_huge_values(file.download, pairs)
        parts.setdefault(file.kind.key, []).append(pairs)
    assert horizon is not None
    tariff = {key: added_up(series) for key, series in parts.items()}
    return with_series(shop, tariff, plain(float(horizon)))


def open_files(downloads: Downloads, reading: Reading) -> list[SeriesFile]:
    """Each with its column of values found."""
    kind, paths = downloads.kind, downloads.paths
    flag = f"--{kind.flag}"
    for earlier, later in combinations(paths, 2):
        if os.path.realpath(earlier) == os.path.realpath(later) and len({*downloads.columns}) < 2:
            raise InputError(f"{later} is given twice, and would count twice", flag)
    opened = [SeriesFile(Download(kind, path), reading) for path in paths]
    _share_out(opened, "column", downloads.columns, lambda file, text: file.sheet.has_column(text))
    _share_out(opened, "unit", downloads.units, lambda file, _: not file.states_its_unit())
    _share_out(opened, "zone", downloads.zones, lambda file, _: file.columns is not None)
    for file in opened:
        file.read_values()
    currencies = sorted({file.currency for file in opened if file.currency})
    if len(currencies) > 1:
        raise InputError(f"prices in {' and '.join(currencies)} cannot be added up", flag)
    return opened


def _share_out(
    opened: Sequence[SeriesFile],
    key: str,
    texts: Sequence[str],
    is_for: Callable[[SeriesFile, str], bool],
) -> None:
    """Give the files what the user has said. A unit or a zone that is said once must fit just one:
    a fee in cents must not pass for euros a megawatt-hour."""
    flag, given = f"--{opened[0].kind.flag}-{key}", list(zip(opened, texts[-len(opened) :]))
    if len(opened) > 1 and len(texts) == 1:
        given = [(file, texts[0]) for file in opened if is_for(file, texts[0])] or given
    is_unclear = len(texts) > 1 or (len(given) > 1 and key != "column")
    if 1 < len(opened) != len(texts) and is_unclear:
        cause = f"give it once for each of the {len(opened)} files, in their order, with '' "
        raise Question(f"{cause}for a file that needs none", flag)
    for file, text in given:
        said: Record = {key: None if text == "" else text}
        file.download = file.download._replace(**said)


def with_series(shop: Shop, series: Mapping[str, Json], horizon: float | None) -> Shop:
    """The shop with some series that do not repeat, and with a horizon unless it has one."""
    if shop.calendar.horizon is None:
        shop = shop.replace(calendar=shop.calendar.replace(horizon=horizon))
    until = shop.timetable.horizon
    if until is None:
        raise InputError(f"a series needs calendar.horizon; {HOW_TO_END}")
    pairs = zip(SERIES_KEYS, (shop.supply.price, shop.supply.grid, shop.supply.cap))
    written_out = {
        key: [(plain(float(moment)), value) for moment, value in kept.changes(until)]
        for key, kept in pairs
        if kept and key not in series
    }
    counts_standby = {"cap_counts_standby": shop.tariff.cap_counts_standby}
    return shop.replace(tariff={**written_out, **series, **counts_standby})


def _warn_of_huge_values(download: Download, pairs: Pairs) -> None:
    most = max(abs(value) for _, value in pairs)
    if most > download.kind.most_plausible:
        cause = f"a {download.kind.what} of {most:g} per kWh is very high; check the unit, and that"
        message = f"{download.path}: {cause} no decimal point was taken for a thousands mark"
        warnings.warn(printable(message), InputWarning, 2)
