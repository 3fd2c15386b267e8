"""The words of a header or a cell, and lists of words to find among them."""

import re
import unicodedata
from functools import cache, cached_property, lru_cache

_JOINTS = re.compile(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z]{2})|(?<=\d)(?=\D)|(?<=\D)(?=\d)")
_WITHOUT_SPACES = re.compile(
    r"[\u1100-\u11ff\u3040-\u30ff\u3400-\u9fff]"
)  # Korean, Japanese, Chinese
_STROKED = str.maketrans({"ł": "l", "ø": "o", "đ": "d", "ı": "i", "æ": "ae", "œ": "oe"})


def _bare(text: str) -> str:
    """In lower case, and without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(c for c in letters if not unicodedata.combining(c)).translate(_STROKED)


@lru_cache(8192)
def words_of(text: str) -> str:
    """With one space between them: "EstSetHours (Rüsten)" gives "est set hours rusten"."""
    apart = _JOINTS.sub(" ", unicodedata.normalize("NFKC", text)).replace("%", " percent ")
    return " ".join(re.findall(r"[^\W_]+", _bare(apart)))


class Words:
    """A list with spaces between its entries. In one, `_` is a space and `*` is any letters, as in
    a compound. An entry in a script that has no spaces is found anywhere."""

    def __init__(self, entries: str) -> None:
        self.entries = entries

    @cached_property
    def _pattern(self) -> re.Pattern[str]:
        choices = (
            f"*{entry}*" if _WITHOUT_SPACES.search(entry) else entry
            for entry in _bare(self.entries).split()
        )
        either = "|".join(choices).replace("_", " ").replace("*", r"\w*")
        return re.compile(rf"\b(?:{either})\b")

    def occur_in(self, text: str) -> bool:
        """Whether a text has one of them."""
        return bool(self._pattern.search(words_of(text)))

    def include(self, text: str) -> bool:
        """Whether a text is one of them, and nothing else."""
        return bool(self._pattern.fullmatch(words_of(text)))

    def __or__(self, other: "Words") -> "Words":
        return _words(f"{self.entries} {other.entries}")


_words = cache(Words)  # so that a union is compiled once
