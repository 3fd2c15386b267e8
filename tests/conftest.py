import json
import os
import subprocess
import sys
import time
import warnings
from pathlib import Path
from typing import NamedTuple

import pytest
from hypothesis import HealthCheck, settings

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=60,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")

DATA = Path(os.environ.get("GREENSHOP_DATA") or Path(__file__).parents[2] / "shared" / "data")


@pytest.fixture(autouse=True)
def no_downloads(monkeypatch, tmp_path):
    """A test that asks for a benchmark by name can reach only a server that it has set up."""
    monkeypatch.delenv("GREENSHOP_DATA", raising=False)
    monkeypatch.setenv("GREENSHOP_CACHE", str(tmp_path / "cache"))
    monkeypatch.setenv("GREENSHOP_MIRROR", "no-mirror:")


@pytest.fixture(scope="session")
def data():
    if not (DATA / "reference.json").exists():
        pytest.skip(
            "the third-party benchmark files are absent: set GREENSHOP_DATA to their folder"
        )
    return DATA


@pytest.fixture(scope="session")
def reference(data):
    return json.loads((data / "reference.json").read_text())


@pytest.fixture
def cli(tmp_path):
    """Run the real command in a scratch folder."""

    def run(*arguments):
        command = [sys.executable, "-m", "greenshop", *map(str, arguments)]
        done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, timeout=150)
        assert "Traceback" not in done.stderr, done.stderr
        return done

    return run


class Outcome(NamedTuple):
    code: int
    printed: str
    error: str
    warnings: list


@pytest.fixture
def command(monkeypatch, capsys):
    """Run a command in this process, which is far quicker than `cli`."""
    import typer

    from greenshop import InputError
    from greenshop.cli import app, solve_commands
    from greenshop.reading import load_and_save

    monkeypatch.setattr(load_and_save, "read_listeners", [])

    def run(*arguments):
        monkeypatch.setattr(solve_commands, "IMPORTED_AT", time.monotonic())
        code, error = 0, ""
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            try:
                code = typer.main.get_command(app)([*map(str, arguments)], standalone_mode=False)
            except InputError as refusal:
                code, error = 2, str(refusal)
        return Outcome(code or 0, capsys.readouterr().out, error, [str(w.message) for w in caught])

    return run
