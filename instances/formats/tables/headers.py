"""Which of our columns a header stands for, among the many names that people give them."""

import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass
from difflib import get_close_matches

from greenshop.instances.formats.grids.cells import TIME_UNITS
from greenshop.instances.formats.grids.grid import Grid
from greenshop.instances.formats.grids.time_units import unit_in, unit_named
from greenshop.instances.plain_data import Cell

HEADER_LINES = 50  # titles may stand above a header, but not more than this
NEAR_MISS = 0.75  # how alike a header and a column of ours are, if one is a slip for the other
REMARKS = ("note", "notes", "comment", "comments", "remark", "remarks", "ignore")
NOTE_PREFIX = "note:"  # of a header whose column only describes
TIMES = (
    "time",
    "start",
    "end",
    "setup",
    "time_per_piece",
    "release",
    "due",
    "deadline",
    "wait",
    "outside",
    "pin_start",
    "left",
)

# Each column's other names, without spaces. Where a table has several, the earliest one counts.
_NAMED = {
    "job": "job jobs workorder wo productionorder shoporder order lot part product item",
    "operation": "operation op oper task activity step sequence seq process stage order",
    "machine": "machine machines mach workcentre workcenter workctr wc resource resources "
    "workstation station equipment eligiblemachines",
    "part": "part",
    "step": "step",
    "tool": "tool",
    "resource": "resource worker operator employee person",
    "worker": "worker operator employee person",
}
# Many a column that is not ours begins like one of these, as "Weight (kg)" does.
_COMMON_WORDS = {*TIMES[3:], "weight", "family", "unbroken", "shifts", "base_quantity"}
_COMMON_WORDS |= {"quantity_done", "count", "set_up_for", "stays", "resource"}
_NUMBERED = ("id", "no", "nr", "num", "number", "index", "idx")
_PLAIN = {
    "time": "time processingtime processtime proctime duration operationtime optime machiningtime "
    "processingduration taskduration runtime processing pt",
    "start": "start starttime starts begin begintime startdate started actualstart",
    "end": "end endtime ends finish finishtime completion completiontime enddate finishdate "
    "ended actualend actualfinish",
    "after": "after predecessors predecessor pred preds dependson",
    "tools": "tools tool",
    "directions": "directions direction",
    "quantity": "quantity qty orderquantity orderqty lotsize batchsize pieces pcs",
    "base_quantity": "basequantity baseqty",
    "setup": "setup setuptime changeover changeovertime",
    "time_per_piece": "timeperpiece piecetime unittime cycletime cycle",
    "release": "release releasedate releasetime ready readydate readytime arrival arrivaldate "
    "arrivaltime earlieststart earlieststartdate availablefrom",
    "due": "due duedate duetime dueby needby needbydate needdate requireddate deliverydate",
    "deadline": "deadline deadlinedate latestend latestfinish",
    "wait": "wait waitafter",
    "left": "left remaining timeleft remainingtime timeremaining rest leftpercent percentleft "
    "remainingpercent percentremaining",
    "state": "state status progress",
    "weight": "weight jobweight tardinessweight",
    "family": "family setupfamily setupgroup productfamily partfamily",
    "unbroken": "unbroken nopause uninterrupted",
    "from": "from fromfamily frommachine previous previousfamily origin",
    "to": "to tofamily tomachine next nextfamily destination until",
    "power_kw": "powerkw kw",
    "shifts": "shifts shift workinghours",
    "days": "days day weekdays weekday",
}
_COUNTING = "sequence seq opseq position pos step operation op task order"
_OTHER_NAMES = {
    key: [name + ending for name in names.split() for ending in endings]
    for table, endings in (
        (_NAMED, ("", *_NUMBERED, "code", "name")),
        (_PLAIN, ("",)),
        ({"sequence": _COUNTING}, ("", *_NUMBERED, "order", "sequence")),
    )
    for key, names in table.items()
}
_RANKS = {key: {name: n for n, name in enumerate(names)} for key, names in _OTHER_NAMES.items()}
_CLOCKS = {
    **dict.fromkeys(("hh_mm_ss", "h_mm_ss", "hh_mm", "h_mm", "h_min"), "h:mm"),
    **dict.fromkeys(("mm_ss", "m_ss", "min_s", "min_sec"), "m:ss"),
}
_UNIT = re.compile(rf"(?:(.*?)_)??(?:in_)?({'|'.join([*_CLOCKS, *TIME_UNITS])})")

