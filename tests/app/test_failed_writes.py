"""A write that fails after the work is done loses none of it."""

import errno
import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

import greenshop as gs

posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX limits and devices")


@pytest.fixture
def lock(monkeypatch):
    """Make files refuse to be replaced, as one that is open in Excel does."""
    locked, replace = [], os.replace

    def refusing(source, target):
        if any(Path(target).match(pattern) for pattern in locked):
            raise PermissionError(errno.EACCES, "Permission denied")
        replace(source, target)

    monkeypatch.setattr(os, "replace", refusing)
    return locked.append


@pytest.mark.parametrize("suffix", [".json", ".xlsx", ".csv"])
def test_a_locked_file_leaves_the_result_beside_it(lock, tmp_path, suffix):
    out, taken = tmp_path / f"r{suffix}", tmp_path / f"r-rescued{suffix}"
    for path in (out, taken):
        path.write_text("mine")
    lock(out.name)
    with pytest.raises(gs.InputError, match="Permission denied; it was saved as .*d-2") as failure:
        gs.schedule("workshop", out=out)
    assert failure.value.result.best.values == {"makespan": 14}
    assert gs.check("workshop", failure.value.rescued[str(out)]).passed
    assert out.read_text() == taken.read_text() == "mine"


def test_every_other_kind_of_work_is_rescued_too(lock, tmp_path):
    lock("locked.*")
    result = gs.schedule("workshop")
    for suffix, work in {
        ".mps": lambda out: gs.export("workshop", out),
        ".json": lambda out: gs.compare("workshop", result, reference=result, out=out),
        ".csv": lambda out: gs.bench("workshop", store=tmp_path / "runs", out=out),
    }.items():
        with pytest.raises(gs.InputError, match="saved as"):
            work(tmp_path / f"locked{suffix}")
        assert (tmp_path / f"locked-rescued{suffix}").stat().st_size > 50


def test_a_checkpoint_that_fails_does_not_end_the_sweep(lock, tmp_path):
    lock("sweep.json")
    options = {"objectives": "makespan,energy", "method": "milp", "iterations": 20}
    result = gs.schedule("workshop", checkpoint=tmp_path / "sweep.json", **options)
    assert result.status == "optimal" and "sweep-rescued.json" in result.notes[0]
    (spare,) = tmp_path.iterdir()
    assert len(json.loads(spare.read_text())["sweeps"][""]["solutions"]) == len(result.points)


def test_a_store_that_fails_keeps_its_run_and_starts_no_other(lock, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    lock("runs/*.json")
    with pytest.raises(gs.InputError, match="saved as") as failure:
        gs.bench("workshop", "heuristic", range(3), store="runs", iterations=1)
    assert len(failure.value.result.records) == len(list(tmp_path.glob("*-rescued.json"))) == 1


def on_a_full_disk(folder, *arguments):
    """No file anywhere can grow beyond 200 bytes."""
    import resource

    done = subprocess.run(
        [sys.executable, "-B", "-m", "greenshop", *arguments],
        cwd=folder,
        env=os.environ | {"HOME": str(folder), "TMPDIR": str(folder)},
        capture_output=True,
        text=True,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200)),
    )
    assert done.returncode == 2 and "Traceback" not in done.stderr, done.stderr
    assert "File too large; no other place took it" in done.stderr
    assert not list(folder.iterdir())
    return done.stdout


@posix
@pytest.mark.parametrize("name", ["r.json", "r.xlsx"])
@pytest.mark.parametrize("shop", ["workshop", pytest.param("factory", marks=pytest.mark.slow)])
def test_on_a_full_disk_the_whole_result_is_printed(tmp_path, name, shop):
    quick = ["--method", "heuristic", "--iterations", "1"]
    printed = on_a_full_disk(tmp_path, "schedule", shop, *quick, "--out", name)
    assert printed.startswith(f"{shop}, ")
    assert gs.check(shop, json.loads(printed.splitlines()[-1])).passed


@posix
@pytest.mark.slow
@pytest.mark.parametrize("name", ["m.lp", "m.mps"])
def test_on_a_full_disk_export_says_so(tmp_path, name):
    printed = on_a_full_disk(tmp_path, "export", "workshop", "--out", name)
    assert printed == "Read workshop: 3 jobs, 11 operations, 4 machines, times in min.\n"


@pytest.mark.slow
@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="needs a device that is always full")
def test_a_command_prints_saves_and_draws_whichever_files_fail(cli, tmp_path):
    for name in ("r.json", "front.png"):
        (tmp_path / name).symlink_to("/dev/full")
    flags = ["--out", "r.json", "--plot", "front.png", "--gantt", "gantt.png"]
    done = cli("schedule", "workshop", *flags)
    assert done.returncode == 2 and "optimal: makespan 14" in done.stdout
    for name in ("r-rescued.json", "front-rescued.png"):
        assert f"saved as {tmp_path / name}" in done.stderr
    assert gs.load_result(tmp_path / "r-rescued.json").status == "optimal"
    assert (tmp_path / "gantt.png").exists()
