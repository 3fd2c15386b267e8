"""Charts, notebook views and the report."""

import html
import os
import re
import shutil
import subprocess
from dataclasses import replace

import pytest

import greenshop as gs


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


def rendered(page, click=None, script=""):
    """The page's DOM in headless Chromium, after a click on one point or some script."""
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
        else script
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


@pytest.mark.slow
def test_the_report_of_a_week_zooms_and_filters(tmp_path):
    week = gs.generate("week", jobs=40, machines=6, operations=4)
    result = gs.schedule(week, "tardiness", method="heuristic", iterations=1, workers=1)
    gs.report(result, page := tmp_path / "report.html")

    def gantt(script=""):
        return rendered(page, script=script).split('id="gantt"')[1].split("</svg>")[0]

    whole = gantt()
    assert whole.count(" on ") == 160 and whole.count('class="due"') == 40
    assert all(mark in whole for mark in ('class="setup"', 'class="down"', "Mon 1 Mar 06:"))
    assert 0 < gantt("document.getElementById('zoom-in').click()").count(" on ") < 160
    one = gantt(
        "const box = document.getElementById('job-filter'); box.value = 'WO-1007';"
        "box.dispatchEvent(new Event('input'))"
    )
    assert one.count('class="faded"') == 156 and one.count('class="due"') == 1


@pytest.mark.slow
def test_the_report_draws_the_power_under_the_gantt_chart_and_zooms_with_it(tmp_path):
    result = gs.schedule("foundry", "tardiness,energy-cost", method="heuristic", iterations=500)
    gs.report(result, page := tmp_path / "report.html")
    whole, zoomed = (
        re.search(r'<svg id="power".*?</svg>', rendered(page, script=script), re.DOTALL)[0]
        for script in ("", "document.getElementById('zoom-in').click()")
    )
    for line in ("running", "standby", "cap", "price", "intensity"):
        assert f'class="{line}"' in whole
    assert "NaN" not in whole + zoomed and whole != zoomed
    assert f"Peak of the running operations: {result.best.peak_kw} kW." in rendered(page)


@pytest.mark.slow
def test_the_report_opens_with_a_planners_questions_and_explains_an_order(tmp_path):
    week = gs.generate("week", jobs=40, machines=4, operations=4)
    result = gs.schedule(week, "flow-time", method="heuristic", iterations=1, workers=1)
    gs.report(result, page := tmp_path / "report.html")
    name = result.table("jobs").job[5]
    dom = rendered(page, script=f"document.querySelector('[data-order=\"{name}\"]').click()")
    titles = ("Late orders", "The bottleneck", "The bill", 'id="gantt"', "The solver's account")
    assert sorted(titles, key=dom.index) == list(titles)
    assert name in dom.split('id="why"')[1][:60] and "waits for machine" in dom
    assert not re.search(r"\d{4}(\.\d+)? min|\(min\)", dom)
    assert dom.count('<section class="list">') == 4


def test_the_band_leaves_the_points_most_of_the_chart(results):
    front = results["schedule"]
    far = replace(front, status="feasible", bound_front=(dict.fromkeys(front.objectives, 0),))
    axes = far.plot("front").axes[0]
    for (low, high), values in zip((axes.get_xlim(), axes.get_ylim()), zip(*front.vectors())):
        assert max(values) - min(values) > 0.6 * (high - low)
