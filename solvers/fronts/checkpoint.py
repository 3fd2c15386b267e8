"""A ledger on disk, so that a killed run goes on where it stopped."""

import hashlib
import json
import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Generic, Protocol

from greenshop.instances import limits
from greenshop.instances.errors import InputError
from greenshop.instances.formats.storage import files
from greenshop.instances.formats.storage.rescue import WriteError, save_or_rescue
from greenshop.instances.narrowing import WIDE_SPAN
from greenshop.instances.plain_data import Json, Record
from greenshop.instances.solution import Row
from greenshop.solvers.problem import Problem
from greenshop.solvers.run import Run

from .ledger import Ledger

FORMAT = "greenshop-checkpoint"


def fingerprint(*parts: Json) -> str:
    """A short digest of plain data. Stored files are found by it, so it must never change; and
    `to_dict` leaves defaults out, so that a shop's digest survives new keys."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:20]


class Subject(Protocol):
    """What a checkpoint is for: a shop, or a model."""

    def to_dict(self) -> Record:
        """All that tells it from another."""
        ...


class Checkpoint(Generic[Row]):
    """One file can hold several ledgers of a run, each under its `part`. A file for another
    instance or other `objectives` is refused, never overwritten. Those are the problem's, unless
    it is a later stage of the run."""

    def __init__(
        self,
        path: str,
        run: Run,
        shop: Subject,
        problem: Problem[Row],
        row: Callable[..., Row],
        part: str,
        objectives: Sequence[str],
    ) -> None:
        self.path, self.run, self.problem, self.row, self.part = path, run, problem, row, part
        self.subject = fingerprint([shop.to_dict(), list(objectives)])
        self.sweeps = run.saved_parts
        self.trees: dict[str, Record] = {}  # the open nodes of branch and price, by objective
        self.was_searching = False  # whether the run was cut short in a search
        files.require_writable(path)
        if Path(path).exists() and not self.sweeps:
            with files.naming(path):
                body = files.body_of(files.read_json(path, most=limits.RESULT_BYTES), FORMAT)
                if body.get("subject") != self.subject:
                    raise InputError("this checkpoint is for another instance or other objectives")
            with self.reading():
                self.sweeps.update(body.get("sweeps", {}))

    @classmethod
    def of(
        cls,
        run: Run,
        shop: Subject,
        problem: Problem[Row],
        row: Callable[..., Row],
        part: str = "",
        objectives: Sequence[str] = (),
    ) -> "Checkpoint[Row] | None":
        """The run's checkpoint, if it has one."""
        path, names = run.options.checkpoint, objectives or [axis.name for axis in problem.axes]
        return None if path is None else cls(path, run, shop, problem, row, part, names)

    def solutions(self) -> list[tuple[Row, ...]]:
        """The saved ones, checked again."""
        with self.reading():
            saved = self.sweeps[self.part]["solutions"] if self.part in self.sweeps else []
            solutions = [tuple(self.row(*fields) for fields in rows) for rows in saved]
            for faults in filter(None, map(self.problem.violations, solutions)):
                raise ValueError(faults[0])
        return solutions

    def restore(self, ledger: Ledger[tuple[Row, ...]], span: float) -> list[tuple[Row, ...]]:
        """Write the saved claims in a ledger, and return the saved solutions.

        `span` is the instance's largest figure over its least. Where it is wide, claims are taken
        only from a sweep with `ranges_checked`: without that check, they may be false.
        """
        solutions = self.solutions()
        with self.reading():
            saved = self.sweeps.get(self.part)
            if saved is None:
                return []
            self.was_searching = saved.get("searching", False)
            if saved.get("ranges_checked") or span <= WIDE_SPAN:
                corners = [tuple(map(float, corner)) for corner in saved["corners"]]
                ledger.restore(corners, [float(bound) for bound in saved["lower"]])
                self.trees = dict(saved.get("trees", {}))
            else:
                self.run.note(
                    "The checkpoint's solutions were kept, but not its proofs: they were made "
                    "before the range of the numbers was checked, and this range is wide."
                )
        return solutions

    @contextmanager
    def reading(self) -> Iterator[None]:
        """Report whatever goes wrong with the saved data as damage."""
        try:
            yield
        except (AttributeError, LookupError, TypeError, ValueError) as error:
            raise InputError(f"this checkpoint is damaged: {error}", source=self.path) from None

    def save(
        self,
        ledger: Ledger[tuple[Row, ...]],
        in_search: Sequence[tuple[Row, ...]] | None = None,
    ) -> None:
        """Write the ledger, atomically. A search that is at work gives the checked solutions that
        take the place of the ledger's. If the write fails, the run goes on, and so does the saving
        in whatever other place will take the file."""

        def listed(values: Iterable[float]) -> list[float | str]:
            return [value if math.isfinite(value) else str(value) for value in values]

        self.sweeps[self.part] = {
            "corners": [listed(corner) for corner in ledger.corners],
            "lower": listed(ledger.lower),
            "solutions": list(ledger.archive.items if in_search is None else in_search),
            "ranges_checked": True,
            **({"trees": self.trees} if self.trees else {}),
            **({} if in_search is None else {"searching": True}),
        }
        body = {"format": FORMAT, "version": 1, "subject": self.subject, "sweeps": self.sweeps}
        text = json.dumps(body)
        try:
            save_or_rescue(self.path, lambda path: files.write_file(path, text))
        except WriteError as error:
            self.run.note(f"Checkpoint {error}")
            self.path = str(error.rescued[self.path] or self.path)