_PIECE = "(?:pcs?|pce|pieces?|units?|parts?|items?|ea|each)"
_WORK = "(?:std|standard|run|runtime|time|processing|process|machining|operation|op|cycle|duration)"
_TIME = "|".join(TIME_UNITS)
_PER_PIECE = re.compile(
    rf"(?=.+_{_PIECE})(?:{_WORK}_)*(?:(?:in_)?({_TIME})_)?(?:per_)?{_PIECE}(?:_(?:in_)?({_TIME}))?"
)
_PIECES_PER_TIME = re.compile(rf"{_PIECE} ?(/|per) ?({_TIME})\b", re.IGNORECASE)
_DESCRIPTIVE = re.compile(
    r"\b(descr?|description|text|notes?|comments?|remarks?|customer|client|operator|worker|item"
    r"|material|part|product|drawing|status|type|group|colou?r|location|department|cent(re|er)"
    r"|name|created|total|sum|average|mean)\b"
)
# What a planner would expect to change the answer.
_FACTS = {
    "due dates": r"due\w*|deadlines?|delivery|need by|required date",
    "release dates": r"release( ?(date|time))?|ready|arrival|earliest|available",
    "setup times": r"set ?ups?( ?times?)?|change ?over\w*",
    "a time per piece": r"(min|s|sec|h|per|time) (pcs?|pieces?|units?)|(piece|unit) time",
    "quantities": r"qty|quantity|pieces?|pcs?|(lot|batch) ?size",
    "travel or waiting times": r"travel|transport|transfer|lag|wait(ing)?|delay|queue",
    "shifts": r"shifts?|down ?time|calendar",
    "energy, or power in an unknown unit": r"power|kwh?|energy",
    "precedence": r"pred(ecessors?)?|succ(essors?)?|next|before|prev(ious)?|depend\w*|preced\w*",
    "another machine": r"alt(ernat(iv)?es?)?|backup|second|(machine|resource) ?\d+",
    "a time": r"times?|durations?|run|cycle|hours|minutes|seconds",
}


def key_of(text: object) -> str:
    """A header or a sheet name in its plain form: "Power (kW)" is `power_kw`."""
    words = unicodedata.normalize("NFKC", "" if text is None else str(text)).lower()
    return re.sub(r"[\W_]+", "_", words.replace("%", " percent")).strip("_")


def split_unit(key: str) -> tuple[str, str | None]:
    """A plain header without the time unit that ends it, and that unit: s, min, h, h:mm or m:ss."""
    found = _UNIT.fullmatch(key)
    if not found:
        return key, None
    return found[1] or "", _CLOCKS.get(found[2]) or TIME_UNITS[found[2]]


@dataclass
class Header:
    """A line's plain names, the position of each column of ours among them, and times' units."""

    names: list[str]
    columns: dict[str, int]
    units: dict[str, str]


def match_header(cells: Sequence[Cell], keys: Sequence[str], mapped: Mapping[str, str]) -> Header:
    """Give each key the cell that names it best. A user's own mapping comes first."""
    names = [key_of(cell) for cell in cells]
    header, stated = Header(names, {}, {}), dict[int, str | None]()
    for column, name in enumerate(names):
        if name in mapped:
            names[column], stated[column] = _with_unit_of(str(cells[column]), mapped[name])
        elif str(cells[column]).startswith(NOTE_PREFIX):
            names[column] = "note"
        elif "time_per_piece" in keys:
            names[column] = _per_piece(cells[column]) or name
    chosen = {column for column, cell in enumerate(cells) if key_of(cell) in mapped}
    for exact in (True, False):
        for key in (key for key in keys if key not in header.columns):
            ranked = [
                (column not in chosen, rank, column)
                for column, name in enumerate(names)
                if (rank := _rank(name, key)) is not None
                and not (exact and rank and column not in chosen)
                and column not in header.columns.values()
            ]
            if ranked:
                header.columns[key] = column = min(ranked)[2]
                if key in TIMES and (unit := stated.get(column) or split_unit(names[column])[1]):
                    header.units[key] = unit
    return header


