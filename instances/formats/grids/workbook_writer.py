"""Writing workbooks. Text stays text: never a formula.

The sheets' XML is written here (ECMA-376, part 1), since we need only text, numbers, dates and a
bold header. openpyxl takes 20 s for the half a million cells of a large week, and this about one.
"""

import io
import math
import numbers
import re
import zipfile
from collections.abc import Iterator, Mapping
from datetime import date, datetime, timedelta
from functools import cache
from xml.sax.saxutils import escape, quoteattr

from greenshop.instances.errors import InputError
from greenshop.instances.formats.storage.files import PathLike, write_file
from greenshop.instances.formats.tables.table import Rows

SHEET_ROWS, CELL_CHARACTERS = 2**20, 32_767  # the format's limits
MEASURED_ROWS, COLUMN_PADDING, WIDEST_COLUMN = 50, 4, 100
_DAY_0 = datetime(1899, 12, 30)
_NOT_IN_XML = re.compile(r"[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")

_XML = '<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n'
_SCHEMAS = "http://schemas.openxmlformats.org"
_MAIN = f'xmlns="{_SCHEMAS}/spreadsheetml/2006/main"'
_RELATION = f"{_SCHEMAS}/officeDocument/2006/relationships"
_CONTENT = "application/vnd.openxmlformats-"
_BOLD, _TO_THE_MINUTE, _TO_THE_SECOND, _TO_THE_DAY = 1, 2, 3, 4  # places in `cellXfs`
_STYLES = f"""{_XML}<styleSheet {_MAIN}>
<numFmts count="3"><numFmt numFmtId="164" formatCode="ddd yyyy-mm-dd hh:mm"/>
<numFmt numFmtId="165" formatCode="ddd yyyy-mm-dd hh:mm:ss"/>
<numFmt numFmtId="166" formatCode="ddd yyyy-mm-dd"/></numFmts>
<fonts count="2"><font><sz val="11"/><name val="Calibri"/></font>
<font><b/><sz val="11"/><name val="Calibri"/></font></fonts>
<fills count="2"><fill><patternFill patternType="none"/></fill>
<fill><patternFill patternType="gray125"/></fill></fills>
<borders count="1"><border><left/><right/><top/><bottom/><diagonal/></border></borders>
<cellStyleXfs count="1"><xf numFmtId="0" fontId="0" fillId="0" borderId="0"/></cellStyleXfs>
<cellXfs count="5"><xf numFmtId="0" fontId="0" fillId="0" borderId="0" xfId="0"/>
<xf numFmtId="0" fontId="1" fillId="0" borderId="0" xfId="0" applyFont="1"/>
<xf numFmtId="164" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>
<xf numFmtId="165" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/>
<xf numFmtId="166" fontId="0" fillId="0" borderId="0" xfId="0" applyNumberFormat="1"/></cellXfs>
<cellStyles count="1"><cellStyle name="Normal" xfId="0" builtinId="0"/></cellStyles>
</styleSheet>"""
_FROZEN_HEADER = (
    '<sheetViews><sheetView workbookViewId="0">'
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/>'
    "</sheetView></sheetViews>"
)
# On paper a sheet lies on its side, is one page wide, and has its name and header on every page.
_FITTED = '<sheetPr><pageSetUpPr fitToPage="1"/></sheetPr>'
_PRINTED = (
    '<printOptions gridLines="1"/>'
    '<pageMargins left="0.4" right="0.4" top="0.8" bottom="0.6" header="0.4" footer="0.3"/>'
    '<pageSetup orientation="landscape" fitToHeight="0"/>'
    "<headerFooter><oddHeader>&amp;L&amp;B&amp;A&amp;R&amp;P / &amp;N</oddHeader></headerFooter>"
)


