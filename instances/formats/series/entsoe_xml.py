"""The XML in which ENTSO-E's Transparency Platform gives prices (IEC 62325-451-3), as a table."""

import re
from collections.abc import Iterator
from datetime import datetime, timedelta
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from greenshop.instances import limits
from greenshop.instances.errors import InputError
from greenshop.instances.formats.grids.grid import TOO_MANY_ROWS, Grid

from .json_lists import Items

_LABELS = {
    "sequence": "classificationSequence_AttributeInstanceComponent.position",
    "area": "in_Domain.mRID",
    "contract": "contract_MarketAgreement.type",
}
_REPEATS_THE_LAST = "A03"  # the curve type that leaves out a point which has the price before it
_RESOLUTION = re.compile(r"P(?:(\d{1,3})D)?(?:T(?:(\d{1,3})H)?(?:(\d{1,4})M)?)?")


def xml_grid(text: str, source: str) -> Grid:
    """A row for each point of each period of each series."""
    if re.search(r"(?i)<!(DOCTYPE|ENTITY)", text):
        raise InputError("it is a web page or XML with a DTD, and not a document of prices")
    try:
        root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", text))
    except ElementTree.ParseError as error:
        cause = f"not valid XML: {str(error).partition(':')[0]}"
        raise InputError(cause, f"line {error.position[0]}") from None
    if root.find(".//{*}price.amount") is None:
        reason = root.findtext(".//{*}Reason/{*}text")
        if reason:
            raise InputError(f"this XML holds no prices, but says: {reason[:300]}")
        raise InputError("this XML is not ENTSO-E's document of prices, the only XML that we read")
    rows: list[list[object]] = []
    for number, series in enumerate(root.findall("{*}TimeSeries"), 1):
        try:
            for row in _rows(series):
                rows.append(row)
                if len(rows) > limits.TABLE_ROWS:
                    raise InputError(TOO_MANY_ROWS)
        except InputError as error:
            raise error.within(place=f"TimeSeries {number}") from None
    header = ["start", "end", "price", "unit", *_LABELS, "resolution"]
    return Items(source, [(0, [*header]), *enumerate(rows, 1)], decimal=".")


def _text(element: Element, *path: str) -> str:
    return (element.findtext("/".join(f"{{*}}{tag}" for tag in path)) or "").strip()


def _rows(series: Element) -> Iterator[list[object]]:
    unit = f"{_text(series, 'currency_Unit.name')}/{_text(series, 'price_Measure_Unit.name')}"
    labels = [_text(series, tag) for tag in _LABELS.values()]
    for period in series.findall("{*}Period"):
        start, end = (_moment(_text(period, "timeInterval", tag)) for tag in ("start", "end"))
        resolution = _text(period, "resolution")
        step = _step(resolution)
        points = period.findall("{*}Point")
        prices = {_text(point, "position"): _text(point, "price.amount") for point in points}
        price: str | None = None
        for n in range((end - start) // step):
            carried = price if _text(series, "curveType") == _REPEATS_THE_LAST else None
            price = prices.get(str(n + 1), carried)
            moments = ((start + k * step).isoformat() for k in (n, n + 1))
            yield [*moments, price, unit, *labels, resolution]


def _moment(text: str) -> datetime:
    try:
        moment = datetime.fromisoformat(text)
    except ValueError:
        moment = None
    if moment is None or moment.tzinfo is None:
        raise InputError(f'"{text[:40]}" is no time such as 2027-02-08T23:00Z', "timeInterval")
    return moment


def _step(text: str) -> timedelta:
    found = _RESOLUTION.fullmatch(text)
    days, hours, minutes = (int(part or 0) for part in found.groups()) if found else (0, 0, 0)
    step = timedelta(days=days, hours=hours, minutes=minutes)
    if not step:
        raise InputError(f'"{text[:40]}" is no length such as PT15M', "resolution")
    return step
