"""A front that is not proven: its bound front in files, tables and charts, and in `compare`."""

import json
from dataclasses import replace

import pytest
import tiny
from oracles import assert_bound_front, schedule_front

import greenshop as gs
from greenshop.results.result_data import with_gaps
from greenshop.views.band import band

FRONT = ("makespan", "energy")


@pytest.fixture(scope="module")
def exact():
    """The front is (1, 4), (2, 2), (4, 1)."""
    machines = {"A": {"power_kw": 240}, "B": {"power_kw": 60}, "C": {"power_kw": 15}}
    operation = {"name": "a", "machines": {"A": 1, "B": 2, "C": 4}}
    data = tiny.document(machines=machines, jobs=[{"name": "J", "operations": [operation]}])
    return gs.schedule(data, FRONT)


@pytest.fixture(scope="module")
def unproven(exact):
    """Its two ends, and the bound front (1, 3), (2, 1)."""
    bounds = tuple(dict(zip(FRONT, vector)) for vector in ((1, 3), (2, 1)))
    ends = [replace(point, proven=False) for point in exact.points[::2]]
    result = replace(exact, status="feasible", points=ends, bound_front=bounds)
    return replace(result, points=with_gaps(result))


def test_a_complete_front_is_its_own_bound(exact):
    assert list(exact.bound_front) == [point.values for point in exact.points]
    assert all(point.gaps == dict.fromkeys(FRONT, 0) for point in exact.points)
    assert not band(exact) and not gs.schedule(exact.instance).bound_front


@pytest.mark.parametrize("method", ["heuristic", "nsga2", "milp", "auto"])
def test_every_method_gives_a_true_one(method):
    data, names = tiny.shop(5), [*FRONT, "max-workload"]
    result = gs.schedule(data, names, method=method, iterations=1, population=4, points=2)
    assert_bound_front(result, schedule_front(data, names))


def test_maximised_objectives_are_bounded_from_above():
    options = {"unit": "U", "objectives": "profit,carbon"}
    whole = gs.assign(tiny.batch_shop(1), **options)
    sample = gs.assign(tiny.batch_shop(1), points=2, **options)
    for values in (point.values for point in whole.points):
        assert any(
            bound["profit"] >= values["profit"] - 1e-9
            and bound["carbon"] <= values["carbon"] + 1e-9
            for bound in sample.bound_front
        )


def test_it_is_saved_shown_and_read_back(unproven, tmp_path):
    assert [point.gaps for point in unproven.points] == [
        {"makespan": 0, "energy": 0.25},
        {"makespan": 0.5, "energy": 0},
    ]
    unproven.save(tmp_path / "front.json")
    again = gs.load_result(tmp_path / "front.json")
    assert (again.bound_front, again.points) == (unproven.bound_front, unproven.points)
    assert unproven.table("bound_front").values.tolist() == [[1, 3], [2, 1]]
    assert unproven.table("gaps")["energy_gap"].tolist() == [0.25, 0]
    assert "makespan 25.0%, energy 12.5%" in str(unproven)


@pytest.mark.parametrize("damage", [7, [7], [{"makespan": 1}], [{"makespan": 1, "energy": "x"}]])
def test_a_damaged_one_is_refused(unproven, tmp_path, damage):
    (path := tmp_path / "r.json").write_text(
        json.dumps(unproven.to_dict() | {"bound_front": damage})
    )
    with pytest.raises(gs.InputError, match="bound_front"):
        gs.load_result(path)


def test_the_band_is_the_area_between_the_two_fronts(unproven, tmp_path):
    corners = band(unproven)
    edges = zip(corners, [*corners[1:], corners[0]])
    assert abs(sum(a[0] * b[1] - a[1] * b[0] for a, b in edges)) / 2 == pytest.approx(1 + 2 * 3)
    assert len(unproven.plot("front").axes[0].patches) == 1
    gs.report(unproven, tmp_path / "report.html")
    assert json.dumps(corners, separators=(",", ":")) in (tmp_path / "report.html").read_text()


def test_compare_certifies_without_an_exact_front(exact, unproven):
    """Scaled, the candidate is (1/3, 1/3), and the bound front (0, 2/3), (1/3, 0)."""
    candidates = {"mine": [[("J", "a", "B", 0, 2)]]}
    comparison = gs.compare(exact.instance, candidates, reference=unproven)
    (score,), side = comparison.scores, 1.1 - 1 / 3
    assert score.certified_hypervolume == pytest.approx(side**2 / (side * 1.1 + (1.1 - 2 / 3) / 3))
    assert (score.point_gaps, score.largest_point_gap) == (({"makespan": 0, "energy": 0.5},), 0.5)
    assert "mine has at least 59.5% of the best possible hypervolume" in str(comparison)
    (truth,) = gs.compare(exact.instance, candidates, reference=exact).scores
    assert score.certified_hypervolume < truth.certified_hypervolume
    assert truth.certified_hypervolume == pytest.approx(truth.hypervolume_ratio)


def test_a_value_beyond_the_bound_front_is_flagged(unproven):
    (score,) = gs.compare(unproven.instance, {"table": [(1, 2)]}, reference=unproven).scores
    assert "beyond the bound front" in score.flags[0]
