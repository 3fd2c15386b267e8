"""CSV tables and workbooks."""

import datetime
import tempfile
from pathlib import Path

import openpyxl
import pytest
import tiny
from hypothesis import given, settings
from hypothesis import strategies as st

import greenshop as gs
from greenshop.instances import Job, Machine, Operation, Shop, Tool
from greenshop.reading.load_and_save import EXAMPLES

CLEAN = """job,operation,machine,time,after
Gehäuse,Säge,1,1.5,
Gehäuse,bore,2,12,Säge
Gehäuse,bore,1,7.25,Säge
"""


@pytest.fixture
def read(tmp_path):
    def load(text, name="shop.csv", code="utf-8", **options):
        (tmp_path / name).write_bytes(text.encode(code))
        return gs.load(tmp_path / name, **options)

    return load


@pytest.mark.parametrize(
    ("text", "keywords"),
    [
        (CLEAN, {"code": "utf-8-sig"}),
        (CLEAN.replace(",", "\t"), {"code": "utf-16", "name": "shop.txt"}),
        (CLEAN.replace("\n", "\r\n"), {"name": "shop.CSV"}),
        (CLEAN.replace(",", ";").replace(".", ","), {}),
        ("sep=;\n" + CLEAN.replace(",", ";"), {}),
        (CLEAN.replace("job,operation,machine,time", " Job , OPERATION,Machine, Time (min) "), {}),
        (CLEAN.replace("\n", "\n\n,,,,\n"), {}),
        ("Plan for week 12, final\n\n" + CLEAN, {}),
        (CLEAN.replace("\n", ",\n").replace("after,", "after,Note"), {}),
        (CLEAN.replace("1.5", '"1,5"').replace("ä", "a\u0308"), {}),
        (CLEAN, {"code": "cp1252", "encoding": "cp1252"}),
    ],
)
def test_a_table_as_people_save_it(read, text, keywords):
    assert read(text, **keywords) == read(CLEAN)


@pytest.mark.parametrize(("name", "code"), [("Gehäuse", "cp1252"), ("齿轮箱", "gbk")])
def test_a_plain_code_page_is_read_with_a_warning(read, name, code):
    text = CLEAN.replace("Säge", "saw").replace("Gehäuse", name)
    with pytest.warns(gs.InputWarning, match=f"line 2: .*{code}.*{name}"):
        assert read(text, code=code).jobs[0].name == name


@pytest.mark.parametrize(
    ("name", "code"), [("Вал", "cp1251"), ("Корпус", "cp1251"), ("기어", "cp949")]
)
def test_an_unclear_code_page_is_not_guessed(read, name, code):
    text = CLEAN.replace("Säge", "saw").replace("Gehäuse", name)
    with pytest.raises(gs.InputError, match="line 2: .*--encoding"):
        read(text, code=code)
    assert read(text, code=code, encoding=code).jobs[0].name == name


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (CLEAN.replace("12", '"1,200"'), 'line 3: time: "1,200" is ambiguous'),
        (
            CLEAN.replace(",", ";").replace(".", ",").replace("12", "1.200"),
            'line 3: time: "1.200" is ambiguous',
        ),
        (CLEAN.replace("7.25", "7,25"), "line 4: .* without a header"),
        (CLEAN.replace("1.5", "1,5"), "line 2: it has more cells than the header"),
        (CLEAN.replace("12", "twelve"), "line 3: time: should be a number"),
        (CLEAN.replace("12", "-12"), "line 3: time: must not be negative"),
        (CLEAN.replace("after", "aftr"), 'line 1: unknown column "aftr" .did you mean "after"'),
        (CLEAN.replace("machine", "where"), "line 1: the header lacks the column machine"),
        (
            CLEAN.replace("bore,1,", "bore,2,"),
            'line 4: machine: the operation already has a row for "2"',
        ),
        (CLEAN.replace("25,Säge", "25,bore"), "line 4: after: .* contradicts"),
        (
            CLEAN.replace("Gehäuse,bore,2", "GEHÄUSE,bore,2"),
            'line 3: job: is "GEHÄUSE" the "Gehäuse" of line 2',
        ),
        (CLEAN.replace("1.5,", "1.5,bore"), "line 2: .*cycle"),
        (CLEAN.replace("Gehäuse,bore,2", ",bore,2"), "line 3: job: the cell is empty"),
    ],
)
def test_what_is_wrong_or_ambiguous_names_its_line(read, text, message):
    with pytest.raises(gs.InputError, match=f"shop.csv: {message}"):
        read(text)


def test_the_header_gives_the_time_unit_and_rows_the_order(read):
    shop = read("job,operation,machine,time (h)\nJ,a,M,1\nJ,b,M,2\n")
    assert (shop.time_unit, shop.jobs[0].operations[1].after) == ("h", ("a",))


