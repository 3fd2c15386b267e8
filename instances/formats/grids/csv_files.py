"""CSV files, to and from grids of cells. Text stays text: never a formula."""

import csv
import io
import re
from itertools import islice

from greenshop.instances import limits
from greenshop.instances.errors import InputError
from greenshop.instances.formats.storage.decoding import decode, is_wide
from greenshop.instances.formats.storage.files import PathLike, naming, read_bytes
from greenshop.instances.formats.tables.table import Rows

from .grid import TOO_MANY_COLUMNS, TOO_MANY_ROWS, Grid, Line

CSV_SUFFIXES = (".csv", ".tsv", ".tab")
# A spreadsheet runs CSV text that starts like this, unless an apostrophe comes first.
_FORMULA = re.compile(r"'*[=+\-@]")
_FILLED_ROW = re.compile(rb'(?:"[^"]*+"(?<!"")|[^\s,;|"])(?:[^\r\n"]++|"[^"]*+")*+')


def read_csv(path: PathLike, encoding: str | None) -> Grid:
    """A file's cells, whichever of the usual signs parts them."""
    with naming(path):
        data = read_bytes(path)
        if not is_wide(data, encoding):
            _refuse_long(data)
        text = decode(data, encoding, str(path))
        if is_wide(data, encoding):
            _refuse_long(text.encode(errors="replace"))
        del data
        declared = re.match(r'"?sep=(.)"?[,;\t ]*\n', text, re.IGNORECASE)
        if declared:
            delimiter, text = declared[1], "\n" + text[declared.end() :]
        else:
            delimiter = max(",;\t|", key=lambda sign: _fit(text, sign))
        return Grid(str(path), _lines(text, delimiter), decimal={",": ".", ";": ","}.get(delimiter))


def _refuse_long(data: bytes) -> None:
    """Refuse too many rows before any is split into cells, which takes far more time and memory."""
    if max(data.count(b"\n"), data.count(b"\r")) >= limits.TABLE_ROWS:
        for beyond in islice(_FILLED_ROW.finditer(data), limits.TABLE_ROWS, None):
            line = 1 + max(data.count(end, 0, beyond.start()) for end in (b"\n", b"\r"))
            raise InputError(TOO_MANY_ROWS, f"line {line}")


def _lines(text: str, delimiter: str) -> list[Line]:
    lines: list[Line] = []
    line, unpaired_quote, has_apostrophe = 1, text.count('"') % 2, "'" in text
    source = (found[0] for found in re.finditer(r".*\n|.+", text))
    reader = csv.reader(source, delimiter=delimiter, skipinitialspace=True)
    try:
        for cells in reader:
            if len(cells) > limits.TABLE_COLUMNS:
                if "".join(cells[limits.TABLE_COLUMNS :]).strip():
                    raise InputError(TOO_MANY_COLUMNS, f"line {line}")
                del cells[limits.TABLE_COLUMNS :]
            if unpaired_quote and any("\n" in c.strip() and delimiter in c for c in cells):
                raise csv.Error("a quote is opened and never closed")
            if has_apostrophe:
                cells = [c[1:] if c[:1] == "'" and _FORMULA.match(c) else c for c in cells]
            if "".join(cells).strip():
                lines.append((line, cells))
            if len(lines) > limits.TABLE_ROWS:
                raise InputError(TOO_MANY_ROWS, f"line {line}")
            line = reader.line_num + 1
    except csv.Error as error:
        raise InputError(f"not valid CSV: {error}", f"line {line}") from None
    return lines


def _fit(text: str, delimiter: str) -> tuple[int, bool, int]:
    """How well a delimiter explains the first lines: by the widest line of words that later
    lines match in width, which is the header. Without one, a sign that is in every line beats
    the comma, which may be a decimal one."""
    sample = [line for line in text[:100_000].split("\n")[:60] if line.strip(' ,;\t|"')]
    rows = [
        next(csv.reader([line[:20_000]], delimiter=delimiter, skipinitialspace=True))
        for line in sample
    ]
    best = (0, 0)
    for i, cells in enumerate(rows):
        words = sum(bool(re.fullmatch(r"[^\W\d][^,;\t|]*", cell.strip())) for cell in cells)
        alike = sum(len(later) == len(cells) for later in rows[i:])
        best = max(best, (alike * (words > 1), words))
    is_everywhere = delimiter != "," and all(len(cells) > 1 for cells in rows)
    return best[0], is_everywhere and not best[0], best[1]


def csv_text(rows: Rows) -> str:
    """A table as CSV. Its byte-order mark makes spreadsheets read it as UTF-8."""
    out = io.StringIO()
    csv.writer(out, lineterminator="\n").writerows(
        [f"'{cell}" if isinstance(cell, str) and _FORMULA.match(cell) else cell for cell in row]
        for row in rows
    )
    return "\ufeff" + out.getvalue()
