"""Setup tables: for a machine, from a family, to a family, the time."""

import re
from collections.abc import Collection, Mapping
from difflib import get_close_matches

from greenshop.instances import limits
from greenshop.instances.errors import InputError, listing, unknown

OTHER_MACHINES = "*"
START = ""  # in place of a family, before a machine's first operation
NEAR_MISS = 0.8  # how alike two families are, if one is a slip for the other
MOST_COMPARED = 200  # families that are searched for such a slip

SetupTable = Mapping[str, Mapping[str, float]]
Setups = Mapping[str, SetupTable]


def table_of(setups: Setups, machine: str) -> SetupTable:
    """A machine's own table, or else the one for those not listed."""
    return setups.get(machine, setups.get(OTHER_MACHINES, {}))


def listed_families(setups: Setups) -> dict[str, None]:
    """Every family that some tables name, in order."""
    rows = (row for table in setups.values() for row in table.items())
    listed = dict.fromkeys(family for before, after in rows for family in (before, *after))
    listed.pop(START, None)
    return listed


def check_setups(setups: Setups, machines: Collection[str], families: Collection[str]) -> None:
    """Raise on an unknown machine or family. A standing table may hold families that no operation
    has just now, so those pass if it lists them both ways, as a slip would not be."""
    rows = [row for table in setups.values() for row in table.items()]
    if sum(len(after) for _, after in rows) > limits.SETUPS:
        raise InputError(f"there are more setups than the limit of {limits.SETUPS:,}", "setups")
    both_ways = {before for before, _ in rows} & {family for _, after in rows for family in after}
    for machine, table in setups.items():
        if machine != OTHER_MACHINES and machine not in machines:
            raise InputError(unknown("machine", machine, machines), "setups")
        for family in listed_families({machine: table}):
            if family not in families and family not in both_ways:
                cause = f"{unknown('family', family, families)}: no operation has it"
                raise InputError(cause, f'setups of "{machine}"', subject=("", family))


def slips(setups: Setups, families: Collection[str]) -> dict[str, str]:
    """The message for each family that no table lists, though one lists a name very like it."""
    listed = listed_families(setups)
    words = {re.sub(r"\d", "", family) for family in listed}
    candidates = [family.casefold() for family in listed][:MOST_COMPARED]
    strangers = [f for f in families if f not in listed and re.sub(r"\d", "", f) not in words]
    return {
        family: f"{unknown('family', family, listed)}. If it is meant, list a setup for it"
        for family in strangers[:MOST_COMPARED]
        if get_close_matches(family.casefold(), candidates, 1, NEAR_MISS)
    }


def unlisted_families(setups: Setups, families: Collection[str]) -> str | None:
    """A remark on the families that no table lists, if there are any."""
    listed = listed_families(setups)
    unlisted = [f'"{family}"' for family in families if family not in listed]
    if not unlisted:
        return None
    return f"No setup is listed to or from {listing(unlisted)}, so those take no time."


def only_between(setups: Setups, families: Collection[str]) -> Setups:
    """The tables without any other families."""
    kept = {
        machine: {
            before: {family: time for family, time in after.items() if family in families}
            for before, after in table.items()
            if before in families or before == START
        }
        for machine, table in setups.items()
    }
    for family in listed_families(setups).keys() - listed_families(kept).keys():
        if family in families:  # an empty row shows that it is no slip
            next(iter(kept.values()))[family] = {}
    return kept
