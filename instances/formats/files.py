"""The one place where bytes become text, and where text reaches the disk."""

import codecs
import json
import os
import re
import secrets
import stat
import unicodedata
import warnings
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from .. import limits
from ..errors import InputError, InputWarning

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


@contextmanager
def naming(source: object) -> Iterator[None]:
    """Add the file's name to any input error that has none."""
    try:
        yield
    except InputError as error:
        raise error.within(source) from None


def read_bytes(path: PathLike, most: int = limits.FILE_BYTES) -> bytes:
    """A file's content, if it is within the limit."""
    try:
        with open(path, "rb") as file:
            data = b"" if os.fstat(file.fileno()).st_size > most else file.read(most + 1)
            if len(data) > most or (not data and file.read(1)):
                raise InputError(f"it is larger than the limit of {most:,} bytes", "", str(path))
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}", source=str(path)) from None
    return data


def read_text(path: PathLike, encoding: str | None = None, most: int = limits.FILE_BYTES) -> str:
    """A file's text, with plain line ends and without a byte-order mark."""
    data = read_bytes(path, most)
    with naming(path):
        encoding = next((name for mark, name in _MARKS if data.startswith(mark)), encoding)
        encoding = encoding or _detect(data, path)
        try:
            text = data.decode(encoding)
        except LookupError:
            raise InputError(f'unknown encoding "{encoding}"') from None
        except UnicodeError as error:
            line = data.count(b"\n", 0, getattr(error, "start", 0)) + 1
            raise InputError(f"this is not valid {encoding} text", f"line {line}") from None
        text = text.replace("\ufeff", "").rstrip("\x1a").replace("\r\n", "\n").replace("\r", "\n")
        if not text.strip():
            raise InputError("the file is empty")
        if "\0" in text:
            raise InputError("this is not a text file")
    return text


def _detect(data: bytes, path: PathLike) -> str:
    """UTF-8 or UTF-16 where the bytes show it; else the one code page that reads as words."""
    head = data[:2000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        data.decode("utf-8")
        return "utf-8"
    except UnicodeDecodeError as error:
        place = "line " + str(data.count(b"\n", 0, error.start) + 1)
    fitting = [name for name, fits in (("cp1252", _western), ("gbk", _chinese)) if fits(data)]
    if len(fitting) != 1 or (fitting == ["gbk"] and _rival_to_chinese(data)):
        raise InputError(
            "the text is not UTF-8 and its code page is unclear; save it as UTF-8, or name the "
            "code page with --encoding (such as cp1252, cp1250, cp1251 or gbk)",
            place,
        )
    sample = re.search(r"\w*[^\x00-\x7f]+\w*", data.decode(fitting[0]))
    warnings.warn(
        f'{path}: {place}: not UTF-8, so read as {fitting[0]}, giving "{sample and sample[0]}"; '
        "if that is wrong, name the code page with --encoding",
        InputWarning,
        stacklevel=2,
    )
    return fitting[0]


def _western(data: bytes) -> bool:
    """Accents come one or two at a time, as letters of a Latin word or as common signs."""
    text = data.decode("cp1252", "replace")
    for run in re.finditer(r"[^\x00-\x7f]+", text):
        letters = [c for c in run[0] if c not in "\xa0°µ€–—’‘“”×²³·±"]
        beside = text[max(run.start() - 1, 0) : run.start()] + text[run.end() : run.end() + 1]
        if len(run[0]) > 3 or any(unicodedata.category(c) not in ("Ll", "Lu") for c in letters):
            return False
        if len(run[0]) > 1 and not any(c.isalpha() for c in beside):
            return False
    return True


def _chinese(data: bytes) -> bool:
    """Everything outside ASCII is a character of the common simplified set."""
    text = data.decode("gb2312", "replace")
    return not re.search(r"[^\x00-\x7f\u3000-\u303f\u4e00-\u9fff\uff00-\uffef]", text)


def _rival_to_chinese(data: bytes) -> bool:
    """The same bytes read as Korean syllables, or as Cyrillic words with their case in order."""
    if not re.search(r"[^\x00-\x7f\uac00-\ud7a3]", data.decode("euc_kr", "replace")):
        return True
    words = re.findall(r"[^\x00-\x7f]+", data.decode("cp1251", "replace"))
    return all(re.fullmatch("[А-Я]?[а-яё]+|[А-Я]+", word) for word in words)


def read_json(path: PathLike, encoding: str | None = None, most: int = limits.FILE_BYTES) -> Any:
    """A file's JSON. A key that stands twice is an error, since one value would be lost."""

    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        if len(data := dict(pairs)) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f'the key "{key}" appears twice in one object', source=str(path))
        return data

    text = read_text(path, encoding, most)
    try:
        return json.loads(text, object_pairs_hook=unique)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        cut = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cause = "the file is cut off" if cut else f"not valid JSON: {error.msg}"
        raise InputError(cause, f"line {error.lineno}, column {error.colno}", str(path)) from None
    except (RecursionError, ValueError):
        raise InputError(
            "the JSON nests too deeply or holds a huge number", "", str(path)
        ) from None


