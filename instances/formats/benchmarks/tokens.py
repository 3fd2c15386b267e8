"""Numbers in the plain-text benchmark formats, each with the line that it came from."""

import re
import warnings
from collections.abc import Sequence

from greenshop.instances import limits
from greenshop.instances.errors import InputError, InputWarning, printable

_NUMBER = re.compile(r"[-+]?(\d{1,30}\.?\d*|\.\d+)([eE][-+]?\d{1,3})?", re.ASCII)


Lines = Sequence[tuple[int, str]]  # each with its number in the file


def content_lines(text: str) -> list[tuple[int, str]]:
    """The numbered lines that hold something, without `#` comments."""
    if text.count("\n") > limits.TEXT_LINES:
        raise InputError(f"it has more lines than the limit of {limits.TEXT_LINES:,}")
    lines = ((n, line.partition("#")[0].strip()) for n, line in enumerate(text.split("\n"), 1))
    return [(n, line) for n, line in lines if line]


def is_figures(line: str) -> bool:
    """Whether a line holds only numbers."""
    return bool(re.fullmatch(r"[-+.]?\d[\d\s.,;|eE+-]*", line))


def without_title(lines: Lines) -> Lines:
    """The lines from the first that begins with a figure; all of them if none does."""
    begun = (
        i for i, (_, line) in enumerate(lines) if re.match(r"[-+]?\d+(?:$|[\s,;|]+[-+]?\d)", line)
    )
    return lines[next(begun, 0) :]


def spaced(lines: Lines) -> Lines:
    """The lines with spaces between their numbers, if a spreadsheet saved them with a delimiter."""
    first = next((line for _, line in lines if is_figures(line)), "")
    found = re.fullmatch(r"\d+ ?([,;|]) ?\d+([,;|].*)?", first)
    if not found:
        return lines
    changed = ((n, line.replace(found[1], " ").strip()) for n, line in lines)
    return [(n, line) for n, line in changed if line]


class Tokens:
    """The words of some lines, read one at a time."""

    def __init__(self, lines: Lines, whole_file: bool = False) -> None:
        self._words = ((n, word[0]) for n, line in lines for word in re.finditer(r"\S+", line))
        self._next = next(self._words, None)
        self._scope = "file" if whole_file else "line"
        self.line = lines[0][0] if lines else 1

    def __bool__(self) -> bool:
        return self._next is not None

    def next_line(self) -> int | None:
        """The line of the next word, if there is one."""
        return self._next[0] if self._next else None

    def error(self, cause: str) -> InputError:
        """An error at the line of the word last read."""
        return InputError(cause, f"line {self.line}")

    def number(self, what: str, signed: bool = False) -> float:
        """The next word as a number."""
        if self._next is None:
            raise self.error(f"the {self._scope} is cut off: {what} is missing")
        self.line, word = self._next
        self._next = next(self._words, None)
        if word.isdigit() and word.isascii() and len(word) < 12:
            return float(word)
        if re.fullmatch(r"\d+,(\d{1,2}|\d{4,})", word):
            word = word.replace(",", ".")
        if not _NUMBER.fullmatch(word) or abs(float(word)) > limits.NUMBER:
            raise self.error(f'{what} should be a number up to 1e12, but is "{word[:40]}"')
        if float(word) < 0 and not signed:
            raise self.error(f"{what} must not be negative, but is {word}")
        return float(word)

    def whole(self, what: str, least: int = 0, most: float = limits.NUMBER) -> int:
        """The next word as a whole number within limits."""
        value = self.number(what)
        if not value.is_integer() or not least <= value <= most:
            span = f"from {least} to {most:,.0f}"
            raise self.error(f"{what} should be a whole number {span}, but is {value:g}")
        return int(value)

    def machine_times(self, what: str, first: int, last: int) -> dict[str, float]:
        """A count, and that many pairs of machine and time."""
        times: dict[str, float] = {}
        for _ in range(self.whole(f"the number of machines of {what}", 1, limits.MACHINES)):
            machine = self.whole(f"a machine of {what}")
            if not first <= machine <= last:
                raise self.error(f"unknown machine {machine} in {what}: the header declares {last}")
            if str(machine) in times:
                raise self.error(f"{what} lists machine {machine} twice")
            times[str(machine)] = self.number(f"the time of {what} on machine {machine}")
        return times

    def end(self, what: str) -> None:
        """Raise if words are left."""
        if self._next:
            self.line, word = self._next
            raise self.error(f'"{word[:40]}" follows {what}, where nothing should')


def warn(source: str, line: int, cause: str) -> None:
    """Ask the user to confirm how a line was read."""
    warnings.warn(printable(f"{source}: line {line}: {cause}"), InputWarning, 2)
