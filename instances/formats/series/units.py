"""The two kinds of series, and the units that they come in."""

import re
import unicodedata
from fractions import Fraction
from typing import NamedTuple

from greenshop.instances.numbers import exact
from greenshop.instances.shop.tariff import GRID, PRICE

_ENERGY = r" ?(?:/|per|pro|je) ?(?P<energy>[km]wh)r?(?![a-z])"
_CENTS = r"ct|cts|cents?|c|p|pence|gbp[ex]|gbx|rp|rappen|[öø]re|ore|¢|eurocents?|€ ?ct|€ ?cents?"
_MONEY = r"[€$£¥₹]|euros?|dollars?|pounds?|kr|zł|price|cost|eur|usd|gbp|chf|dkk|sek|nok|pln|czk|huf"
_MONEY += r"|ron|bgn|aud|cad|nzd|cny|rmb|yuan|jpy|krw|inr|brl|mxn|zar|try"
_CURRENCIES = {"EUR": r"€.*|eur.*", "GBP": r"£|pounds?|p|pence|gb[px].?"}
_GRAMS = {"g": 1, "gr": 1, "kg": 1_000, "t": 1_000_000, "lb": 453.59237, "lbs": 453.59237}
_PRICE = re.compile(rf"(?<![^\W\d])(?:(?P<cents>{_CENTS})|{_MONEY}){_ENERGY}")
_LOST_SIGN = re.compile(rf"[?\ufffd¤¬]{_ENERGY}")  # a code page that lacks the currency's
_GRID = re.compile(
    rf"(?<![a-z])(?P<mass>{'|'.join(_GRAMS)}) ?(?:co.? ?-?(?:eq?\.?|äq\.?)?)?{_ENERGY}"
)


class Kind(NamedTuple):
    """`key` is the tariff's, and `words` tell a column of this kind from others."""

    key: str
    flag: str
    what: str
    words: str
    examples: str
    most_plausible: float  # in our unit

    def names(self, header: str) -> bool:
        """Whether a header has one of its words."""
        return bool(re.search(self.words, header.lower()))

    def factor(self, text: str) -> Fraction | None:
        """What turns figures into our unit, if a text states theirs."""
        plain = unicodedata.normalize("NFKC", text).lower().replace("_", " ")
        found = _GRID.search(plain)
        if found:
            kg = exact(_GRAMS[found["mass"]]) / 1000
            return kg / _kwh(found) if self.key == GRID else None
        if self.key == PRICE and (found := _PRICE.search(plain)):
            return Fraction(1, 100 if found["cents"] else 1) / _kwh(found)
        if self.key == PRICE and (found := _LOST_SIGN.search(plain)) and _kwh(found) > 1:
            return Fraction(1, 1000)
        return None


def currency_in(text: str) -> str | None:
    """The currency of a price's unit, where that is plain: cents and dollars are many."""
    found = _PRICE.search(unicodedata.normalize("NFKC", text).lower().replace("_", " "))
    money = re.sub(rf"{_ENERGY}$", "", found[0]) if found else ""
    for code, names in _CURRENCIES.items():
        if re.fullmatch(names, money):
            return code
    return money.upper() if len(money) == 3 and not re.fullmatch(_CENTS, money) else None


def _kwh(found: re.Match[str]) -> int:
    return 1000 if found["energy"] == "mwh" else 1


PRICES = Kind(
    PRICE, "prices", "price", "price|preis|prix|pris|cost|rate|tariff", "EUR/MWh or ct/kWh", 20
)
INTENSITIES = Kind(
    GRID, "grid", "carbon intensity", "intensit|co2|emission", "g/kWh or kg/kWh", 2.5
)
