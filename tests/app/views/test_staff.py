"""Lists, tables and charts of people, tools and assemblies."""

import pytest
from openpyxl import load_workbook

import greenshop as gs
from greenshop.views.timeline import timeline

CUT = {"name": "cut", "machines": {"saw": 4}, "needs": {"crew": 0.5}}
PLATE = {"name": "plate", "after": ["cut"], "machines": {"firm": 10}}
SHOP = {
    "machines": {"saw": {"count": 2}, "bench": {}, "firm": {"count": "unlimited"}},
    "resources": {"crew": {"count": [[0, 1], [8, 2]]}, "Ann": {}, "Bo": {}},
    "jobs": [
        {"name": "lid", "operations": [CUT, PLATE]},
        {"name": "base", "release": 1, "operations": [CUT, PLATE]},
        {
            "name": "box",
            "after": ["lid", "base"],
            "operations": [{"name": "weld", "workers": {"bench": {"Ann": 5, "Bo": 7}}}],
        },
    ],
}


@pytest.fixture(scope="module")
def result():
    return gs.schedule(SHOP, "flow-time")


def rows(result, name):
    return result.table(name).values.tolist()


def test_the_tables(result):
    assert rows(result, "workers") == [["Ann", 1, "box", "weld", "bench", 15, 20, 5]]
    assert rows(result, "assemblies") == [
        ["box", "lid", 14, 15, 1, False],
        ["box", "base", 15, 15, 0, True],
    ]
    assert rows(result, "resources") == [
        ["Ann", 1, 1, 5, 20, 0.25],
        ["crew", 2, 1, 4, 8 + 2 * 12, 0.125],
        ["Bo", 1, 0, 0, 20, 0],
    ]
    dispatch = result.table("dispatch").set_index(["job", "operation"])
    assert dispatch.loc["lid", "cut"]["needs"] == "crew: 0.5"
    assert dispatch.loc["box", "weld"][["worker", "time_min"]].tolist() == ["Ann", 5]


def test_the_chart_has_use_against_count_links_and_a_lane_for_each_job_at_a_firm(result):
    view = timeline(result, result.best)
    assert view.lanes == ["saw 1", "saw 2", "bench", "firm", "firm"]
    crew, ann, _ = view.resources
    assert crew.there == [(0, 1), (8, 2)] and crew.use == [(0, 0.5), (1, 1), (4, 0.5), (5, 0)]
    assert [(bar.start, bar.end) for bar in ann.bars] == [(15, 20)]
    assert [(part.end, assembly.start) for part, assembly in view.links] == [(14, 15), (15, 15)]
    labels = [label.get_text() for label in result.plot("gantt").axes[1].get_yticklabels()]
    assert labels == ["crew (2)", "Ann (1)", "Bo (1)"]


@pytest.mark.parametrize("name", ["plan.json", "plan.csv", "plan.xlsx"])
def test_the_worker_survives_every_file(result, tmp_path, name):
    result.save(tmp_path / name)
    assert (
        gs.check(SHOP, tmp_path / name).passed and gs.check(SHOP, result.table("solution")).passed
    )
    if name.endswith("xlsx"):
        assert {"worker Ann", "resources", "assemblies"} <= {
            *load_workbook(tmp_path / name).sheetnames
        }
    if name.endswith("json"):
        assert gs.load_result(tmp_path / name).best.solution == result.best.solution


@pytest.mark.parametrize("name", ["workers", "resources", "assemblies"])
def test_a_shop_without_them_says_so(name):
    with pytest.raises(gs.InputError, match="no "):
        gs.schedule("workshop").table(name)
