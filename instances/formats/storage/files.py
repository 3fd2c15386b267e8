"""The one place where files are read, within limits, and written, atomically."""

import json
import os
import secrets
import stat
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from greenshop.instances import limits
from greenshop.instances.errors import InputError
from greenshop.instances.plain_data import Json, Record

from .decoding import decode

PathLike = str | os.PathLike[str]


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


def first_bytes(path: PathLike, count: int = 20_000) -> bytes:
    """The beginning of a file, to tell its format by. Nothing for a pipe, which is read once."""
    try:
        if not Path(path).is_file():
            return b""
        with open(path, "rb") as file:
            return file.read(count)
    except OSError:
        return b""  # reading it whole will name the cause


def read_text(path: PathLike, encoding: str | None = None, most: int = limits.FILE_BYTES) -> str:
    """A file's text, with plain line ends and without a byte-order mark."""
    data = read_bytes(path, most)
    with naming(path):
        return decode(data, encoding, str(path))


def read_json(path: PathLike, encoding: str | None = None, most: int = limits.FILE_BYTES) -> Json:
    """A file's JSON."""
    with naming(path):
        return parse_json(read_text(path, encoding, most))


def parse_json(text: str) -> Json:
    """A key that stands twice is an error, since one value would be lost."""

    def unique(pairs: list[tuple[str, Json]]) -> Record:
        data = dict(pairs)
        if len(data) < len(pairs):
            key = Counter(key for key, _ in pairs).most_common(1)[0][0]
            raise InputError(f'the key "{key}" appears twice in one object')
        return data

    try:
        return json.loads(text, object_pairs_hook=unique)
    except InputError:
        raise
    except json.JSONDecodeError as error:
        cut = error.pos >= len(text.rstrip()) or error.msg.startswith("Unterminated")
        cause = "the file is cut off" if cut else f"not valid JSON: {error.msg}"
        raise InputError(cause, f"line {error.lineno}, column {error.colno}") from None
    except (RecursionError, ValueError):
        raise InputError("the JSON nests too deeply or holds a huge number") from None


def body_of(data: Json, format_name: str, newest: int = 1) -> Record:
    """A document without its `format` and `version`, which must be ones that we can read."""
    found = data.get("format") if isinstance(data, dict) else None
    if found != format_name:
        raise InputError(f'should be "{format_name}", but is {found!r}', "format")
    version = data.get("version")
    if version not in range(1, newest + 1) or version is True:
        readable = "version 1" if newest == 1 else f"versions 1 to {newest}"
        raise InputError(f"this release reads {readable}, not {version!r}", "version")
    return {key: value for key, value in data.items() if key not in ("format", "version")}


def _beside(target: Path) -> Path:
    return target.with_name(f".{target.name[:40]}.{secrets.token_hex(4)}.tmp")


def _unwritable(path: PathLike, reason: str | None) -> InputError:
    return InputError(f"cannot be written: {reason}", source=str(path))


@contextmanager
def writing(path: PathLike) -> Iterator[None]:
    """Name the file in any failure of the system, such as in a library's temporary files."""
    try:
        yield
    except OSError as error:
        raise _unwritable(path, error.strerror or str(error)) from None


def require_writable(path: PathLike) -> None:
    """Raise now if `write_file` would fail later."""
    target = Path(os.path.realpath(path))
    with writing(path):
        if target.is_dir():
            raise _unwritable(path, "it is a folder")
        if target.exists() and not os.access(target, os.W_OK):
            raise _unwritable(path, "it is read-only")
        if not _is_stream(path):
            probe = _beside(target)
            probe.touch(exist_ok=False)
            probe.unlink()


def _is_stream(path: PathLike) -> bool:
    """A device or a pipe, which is written in place and never replaced."""
    return Path(path).exists() and not Path(path).is_file() and not Path(path).is_dir()


def folder_for_drafts(path: PathLike) -> Path | None:
    """Where a library may write on the way to a file: on the same disk, unless it is a stream."""
    return None if _is_stream(path) else Path(os.path.realpath(path)).parent


def write_file(path: PathLike, content: str | bytes) -> None:
    """Write atomically: the path holds the old content or the new, never a part."""
    data = content.encode() if isinstance(content, str) else content
    target = Path(os.path.realpath(path))
    temporary = _beside(target)
    with writing(path):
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


def make_folder(path: PathLike) -> Path:
    """The folder, made if need be."""
    with writing(path):
        Path(path).mkdir(parents=True, exist_ok=True)
    return Path(path)


def json_text(data: Json, levels: int) -> str:
    """JSON with its outer `levels` indented, and all that is deeper on one line."""
    flat: dict[int, str] = {}  # the points of a front share most of their rows

    def text(node: Json, indent: str) -> str:
        items = list(node.values()) if isinstance(node, dict) else node
        nested = isinstance(items, list) and any(isinstance(item, dict | list) for item in items)
        if not nested or len(indent) >= levels:
            flat[id(node)] = json.dumps(node, ensure_ascii=False, allow_nan=False)
            return flat[id(node)]
        inner = indent + " "
        lines = [flat.get(id(item)) or text(item, inner) for item in items]
        if isinstance(node, dict):
            lines = [
                f"{json.dumps(key, ensure_ascii=False)}: {line}" for key, line in zip(node, lines)
            ]
        opening, closing = "{}" if isinstance(node, dict) else "[]"
        return f"{opening}\n{inner}" + f",\n{inner}".join(lines) + f"\n{indent}{closing}"

    return text(data, "")
