"""Input beyond a limit is refused in our own words, and before the costly work."""

import zipfile

import openpyxl
import pytest
import tiny

import greenshop as gs
from greenshop.instances import limits
from greenshop.instances.formats.grids import csv_files

HEADER = "job,operation,machine,time\n"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("end", ["\n", "\r"])
def test_too_many_rows_are_refused_before_any_is_split(opened, monkeypatch, encoding, end):
    monkeypatch.setattr(csv_files, "_lines", None)
    text = (HEADER + "J,a,M,1\n" * limits.TABLE_ROWS).replace("\n", end)
    with pytest.raises(gs.InputError, match="line 500001: it has more rows than the limit"):
        opened(text.encode(encoding))


def test_empty_rows_do_not_count(opened):
    assert opened(HEADER + "J,a,M,1\n" + ',"",,\n' * limits.TABLE_ROWS).size == 1


def test_formatted_empty_cells_never_reach_the_workbook_library(opened, tmp_path, monkeypatch):
    book = openpyxl.Workbook()
    for row in (HEADER.strip().split(","), ["J", "a", "M", 4], [], ["J", "b", "M", "soon"]):
        book.active.append(row)
    for n in range(2, 3000):
        book.active.cell(n, 4).number_format = "0.00"
    book.save(tmp_path / "shop.xlsx")
    load, cells = openpyxl.load_workbook, []

    def counting(file, **options):
        cells.append(zipfile.ZipFile(file).read("xl/worksheets/sheet1.xml").count(b"<c "))
        return load(file, **options)

    monkeypatch.setattr(openpyxl, "load_workbook", counting)
    with pytest.raises(gs.InputError, match="cell D4: time"):
        opened(None, name="shop.xlsx")
    assert cells == [12]


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("a.csv", HEADER + "".join(f"J,a,M{n},1\n" for n in range(2001)), "more machines"),
        ("a.csv", HEADER + "".join(f"J,{n},M,1\n" for n in range(2001)), "more operations"),
        ("a.csv", HEADER + "".join(f"{n},a,M,1\n" for n in range(100_001)), "more operations"),
        ("a.csv", HEADER + f"{'J' * 201},a,M,1\n", "more characters"),
        ("a.txt", "51 2000\n" + ("1 1 " * 2000 + "\n") * 51, "more operations"),
        ("a.csv", "job,operation" + ",M" * 2100 + "\nJ,a,1\n", "more columns"),
    ],
    ids=["machines", "a job's operations", "operations", "a name", "a job shop", "columns"],
)
def test_a_limit_is_named(opened, name, content, message):
    with pytest.raises(gs.InputError, match=f"{message} than the limit of"):
        opened(content, name=name)


def test_a_number_beyond_the_limit_is_named():
    data = tiny.shop(0)
    data["machines"]["M0"]["power_kw"] = 1e13
    with pytest.raises(gs.InputError, match="is beyond the limit of 1,000,000,000,000"):
        gs.load(data)
