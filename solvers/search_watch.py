"""Looking on while a search runs: to keep back time for its points, and to save them.

What is saved never enters the ledger, so a checkpoint does not change the run that writes it.
"""

import json
import math
import os
import shutil
import tempfile
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path
from typing import Generic

from greenshop.heuristics.archive import Archive
from greenshop.heuristics.stopping import Watcher
from greenshop.instances.solution import Row

from .fronts.checkpoint import Checkpoint
from .fronts.ledger import Ledger
from .reserve import Reserve


@dataclass(frozen=True)
class WatchParams:
    """Times are in seconds. A helper's point waits for both saves, which stay well under 30."""

    recount: float = 0.2  # between two counts of a search's points
    first_save: float = 2
    save: float = 14
    helper_save: float = 10
    points_worth_a_check: int = 8  # from so many on, a guessed reserve wastes more


WATCH = WatchParams()


class SearchWatcher(Watcher, Generic[Row]):
    """For one of `width` searches that run side by side, for so many `objectives`. It calls `save`
    with the search's solutions, every `pause` seconds."""

    def __init__(
        self,
        reserve: Reserve,
        objectives: int,
        width: int,
        save: Callable[[list[tuple[Row, ...]]], None] | None,
        pause: float,
    ) -> None:
        super().__init__()
        self.reserve, self.objectives, self.width = reserve, objectives, width
        self.save, self.pause = save, pause
        self.look_at = 0.0
        self.check_one: Callable[[], object] | None = None  # by which the reserve learns our speed
        self.sample: Callable[[], None] | None = None  # for a curve
        self.save_at = time.monotonic() + WATCH.first_save if save else math.inf

    def most_points(self) -> float:
        return max(self.objectives, self.reserve.most_points() / self.width)

    def look(self) -> None:
        if self.sample:
            self.sample()
        now = time.monotonic()
        if now < self.look_at:
            return
        self.look_at = now + WATCH.recount
        count = int(min(self.finds.count() if self.finds else 1, self.most_points()))
        if self.check_one and count >= WATCH.points_worth_a_check and self.reserve.is_a_guess():
            self.check_one()
            self.check_one = None
        of_all = max(1, count) * self.width
        self.reserve.hold(of_all if self.objectives > 1 else 1, of_all)
        # With less time left than a save takes, the one at the search's end comes as soon.
        if self.save and now >= self.save_at and self._has_time_to_save(of_all):
            self.save_at = now + self.pause
            self.save(self.solutions())

    def _has_time_to_save(self, points: int) -> bool:
        return self.reserve.cutoff.at - time.monotonic() > self.reserve.handing_over(points)


@dataclass(frozen=True)
class Mailbox:
    """A folder in which helpers leave their solutions. Those on other machines cannot reach it,
    so theirs are saved only when their search ends."""

    folder: str

    def post(self, sender: int, solutions: Sequence[Sequence[Sequence[object]]]) -> None:
        """Put some solutions in the place of the sender's last."""
        with suppress(OSError):
            draft = Path(self.folder, f"{sender}.part")
            draft.write_text(json.dumps(solutions), "utf-8")
            os.replace(draft, draft.with_suffix(".json"))

    def take(self, row: Callable[..., Row]) -> Iterator[tuple[Row, ...]]:
        """All that has been posted since the last time."""
        for path in Path(self.folder).glob("*.json"):
            solutions = []
            with suppress(OSError):
                taken = path.replace(path.with_suffix(".taken"))
                solutions = json.loads(taken.read_text("utf-8"))
                taken.unlink()
            yield from (tuple(row(*fields) for fields in rows) for rows in solutions)


@contextmanager
def mailbox(is_needed: bool) -> Iterator[Mailbox | None]:
    """One that is removed afterwards, if it is needed and the disk has room."""
    folder = None
    with suppress(OSError):
        folder = tempfile.mkdtemp(prefix="greenshop-") if is_needed else None
    try:
        yield Mailbox(folder) if folder else None
    finally:
        if folder:
            shutil.rmtree(folder, ignore_errors=True)


class Saver(Generic[Row]):
    """Saves the best of a ledger and of all that it is shown, as far as that passes the check."""

    def __init__(
        self, checkpoint: Checkpoint[Row], ledger: Ledger[tuple[Row, ...]], mail: Mailbox | None
    ) -> None:
        self.checkpoint, self.ledger, self.mail = checkpoint, ledger, mail
        self.best = Archive[tuple[Row, ...]]()

    def __call__(self, found: list[tuple[Row, ...]]) -> None:
        problem = self.checkpoint.problem
        posted = self.mail.take(self.checkpoint.row) if self.mail else ()
        for solution in (*self.ledger.archive.items, *found, *posted):
            if not problem.violations(solution):
                self.best.add(problem.vector(solution), solution)
        self.checkpoint.save(self.ledger, self.best.items)
