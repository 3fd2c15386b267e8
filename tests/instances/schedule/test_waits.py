"""An operation's `wait`: in the checker, in files and in the dispatch list."""

import json

import pytest

import greenshop as gs

STEPS = [
    {"name": "cast", "machines": {"A": 2}, "wait": 5},
    {"name": "trim", "machines": {"B": 1}, "wait": 0.5},
]
SHOP = {
    "machines": {"A": {"down": [[2, 9]]}, "B": {}},
    "travel": {"A": {"B": 1}},
    "jobs": [{"name": "J", "due": 9, "operations": STEPS}],
}


def rows(start):
    return [("J", "cast", "A", 0, 2), ("J", "trim", "B", start, start + 1)]


def kinds(shop, solution):
    return [fault.kind for fault in gs.check(shop, solution).violations[0]]


def test_it_runs_by_the_wall_clock_and_travel_comes_on_top():
    assert [kinds(SHOP, rows(start)) for start in (6.9, 7.5, 8)] == [["wait"], ["travel"], []]


def test_the_last_wait_counts_towards_the_jobs_end():
    values = gs.check(SHOP, rows(8)).values[0]
    assert (values["makespan"], values["tardiness"], values["flow-time"]) == (9.5, 0.5, 9.5)
    assert kinds(SHOP | {"calendar": {"horizon": 9.4}}, rows(8)) == ["horizon"]
    urgent = SHOP | {"jobs": [SHOP["jobs"][0] | {"deadline": 9.4}]}
    assert kinds(urgent, rows(8)) == ["deadline"]


def test_a_shop_is_written_in_the_lowest_version_that_holds_it(tmp_path):
    gs.save(gs.load(SHOP), tmp_path / "shop.json")
    document = json.loads((tmp_path / "shop.json").read_text())
    assert document["version"] == 3
    with pytest.raises(gs.InputError, match="should be 3, since version 2 has no wait"):
        gs.load(document | {"version": 2})
    for step in document["jobs"][0]["operations"]:
        step["wait"] = 0
    gs.save(gs.load(document), tmp_path / "shop.json")
    assert json.loads((tmp_path / "shop.json").read_text())["version"] == 2


@pytest.mark.filterwarnings("ignore:.*after column is empty")
@pytest.mark.parametrize("name", ["shop.xlsx", "tables"])
def test_tables_hold_it(tmp_path, name):
    gs.save(shop := gs.load(SHOP), tmp_path / name)
    assert gs.load(tmp_path / name) == shop


def test_a_benchmark_format_says_that_it_is_lost(tmp_path):
    chain = [STEPS[0], STEPS[1] | {"after": ["cast"]}]
    shop = gs.load(SHOP | {"jobs": [{"name": "J", "operations": chain}]})
    assert "the operations' wait" in gs.save(shop, tmp_path / "shop.fjs")


@pytest.mark.parametrize(
    ("header", "cell", "columns"),
    [
        ("Wait", "120", {}),
        ("Wait (h)", "2", {}),
        ("wait", "2 h", {}),
        ("Cooling time (h)", "2", {"Cooling time (h)": "wait"}),
    ],
)
def test_an_export_gives_it_in_any_unit(tmp_path, header, cell, columns):
    path = tmp_path / "export.csv"
    path.write_text(f"Order,Op,Machine,Time (min),{header}\nA,10,Oven,30,{cell}\nA,20,Mill,10,\n")
    assert gs.schedule(path, columns=columns).best.values == {"makespan": 160}


def test_a_column_that_may_be_a_wait_is_asked_about(tmp_path):
    path = tmp_path / "export.csv"
    path.write_text("Order,Op,Machine,Time (min),Queue (h)\nA,10,Oven,30,2\nA,20,Mill,10,1\n")
    with pytest.raises(gs.InputError, match="after each operation, pass --column 'Queue.*=wait"):
        gs.load(path)


@pytest.mark.filterwarnings("ignore::greenshop.InputWarning")
def test_a_machine_may_still_be_called_wait(tmp_path):
    (tmp_path / "operations.csv").write_text("job,operation,Mill,Wait\nA,cut,4,3\n")
    (tmp_path / "machines.csv").write_text("machine\nMill\nWait\n")
    assert gs.load(tmp_path).jobs[0].operations[0].machines == {"Mill": 4, "Wait": 3}


def test_the_lists_for_the_floor_show_it(tmp_path):
    gs.schedule(SHOP, "tardiness", out=tmp_path / "plan.xlsx")
    import pandas as pd

    sheets = pd.read_excel(tmp_path / "plan.xlsx", sheet_name=None)
    assert sheets["dispatch A"]["wait_min"].tolist() == [5]
    assert sheets["jobs"]["end"][0] == 9 + sheets["jobs"]["lateness_min"][0]