def write_workbook(path: PathLike, tables: Mapping[str, Rows]) -> None:
    """Tables as the sheets of a workbook."""
    too_long = [name for name, rows in tables.items() if len(rows) > SHEET_ROWS]
    if too_long:
        cause = f'the table "{too_long[0]}" has more rows than a sheet holds; write .csv'
        raise InputError(cause, source=str(path))
    sheets = {f"worksheets/sheet{n}.xml": rows for n, rows in enumerate(tables.values(), 1)}
    kinds = dict.fromkeys(sheets, "worksheet") | {"styles.xml": "styles"}
    out = io.BytesIO()
    with zipfile.ZipFile(out, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        archive.writestr("[Content_Types].xml", _content_types(kinds))
        archive.writestr("_rels/.rels", _relations({"xl/workbook.xml": "officeDocument"}))
        archive.writestr("xl/workbook.xml", _workbook(list(tables)))
        archive.writestr("xl/_rels/workbook.xml.rels", _relations(kinds))
        archive.writestr("xl/styles.xml", _STYLES)
        for name, rows in sheets.items():
            with io.TextIOWrapper(archive.open(f"xl/{name}", "w"), "utf-8", newline="") as sheet:
                sheet.writelines(_sheet(rows))
    write_file(path, out.getvalue())


def _content_types(kinds: Mapping[str, str]) -> str:
    parts = "".join(
        f'<Override PartName="/xl/{name}" '
        f'ContentType="{_CONTENT}officedocument.spreadsheetml.{kind}+xml"/>'
        for name, kind in {"workbook.xml": "sheet.main", **kinds}.items()
    )
    return (
        f'{_XML}<Types xmlns="{_SCHEMAS}/package/2006/content-types">'
        f'<Default Extension="rels" ContentType="{_CONTENT}package.relationships+xml"/>'
        f'<Default Extension="xml" ContentType="application/xml"/>{parts}</Types>'
    )


def _relations(kinds: Mapping[str, str]) -> str:
    links = "".join(
        f'<Relationship Id="rId{n}" Type="{_RELATION}/{kind}" Target="{name}"/>'
        for n, (name, kind) in enumerate(kinds.items(), 1)
    )
    schema = f"{_SCHEMAS}/package/2006/relationships"
    return f'{_XML}<Relationships xmlns="{schema}">{links}</Relationships>'


def _workbook(titles: list[str]) -> str:
    titles = [_NOT_IN_XML.sub("-", title) for title in titles]
    sheets = "".join(
        f'<sheet name={quoteattr(title)} sheetId="{n}" r:id="rId{n}"/>'
        for n, title in enumerate(titles, 1)
    )
    headers = "".join(
        f'<definedName name="_xlnm.Print_Titles" localSheetId="{n}">'
        f"'{escape(title)}'!$1:$1</definedName>"
        for n, title in enumerate(title.replace("'", "''") for title in titles)
    )
    return (
        f'{_XML}<workbook {_MAIN} xmlns:r="{_RELATION}"><bookViews><workbookView/></bookViews>'
        f"<sheets>{sheets}</sheets><definedNames>{headers}</definedNames></workbook>"
    )


def _sheet(rows: Rows) -> Iterator[str]:
    """Its XML, in pieces. Most cells repeat a name or a moment, so each is spelled once."""
    letters = [_column_letters(n) for n in range(max(map(len, rows), default=0))]
    yield f"{_XML}<worksheet {_MAIN}>{_FITTED}"
    if letters:
        yield f'<dimension ref="A1:{letters[-1]}{len(rows)}"/>'
    yield f"{_FROZEN_HEADER}{_widths(rows)}<sheetData>"
    text, moment = cache(_text), cache(_date)
    for line, row in enumerate(rows, 1):
        cells = []
        for letter, value in zip(letters, row):
            if isinstance(value, str):
                content = text(value, line == 1)
            elif isinstance(value, date):
                content = moment(value)
            else:
                content = _figure(value)
            if content:
                cells.append(f'<c r="{letter}{line}"{content}</c>')
        yield f'<row r="{line}">{"".join(cells)}</row>'
    yield f"</sheetData>{_PRINTED}</worksheet>"


def _column_letters(column: int) -> str:
    """A for 0, and AA for 26."""
    before, last = divmod(column, 26)
    return (_column_letters(before - 1) if before else "") + chr(ord("A") + last)


def _widths(rows: Rows) -> str:
    columns = []
    for n, cells in enumerate(zip(*rows[:MEASURED_ROWS]), 1):
        longest = max((len(str(cell)) for cell in cells if cell is not None), default=0)
        width = min(longest + COLUMN_PADDING, WIDEST_COLUMN)
        columns.append(f'<col min="{n}" max="{n}" width="{width}" customWidth="1"/>')
    return f"<cols>{''.join(columns)}</cols>" if columns else ""


def _text(value: str, is_header: bool) -> str:
    if not value:
        return ""
    style = f' s="{_BOLD}"' if is_header else ""
    safe = escape(_NOT_IN_XML.sub("?", value[:CELL_CHARACTERS]), {"\r": "&#13;"})
    space = ' xml:space="preserve"' if value != value.strip() else ""
    return f'{style} t="inlineStr"><is><t{space}>{safe}</t></is>'


def _date(value: date) -> str:
    if not isinstance(value, datetime):
        return f' s="{_TO_THE_DAY}"><v>{(value - _DAY_0.date()).days}</v>'
    style = _TO_THE_SECOND if value.second else _TO_THE_MINUTE
    return f' s="{style}"><v>{(value - _DAY_0) / timedelta(days=1)!r}</v>'


def _figure(value: object) -> str:
    if value is None:
        return ""
    if isinstance(value, bool):
        return f' t="b"><v>{int(value)}</v>'
    if isinstance(value, int | numbers.Integral):
        return f"><v>{value}</v>"
    if isinstance(value, float | numbers.Real):
        return f"><v>{float(value)!r}</v>" if math.isfinite(value) else ""
    return _text(str(value), False)
