"""Results and their files."""

import json
from functools import partial
from random import Random

import pytest

import greenshop as gs


@pytest.mark.parametrize("kind", ["schedule", "many", "plan", "assign", "batch"])
def test_a_result_comes_back_whole_and_every_file_passes_the_check(results, kind, tmp_path):
    result = results[kind]
    for name in ("r.json", "r.csv", "r.xlsx"):
        result.save(tmp_path / name)
        assert len(gs.check(result.instance, tmp_path / name).values) == len(result.points)
        assert gs.check(result.instance, tmp_path / name).passed
    assert gs.load_result(tmp_path / "r.json") == result
    assert len(result.table()) == len(result.points) and len(result.table("solution")) == len(
        result.best.solution
    )
    assert result.status in str(result)


def test_a_result_in_the_least_form_is_read(tmp_path):
    rows = [
        {"job": "shaft", "operation": o, "machine": m, "start": a, "end": b}
        for o, m, a, b in (
            ("cut", "saw", 0, 4),
            ("turn", "centre", 4, 10),
            ("mill keyway", "centre", 10, 12),
        )
    ]
    body = {
        "format": "greenshop-result",
        "version": 1,
        "problem": "schedule",
        "objectives": ["makespan"],
        "status": "optimal",
    }
    (path := tmp_path / "r.json").write_text(
        json.dumps(body | {"points": [{"values": {"makespan": 12}, "operations": rows}]})
    )
    assert gs.check("workshop", path, jobs="shaft").passed
    gs.report(path, tmp_path / "r.html")
    assert "makespan 12" in (tmp_path / "r.html").read_text()


def test_sub_batches_must_carry_out_the_assignment_beside_them(results):
    data = results["batch"].to_dict()
    data["points"][0]["assignment"][0]["pieces"] += 1
    assert "assignment" in {
        it.kind for it in gs.check(results["batch"].instance, data).violations[0]
    }


def test_a_result_file_converts_to_a_workbook(results, tmp_path):
    results["plan"].save(tmp_path / "r.json")
    gs.convert(tmp_path / "r.json", tmp_path / "r.xlsx")
    assert gs.check(results["plan"].instance, tmp_path / "r.xlsx").passed


@pytest.mark.parametrize("kind", ["schedule", "batch"])
def test_a_damaged_result_raises_only_our_input_error(results, kind, tmp_path):
    rng, path, refused = Random(0), tmp_path / "r.json", 0
    for _ in range(150):
        data = node = json.loads(json.dumps(results[kind].to_dict()))
        while True:
            key = rng.choice(list(node) if isinstance(node, dict) else range(len(node)))
            if not (node[key] and isinstance(node[key], dict | list)) or rng.random() < 0.2:
                break
            node = node[key]
        node[key] = rng.choice([None, "x", -1, 1e308, [], {}, [[]], True])
        path.write_text(json.dumps(data))
        for use in (
            partial(gs.check, results[kind].instance),
            partial(gs.report, out=tmp_path / "r.html"),
        ):
            try:
                use(path)
            except gs.InputError:
                refused += 1
    assert refused > 100


def test_weights_move_the_recommendation():
    result = gs.plan("housing", "cost,carbon", weights=[1, 0])
    assert (
        result.best is result.points[0] and result.recommend([0, 1]) == len(result.points) - 1 > 0
    )


def test_a_typo_in_a_keyword_is_refused():
    with pytest.raises(TypeError, match='did you mean "time_limit"'):
        gs.schedule("workshop", timelimit=3)
