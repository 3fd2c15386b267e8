"""Set greenshop up in .venv, then run it. Needs only Python 3.11 or later.

python3 bootstrap.py demo     any greenshop command
python3 bootstrap.py test     the tests; further arguments go to pytest
"""

import hashlib
import os
import signal
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
ENVIRONMENT = ROOT / ".venv"
PYTHON = ENVIRONMENT / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
PACKAGES = ("app", "instances", "models", "heuristics", "solvers")


def install(extras: str) -> None:
    """Install the checkout, unless its dependencies and its list of files are as last time."""
    files = [str(path) for name in PACKAGES for path in sorted((ROOT / name).rglob("*.py"))]
    texts = [(ROOT / name).read_text("utf-8") for name in ("pyproject.toml", "constraints.txt")]
    stamp = (
        ENVIRONMENT
        / f"installed-{hashlib.sha256(repr([files, texts, extras]).encode()).hexdigest()[:16]}"
    )
    if stamp.exists() and (ROOT / "build").exists():
        return
    print("Setting up .venv; the first time takes a minute or two.", file=sys.stderr)
    if not PYTHON.exists():
        venv.create(ENVIRONMENT, with_pip=True)
    pip = [
        str(PYTHON),
        "-m",
        "pip",
        "install",
        "--quiet",
        "--no-compile",
        "--disable-pip-version-check",
    ]
    # Only a strict editable install shows mypy the five folders as one package.
    editable = ["--editable", f".{extras}", "--config-settings", "editable_mode=strict"]
    if subprocess.call([*pip, "--constraint", "constraints.txt", *editable], cwd=ROOT):
        sys.exit("The installation failed; pip's message is above.")
    # Quicker than pip's own compiling, which takes one core and every library's tests as well.
    compiling = [str(PYTHON), "-m", "compileall", "-qq", "-j", "0", "-x", r"[/\\]tests[/\\]"]
    subprocess.call([*compiling, str(ENVIRONMENT), str(ROOT / "build")], stderr=subprocess.DEVNULL)
    stamp.touch()


def hand_over(command: list[str]) -> int:
    """Run a command that deals with Ctrl-C itself, and takes its time to save what it has."""
    if os.name == "posix":
        os.execv(command[0], command)
    signal.signal(signal.SIGINT, lambda *_: None)  # the console tells the command as well
    return subprocess.call(command)


def main(arguments: list[str]) -> int:
    """Run the tests or a command; returns its exit code."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit("greenshop needs Python 3.11 or later.")
    if arguments[:1] == ["test"]:
        install("[test]")
        return subprocess.call(
            [
                str(PYTHON),
                "-m",
                "pytest",
                "-q",
                "-n",
                "auto",
                "--dist",
                "worksteal",
                *arguments[1:],
            ],
            cwd=ROOT,
        )
    install("")
    return hand_over([str(PYTHON), "-m", "greenshop", *arguments])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
