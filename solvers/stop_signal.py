"""Ctrl-C as a task on a worker sees it."""

import os
import secrets
import tempfile
import time
from contextlib import suppress
from pathlib import Path

POLL = 0.05  # seconds between looks


class StopSignal:
    """An empty file that appears. So it reaches every thread and process of this machine, whichever
    executor has started them; on other machines, a task ends by its own clock."""

    def __init__(self) -> None:
        self.path: Path | None = None
        self._is_set, self._next_look = False, 0.0
        with suppress(OSError):
            self.path = Path(tempfile.gettempdir(), f"greenshop-stop-{secrets.token_hex(8)}")

    def __call__(self) -> bool:
        if not self._is_set and self.path and (now := time.monotonic()) >= self._next_look:
            self._is_set, self._next_look = os.path.exists(self.path), now + POLL
        return self._is_set

    def set(self) -> None:
        """Tell the tasks to return what they have."""
        with suppress(OSError):
            if self.path:
                self.path.touch()

    def remove(self) -> None:
        """Leave no file behind."""
        with suppress(OSError):
            if self.path:
                self.path.unlink(missing_ok=True)
