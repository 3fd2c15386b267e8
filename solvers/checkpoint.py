"""A ledger on disk, so that a killed sweep goes on where it stopped."""

import hashlib
import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

from greenshop.instances import limits
from greenshop.instances.errors import InputError
from greenshop.instances.formats import files

from .ledger import Ledger
from .run import Problem, Run

FORMAT = "greenshop-checkpoint"


def fingerprint(*parts: Any) -> str:
    """A short digest of plain data."""
    return hashlib.sha256(json.dumps(parts, sort_keys=True).encode()).hexdigest()[:20]


class Checkpoint:
    """One file can hold several sweeps of a run, each under its `part`. `subject` identifies the
    instance and objectives; a file for another subject is refused, never overwritten."""

    def __init__(self, path: str, subject: Any, row: Callable[..., Any], part: str = "") -> None:
        self.path, self.row, self.part = path, row, part
        self.subject = fingerprint(subject)
        self.sweeps: dict[str, Any] = {}
        files.require_writable(path)
        if Path(path).exists():
            with files.naming(path):
                body = files.body_of(files.read_json(path, most=limits.RESULT_BYTES), FORMAT)
                if body.get("subject") != self.subject:
                    raise InputError("this checkpoint is for another instance or other objectives")
                self.sweeps = body.get("sweeps", {})

    @classmethod
    def resume(
        cls,
        run: Run,
        subject: Any,
        row: Callable[..., Any],
        problem: Problem,
        ledger: Ledger[Any],
        part: str = "",
    ) -> "Checkpoint | None":
        """The run's checkpoint, if it has one, with what that holds added to the ledger."""
        if run.options.checkpoint is None:
            return None
        checkpoint = cls(
            run.options.checkpoint, [subject, [it.name for it in problem.axes]], row, part
        )
        checkpoint._restore(ledger, problem)
        return checkpoint

    def _restore(self, ledger: Ledger[Any], problem: Problem) -> None:
        """Add what was saved. The solutions pass the checker again."""
        try:
            if (saved := self.sweeps.get(self.part)) is None:
                return
            ledger.corners += [tuple(map(float, corner)) for corner in saved["corners"]]
            ledger.lower = [max(a, float(b)) for a, b in zip(ledger.lower, saved["lower"])]
            for rows in saved["solutions"]:
                solution = tuple(self.row(*row) for row in rows)
                if faults := problem.violations(solution):
                    raise ValueError(faults[0])
                ledger.add(problem.vector(solution), solution)
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise InputError(f"this checkpoint is damaged: {error}", source=self.path) from None

    def save(self, ledger: Ledger[Any]) -> None:
        """Write the ledger, atomically."""

        def listed(values: Any) -> list[float | str]:
            return [value if math.isfinite(value) else str(value) for value in values]

        self.sweeps[self.part] = {
            "corners": [listed(corner) for corner in ledger.corners],
            "lower": listed(ledger.lower),
            "solutions": ledger.archive.items,
        }
        body = {"format": FORMAT, "version": 1, "subject": self.subject, "sweeps": self.sweeps}
        files.write_file(self.path, json.dumps(body))
