"""The examples in the README and the manual, the notebooks, and installs outside the checkout."""

import json
import os
import re
import shlex
import shutil
import site
import subprocess
import sys
import venv
from pathlib import Path

import pytest

import greenshop as gs

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]
GUIDE = ROOT / "docs" / "researcher.md"
NOT_THE_CHECKOUT = shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__")
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


def named(paths):
    return pytest.mark.parametrize("path", paths, ids=lambda it: it.name)


@named([it for it in PAGES if blocks(it, "python") and it != GUIDE])
def test_python_examples_run(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    for block in blocks(path, "python"):
        exec(block, names)
    assert names["result"].status == "optimal"


@pytest.mark.slow
@named([it for it in PAGES if any(b.startswith("greenshop") for b in blocks(it, "sh"))])
def test_command_examples_run(path, cli, tmp_path):
    """A CSV block that names a file is written to it, in its turn."""
    pattern = r"^```(?:sh|csv (\S+))\n(.*?)^```"
    for name, text in re.findall(pattern, path.read_text("utf-8"), re.DOTALL | re.MULTILINE):
        if name:
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text)
        for line in (line for line in text.splitlines() if line.startswith("greenshop")):
            done = cli(*shlex.split(line, comments=True)[1:])
            assert done.returncode == 0, (line, done.stdout, done.stderr)
            assert "warning" not in done.stderr


def test_the_planners_export_is_asked_about_as_the_guide_says(tmp_path):
    (tmp_path / "routing.csv").write_text(*blocks(ROOT / "docs" / "planner.md", "csv routing.csv"))
    columns = gs.inspect(tmp_path / "routing.csv").table().groupby("taken_as")["column"].agg(list)
    assert columns["IN DOUBT"] == ["Est Setup Hrs"] and columns["chooses the rows"] == ["Status"]
    assert columns["skipped"] == ["Customer", "Drawing"]


def test_file_examples_load(tmp_path):
    page = ROOT / "docs" / "formats.md"
    shop, timed, priced, staffed, batches, result = map(json.loads, blocks(page, "json"))
    assert gs.schedule(timed, "tardiness").best.values == {"tardiness": 0}
    assert gs.schedule(priced, "energy-cost").best.values == {"energy-cost": 20}
    assert gs.schedule(staffed).best.values == {"makespan": 40 + 1440 + 90}
    assert gs.check(shop, result).passed
    for text in blocks(page, "csv"):
        (tmp_path / "shop.csv").write_text(text)
        assert gs.check(tmp_path / "shop.csv", result).passed
    assert gs.batch(batches).status == "optimal"
    (tmp_path / "site.toml").write_text(*blocks(page, "toml"))
    (tmp_path / "shop.csv").write_text(
        "Auftrag,op,machine,Dauer,Status\nA,1,M,2,Open\nB,1,M,2,Closed"
    )
    assert gs.schedule(tmp_path / "shop.csv", mapping=tmp_path / "site.toml").best.values == {
        "makespan": 2
    }


def test_the_table_of_kims_problems_has_the_energies_of_the_stored_schedules(data, monkeypatch):
    monkeypatch.setenv("GREENSHOP_DATA", str(data))
    page = (ROOT / "docs" / "benchmarks.md").read_text("utf-8")
    rows = re.findall(
        r"^\| \[(\d+)\]\(\.\./(benchmarks/kim/.*?)\) \| (\S+) \| (\S+) \|", page, re.M
    )
    assert len(rows) == 24
    for number, path, energy, bound in rows:
        verdict = gs.check(gs.load(f"kim:{number}", profile="kim"), ROOT / path)
        assert verdict.passed and float(bound) <= float(energy)
        assert verdict.values[0]["energy"] == pytest.approx(float(energy), abs=1e-4)


@named([*PAGES, ROOT / "notebooks" / "README.md"])
def test_links_lead_somewhere(path):
    for target, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", path.read_text("utf-8")):
        assert (linked := path.parent / target if target else path).exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", linked.read_text("utf-8"), re.MULTILINE)
            assert anchor in [
                re.sub(r"[^\w -]", "", it).lower().replace(" ", "-") for it in headings
            ]


