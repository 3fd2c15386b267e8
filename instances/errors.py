"""The one error that bad input raises, and the finding of a failed check."""

import re
from collections.abc import Iterable
from difflib import get_close_matches
from typing import NamedTuple


class InputError(ValueError):
    """Bad input: what is wrong, and the file and place where it is.

    `subject` names the job and operation at fault, so that a reader can point to their line.
    """

    def __init__(
        self, cause: str, place: str = "", source: str = "", subject: tuple[str, ...] = ()
    ) -> None:
        super().__init__(cause, place, source, subject)
        self.cause, self.place, self.source, self.subject = cause, place, source, subject

    def __str__(self) -> str:
        return printable(": ".join(filter(None, (self.source, self.place, self.cause))))

    def within(self, source: object = "", place: str = "") -> "InputError":
        """The same error, with the file (unless it has one) and an outer place added."""
        joined = ", ".join(part for part in (place, self.place) if part)
        return type(self)(self.cause, joined, self.source or str(source), self.subject)


class InputWarning(UserWarning):
    """A reading of the input that the user should confirm."""


class Violation(NamedTuple):
    """One broken rule: its kind, such as `overlap`, and the details."""

    kind: str
    message: str

    def __str__(self) -> str:
        return printable(f"{self.kind}: {self.message}")


def printable(text: str) -> str:
    """Text from a file, with its control characters spelled out so that a terminal obeys none."""
    return re.sub(r"[\x00-\x1f\x7f-\x9f]", lambda found: repr(found[0])[1:-1], text)


def listing(names: Iterable[object], most: int = 8) -> str:
    """Names joined by commas, cut short where there are many."""
    shown = [str(name) for name in names]
    more = f" and {len(shown) - most} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + more


def unknown(what: str, name: object, known: Iterable[str]) -> str:
    """The message for a name that is not among the known ones."""
    names = list(known)
    close = get_close_matches(str(name), names, 1, 0.75)
    hint = f'did you mean "{close[0]}"? ' if close else ""
    return f'unknown {what} "{name}" ({hint}known: {listing(names, 12) or "none"})'


class Question(InputError):
    """Input that can be read once its user has said, with a flag, what it means."""
