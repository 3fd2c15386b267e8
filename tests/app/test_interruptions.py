"""Ctrl-C as a terminal sends it, to every process of the command; and a parent that dies."""

import json
import os
import re
import signal
import subprocess
import sys
import time
from contextlib import contextmanager, suppress
from pathlib import Path

import pytest

import greenshop as gs

ROOT = Path(__file__).parents[2]
pytestmark = [
    pytest.mark.slow,
    pytest.mark.skipif(sys.platform != "linux", reason="reads the processes from /proc"),
]


@contextmanager
def started(folder, *arguments):
    with subprocess.Popen(
        [sys.executable, *map(str, arguments)],
        cwd=folder,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        start_new_session=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            yield process
        finally:
            with suppress(ProcessLookupError):
                os.killpg(process.pid, signal.SIGKILL)


def living(process):
    """The command line and the seconds of work of each process in a command's group."""
    found = []
    for folder in Path("/proc").glob("[0-9]*"):
        with suppress(OSError):
            fields = (folder / "stat").read_text().rpartition(")")[2].split()
            if int(fields[2]) == process.pid and fields[0] != "Z":
                seconds = (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")
                found.append(((folder / "cmdline").read_text(), seconds))
    return found


def wait_until(condition):
    deadline = time.monotonic() + 90
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.005)


def ctrl_c(process):
    os.killpg(process.pid, signal.SIGINT)
    out, errors = process.communicate(timeout=60)
    assert "Traceback" not in errors, errors
    return out


def has_worked(process, name, seconds, count=1):
    return lambda: sum(name in line and used >= seconds for line, used in living(process)) >= count


def test_a_campaign_stores_no_run_that_was_cut_short(tmp_path):
    flags = "--methods heuristic --seeds 0,1,2 --time-limit 100 --workers 2 --objectives energy"
    with started(tmp_path, "-m", "greenshop", "bench", "factory", *flags.split()) as process:
        wait_until(has_worked(process, "popen_loky", 1.5, count=2))
        assert "0 runs" in ctrl_c(process) and process.returncode == 130
    assert not list((tmp_path / "greenshop-runs").iterdir())


SWEEP = """
import concurrent.futures as cf, multiprocessing, sys
import greenshop as gs
if __name__ == "__main__":
    executor = {
        "workers": lambda: None,
        "threads": lambda: cf.ThreadPoolExecutor(2),
        "processes": lambda: cf.ProcessPoolExecutor(2, multiprocessing.get_context("spawn")),
    }[sys.argv[1]]()
    gs.schedule(
        gs.generate(jobs=7, machines=4, operations=6), "energy,carbon", method="milp",
        warm_start=False, workers=2, executor=executor, time_limit=3000, out="r.json",
    )
"""


@pytest.mark.parametrize(
    ("pool", "name", "seconds"),
    [("workers", "popen_loky", 4), ("threads", "sweep.py", 9), ("processes", "spawn_main", 4)],
)
def test_cells_on_workers_keep_what_they_had_found(tmp_path, pool, name, seconds):
    """Both cells are far from their proofs, so all that the result holds is from cells at work."""
    (tmp_path / "sweep.py").write_text(SWEEP)
    with started(tmp_path, "sweep.py", pool) as process:
        wait_until(has_worked(process, name, seconds))
        os.killpg(process.pid, signal.SIGINT)
        process.communicate(timeout=60)
    result = gs.load_result(tmp_path / "r.json")
    assert result.interrupted and result.points and result.bounds["energy"] > 0


def test_ctrl_c_while_workers_start_is_quiet(tmp_path):
    flags = "--objectives energy --method heuristic --workers 2 --time-limit 100 --out r.json"
    with started(tmp_path, "-m", "greenshop", "schedule", "factory", *flags.split()) as process:
        wait_until(has_worked(process, "popen_loky", 0))
        assert "Interrupted" in ctrl_c(process)
    assert gs.load_result(tmp_path / "r.json").points


FIRST_WORKERS = """
import multiprocessing, pathlib
from greenshop.solvers.workers import Pool
with Pool(2) as pool:
    pool.submit(abs, 1)
    for worker in multiprocessing.active_children():
        print(pathlib.Path(f"/proc/{worker.pid}/status").read_text())
"""


def test_a_programs_first_workers_are_deaf_to_ctrl_c_from_their_start(tmp_path):
    with started(tmp_path, "-c", FIRST_WORKERS) as process:
        masks = re.findall(r"SigBlk:\s+(\w+)\sSigIgn:\s+(\w+)", process.communicate(timeout=60)[0])
    unheard = [int(blocked, 16) | int(ignored, 16) for blocked, ignored in masks]
    assert [bool(mask & 1 << signal.SIGINT - 1) for mask in unheard] == [True, True]


@pytest.mark.parametrize("seconds", [0, 1])
def test_workers_end_with_their_parent_even_while_they_start(tmp_path, seconds):
    flags = "--objectives energy --method heuristic --workers 2 --time-limit 1000"
    with started(tmp_path, "-m", "greenshop", "schedule", "factory", *flags.split()) as process:
        wait_until(has_worked(process, "popen_loky", seconds, count=1 if seconds else 2))
        process.kill()
        wait_until(lambda: not living(process))


def test_ctrl_c_through_bootstrap_keeps_the_result(tmp_path):
    """The result is saved, and the charts then take longer than Python would wait for a child."""
    script = (
        f"import sys; sys.path.insert(0, {str(ROOT)!r}); import bootstrap;"
        "bootstrap.install = lambda _: None; bootstrap.PYTHON = sys.executable;"
        "sys.exit(bootstrap.main(sys.argv[1:]))"
    )
    flags = "--objectives energy --method heuristic --time-limit 100 --out r.xlsx --gantt g.png"
    with started(tmp_path, "-c", script, "schedule", "factory", *flags.split()) as process:
        wait_until(has_worked(process, "-m\0greenshop", 3))
        assert "Interrupted" in ctrl_c(process) and process.returncode == 130
    assert gs.check("factory", tmp_path / "r.xlsx").passed and (tmp_path / "g.png").exists()


def test_a_killed_week_leaves_its_points(tmp_path):
    flags = "--objectives tardiness,energy-cost --time-limit 3000 --checkpoint saved.json"
    path = tmp_path / "saved.json"

    def saved():
        return json.loads(path.read_text())["sweeps"][""]["solutions"] if path.exists() else []

    with started(tmp_path, "-m", "greenshop", "schedule", "priced-week", *flags.split()) as process:
        wait_until(saved)
        assert process.poll() is None
    before = gs.check("priced-week", saved()).values
    result = gs.schedule("priced-week", "tardiness,energy-cost", time_limit=8, checkpoint=path)
    for name in result.objectives:
        assert min(p.values[name] for p in result.points) <= min(values[name] for values in before)
