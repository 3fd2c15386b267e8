"""The base of the self-validating data classes, and the reading of their errors."""

import unicodedata
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Annotated, Any, Self

from pydantic import AfterValidator, BaseModel, ConfigDict, Field, PlainSerializer, ValidationError

from . import limits
from .errors import InputError
from .numbers import plain
from .plain_data import Json, OptionValue, Record


def _printable(text: str, allowed: str = "") -> str:
    letters = (c for c in text if c not in allowed)
    if any(unicodedata.category(c) in ("Cc", "Cs") or c in "\ufffe\uffff" for c in letters):
        raise ValueError(f"the text {text!r} holds a control character")
    return text


@lru_cache(4096)
def _name(text: str) -> str:
    name = unicodedata.normalize("NFC", _printable(text.strip()))
    if not name:
        raise ValueError("a name must not be empty")
    return name


Name = Annotated[str, Field(strict=True, max_length=limits.NAME_LENGTH), AfterValidator(_name)]
NameOrEmpty = Annotated[
    str,
    Field(strict=True, max_length=limits.NAME_LENGTH),
    AfterValidator(lambda text: text and _name(text)),
]
Text = Annotated[
    str, Field(strict=True, max_length=2000), AfterValidator(lambda text: _printable(text, "\n\t"))
]
Number = Annotated[
    float,
    Field(strict=True, allow_inf_nan=False, le=limits.NUMBER),
    PlainSerializer(plain, return_type=Any),
]
Signed = Annotated[Number, Field(ge=-limits.NUMBER)]
Amount = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Share = Annotated[Number, Field(ge=0, le=1)]
Count = Annotated[int, Field(ge=1, le=limits.PIECES)]

SECONDS = {"s": 1, "min": 60, "h": 3600}


class Data(BaseModel):
    """Immutable data that refuses unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", defer_build=True)

    @classmethod
    def from_dict(cls, data: Mapping[str, Json]) -> Self:
        """Build from plain data. Raises `InputError` with the place and the cause."""
        try:
            return cls.model_validate(data)
        except ValidationError as error:
            raise _explain(error, data) from None

    def to_dict(self) -> Record:
        """Plain data, without the values that are at their default."""
        return self.model_dump(mode="json", exclude_defaults=True)

    def replace(self, **changes: OptionValue) -> Self:
        """A validated copy with some fields changed."""
        return self.from_dict(
            {key: getattr(self, key) for key in type(self).model_fields} | changes
        )

    def unchecked(self, **changes: OptionValue) -> Self:
        """A copy with some fields changed, for changes that are known to be valid."""
        fields = {key: getattr(self, key) for key in type(self).model_fields}
        return self.model_construct(**fields | changes)


def refuse_repeats(what: str, names: Iterable[str]) -> None:
    """Raise if a name stands twice."""
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(f'{what} "{name}" appears {count} times')


_ITEMS = {
    "jobs": "job",
    "operations": "operation",
    "machines": "machine",
    "tools": "tool",
    "resources": "resource",
    "parts": "part",
    "steps": "step",
    "limits": "limit",
    "points": "point",
}
_CAUSES = {
    "extra_forbidden": "unknown key",
    "missing": "this key is missing",
    "too_short": "must not be empty",
    "tuple_type": "should be a list",
    "model_type": "should be an object",
    "dict_type": "should be an object",
}


def _explain(error: ValidationError, data: Json) -> InputError:
    """The first of pydantic's findings, with list positions turned into names."""
    first = error.errors()[0]
    places: list[str] = []
    subject: list[str] = []
    for key in first["loc"]:
        try:
            data = data[key]
        except (KeyError, IndexError, TypeError):
            data = None
        if places and places[-1] in _ITEMS:
            name = data.get("name") if isinstance(data, Mapping) and isinstance(key, int) else None
            name = key if isinstance(key, str) else name
            subject.append(str(name))
            label = (
                f'"{name[: limits.NAME_LENGTH]}"'
                if isinstance(name, str)
                else f"number {int(key) + 1}"
            )
            places[-1] = f"{_ITEMS[places[-1]]} {label}"
        else:
            places.append(key if isinstance(key, str) else f"item {key + 1}")
    context = first.get("ctx", {})
    inner = context.get("error")
    if isinstance(inner, InputError):
        place = ", ".join(filter(None, [*places, inner.place]))
        return InputError(inner.cause, place, subject=(*subject, *inner.subject))
    if inner is not None or first["type"] in _CAUSES:
        cause = _CAUSES.get(first["type"], str(inner))
    elif first["type"] in ("too_long", "string_too_long"):
        counted = "characters" if first["type"] == "string_too_long" else places[-1]
        cause = f"it has more {counted} than the limit of {first['ctx']['max_length']:,}"
    elif first["type"] == "greater_than_equal" and first["ctx"]["ge"] == 0:
        cause = f"must not be negative, but is {first['input']!r}"
    elif (limit := abs(context.get("le") or context.get("ge") or 0)) >= limits.PIECES:
        cause = f"{first['input']!r:.60} is beyond the limit of {limit:,.0f}"
    else:
        cause = f"{first['msg'].removeprefix('Input ')}, but is {first['input']!r:.60}"
    return InputError(cause, ", ".join(places), subject=tuple(subject))
