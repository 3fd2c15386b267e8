"""The cells that say who does an operation, and what else it takes up."""

import re
from collections.abc import Collection, Mapping, Sequence

from greenshop.instances.errors import unknown
from greenshop.instances.formats.grids.cells import (
    joined,
    looks_numeric,
    parse_number,
    says_nothing,
    split_names,
)
from greenshop.instances.formats.tables.further_keys import NEEDS, is_a_need, take
from greenshop.instances.formats.tables.headers import key_of
from greenshop.instances.formats.tables.near_names import refuse_near_names
from greenshop.instances.formats.tables.records import at_row
from greenshop.instances.formats.tables.step_order import Entry
from greenshop.instances.formats.tables.table import Row, Table
from greenshop.instances.formats.unread import vocabulary
from greenshop.instances.numbers import plain
from greenshop.instances.plain_data import Cell, Record
from greenshop.instances.shop.equipment import Resource
from greenshop.instances.shop.jobs import Operation

WORKERS = "workers"
_DECIMAL_COMMA = re.compile(r"(: ?\d+),(?=\d+\s*(?:$|[|;\n]))")
_JOINING = {WORKERS: re.compile(r"(?i)\s+or\s+"), NEEDS: re.compile(r"(?i)\s+(?:and|[+&])\s+")}


def take_staffing_columns(table: Table, resources: Collection[str]) -> None:
    """`needs` and `workers` are ours beside a table of resources, or as greenshop writes them. So
    is a column of amounts under the name of a resource."""
    headers = {*map(key_of, resources)}
    for column in list(table.others):
        name, cells = table.names[column], table.cells_of(column)
        has_amounts = bool(cells) and all(looks_numeric(c) or says_nothing(c) for c in cells)
        if name in headers and has_amounts:
            take(table, column, NEEDS)
        elif name in (NEEDS, WORKERS) and (resources or (table.grid.literal and not has_amounts)):
            take(table, column, name)


