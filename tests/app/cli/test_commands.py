import json
import os
import signal
import subprocess
import sys
import time

import pytest
import tiny

import greenshop as gs

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals and terminals")


def test_help_imports_nothing_heavy():
    done = subprocess.run(
        [sys.executable, "-X", "importtime", "-m", "greenshop", "--help"],
        capture_output=True,
        text=True,
    )
    imported = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert done.returncode == 0 and "schedule" in done.stdout and "typer" in imported
    assert not imported & {"pyomo", "pandas", "matplotlib", "numpy"}


def test_a_result_has_the_fixed_format_and_passes_or_fails_the_check(cli, tmp_path):
    assert (
        cli(
            "schedule",
            "workshop",
            "--objectives",
            "energy",
            "--alpha",
            0.55,
            "--jobs",
            "1,3",
            "--out",
            "r.json",
        ).returncode
        == 0
    )
    result = json.loads((tmp_path / "r.json").read_text())
    assert [result[key] for key in ("format", "version", "problem", "objectives", "status")] == [
        "greenshop-result",
        1,
        "schedule",
        ["energy"],
        "optimal",
    ]
    (point,) = result["points"]
    assert result["bounds"] == point["values"] and result["settings"]["seed"] == 0
    assert list(point["operations"][0]) == ["job", "operation", "machine", "start", "end"]
    assert cli("check", "workshop", "r.json").returncode == 0
    wrong = cli("check", "workshop", "r.json", "--alpha", 0.35, "--beta", 0.5)
    assert wrong.returncode == 1 and "value: energy is claimed" in wrong.stdout


@pytest.mark.slow
@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["schedule", "cut.json"], "cut.json: line 1, column"),
        (
            ["schedule", "plain.fjs", "--objectives", "energy"],
            "plain.fjs: energy needs machine powers",
        ),
        (["schedule", "absent.json"], "absent.json: there is no such file"),
        (
            ["schedule", "factory", "--time-limit", 1000, "--out", "no/such/r.json"],
            "r.json: cannot be written",
        ),
        (["schedule", "plain.fjs", "--out", "plain.fjs"], "would be overwritten"),
        (["schedule", "workshop", "--method", "magic"], 'unknown method "magic"'),
        (["schedule", "workshop", "--weights", "1,2"], "weights: give one for each"),
        (["assign", "machine-tool-parts"], "name one of turning"),
        (["plan", "machine-tool-parts"], "this is a batch shop"),
    ],
)
def test_bad_input_exits_2_with_its_cause(cli, tmp_path, arguments, message):
    (tmp_path / "cut.json").write_text(json.dumps(tiny.shop(0))[:80])
    (tmp_path / "plain.fjs").write_text("1 1\n1 1 1 5\n")
    done = cli(*arguments)
    assert done.returncode == 2 and message in done.stderr


@pytest.mark.slow
def test_no_solution_exits_1(cli):
    done = cli("assign", "machine-tool-parts", "--unit", "milling", "--set", "deadline_s=100")
    assert done.returncode == 1 and 'deadline_s 100 on machine "M6"' in done.stdout


