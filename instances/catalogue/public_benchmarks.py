"""Public benchmarks by name, such as `kim:24`: from a folder, the cache or a pinned commit."""

import hashlib
import json
import os
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path
from string import ascii_lowercase

from greenshop.instances.errors import InputError, unknown
from greenshop.instances.formats.storage.files import read_bytes


@dataclass(frozen=True)
class Benchmark:
    """A public instance, with its source and its best known makespan."""

    name: str
    citation: str
    best_makespan: float
    file: str
    sha256: str
    url: str | None


@cache
def _catalogue() -> dict[str, Benchmark]:
    families = json.loads((files(__package__) / "public_benchmarks.json").read_text("utf-8"))
    return {
        f"{family}:{key}": Benchmark(
            f"{family}:{key}",
            about["citation"],
            entry["best_makespan"],
            entry["file"],
            entry["sha256"],
            entry["remote"] and about["url"] + entry["remote"],
        )
        for family, about in families.items()
        for key, entry in about["instances"].items()
    }


def benchmarks() -> dict[str, Benchmark]:
    """Every public benchmark that `load` takes by name."""
    return dict(_catalogue())


def find_benchmark(name: str) -> Benchmark | None:
    """The benchmark of that name; None if the name is not of a benchmark family.

    `lawrence:la01` is also `lawrence:1`, and plain `la01`.
    """
    family, colon, key = name.lower().partition(":")
    if not colon:
        named = (full for full in _catalogue() if full.endswith(f":{family}"))
        return _catalogue().get(next(named, "")) if family[:1].isalpha() else None
    known = [full for full in _catalogue() if full.startswith(f"{family}:")]
    for full in known:
        short_name = full.partition(":")[2]
        if key.lstrip("0") in (short_name, short_name.lstrip(ascii_lowercase).lstrip("0")):
            return _catalogue()[full]
    if known:
        raise InputError(unknown("benchmark", f"{family}:{key}", known))
    return None


def fetch(benchmark: Benchmark) -> Path:
    """The benchmark's file, with its checksum verified."""
    remote = (benchmark.url or benchmark.file).rpartition("/")[2]
    folder = os.environ.get("GREENSHOP_DATA")
    if folder:
        found = [
            path
            for name in dict.fromkeys((benchmark.file, remote))
            for path in sorted([*Path(folder).glob(name), *Path(folder).glob(f"*/{name}")])
            if path.is_file()
        ]
        good = next((path for path in found if _intact(path, benchmark)), None)
        if good:
            return good
        if found:
            raise InputError(f"its checksum is not that of {benchmark.name}", source=str(found[0]))
    import pooch

    store = Path(os.environ.get("GREENSHOP_CACHE") or pooch.os_cache("greenshop"))
    target = store / benchmark.file
    if target.exists() and _intact(target, benchmark):
        return target
    remedy = f"put the file at {target}, or in a folder that GREENSHOP_DATA names"
    if benchmark.url is None:
        raise InputError(f"it has no public download; {remedy}", source=benchmark.name)
    mirror = os.environ.get("GREENSHOP_MIRROR")
    url = f"{mirror.rstrip('/')}/{remote}" if mirror else benchmark.url
    pooch.get_logger().setLevel("WARNING")
    try:
        downloader = pooch.HTTPDownloader(timeout=15)
        pooch.retrieve(
            url, f"sha256:{benchmark.sha256}", benchmark.file, store, downloader=downloader
        )
    except (OSError, ValueError) as error:
        why = type(error).__name__ if isinstance(error, OSError) else "its checksum is wrong"
        raise InputError(
            f"cannot download {url} ({why}); {remedy}", source=benchmark.name
        ) from None
    return target


def _intact(path: Path, benchmark: Benchmark) -> bool:
    data = read_bytes(path)
    return benchmark.sha256 in (
        hashlib.sha256(variant).hexdigest() for variant in (data, data.replace(b"\r\n", b"\n"))
    )