class Staffing:
    """Reads those cells. Without a table of resources, there is one of each that they name, and
    `implied` has those."""

    def __init__(self, table: Table, listed: Collection[str], unit: str) -> None:
        self.table, self.listed, self.unit = table, listed, unit
        self.need_keys = [key for key in table.columns if is_a_need(key) and key in table.keys]
        self.has_workers = WORKERS in table.columns and WORKERS in table.keys
        self.by_header = {key_of(name): name for name in listed}
        self.implied: dict[str, Resource] = {}
        self._first_uses: dict[str, Row] = {}

    def add_to(self, record: Record, entries: Sequence[Entry]) -> None:
        """Give an operation what its rows say."""
        if self.need_keys:
            record[NEEDS] = self._agreed_needs(entries)
        if self.has_workers:
            record[WORKERS] = self._workers_of(entries)

    def refuse_slips(self) -> None:
        """Two spellings of one name would be two people."""
        refuse_near_names(self._first_uses.items(), WORKERS if self.has_workers else NEEDS)

    def _agreed_needs(self, entries: Sequence[Entry]) -> dict[str, float]:
        agreed: dict[str, float] = {}
        for row in (entry.row for entry in entries):
            needs: dict[str, float] = {}
            for key in self.need_keys:
                for name, amount in self._needs_in(row, key):
                    needs[name] = needs.get(name, 0) + amount
            if needs and agreed and needs != agreed:
                cause = f'"{amounts_text(needs)}" contradicts "{amounts_text(agreed)}" in an '
                cause += "earlier row. An operation needs the same on every machine; if it depends "
                raise row.error(f"{cause}on the machine, name it under workers", NEEDS)
            agreed = agreed or needs
        return agreed

    def _needs_in(self, row: Row, key: str) -> list[tuple[str, float]]:
        resource = self.by_header.get(key_of(self._header(key)))
        if resource and looks_numeric(row.cell(key)):
            amount = row.number(key)
            return [(resource, amount)] if amount else []
        with at_row(row):
            return [
                (name, parse_number(figure, lambda _: True) if figure else 1)
                for name, figure in self._items(row, key)
            ]

    def _workers_of(self, entries: Sequence[Entry]) -> list[str] | dict[str, dict[str, float]]:
        """One list, if the rows that name anybody agree and give no times. A machine may have a
        row for each worker."""
        items = [self._items(entry.row, WORKERS) for entry in entries]
        lists = {tuple(named) for named in items if named}
        has_times = any(time for named in lists for _, time in named)
        has_repeats = len({entry.machine for entry in entries}) < len(entries)
        if len(lists) < 2 and not (has_times or has_repeats):
            return [name for named in lists for name, _ in named]
        times: dict[str, dict[str, float]] = {}
        for entry, named in zip(entries, items):
            self._add_times(times.setdefault(entry.machine, {}), entry, named)
        return times

    def _add_times(
        self, times: dict[str, float], entry: Entry, items: Sequence[tuple[str, str]]
    ) -> None:
        row, machine = entry.row, entry.machine
        if not items:
            cause = "the cell is empty, and the operation's other rows differ in who does it; name "
            raise row.error(f'{cause}somebody for "{machine}" too', WORKERS)
        for name, text in items:
            time = row.as_time(text, WORKERS, self.unit) if text else entry.time
            if time is None:
                raise row.error(f'"{name}" has no time; write it as "{name}: 30"', WORKERS)
            if name in times:
                cause = f'the operation already has a row for "{name}" on "{machine}"; if it is '
                raise row.error(f"{cause}done twice, name the two apart", WORKERS)
            times[name] = time

    def _header(self, key: str) -> str:
        return self.table.header_of(self.table.columns[key])

    def _items(self, row: Row, key: str) -> list[tuple[str, str]]:
        """The names in a cell, each with the figure after its colon, if it has one."""
        text = row.text(key)
        if text in self.listed:
            return [(text, "")]
        if not text or (self._names_nobody(text) and not self.table.grid.literal):
            return []
        row.name(key)  # which refuses a failed lookup
        parts = split_names(text if '"' in text else _DECIMAL_COMMA.sub(r"\1.", text))
        if '"' not in text and not self.table.grid.literal:
            joining = _JOINING[WORKERS if key == WORKERS else NEEDS]
            parts = [n for p in parts for n in ([p] if p in self.listed else joining.split(p))]
        items = [self._name_and_figure(part, key) for part in parts]
        return [(self._known(name, row, key), figure) for name, figure in items]

    def _names_nobody(self, text: str) -> bool:
        return says_nothing(text) or text == "0" or vocabulary.NOBODY.include(text)

    def _name_and_figure(self, part: str, key: str) -> tuple[str, str]:
        """Under a header of the user's own, F:12 is a name, unless F is listed."""
        colons = (found.start() for found in re.finditer(":", part))
        splits = [(part[:at].strip(), part[at + 1 :].strip()) for at in colons]
        splits = [(name, figure) for name, figure in splits if name and looks_numeric(figure)]
        if part in self.listed or not splits:
            return part, ""
        is_ours = key_of(self._header(key)) in (NEEDS, WORKERS)
        of_listed = (split for split in splits if split[0] in self.listed)
        return next(of_listed, splits[0] if is_ours else (part, ""))

    def _known(self, name: str, row: Row, key: str) -> str:
        if name in self.listed:
            return name
        header = self._header(key)
        if looks_numeric(name) and key_of(header) not in (NEEDS, WORKERS):
            if (vocabulary.CREW_SIZE | vocabulary.COUNT).occur_in(header):
                cause = (
                    f'if {name} is an amount, list "{header}" with its count in a table resources'
                )
                raise row.error(cause, key)
            name = f"{header} {name}"
        if self.listed and name not in self.listed and key_of(header) in (NEEDS, WORKERS):
            raise row.error(f"{unknown('resource', name, self.listed)}; list it in resources", key)
        if name not in self._first_uses and name not in self.listed:
            if self.listed:
                cause = f"{unknown('resource', name, self.listed)}; of it and any other that the "
                row.warn_once(f"unlisted {key}", f"{cause}table lacks, there is one, always", key)
            self._first_uses[name] = row
            self.implied[name] = Resource(stays=vocabulary.TOOLING.occur_in(header))
        return name


def amounts_text(amounts: Mapping[str, float], usual: float | None = 1) -> str:
    """Names in one cell, each with its amount unless that is the usual one."""
    return joined(
        name if amount == usual and ":" not in name else f"{name}: {plain(amount)}"
        for name, amount in amounts.items()
    )


def staffing_cells(operation: Operation, machine: str) -> dict[str, Cell]:
    """The two cells of an operation's row for one machine."""
    workers = operation.workers
    able = amounts_text(workers[machine], None) if isinstance(workers, dict) else joined(workers)
    return {NEEDS: amounts_text(operation.needs), WORKERS: able}