@posix
@pytest.mark.parametrize(
    "stage",
    [
        "search: best",
        *(pytest.param(stage, marks=pytest.mark.slow) for stage in ("model", "solver")),
    ],
)
def test_a_terminal_shows_progress_and_ctrl_c_keeps_what_was_found(tmp_path, stage):
    import pty

    gs.generate(jobs=8, operations=12, out=tmp_path / "shop.json")
    method = (
        ["--method", "heuristic"]
        if "search" in stage
        else ["--method", "milp", "--iterations", "20"]
    )
    command = [
        sys.executable,
        "-m",
        "greenshop",
        "schedule",
        "shop.json",
        "--objectives",
        "energy",
        *method,
    ]
    ours, theirs = pty.openpty()
    with subprocess.Popen(
        [*command, "--time-limit", "100", "--out", "r.json"],
        cwd=tmp_path,
        stderr=theirs,
        stdout=subprocess.PIPE,
        env=os.environ | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        os.close(theirs)
        screen = b""
        while stage.encode() not in screen:
            screen += os.read(ours, 4096)
        process.send_signal(signal.SIGINT)
        process.communicate(timeout=60)
    os.close(ours)
    result = gs.load_result(tmp_path / "r.json")
    assert (process.returncode, result.status, result.interrupted) == (130, "feasible", True)
    assert gs.check(tmp_path / "shop.json", result).passed


@posix
@pytest.mark.slow
def test_a_killed_campaign_resumes_without_repeating_or_losing_runs(cli, tmp_path):
    arguments = [
        "bench",
        "factory",
        "--methods",
        "heuristic",
        "--seeds",
        "0,1,2,3,4,5",
        "--iterations",
        "150",
        "--store",
        "runs",
    ]
    with subprocess.Popen([sys.executable, "-m", "greenshop", *arguments], cwd=tmp_path) as process:
        while len(list(tmp_path.glob("runs/*.json"))) < 2 and process.poll() is None:
            time.sleep(0.01)
        process.kill()
    stored = {path: path.stat().st_mtime_ns for path in tmp_path.glob("runs/*.json")}
    assert (
        f"6 runs: {len(stored)} from the store, 0 failed"
        in cli(*arguments, "--out", "runs.csv").stdout
    )
    assert all(path.stat().st_mtime_ns == stamp for path, stamp in stored.items())
    assert len((tmp_path / "runs.csv").read_text().splitlines()) == 7


@pytest.mark.slow
def test_every_other_command_from_a_template_to_a_report(cli, tmp_path):
    quick = ["--method", "heuristic", "--iterations", "20"]
    for arguments in (
        ["instances"],
        ["template", "shop.xlsx"],
        ["convert", "shop.xlsx", "tables"],
        [
            "schedule",
            "tables",
            "--objectives",
            "makespan,carbon",
            "--out",
            "r.json",
            "--plot",
            "f.svg",
            "--gantt",
            "g.pdf",
            "--carbon-chart",
            "c.png",
        ],
        ["report", "r.json"],
        [
            "compare",
            "tables",
            "r.json",
            "--reference",
            "r.json",
            "--plot",
            "compare.png",
            "--out",
            "compare.xlsx",
        ],
        [
            "plan",
            "shop.xlsx",
            "--objectives",
            "cost,carbon",
            "--network",
            "n.png",
            "--out",
            "p.xlsx",
        ],
        ["check", "shop.xlsx", "p.xlsx"],
        ["export", "shop.xlsx", "--out", "m.mps", "--table"],
        ["scenarios", "shop.xlsx", "--plot", "s.png", "--out", "s.csv", *quick],
        ["generate", "--kind", "batch", "--quantity", "10", "--out", "b.json"],
        ["batch", "b.json", "--gantt", "b.png", "--out", "b.csv", *quick],
        ["check", "b.json", "b.csv"],
        ["carbon-by-objective", "b.json", "--plot", "o.png", *quick],
    ):
        done = cli(*arguments)
        assert (done.returncode, done.stderr) == (0, ""), arguments
    assert len(list(tmp_path.glob("*.png"))) == 6 and (tmp_path / "r.html").exists()


def test_every_command_has_its_help():
    from typer.testing import CliRunner

    from greenshop.cli import app

    listing = CliRunner().invoke(app, ["--help"])
    commands = [line.split()[0] for line in listing.output.split("Commands:\n")[1].splitlines()]
    assert {"schedule", "carbon-by-objective", "instances"} <= set(commands)
    for command in commands:
        done = CliRunner().invoke(app, [command, "--help"])
        assert done.exit_code == 0 and f" {command} " in done.output.splitlines()[0]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [(["schedule"], "Missing argument"), (["schedule", "workshop", "--sed"], "No such option")],
)
def test_a_wrong_call_exits_2_with_its_usage(cli, arguments, message):
    done = cli(*arguments)
    assert done.returncode == 2 and message in done.stderr
