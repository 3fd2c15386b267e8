"""The formats that greenshop does not take, named where they can be recognised."""

import re

from greenshop.instances.formats.benchmarks.tokens import Lines, is_figures, without_title

KNOWN = (
    "greenshop reads its own JSON (with a format and a version), tables (.csv, .xlsx or a folder), "
    "FJSPLIB, FJSSP-W, DAFJS and YFJS, classic job shops in the OR-Library and Taillard layouts, "
    "and .ipps; --format names the one to use"
)
UNKNOWN = f"this is not a known format. {KNOWN}"
_SAVE_AS = "save this spreadsheet as .xlsx or .csv first"
_BY_BYTES = {
    rb"\xd0\xcf\x11\xe0": f"an old or a locked Excel file; {_SAVE_AS}, without a password",
    rb"PK\x03\x04.*opendocument": f"an OpenDocument file; {_SAVE_AS}",
    rb"PK\x03\x04|\x1f\x8b|7z\xbc|Rar!": "an archive; unpack it first",
    rb"%PDF": "a PDF; copy its table into a spreadsheet first",
    rb"\x89PNG|\xff\xd8\xff": "a picture",
    rb"\x80[\x02-\x05]|\x93NUMPY|MATLAB \d|PAR1": "binary data; write it as a table",
}
_BY_TEXT = {
    r"^\s*<(\?xml|!doctype|\w+[ >])": "XML or HTML",
    r"supersource|PRECEDENCE RELATIONS": "a project in the PSPLIB format",
    r"(?m)^(NAME\b.*\n(.*\n){0,3}ROWS|\s*(s\.t\.|subject to)\s*$)": "a model as LP or MPS",
    r"(?m)^\s*(param|set) \w+.*:=": "AMPL data",
    r"(?m)^\s*\w+\s*=.*;\s*$": "MiniZinc or OPL data",
    r"^\s*(\w+\s*=\s*)?\[\s*(#.*\s*)?[\[(]": "lists in a program's code, as in OR-Tools' examples",
}


def _refusal(what: str) -> str:
    return f"this is not a known format: it is {what}. {KNOWN}"


def binary_refusal(head: bytes, suffix: str) -> str | None:
    """Why a file cannot be read, if its first bytes or its name show that it is not text."""
    if suffix in (".xls", ".xlsb", ".ods", ".numbers"):
        return _SAVE_AS
    return next(
        (f"this is {w}" for s, w in _BY_BYTES.items() if re.match(s, head, re.DOTALL)), None
    )


def text_refusal(head: str) -> str | None:
    """Why a text cannot be read, if its beginning shows what it is."""
    return next((_refusal(w) for sign, w in _BY_TEXT.items() if re.search(sign, head)), None)


def benchmark_refusal(lines: Lines) -> str | None:
    """Why a file of figures cannot be read, if its layout is that of another problem."""
    words = " ".join(line.lower() for _, line in lines[:2000] if not is_figures(line))
    if "processing times" in words and "seed" in words:
        if "machine seed" in words:
            return _refusal("one of Taillard's open shops, whose operations have no order")
        return _refusal("one of Taillard's permutation flow shops")
    rows = [line.split() for _, line in without_title(lines)[:200_000]]
    if not rows or not all(word.isdecimal() and len(word) < 9 for word in rows[0]):
        return None
    counts, widths = list(map(int, rows[0])), [len(row) for row in rows[1:]]
    if len(counts) == 2 and widths in ([counts[1]] * counts[0], [counts[0]] * counts[1]):
        return _refusal("one matrix of times without routes, as for an open shop or a flow shop")
    return None
