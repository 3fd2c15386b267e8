"""The time zone that a header, a column or a user names. Letters inside a word name none."""

import re
from collections.abc import Collection
from datetime import datetime, timedelta, timezone, tzinfo
from functools import cache
from typing import NamedTuple
from zoneinfo import ZoneInfo, available_timezones

from greenshop.instances.errors import InputError
from greenshop.instances.formats.grids.words import Words, words_of

# Each zone's abbreviations, with the hours that they lie ahead of UTC.
_ABBREVIATIONS: dict[str, dict[str, float]] = {
    "Europe/Brussels": {"CET": 1, "CEST": 2, "MEZ": 1, "MESZ": 2},
    "Europe/Helsinki": {"EET": 2, "EEST": 3},
    "Europe/Lisbon": {"WET": 0, "WEST": 1},
    "Europe/London": {"BST": 1},
    "Europe/Dublin": {"IST": 1},
    "Europe/Moscow": {"MSK": 3},
    "America/Halifax": {"AST": -4, "ADT": -3},
    "America/New_York": {"EST": -5, "EDT": -4},
    "America/Chicago": {"CST": -6, "CDT": -5},
    "America/Denver": {"MST": -7, "MDT": -6},
    "America/Los_Angeles": {"PST": -8, "PDT": -7},
    "America/Sao_Paulo": {"BRT": -3},
    "Africa/Johannesburg": {"SAST": 2},
    "Asia/Kolkata": {"IST": 5.5},
    "Asia/Shanghai": {"CST": 8},
    "Asia/Singapore": {"SGT": 8},
    "Asia/Tokyo": {"JST": 9},
    "Asia/Seoul": {"KST": 9},
    "Australia/Perth": {"AWST": 8},
    "Australia/Adelaide": {"ACST": 9.5, "ACDT": 10.5},
    "Australia/Sydney": {"AEST": 10, "AEDT": 11},
    "Pacific/Auckland": {"NZST": 12, "NZDT": 13},
}
# In a header, Europe's abbreviations stand for the zone's clock all year, as ENTSO-E uses them.
_ALL_YEAR = ("Europe/Brussels", "Europe/Helsinki", "Europe/Lisbon", "Europe/London")
_CLOCKS = {
    "America/New_York": Words("ept eastern_time eastern_prevailing* us_eastern"),
    "America/Chicago": Words("cpt central_time central_prevailing* us_central"),
    "America/Denver": Words("mpt mountain_time mountain_prevailing*"),
    "America/Los_Angeles": Words("ppt pacific_time pacific_prevailing* us_pacific"),
    "Europe/Brussels": Words(
        "central_european dutch_time german_time french_time spanish_time italian_time polish_time "
        "danish_time swedish_time norwegian_time swiss_time belgian_time austrian_time czech_time"
    ),
    "Europe/Helsinki": Words("eastern_european finnish_time greek_time estonian_time"),
    "Europe/London": Words("uk_time british_time irish_time portuguese_time"),
}
_INITIALS = {"ET": "New_York", "CT": "Chicago", "MT": "Denver", "PT": "Los_Angeles"}
_JOINED = "(?:date|time|stamp|hour|start|end)"
_UTC = re.compile(
    rf"(?:(?<![^\W\d_])|(?<=[a-z])(?=[A-Z])|(?i:{_JOINED}))(?i:UTC|GMT)"
    rf"(?:(?![^\W\d_])|(?=[A-Z][a-z])|(?i:{_JOINED}))(?: ?([-+−]) ?(\d\d?)(?::?(\d\d))?)?"
)
_OFFSET = re.compile(r"([-+−])(\d\d?)(?::?(\d\d))?")
_NOT = Words("not non no nicht kein* pas niet ikke ej inte nie instead converted")
_LOCAL = Words("local locale lokal* ortszeit")
NEAR_HOURS = 4  # of two zones with one abbreviation, that within so many of the shop's is meant


class StatedZone(NamedTuple):
    """What a `label` may stand for: a zone's clock, and perhaps one fixed offset from UTC.

    One that `is_binding` needs the shop to have a zone too. Any other is taken to be that of a
    shop without one, as it was before such labels were known.
    """

    label: str
    meanings: tuple[tuple[tzinfo, float | None], ...]
    is_binding: bool = False

    def at(self, clocks: Collection[datetime], shops: tzinfo) -> tzinfo:
        """The zone of some readings. Raises if two meanings would place them differently, as EST
        does in July: some markets keep it all year, and others say it for their summer time."""
        meanings, first = list(self.meanings), next(iter(clocks))
        near = [
            (zone, hours)
            for zone, hours in meanings
            if abs(_ahead(zone, first) - _ahead(shops, first)) <= NEAR_HOURS
        ]
        (zone, hours), *others = near or meanings
        if hours is None:
            return zone
        fixed = timezone(timedelta(hours=hours))
        if not others and any(_keeps(clock, hours, clocks) for clock in (zone, shops)):
            return fixed
        zones = " or ".join([f"'{fixed}'", *(str(zone) for zone, _ in near or meanings)])
        raise InputError(f'"{self.label}" may mean {zones} on these days')


