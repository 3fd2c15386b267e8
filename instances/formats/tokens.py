"""Numbers in the plain-text benchmark formats, each with the line that it came from."""

import re
from collections.abc import Sequence

from greenshop.instances import limits
from greenshop.instances.errors import InputError

_NUMBER = re.compile(r"[-+]?(\d{1,30}\.?\d*|\.\d+)([eE][-+]?\d{1,3})?", re.ASCII)


def content_lines(text: str) -> list[tuple[int, str]]:
    """The numbered lines that hold something, without `#` comments."""
    lines = ((n, line.partition("#")[0].strip()) for n, line in enumerate(text.split("\n"), 1))
    return [(n, line) for n, line in lines if line]


class Tokens:
    """The words of some lines, read one at a time."""

    def __init__(self, lines: Sequence[tuple[int, str]], whole_file: bool = False) -> None:
        self._words = [(n, word) for n, line in lines for word in line.split()][::-1]
        self._scope = "file" if whole_file else "line"
        self.line = lines[0][0] if lines else 1

    def __bool__(self) -> bool:
        return bool(self._words)

    def error(self, cause: str) -> InputError:
        """An error at the line of the word last read."""
        return InputError(cause, f"line {self.line}")

    def number(self, what: str, signed: bool = False) -> float:
        """The next word as a number."""
        if not self._words:
            raise self.error(f"the {self._scope} is cut off: {what} is missing")
        self.line, word = self._words.pop()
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
        if self._words:
            self.line, word = self._words[-1]
            raise self.error(f'"{word[:40]}" follows {what}, where nothing should')
