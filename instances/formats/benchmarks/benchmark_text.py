"""The plain-text benchmark formats: which one a file is in, and which of its instances is meant."""

import re
import warnings
from collections.abc import Callable

from greenshop.instances.errors import InputError, listing, unknown
from greenshop.instances.formats.storage.foreign import UNKNOWN, benchmark_refusal, text_refusal
from greenshop.instances.shop.data import Shop

from .fjsplib import parse_fjsplib
from .job_shop import looks_like_orlib, looks_like_taillard, parse_orlib, parse_taillard
from .operation_graph import looks_like_graph, parse_graph
from .tokens import Lines, content_lines, is_figures, spaced, warn, without_title
from .with_workers import looks_like_workers, parse_with_workers

Parser = Callable[[Lines, str, str], Shop]  # from the lines, the shop's name and the file's
PARSERS: dict[str, Parser] = {
    "fjsplib": parse_fjsplib,
    "orlib": parse_orlib,
    "taillard": parse_taillard,
    "fjssp-w": parse_with_workers,
    "dafjs": parse_graph,
}
_OPENS_INSTANCE = re.compile(r"(?i)instance\s+(\S+)|(?:nb|number) of jobs\W.*")


def parse_benchmark(
    text: str, name: str, source: str, forced: str | None = None, member: str | None = None
) -> Shop:
    """The shop in a file. `member` picks one of several instances, by name or position."""
    lines = spaced(content_lines(text))
    if not any(is_figures(line) for _, line in lines[:2000]):
        raise InputError(text_refusal(text[:20_000]) or UNKNOWN)
    lines = _instance(lines, source, member)
    name = f"{name}:{member}" if member else name
    if forced:
        return PARSERS[forced](lines, name, source)
    try:
        return _by_layout(lines, name, source)
    except InputError as error:
        refusal = text_refusal(text[:20_000]) or benchmark_refusal(lines)
        if refusal:
            raise InputError(refusal) from None
        if not re.match(r"\d+\s+\d", without_title(lines)[0][1]):
            raise InputError(UNKNOWN) from None
        raise error from None


def _instance(lines: Lines, source: str, member: str | None) -> Lines:
    """The lines of one instance, where a collection keeps several in a file."""
    openings = [
        (i, found[1])
        for i, (_, line) in enumerate(lines)
        if (found := _OPENS_INSTANCE.fullmatch(line))
    ]
    ends = [i for i, _ in openings[1:]] + [len(lines)]
    parts = [
        (title, lines[i:end])
        for (i, title), end in zip(openings, ends)
        if any(is_figures(line) for _, line in lines[i:end])
    ]
    named = {(title or str(n)).lower(): part for n, (title, part) in enumerate(parts, 1)}
    if member is None and len(parts) < 2:
        return lines
    if member is None:
        cause = f"it holds {len(parts)} instances ({listing(named)})"
        raise InputError(f"{cause}; name one, as in {source}:{next(iter(named))}")
    by_position = {str(n): part for n, (_, part) in enumerate(parts, 1)}
    part = (by_position | named).get(member.lower())
    if part is None:
        raise InputError(unknown("instance", member, named))
    return part


def _by_layout(lines: Lines, name: str, source: str) -> Shop:
    """FJSPLIB if the file is valid as that, and else the layout that it seems to be in."""
    if any(re.match("(?i)processing times", line) for _, line in lines[:9]):
        raise InputError(UNKNOWN)
    classic = looks_like_orlib(lines)
    try:
        with warnings.catch_warnings(record=True) as remarks:
            warnings.simplefilter("always")
            shop = parse_fjsplib(lines, name, source)
    except InputError as error:
        if looks_like_graph(lines):
            return parse_graph(lines, name, source)
        if looks_like_workers(lines):
            return parse_with_workers(lines, name, source)
        if looks_like_taillard(lines):
            return parse_taillard(lines, name, source)
        if classic and not source.lower().endswith((".fjs", ".fjsp")):
            return parse_orlib(lines, name, source)
        if classic and (job_shop := _as_job_shop(lines, name)):
            return job_shop
        if "limit" in error.cause or "does not take" in error.cause:
            raise
        cause = f"{error.cause} (read as FJSPLIB; --format names another layout)"
        raise InputError(cause, error.place) from None
    for remark in remarks:
        warnings.warn(remark.message, stacklevel=2)
    if classic and not source.lower().endswith((".fjs", ".fjsp")) and _as_job_shop(lines, name):
        cause = "it is valid as FJSPLIB and as a classic job shop, and is read as FJSPLIB"
        warn(source, lines[0][0], f"{cause}; pass --format orlib or --format fjsplib to say which")
    return shop


def _as_job_shop(lines: Lines, name: str) -> Shop | None:
    """The shop in the OR-Library's layout, if each of its jobs visits every machine once."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            shop = parse_orlib(lines, name, "")
    except InputError:
        return None
    routes = (sorted(m for op in job.operations for m in op.machines) for job in shop.jobs)
    return shop if all(route == sorted(shop.machines) for route in routes) else None