@named(NOTEBOOKS)
def test_notebooks_are_stored_with_their_outputs(path):
    cells = [it for it in json.loads(path.read_text("utf-8"))["cells"] if it["cell_type"] == "code"]
    outputs = [output for cell in cells for output in cell["outputs"]]
    assert all(cell["execution_count"] for cell in cells)
    assert any("image/png" in it.get("data", ()) for it in outputs)
    assert not [it for it in outputs if it["output_type"] == "error" or it.get("name") == "stderr"]


@pytest.mark.slow
@named(NOTEBOOKS)
def test_notebooks_run(path, tmp_path):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    client = nbclient.NotebookClient(
        nbformat.read(path, 4), timeout=240, resources={"metadata": {"path": tmp_path}}
    )
    assert client.execute().cells[-1].outputs


@pytest.mark.slow
@pytest.mark.parametrize("source", ["wheel", "git"])
def test_an_install_runs_outside_the_checkout(source, tmp_path):
    """The new environment borrows this one's libraries, but not its greenshop."""
    if os.name != "posix" or not shutil.which("git"):
        pytest.skip("needs git on a POSIX system")

    def run(*command, cwd=tmp_path):
        done = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True)
        assert done.returncode == 0, done.stdout + done.stderr
        return done.stdout

    copy, environment = tmp_path / "copy", tmp_path / "environment"
    shutil.copytree(ROOT, copy, ignore=NOT_THE_CHECKOUT)
    pip = sys.executable, "-m", "pip"
    if source == "wheel":
        run(*pip, "wheel", "--no-deps", copy)
        (target,) = tmp_path.glob("greenshop-*.whl")
    else:
        identity = "-c", "user.name=test", "-c", "user.email=test@example.org"
        for arguments in (["init"], ["add", "."], [*identity, "commit", "-m", "A copy"]):
            run("git", *arguments, cwd=copy)
        target = f"git+{copy.as_uri()}"
    venv.create(environment, with_pip=True)
    run(environment / "bin/python", "-m", "pip", "install", "--no-deps", target)
    shutil.rmtree(copy)
    (next(environment.glob("lib/*/site-packages")) / "borrowed.pth").write_text(
        site.getsitepackages()[0]
    )
    greenshop = environment / "bin/greenshop"
    assert str(environment) in run(
        environment / "bin/python", "-c", "import greenshop.models as m; print(m.__file__)"
    )
    assert "the complete front" in run(greenshop, "demo") and "kim:24" in run(
        greenshop, "instances"
    )
    assert (tmp_path / "greenshop-demo" / "report.html").exists()
    case = "machine-tool-parts"
    for command in (
        "schedule workshop",
        "plan housing",
        f"assign {case} --unit planing",
        f"batch {case}",
    ):
        assert ", optimal: " in run(greenshop, *command.split())


@pytest.mark.slow
def test_a_fresh_environment_goes_from_the_install_to_a_latex_table(tmp_path):
    """The researcher's guide, as it is written, in a copy of the checkout."""
    if os.name != "posix":
        pytest.skip("needs a POSIX shell")
    (script,), (commands,) = blocks(GUIDE, "python"), blocks(GUIDE, "sh")
    assert len(script.splitlines()) + len(commands.splitlines()) < 30
    copy = tmp_path / "copy"
    shutil.copytree(ROOT, copy, ignore=NOT_THE_CHECKOUT)
    (copy / "paper.py").write_text(script)
    clean = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    done = subprocess.run(["sh", "-ec", commands], cwd=copy, env=clean, capture_output=True)
    assert done.returncode == 0, done.stderr[-2000:]
    tables = (copy / "tables.tex").read_text("utf-8")
    assert (
        tables.count(r"\begin{table}") == 4 and "to bound" in tables and b" 0 failed" in done.stdout
    )
