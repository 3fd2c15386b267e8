"""A mapping: a site's answers about its exports, kept in a TOML file for the next one."""

import json
import os
import re
import shlex
import tomllib
from collections.abc import Mapping, Sequence

from greenshop.instances.errors import InputError, unknown

from .storage import files

FORMAT, VERSION = "greenshop-mapping", 1
TEXTS = ("encoding", "date_order")
LISTS = (
    "where",
    *(f"{flag}_{key}" for flag in ("prices", "grid") for key in ("column", "unit", "zone")),
)
TABLES = ("columns", "settings")
OF_ONE_WEEK = ("calendar.begins", "calendar.horizon")  # which would be wrong for the next export


def read_mapping(source: object) -> dict[str, object]:
    """The options in a file, TOML or JSON, or in a dict of the same keys."""
    if isinstance(source, Mapping):
        return _checked(dict(source))
    if not isinstance(source, str | os.PathLike):
        raise InputError("should name a file, or be a dict of its keys", "mapping")
    with files.naming(source):
        text = files.read_text(source)
        if text.lstrip().startswith("{"):
            return _checked(files.parse_json(text))
        try:
            return _checked(tomllib.loads(text))
        except tomllib.TOMLDecodeError as error:
            example = 'A header with spaces needs quotes, as in "Run (h)" = "time"'
            raise InputError(f"not valid TOML: {error}. {example}") from None


def _checked(data: dict[str, object]) -> dict[str, object]:
    body = files.body_of({"format": FORMAT, "version": VERSION} | data, FORMAT, VERSION)
    for key, value in body.items():
        if key not in (*TEXTS, *LISTS, *TABLES):
            raise InputError(unknown("key", key, (*TABLES, *LISTS, *TEXTS)))
        if key in TABLES and not isinstance(value, Mapping):
            raise InputError(f"should be a table, under the line [{key}]", key)
        texts = value if key in LISTS and isinstance(value, list | tuple) else [value]
        if key not in TABLES and not all(isinstance(text, str) for text in texts):
            raise InputError(f"should be text{' or a list of texts' * (key in LISTS)}", key)
    for header, ours in body.get("columns", {}).items():
        if header in LISTS + TEXTS or not isinstance(ours, str):
            cause = "should be one of our columns in quotes. A header with a dot needs quotes too, "
            raise InputError(f"{cause}and other keys go above [columns]", f'columns, "{header}"')
    if "settings" in body:
        body["settings"] = _dotted(body["settings"])
    return body


def _dotted(settings: Mapping[str, object]) -> dict[str, object]:
    """TOML makes a section of `calendar.zone`, unless that is in quotes."""
    flat: dict[str, object] = {}
    for key, value in settings.items():
        if isinstance(value, Mapping):
            flat |= {f"{key}.{inner}": figure for inner, figure in value.items()}
        else:
            flat[key] = value
    return flat


def mapping_text(options: Mapping[str, object], hints: Sequence[tuple[str, Sequence[str]]]) -> str:
    """A file that keeps some options. Each hint is a remark and some flags, which become lines
    that its user can turn on."""
    lines = [
        "# How to read this site's exports: pass this file with --mapping.",
        f"format = {_value(FORMAT)}",
        f"version = {VERSION}",
    ]
    lines += [f"{key} = {_value(options[key])}" for key in (*TEXTS, *LISTS[1:]) if options.get(key)]
    where = options.get("where")
    lines += ["", "# A row is kept if it meets all of these.", "where = ["]
    lines += [f"    {_value(text)}," for text in (where if isinstance(where, list) else ())]
    lines += [f"    # {_value(text)}," for _, flags in hints for text in _given("where", flags)]
    lines += ["]", "", '# Your header, and ours or "ignore". A unit may follow, as in "time (h)".']
    lines += ["[columns]", *_entries(options.get("columns"))]
    for remark, flags in hints:
        pairs = (text.rpartition("=") for text in _given("column", flags))
        lines += [f"# {' '.join(remark.split())}"]
        lines += [f"# {_value(header)} = {_value(ours)}" for header, _, ours in pairs]
    settings = _entries(options.get("settings"))
    if settings:
        lines += ["", "[settings]", *settings]
    return re.sub(r"[\x00-\x09\x0b-\x1f\x7f]", " ", "\n".join(lines)) + "\n"


def _given(flag: str, flags: Sequence[str]) -> list[str]:
    words = (shlex.split(text) for text in flags)
    return [value for name, value in words if name == f"--{flag}"]


def _entries(table: object) -> list[str]:
    pairs = table.items() if isinstance(table, Mapping) else ()
    kept = ((key, value) for key, value in pairs if key not in OF_ONE_WEEK and value is not None)
    return [f"{_value(key)} = {_value(value)}" for key, value in kept]


def _value(value: object) -> str:
    """JSON's texts, numbers and lists are TOML's too."""
    return json.dumps(value, ensure_ascii=False, default=str)
