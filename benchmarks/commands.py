"""Whole commands in a process of their own: wall time and peak memory. Needs a POSIX system."""

import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from common import kim, local_files, table

import greenshop as gs
from greenshop.views.summary import headline


def write_instances(folder: Path) -> None:
    """Kim 24 ten times over, the batch case with ten times its quantities and deadline, and a
    week of 2,000 jobs."""
    shop, case = kim(24), gs.load("machine-tool-parts")
    jobs = [job.replace(name=f"{job.name}.{copy}") for copy in range(10) for job in shop.jobs]
    gs.save(shop.replace(name="ten", jobs=jobs), folder / "kim24-x10.json")
    parts = [part.replace(quantity=10 * part.quantity) for part in case.parts]
    gs.save(case.replace(parts=parts, deadline_s=10 * case.deadline_s), folder / "case-x10.json")
    # In a process of its own, since a command's peak memory starts from that of its parent.
    words = ["generate", "--kind=week", "--jobs=2000", "--machines=250", "--out=week-2000.json"]
    subprocess.run(
        [sys.executable, "-m", "greenshop", *words], cwd=folder, check=True, capture_output=True
    )


def run(command: str, folder: Path) -> tuple[gs.Result, float, int]:
    """A command's checked result, its seconds and its megabytes."""
    began, words = time.perf_counter(), [*command.split(), "--out", "result.json"]
    process = subprocess.Popen(
        [sys.executable, "-m", "greenshop", *words], cwd=folder, stdout=subprocess.DEVNULL
    )
    _, status, usage = os.wait4(process.pid, 0)
    seconds, result = time.perf_counter() - began, gs.load_result(folder / "result.json")
    assert status == 0 and gs.check(result.instance, result).passed
    return result, round(seconds, 1), usage.ru_maxrss // 1024


def rows(folder: Path) -> Iterator[list[Any]]:
    """Each command's outcome, seconds and megabytes."""
    front, case = "--objectives makespan,energy", "machine-tool-parts"
    commands = [
        "schedule kim24-x10.json --time-limit 2",
        "schedule kim24-x10.json --time-limit 20",
        "schedule kim24-x10.json --objectives energy --time-limit 60 --workers 2",
        f"schedule kim24-x10.json {front} --time-limit 20",
        "schedule week-2000.json --objectives tardiness --time-limit 10",
        "schedule kim:24 --profile kim --method milp --time-limit 15",
        *(f"schedule {path} {front} --method milp" for path in local_files("small/*.json")),
        "plan kim:24 --profile kim --objectives cost,carbon",
        f"assign {case} --unit turning",
        f"assign {case} --unit grinding --points 20",
        f"assign {case} --unit planing --points 20",
        f"batch {case}",
        f"batch {case} --method niche-ga",
        "batch case-x10.json",
    ]
    for command in commands:
        result, seconds, megabytes = run(command, folder)
        outcome = headline(result).partition(", ")[2]
        if result.problem == "schedule" and len(result.objectives) > 1:
            outcome += "; ends {:g} min and {:.1f} kWh".format(*map(min, zip(*result.vectors())))
        shown = " ".join(Path(word).name for word in command.split())
        yield [f"`{shown}`", outcome, seconds, megabytes]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        write_instances(Path(scratch))
        table("Commands", ["command", "result", "s", "MB"], rows(Path(scratch)))