def body_of(data: Any, format_name: str) -> dict[str, Any]:
    """A document without its `format` and `version`, which must be ones that we can read."""
    found = data.get("format") if isinstance(data, dict) else None
    if found != format_name:
        raise InputError(f'should be "{format_name}", but is {found!r}', "format")
    if data.get("version") != 1 or data["version"] is True:
        raise InputError(f"this release reads version 1, not {data.get('version')!r}", "version")
    return {key: value for key, value in data.items() if key not in ("format", "version")}


def _beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.tmp")


def _unwritable(path: PathLike, reason: str | None) -> InputError:
    return InputError(f"cannot be written: {reason}", source=str(path))


def require_writable(path: PathLike) -> None:
    """Raise now if `write_file` would fail later."""
    target = Path(os.path.realpath(path))
    try:
        if target.is_dir():
            raise _unwritable(path, "it is a folder")
        if target.exists() and not os.access(target, os.W_OK):
            raise _unwritable(path, "it is read-only")
        if not _is_stream(path):
            probe = _beside(target)
            probe.touch(exist_ok=False)
            probe.unlink()
    except OSError as error:
        raise _unwritable(path, error.strerror) from None


def _is_stream(path: PathLike) -> bool:
    """A device or a pipe, which is written in place and never replaced."""
    return Path(path).exists() and not Path(path).is_file() and not Path(path).is_dir()


def write_file(path: PathLike, content: str | bytes) -> None:
    """Write atomically: the path holds the old content or the new, never a part."""
    data = content.encode() if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    temporary = _beside(target)
    try:
        if _is_stream(path):
            Path(path).write_bytes(data)
            return
        with open(temporary, "xb") as file:
            try:
                file.write(data)
                file.flush()
                os.fsync(file.fileno())
                file.close()
                if target.exists():
                    temporary.chmod(stat.S_IMODE(target.stat().st_mode))
                os.replace(temporary, target)
            finally:
                temporary.unlink(missing_ok=True)
    except OSError as error:
        raise _unwritable(path, error.strerror) from None


def make_folder(path: PathLike) -> Path:
    """The folder, made if need be."""
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise _unwritable(path, error.strerror) from None
    return Path(path)


def json_text(data: Any, levels: int, indent: str = "") -> str:
    """JSON with its outer `levels` indented, and all that is deeper on one line."""
    items = list(data.values()) if isinstance(data, dict) else data
    if not (
        levels and isinstance(items, list) and any(isinstance(it, dict | list) for it in items)
    ):
        return json.dumps(data, ensure_ascii=False, allow_nan=False)
    inner = indent + " "
    lines = [json_text(item, levels - 1, inner) for item in items]
    if isinstance(data, dict):
        lines = [f"{json.dumps(key, ensure_ascii=False)}: {it}" for key, it in zip(data, lines)]
    opening, closing = "{}" if isinstance(data, dict) else "[]"
    return f"{opening}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{closing}"
