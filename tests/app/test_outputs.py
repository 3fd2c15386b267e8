"""Result files, model files, studies, charts and the report."""

import html
import json
import os
import re
import shutil
import subprocess
from functools import partial
from random import Random

import highspy
import pytest
import tiny

import greenshop as gs
from greenshop.models import schedule_model

NASTY = r"</script><img src=x onerror=alert(1)> $\frac$ @@ 齿轮"


@pytest.fixture(scope="module")
def nasty():
    data = json.loads(
        json.dumps(tiny.shop(1))
        .replace('"J0"', json.dumps(NASTY))
        .replace('"M1"', '"_$M^$"')
        .replace('"M2"', '"_$M_$"')
    )
    for machine in data["machines"].values():
        machine["cost"] = 1
    return data | {"name": NASTY}


@pytest.fixture(scope="module")
def results(nasty):
    quick = {"method": "heuristic", "iterations": 30}
    return {
        "schedule": gs.schedule(nasty, "makespan,energy"),
        "many": gs.schedule("carbon-shop", "makespan,carbon,spread,max-workload", **quick),
        "plan": gs.plan(nasty, "cost,carbon"),
        "assign": gs.assign(tiny.batch_shop(0), unit="U", **quick),
        "batch": gs.batch(tiny.batch_shop(0), **quick),
    }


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


@pytest.mark.parametrize(
    ("kind", "name"),
    [
        ("schedule", "front"),
        ("schedule", "gantt"),
        ("schedule", "carbon"),
        ("many", "front"),
        ("plan", "network"),
        ("plan", "carbon"),
        ("assign", "loads"),
        ("batch", "gantt"),
    ],
)
def test_charts_draw_and_names_are_not_mathematics(results, kind, name, tmp_path):
    results[kind].plot(name, out=tmp_path / "chart.svg")
    drawn = html.unescape((tmp_path / "chart.svg").read_text())
    assert "</svg>" in drawn
    assert kind not in ("schedule", "plan") or "</script><img" in drawn


def test_notebook_views_keep_names_as_text(results):
    for thing in (results["schedule"], results["schedule"].instance):
        assert "<img" not in thing._repr_html_() and "&lt;img" in thing._repr_html_()


def optimum_of(path):
    solver = highspy.Highs()
    solver.silent()
    assert solver.readModel(str(path)) == highspy.HighsStatus.kOk
    solver.run()
    return solver.getObjectiveValue()


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_exported_models_have_the_same_optimum(nasty, tmp_path, suffix):
    path, batches = tmp_path / f"model{suffix}", tiny.batch_shop(0, quantity=(2, 3))
    for formulation in ("tight", "paper"):
        gs.export(nasty, path, "energy", formulation=formulation)
        assert optimum_of(path) == pytest.approx(gs.schedule(nasty, "energy").best.values["energy"])
        assert path.read_text().isascii() and "machine_stays_on(J1," in path.read_text()
        gs.export(tiny.part(3), path, problem="plan", formulation=formulation)
        assert optimum_of(path) == pytest.approx(gs.plan(tiny.part(3)).best.values["cost"])
    gs.export(batches, path, "profit", problem="assign", unit="U")
    assert optimum_of(path) * (-1 if suffix == ".mps" else 1) == pytest.approx(
        gs.assign(batches, "profit", unit="U").best.values["profit"]
    )
    assert "minus" in gs.export(batches, path, "pce", problem="assign", unit="U")[0]
    assert optimum_of(path) == pytest.approx(0, abs=1e-5)
    gs.export(batches, path, problem="batch")
    assert optimum_of(path) == pytest.approx(gs.batch(batches).best.values["makespan"])
    gs.export(schedule_model(gs.load("workshop")), path)
    assert optimum_of(path) == pytest.approx(14)


def test_the_tight_formulation_has_the_better_lp_bound():
    paper, tight = gs.formulations(tiny.shop(1), "energy").table().to_dict("records")
    assert paper["value"] == pytest.approx(tight["value"])
    assert paper["lp_bound"] < tight["lp_bound"] <= tight["value"] + 1e-6


def test_the_scenario_study_solves_each_alpha_and_beta():
    data = tiny.shop(1)
    table = gs.scenarios(data, iterations=5).table()
    assert len(table) == 9 and set(table["status"]) == {"optimal"}
    assert table["energy_kwh"][7] == pytest.approx(
        gs.schedule(data, "energy", alpha=0.75, beta=0.5).best.values["energy"]
    )


def test_carbon_by_objective_by_hand():
    """M2 is the faster lathe for both steps, and M1 earns more on P1.1."""
    (row,) = gs.carbon_by_objective("machine-tool-parts", unit="turning").table().to_dict("records")
    assert (row["least_time_kg"], row["most_profit_kg"]) == pytest.approx(
        (60 * (0.23 + 1.2), 60 * (0.24 + 1.2))
    )
    assert row["least_time_kg"] <= row["carbon_efficiency_kg"] < row["most_profit_kg"]


def rendered(page, click=None):
    """The page's DOM in headless Chromium, after a click on one point."""
    browser = (
        os.environ.get("GREENSHOP_BROWSER")
        or shutil.which("chromium")
        or shutil.which("google-chrome")
    )
    if not browser:
        pytest.skip("Chromium is not installed")
    script = (
        f"document.querySelector('[data-point=\"{click}\"]').dispatchEvent(new MouseEvent('click'))"
        if click
        else ""
    )
    (probe := page.with_name("probe.html")).write_text(
        page.read_text().replace("</body>", f"<script>{script}</script></body>")
    )
    flags = [
        "--headless",
        "--disable-gpu",
        "--disable-quic",
        "--no-first-run",
        "--disable-background-networking",
        "--disable-component-update",
        "--disable-sync",
    ]
    flags += ["--no-sandbox"] * (hasattr(os, "geteuid") and os.geteuid() == 0)
    command = [
        browser,
        *flags,
        f"--user-data-dir={page.parent / 'profile'}",
        "--dump-dom",
        probe.as_uri(),
    ]
    dom = subprocess.run(command, capture_output=True, text=True, timeout=120, check=True).stdout
    return re.sub(r"<script.*?</script>", "", dom, flags=re.DOTALL)


@pytest.mark.slow
@pytest.mark.parametrize("kind", ["schedule", "many", "plan", "assign", "batch"])
def test_the_report_shows_the_point_that_is_clicked(results, kind, tmp_path):
    result, page = results[kind], tmp_path / "report.html"
    gs.report(result, page)
    assert not re.search(r"(src|href)=[\"']", page.read_text())
    dom = rendered(page)
    assert (
        f">Point {result.recommend() + 1}:" in dom.split('id="selected"')[1][:20]
        and "<img" not in dom
    )
    if len(result.objectives) > 1:
        other = next((n for n in range(len(result.points)) if n != result.recommend()), 0)
        dom, point = rendered(page, other + 1), result.points[other]
        assert f'id="selected">Point {other + 1}:' in dom
    else:
        point = result.best
    assert "carbon (kg CO2e): " in dom.split('id="detail"')[1]
    if result.problem in ("schedule", "batch"):
        gantt = dom.split('id="gantt"')[1].split("</svg>")[0]
        assert gantt.count("<rect") == len(point.solution)
    if result.problem == "schedule":
        assert all(
            f"{row.operation} on {html.escape(row.machine)}: {row.start} to {row.end}" in gantt
            for row in point.solution
        )