def test_a_machine_table_adds_figures_counted_from_0_or_1(read, tmp_path):
    shop, table = read(CLEAN), tmp_path / "powers.csv"
    table.write_text("Machine;Power (kW);Cost\n1;7,5;3\n2;20;\n")
    expected = {"1": Machine(power_kw=7.5, cost=3), "2": Machine(power_kw=20)}
    assert gs.load(shop, machines=table).machines == expected
    table.write_text("machine,power_kw,cost\n0,7.5,3\n1,20,\n")
    with pytest.warns(gs.InputWarning, match="from 0 and the shop from 1"):
        assert gs.load(shop, machines=table).machines == expected
    table.write_text("machine,power_kw\n1,7.5\nlathe,20\n")
    with pytest.raises(gs.InputError, match="powers.csv: the shop has no machine lathe"):
        gs.load(shop, machines=table)


@pytest.mark.parametrize("target", ["a.json", "a.xlsx", "folder"])
@pytest.mark.parametrize("name", EXAMPLES)
def test_examples_survive_a_round_trip(tmp_path, name, target):
    shop = gs.load(name)
    if name == "machine-tool-parts":
        shop = shop.replace(
            carry_scrap=True, limits=[{"unit": "heat", "part": "W1", "min_profit": -2.5}]
        )
    assert gs.save(shop, tmp_path / target) == []
    assert gs.load(tmp_path / target) == shop


NAMES = st.one_of(
    st.sampled_from(
        [
            "=1+1",
            "'=x",
            "+z",
            "-",
            "@A",
            "007",
            "1.0",
            "1,5",
            'say "a"',
            "a|b",
            "a; b",
            "齿轮",
            "TRUE",
            "job",
            "<b>",
            "_x0041_",
        ]
    ),
    st.text(st.characters(categories=["L", "N", "P", "S"]), min_size=1, max_size=6),
)


@pytest.mark.slow
@settings(max_examples=40)
@given(
    st.lists(NAMES, min_size=6, max_size=6), st.floats(0, 1e9).map(lambda it: float(f"{it:.15g}"))
)
def test_any_names_and_numbers_survive_a_round_trip(names, number):
    job, a, b, machine, tool, direction = names
    first = Operation(
        name=a, machines={machine: number}, tools=[tool], directions=[direction, "up"]
    )
    second = Operation(
        name=b + "2" * (first.name == Operation(name=b, machines=["M"]).name),
        after=[a],
        machines=[machine],
    )
    shop = Shop(
        machines={machine: Machine(power_kw=number)},
        tools={tool: Tool(cost=1.234)},
        jobs=[Job(name=job, operations=[first, second], choices=[[[a], [second.name]]])],
    )
    with tempfile.TemporaryDirectory() as folder:
        for target in ("a.json", "a.xlsx", "tables"):
            gs.save(shop, Path(folder, target))
            assert gs.load(Path(folder, target)) == shop


def test_names_never_become_formulas(tmp_path):
    data = tiny.shop(0)
    data["jobs"][0]["name"] = '=HYPERLINK("x")'
    result = gs.schedule(data)
    gs.save(result.instance, tmp_path / "shop.xlsx")
    for name in ("result.xlsx", "result.csv"):
        result.save(tmp_path / name)
        assert gs.check(data, tmp_path / name).passed
    for name in ("shop.xlsx", "result.xlsx"):
        cells = [
            it for sheet in openpyxl.load_workbook(tmp_path / name) for row in sheet for it in row
        ]
        assert {it.data_type for it in cells if "HYPERLINK" in str(it.value)} == {"s"}
    assert "'=HYPERLINK" in (tmp_path / "result.csv").read_text()


@pytest.mark.parametrize(
    ("value", "cause"),
    [
        ("=2*3", "the formula has no stored value"),
        (datetime.date(2026, 5, 1), "date or time"),
        ("#DIV/0!", "shows the error"),
        ("soon", "should be a number"),
    ],
)
def test_a_bad_cell_is_named(tmp_path, value, cause):
    gs.template(path := tmp_path / "shop.xlsx")
    book = openpyxl.load_workbook(path)
    book["operations"]["D3"] = value
    book.save(path)
    with pytest.raises(gs.InputError, match=f'sheet "operations", cell D3: time: .*{cause}'):
        gs.load(path)


def test_a_rate_formatted_as_a_percentage_is_read_as_shown(tmp_path):
    gs.template(path := tmp_path / "batch.xlsx", batch=True)
    book = openpyxl.load_workbook(path)
    book["steps"]["G2"], book["steps"]["G2"].number_format = 0.96, "0%"
    book["steps"].title = "Steps "
    book.save(path)
    assert gs.load(path) == gs.load("machine-tool-parts")


def test_a_template_never_replaces_a_file_and_a_broken_workbook_is_named(tmp_path):
    (path := tmp_path / "mine.xlsx").write_text("my work")
    with pytest.raises(gs.InputError, match="exists already"):
        gs.template(path)
    with pytest.raises(gs.InputError, match="not a readable .xlsx"):
        gs.load(path)
