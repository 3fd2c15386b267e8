"""Saving finished work somewhere else, when the place that the user named refuses it."""

import tempfile
from collections.abc import Callable, Mapping
from contextlib import suppress
from itertools import count
from pathlib import Path
from typing import Any

from greenshop.instances.errors import InputError

from .files import PathLike, writing

Save = Callable[[PathLike], object]


class WriteError(InputError):
    """Writing failed after the work was done. `result` is what the function would have returned,
    and `rescued` maps each file that failed to the one that holds its content instead, or None."""

    result: Any = None
    rescued: Mapping[str, Path | None] = {}

    def within(self, source: object = "", place: str = "") -> "WriteError":
        return self


class Writes:
    """The files of some finished work. One that fails costs none of the others."""

    def __init__(self) -> None:
        self.failures: dict[str, str] = {}
        self.rescued: dict[str, Path | None] = {}

    def save(self, out: PathLike | None, save: Save, or_as: str = "") -> None:
        """Call `save(out)`, and if that fails, save under another name. `or_as` is the extension
        of a format to try if that of `out` fails everywhere."""
        if out is None:
            return
        try:
            with writing(out):
                save(out)
            return
        except InputError as error:
            cause = error.cause
        self.rescued[str(out)] = spare = _rescue(Path(out), save, or_as)
        whereabouts = f"it was saved as {spare} instead" if spare else "no other place took it"
        self.failures[str(out)] = f"{out}: {cause}; {whereabouts}"

    def take_over(self, error: WriteError) -> Any:
        """Count an earlier failure among these; returns the work that it carries."""
        self.rescued |= error.rescued
        self.failures[next(iter(error.rescued))] = error.cause
        return error.result

    def finish(self, result: Any = None) -> None:
        """Raise if any write failed."""
        if self.failures:
            error = WriteError(". ".join(self.failures.values()))
            error.result, error.rescued = result, self.rescued
            raise error


def save_or_rescue(out: PathLike | None, save: Save, result: Any = None, or_as: str = "") -> None:
    """`Writes` of one file."""
    writes = Writes()
    writes.save(out, save, or_as)
    writes.finish(result)


def _rescue(out: Path, save: Save, or_as: str) -> Path | None:
    """Beside `out`, which does for a file that is locked; else here, at home, or among the
    temporary files. No file is replaced."""
    beside = out.parent if out.is_file() or not out.exists() else Path()  # never among devices
    folders = (beside.absolute, Path.cwd, Path.home, lambda: Path(tempfile.gettempdir()))
    for suffix in dict.fromkeys((out.suffix, or_as or out.suffix)):
        for folder in folders:
            with suppress(InputError, OSError, RuntimeError):
                names = (
                    f"{out.stem:.100}-rescued{f'-{n}' if n > 1 else ''}{suffix}" for n in count(1)
                )
                spare = next(path for name in names if not (path := folder() / name).exists())
                save(spare)
                return spare
    return None