def _ahead(zone: tzinfo, clock: datetime, fold: int = 0) -> float:
    return (zone.utcoffset(clock.replace(fold=fold)) or timedelta()) / timedelta(hours=1)


def _keeps(zone: tzinfo, hours: float, clocks: Collection[datetime]) -> bool:
    return all(hours in (_ahead(zone, clock), _ahead(zone, clock, 1)) for clock in clocks)


def _certain(label: str, zone: tzinfo, is_binding: bool = False) -> StatedZone:
    return StatedZone(label, ((zone, None),), is_binding)


def _offset(sign: str | None, hours: str | None, minutes: str | None) -> tzinfo:
    ahead = timedelta(hours=int(hours or 0) % 24, minutes=int(minutes or 0) % 60)
    return timezone(ahead if sign in ("+", None) else -ahead)


def _abbreviated(word: str) -> StatedZone | None:
    meanings = [
        (ZoneInfo(name), offsets[word])
        for name, offsets in _ABBREVIATIONS.items()
        if word in offsets
    ]
    return StatedZone(word, tuple(meanings)) if meanings else None


def offset_of(abbreviation: str) -> tzinfo | None:
    """That of one which has a single meaning, such as CEST."""
    zone = _abbreviated(abbreviation)
    hours = zone.meanings[0][1] if zone and len(zone.meanings) == 1 else None
    return None if hours is None else timezone(timedelta(hours=hours))


@cache
def _named_zones() -> dict[str, str]:
    return {name.lower(): name for name in available_timezones() if "/" in name}


def zone_named(text: str) -> StatedZone | None:
    """The zone that is all of a text, as in a column of zones."""
    text = text.strip()
    found = _OFFSET.fullmatch(text) or _UTC.fullmatch("UTC" if text == "Z" else text)
    if found:
        return _certain(text, _offset(*found.groups()))
    if "/" in text and text.lower() in _named_zones():
        return _certain(text, ZoneInfo(_named_zones()[text.lower()]))
    if re.fullmatch(r"[A-Z]{3,4} ?/ ?[A-Z]{3,4}", text):
        return zone_in(text)
    return _abbreviated(text.upper())


def zone_in(header: str) -> StatedZone | None:
    """The zone that a header states, as "MTU (CET/CEST)" does. "Dutch" holds no UTC, and "Local
    time (not UTC)" states none."""
    words = words_of(header).upper().split()
    for name in _ALL_YEAR:
        label = next((word for word in words if word in _ABBREVIATIONS[name]), None)
        if label:
            return _certain(label, ZoneInfo(name), is_binding=True)
    found = _UTC.search(header)
    if found and not _NOT.occur_in(header[: found.start()]):
        if _LOCAL.occur_in(header) and not found[1]:
            raise InputError(f'"{header}" says both local time and UTC')
        return _certain(found[0], _offset(*found.groups()), is_binding=True)
    for text in re.findall(r"[A-Z][A-Za-z]+(?:/[A-Z][A-Za-z_]+)+", header):
        if text.lower() in _named_zones():
            return _certain(text, ZoneInfo(_named_zones()[text.lower()]), is_binding=True)
    return _abbreviated_in(header, words) or _described_in(header)


def _abbreviated_in(header: str, words: list[str]) -> StatedZone | None:
    """In capitals, or at the end of a name such as time_est. A pair is the zone's clock."""
    is_a_name = bool(re.fullmatch(r"[a-z0-9_]+", header)) and words[-1:] != ["IST"]
    capitals = [word for word in words if word in header or (is_a_name and word == words[-1])]
    for name, abbreviations in _ABBREVIATIONS.items():
        if len(abbreviations) > 1 and abbreviations.keys() <= {*capitals}:
            return _certain("/".join(abbreviations), ZoneInfo(name))
    return next(filter(None, map(_abbreviated, capitals)), None)


def _described_in(header: str) -> StatedZone | None:
    """As in "Eastern Time", "(ET)" or "Berlin time"."""
    spelled = re.search(
        r"\b(eastern|central|mountain|pacific) (standard|daylight)", words_of(header)
    )
    if spelled:
        return _abbreviated(f"{spelled[1][0]}{spelled[2][0]}T".upper())
    for name, words in _CLOCKS.items():
        if words.occur_in(header):
            return _certain(header, ZoneInfo(name))
    initials = re.search(rf"[(\[ ]({'|'.join(_INITIALS)})[)\]]?$", header)
    if initials:
        return _certain(initials[1], ZoneInfo(f"America/{_INITIALS[initials[1]]}"))
    place = re.search(r"\b([A-Z][a-z]{3,}(?: [A-Z][a-z]+)?) time\b", header)
    if place:
        city = place[1].lower().replace(" ", "_")
        for key, name in _named_zones().items():
            if key.endswith(f"/{city}") and key.startswith(("europe", "america", "asia", "austr")):
                return _certain(place[0], ZoneInfo(name))
    return None
