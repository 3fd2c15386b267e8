"""Dispatch lists, the table of jobs, and charts with dates."""

import warnings
from datetime import datetime

import openpyxl
import pytest

import greenshop as gs
from greenshop.views.wall_clock import wall_clock


def job(name, due, machine="saw", family="steel"):
    operation = {"name": "cut", "family": family, "machines": {machine: 60}}
    return {"name": name, "due": due, "operations": [operation]}


@pytest.fixture(scope="module")
def result():
    shop = {
        "calendar": {"begins": "2027-03-01T06:00", "zone": "Europe/Berlin"},
        "machines": {"saw": {"shifts": ["Mon-Fri 06:00-08:00"]}},
        "setups": {"*": {"": {"steel": 10, "brass": 90}, "steel": {"brass": 20}}},
        "jobs": [job("=A", 80), job("B", "2027-03-01", family="brass")],
    }
    return gs.schedule(shop, "tardiness")


def test_the_dispatch_list_by_hand(result):
    first, second = result.table("dispatch").to_dict("records")
    assert (first["job"], first["setup_min"], first["job_late"]) == ("=A", 10, False)
    assert (first["setup_start"], first["start"]) == (
        datetime(2027, 3, 1, 6),
        datetime(2027, 3, 1, 6, 10),
    )
    assert (second["position"], second["paused_min"]) == (2, 1320)
    assert (second["start"], second["end"]) == (
        datetime(2027, 3, 1, 7, 30),
        datetime(2027, 3, 2, 6, 30),
    )


def test_the_jobs_by_lateness(result):
    jobs = result.table("jobs")
    assert jobs[["job", "lateness_min", "late"]].values.tolist() == [
        ["B", 390, True],
        ["=A", -10, False],
    ]
    assert "Late: 1 of 2 jobs: B by 6 h 30 min." in str(result) and "Tue 2027-03-02 06:30" in str(
        result
    )


@pytest.mark.parametrize("name", ["result.xlsx", "result.csv", "result.json"])
def test_a_result_with_dates_passes_the_check(result, tmp_path, name):
    result.save(tmp_path / name)
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert gs.check(result.instance, tmp_path / name).values[0]["tardiness"] == 390


def test_each_machine_gets_a_sheet_whatever_its_name(tmp_path):
    names = ["saw/1", "saw:1", "SAW?1", "a" * 40, "a" * 41, "'x'"]
    shop = {"calendar": {"begins": "2027-03-01"}, "machines": {name: {} for name in names}}
    shop["jobs"] = [job(f"={n}", 30, name) for n, name in enumerate(names)]
    gs.schedule(shop, out=tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    sheets = [sheet for sheet in book if sheet.title.startswith("dispatch")]
    assert [sheet["A2"].value for sheet in sheets] == [*names[5:], *names[3:5], *names[:3]]
    assert book["jobs"].max_row == 7
    assert all(len(sheet.title) <= 31 and sheet["C2"].data_type == "s" for sheet in sheets)
    assert sheets[0]["F2"].value == datetime(2027, 3, 1, 1)
    assert gs.check(shop, tmp_path / "r.xlsx").passed


def test_the_gantt_chart_shows_dates_and_every_mark(result):
    figure = result.plot("gantt")
    key = [text.get_text() for text in figure.legends[0].get_texts()]
    assert key == ["=A", "B", "late", "due", "setup", "not working"]
    assert any("Tue 2 Mar" in label.get_text() for label in figure.axes[1].get_xticklabels())


def test_ticks_follow_the_clock_change():
    calendar = {"begins": "2027-03-27T00:00", "zone": "Europe/Berlin"}
    shop = gs.load(
        {"time_unit": "h", "calendar": calendar, "machines": {"saw": {}}, "jobs": [job("A", 1)]}
    )
    ticks = wall_clock(shop, 60).ticks(0, 60, 5)
    assert [(time, label[:5]) for time, label in ticks[1:4]] == [
        (12, "12:00"),
        (24, "00:00"),
        (35, "12:00"),
    ]


def test_an_order_that_is_due_on_a_day_shows_that_day(result, tmp_path):
    result.save(tmp_path / "r.xlsx")
    book = openpyxl.load_workbook(tmp_path / "r.xlsx")
    due = book["jobs"]["E2"]
    assert (due.value, due.number_format) == (datetime(2027, 3, 1), "ddd yyyy-mm-dd")
    assert result.table("jobs").due[0] == datetime(2027, 3, 1, 23, 59, 59)
    sheet = book["dispatch saw"]
    assert sheet.page_setup.orientation == "landscape" and sheet.print_title_rows == "$1:$1"


def test_machines_are_listed_in_natural_order():
    names = ["M10", "m9", "Lathe", "M 2", "M1"]
    shop = {"machines": {name: {} for name in names}, "jobs": [job(n, 99, n) for n in names]}
    assert gs.schedule(shop).table("dispatch").machine.tolist() == [
        *("Lathe", "M1", "m9", "M10", "M 2")
    ]


def test_the_hour_that_comes_twice_is_told_apart(tmp_path):
    shop = {"calendar": {"begins": "2027-10-31T01:30", "zone": "Europe/Berlin"}}
    shop |= {"machines": {"saw": {}}, "jobs": [job(name, 999) for name in "ABC"]}
    result = gs.schedule(shop, out=tmp_path / "r.csv")
    assert result.table("dispatch").end.tolist() == [
        *("2027-10-31 02:30+02:00", "2027-10-31 02:30+01:00", datetime(2027, 10, 31, 3, 30))
    ]
    assert gs.check(shop, tmp_path / "r.csv").passed


EXPORT = """Order,Part,Customer,Price,Op,Machine,Qty,Setup (min),Run (min/pc),Due date
WO-1,007,=Elm,12,10,Saw,40,15,2,2027-03-08
WO-1,007,=Elm,12,20,Mill | Lathe,40,30,3,2027-03-08
"""


@pytest.mark.filterwarnings("ignore::greenshop.InputWarning")
@pytest.mark.parametrize("by_way_of", [None, "shop.xlsx", "shop", "shop.csv"])
def test_the_lists_have_the_exports_describing_columns(by_way_of, tmp_path):
    (source := tmp_path / "export.csv").write_text(EXPORT)
    options = {"settings": {"calendar.begins": "2027-03-01"}}
    ignored = {"columns": {"Price": "ignore"}}
    if by_way_of:
        gs.convert(source, source := tmp_path / by_way_of, **options, **ignored)
        ignored = {}
        warnings.simplefilter("error")
    gs.schedule(source, out=tmp_path / "r.json", **options, **ignored)
    lists = gs.replan(tmp_path / "r.json", now=0).table("dispatch").sort_values("operation")
    assert lists.columns[4:8].tolist() == ["quantity", "routing_setup_min", "Part", "Customer"]
    assert lists.iloc[:, 4:8].astype(str).values.tolist() == [
        *(["40", "15", "007", "=Elm"], ["40", "30", "007", "=Elm"])
    ]
    assert "Price" not in lists
