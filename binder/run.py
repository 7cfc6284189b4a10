"""Set up a virtual environment in .venv, and run one of the project's commands in it.

    python3 binder/run.py lessons [OPTIONS]   open the lessons (see lessons --help)
    python3 binder/run.py tests [OPTIONS]     run the tests, with any options of pytest
    python3 binder/run.py lint                run ruff and mypy
    python3 binder/run.py refresh [LESSONS]   rerun lessons and save their outputs
    python3 binder/run.py book [OPTIONS]      build the book in docs/_build (see book --help)
    python3 binder/run.py assignments FOLDER  set up an nbgrader course (see assignments --help)

This file needs nothing but Python.
"""

import hashlib
import os
import signal
import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")

# For each command: the extra that it needs, and the programs that it runs.
COMMANDS = {
    "lessons": ("", ["gsblab"]),
    "tests": ("test,assignments", ["python -m pytest --numprocesses=auto --maxprocesses=4"]),
    "lint": ("lint", ["ruff check", "ruff format --check", "mypy"]),
    "refresh": ("test", ["python -m tests.course.refresh"]),
    "book": ("book", ["python -m docs._book"]),
    "assignments": ("assignments", ["python -m binder.assignments"]),
}


def install(extra: str) -> None:
    """Install the project, unless that was done for this folder and this pyproject.toml."""
    wanted = hashlib.sha256(bytes(ROOT) + (ROOT / "pyproject.toml").read_bytes()).hexdigest()
    stamp = VENV / f"installed-{extra or 'base'}"
    if PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print("Installing into .venv. This takes a few minutes, once.", flush=True)
    if subprocess.call([sys.executable, "-m", "venv", VENV]):
        sys.exit("Could not make .venv. On Debian and Ubuntu, install python3-venv first.")
    target = f".[{extra}]" if extra else "."
    pip = [str(PYTHON), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    if subprocess.call([*pip, "--editable", target], cwd=ROOT):
        sys.exit("pip failed, as shown above. Check the network, and run this again.")
    stamp.write_text(wanted)


def run(line: str, options: "list[str]", folder: Path) -> int:
    """Run a program of the environment. Ctrl-C is its own to handle, and a stop is passed on."""
    program, *arguments = line.split()
    with subprocess.Popen([SCRIPTS / program, *arguments, *options], cwd=folder) as process:
        signal.signal(signal.SIGINT, lambda *_: None)
        signal.signal(signal.SIGTERM, lambda *_: process.terminate())
    return process.returncode


def main() -> int:
    """Run the command that the arguments name."""
    if sys.version_info < (3, 11):  # noqa: UP036
        sys.exit(f"gsblab needs Python 3.11 or later, and this is {sys.version.split()[0]}.")
    if len(sys.argv) < 2 or sys.argv[1] not in COMMANDS:
        print(__doc__)
        return 0 if sys.argv[1:] in (["-h"], ["--help"]) else 2
    extra, lines = COMMANDS[sys.argv[1]]
    install(extra)
    folder = Path.cwd() if sys.argv[1] == "assignments" else ROOT  # where its FOLDER is meant
    return max(abs(run(line, sys.argv[2:], folder)) for line in lines)


if __name__ == "__main__":
    sys.exit(main())