def _per_piece(header: Cell) -> str | None:
    """Our name for a header such as "Run (min/pc)". Pieces per hour are no such thing."""
    found = _PER_PIECE.fullmatch(key_of(header))
    if not found or _PIECES_PER_TIME.search(str(header)):
        return None
    return "_".join(filter(None, ("time_per_piece", found[1] or found[2])))


def split_target(ours: str) -> tuple[str, str | None]:
    """The key that a user maps a header to, and any unit that they add, as in `time_days`."""
    stem, unit = split_unit(ours)
    if stem in TIMES and unit:
        return stem, unit
    stem, _, last = ours.rpartition("_")
    return (stem, unit_named(last)) if stem in TIMES and unit_named(last) else (ours, None)


def _with_unit_of(theirs: str, ours: str) -> tuple[str, str | None]:
    """Our name, and the unit that the user or else their header states: "Dauer (h)", mapped to
    `time`, is `time_h` in hours."""
    key, unit = split_target(ours)
    if key not in TIMES:
        return ours, None
    if key == "time_per_piece":
        ending = re.search(rf"_({_TIME})_(per_)?[^_]+$", key_of(theirs))
        unit = unit or (ending and TIME_UNITS[ending[1]])
    unit = unit or split_unit(key_of(theirs))[1] or unit_in(theirs)
    return f"{key}_{unit}" if unit in TIME_UNITS else key, unit


def other_name_of(name: str, keys: Collection[str]) -> str | None:
    """The one of some keys that a plain header is a usual name for."""
    return next((key for key in keys if _rank(name, key) is not None), None)


def _rank(name: str, key: str) -> int | None:
    """0 for a column's own name, more for another one, and None if the name is not its."""
    if name == key:
        return 0
    if key in TIMES and name:
        stem, unit = split_unit(name)
        if not stem:
            return len(_RANKS[key]) if key == "time" and len(name) > 2 else None
        name = stem if unit else name
    return _RANKS.get(key, {key.replace("_", ""): 1}).get(name.replace("_", ""))


def has_header(grid: Grid, *keys: str) -> bool:
    """Whether one of the first lines names all these columns."""
    return any(
        len(match_header(cells, keys, grid.columns).columns) == len(keys)
        for _, cells in grid.lines[:HEADER_LINES]
    )


def is_descriptive(name: str) -> bool:
    """Whether a header is of those that only describe a row, such as customer."""
    return bool(_DESCRIPTIVE.search(name.replace("_", " ")))


def fact_of(name: str) -> str | None:
    """What a column that we do not read seems to hold, if that would change the answer."""
    words = name.replace("_", " ")
    if re.search(r"\b(descr?|description|text|notes?|comments?|remarks?|status|name)\b", words):
        return None
    return next(
        (fact for fact, signs in _FACTS.items() if re.search(rf"\b({signs})\b", words)), None
    )


def near_miss(name: str, keys: Collection[str]) -> str | None:
    """The column of ours that a header seems meant for: misspelt, or with another unit."""
    if is_descriptive(name) or any(_rank(name, key) for key in keys if key in _NAMED):
        return None
    keys = [key for key in keys if key not in _COMMON_WORDS]
    close = get_close_matches(name, keys, 1, NEAR_MISS)
    begun = (key for key in keys if key not in _NAMED and key.split("_")[0] == name.split("_")[0])
    return close[0] if close else next(begun, None)
