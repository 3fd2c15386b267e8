"""A series without a shop, as `inspect` reads one."""

from greenshop.instances.formats.grids.grid import Reading
from greenshop.instances.formats.storage import files
from greenshop.instances.formats.storage.decoding import peek
from greenshop.instances.formats.tables.headers import has_header
from greenshop.instances.shop.calendar import Calendar

from .dated import DAY, NeedsZone
from .downloads import Downloads, open_files
from .series_file import Download, SeriesFile
from .units import INTENSITIES, PRICES, Kind

_ANY_MONDAY = "1990-01-01"  # as time 0, before the dates of any file
_OF_SHOPS = ("job", "operation", "machine")


def kind_of_series(path: files.PathLike, reading: Reading) -> Kind | None:
    """None for a file that is more likely a shop. Raises on one that is no series at all."""
    if '"greenshop-' in peek(files.first_bytes(path), reading.encoding):
        return None
    sheet = SeriesFile(Download(PRICES, path), reading).sheet
    if sum(has_header(sheet.grid, key) for key in _OF_SHOPS) > 1:
        return None
    figures = sheet.figure_columns()
    for kind in (PRICES, INTENSITIES):
        if any(sheet.stated_units(kind, column) for column in figures):
            return kind
    moments = {tuple(map(str, (cells[c : c + 1] for c in sheet.times))) for _, cells in sheet.rows}
    if 2 * len(moments) <= len(sheet.rows) and not any(PRICES.names(h) for h in sheet.headers):
        return None  # due dates, in a shop with headers of its own
    is_named = [kind for kind in (INTENSITIES, PRICES) if any(map(kind.names, sheet.headers))]
    return is_named[0] if is_named else PRICES if len(sheet.rows) > 20 else None


def read_lone_series(downloads: Downloads, reading: Reading) -> None:
    """For the reading's log. Times are shown in the zone that the user has set, or else in UTC if
    the file has a zone, and as they stand if it has none."""
    calendar = Calendar.from_dict({"begins": _ANY_MONDAY, **reading.calendar})
    for file in open_files(downloads, reading):
        try:
            file.spans(calendar, 7 * DAY)
        except NeedsZone:
            file.spans(calendar.replace(zone="UTC"), 7 * DAY)
