"""Set up a virtual environment in .venv, and run one of the project's commands in it.

    python3 binder/run.py lessons [OPTIONS]   open the lessons (see lessons --help)
    python3 binder/run.py tests [OPTIONS]     run the tests, with --slow or any option of pytest
    python3 binder/run.py lint                run ruff, mypy and import-linter
    python3 binder/run.py refresh [LESSONS]   rerun lessons and save their outputs
    python3 binder/run.py book [OPTIONS]      build the book in docs/_build (see book --help)
    python3 binder/run.py notes [OPTIONS]     build the book, and the course as one PDF in it
    python3 binder/run.py assignments FOLDER  set up an nbgrader course (see assignments --help)

This file needs nothing but Python.
"""

import contextlib
import hashlib
import importlib.util
import os
import re
import signal
import subprocess
import sys
import threading
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
VENV = ROOT / ".venv"
SCRIPTS = VENV / ("Scripts" if os.name == "nt" else "bin")
PYTHON = SCRIPTS / ("python.exe" if os.name == "nt" else "python")
CONSTRAINTS = ROOT / "binder" / "constraints.txt"
SECONDS_BETWEEN_REPORTS = 3.0

# For each command: the extra that it needs, and the programs that it runs.
COMMANDS = {
    "lessons": ("", ["gsblab"]),
    "tests": ("test,assignments", ["python -m pytest --numprocesses=auto --maxprocesses=4"]),
    "lint": ("lint", ["ruff check", "ruff format --check", "mypy", "lint-imports"]),
    "refresh": ("test", ["python -m tests.course.refresh"]),
    "book": ("book", ["python -m docs._book"]),
    "notes": ("book,notes", ["python -m docs._book --pdf"]),
    "assignments": ("assignments", ["python -P -m notebooks.assignments.set_up"]),
}


# What pip's output may show, and what to do about it.
PIP_FAILURES = {
    r"Long Path|WinError 206|name too long": "A path is too long. Move this folder to a short one, "
    "such as C:\\gsblab, or turn on Windows' long paths.",
    r"No space left|WinError 112|quota exceeded": "The disk is full. Free about 1.5 GB.",
    r"Permission denied|Access is denied|WinError 32": "A file is locked or not yours. Close any "
    "program that runs from .venv, or move this folder to one of your own.",
    r"codec can't": "A letter in a path is outside the system's encoding. Move this folder to "
    "a path of plain letters.",
    r"ConnectionError|ProxyError|SSLError|timed out|connection broken": "Check the network.",
}


def known_cure(output: str) -> str:
    """Say what to do about a failure of pip, if its output shows a fault of this machine."""
    for signs, cure in PIP_FAILURES.items():
        if re.search(signs, output, re.IGNORECASE):
            return f"{cure} Then run this again."
    return ""


def has_moved() -> bool:
    """Whether .venv was made at another path, which its programs still name."""
    pip = SCRIPTS / ("pip.exe" if os.name == "nt" else "pip")
    if VENV.is_symlink() or not pip.exists():
        return False
    spellings = os.fsencode(SCRIPTS), str(SCRIPTS).encode("utf-8", "replace")
    return not any(spelling in pip.read_bytes() for spelling in spellings)


def link_package() -> None:
    """Let Python find the package, whatever becomes of the .pth file that pip writes.

    macOS may flag that file as hidden, and Python then skips it, so a symbolic link stands beside
    it. pip writes it in UTF-8, and Python 3.11 reads it in the locale's encoding.
    """
    for packages in [*VENV.glob("lib/python*/site-packages"), *VENV.glob("Lib/site-packages")]:
        way = os.path.relpath(ROOT, packages.resolve())
        for path_file in packages.glob("*gsblab*.pth"):
            if not path_file.read_bytes().isascii():
                path_file.write_text(way, encoding="utf-8")
        with contextlib.suppress(OSError):  # it is there already, or Windows allows no links
            (packages / "gsblab").symlink_to(Path(way, "gsblab"), target_is_directory=True)


def make_environment(clear: bool) -> None:
    """Make .venv, or mend it, perhaps from scratch."""
    if not importlib.util.find_spec("ensurepip"):
        sys.exit("This Python cannot make .venv. On Debian and Ubuntu, install python3-venv first.")
    options = ["--clear"] if clear else []
    stop_if_failed("Making .venv", attempt([sys.executable, "-m", "venv", *options, str(VENV)]))


def attempt(command: "list[str]") -> str:
    """Run a step of the installation and show its progress. Return its output only if it fails."""
    env = dict(os.environ)
    with contextlib.suppress(UnicodeError):  # a path in UTF-8 is read so, whatever the locale
        bytes(ROOT).decode("utf-8")
        env["PYTHONUTF8"] = "1"
    lines, shown = [b""], ""
    with subprocess.Popen(
        command, cwd=ROOT, env=env, stdout=subprocess.PIPE, stderr=subprocess.STDOUT
    ) as process:
        reader = threading.Thread(target=lines.extend, args=[process.stdout], daemon=True)
        reader.start()
        reader.join(SECONDS_BETWEEN_REPORTS)
        while reader.is_alive():
            latest = lines[-1].decode("ascii", "ignore").strip()[:60]
            print("." if latest == shown else f"\n  {latest} ", end="", flush=True)
            shown = latest
            reader.join(SECONDS_BETWEEN_REPORTS)
    if shown:
        print(flush=True)
    output = b"".join(lines).decode("utf-8", "replace")
    return f"{output}\nExit status {process.returncode}." if process.returncode else ""


def stop_if_failed(task: str, failure: str) -> None:
    """Stop with a failed step's own words, and with advice."""
    if failure:
        otherwise = "Once that is mended, run this again. To start afresh, delete .venv first."
        sys.exit(f"{failure}\n{task} failed, as shown above. {known_cure(failure) or otherwise}")


def pip_install(target: str) -> None:
    """Install with the tested versions of the libraries, or else with any that suit."""
    pip = [str(PYTHON), "-m", "pip", "install", "--disable-pip-version-check", "--editable", target]
    # A later Python has no wheels of these versions, and compiling them would fail slowly.
    failure = attempt([*pip, "--constraint", str(CONSTRAINTS), "--only-binary", ":all:"])
    if failure and not known_cure(failure):
        print(
            "The tested versions of the libraries cannot be installed with this Python. "
            "Going on without them, so a lesson's numbers may differ a little.",
            flush=True,
        )
        failure = attempt([*pip, "--prefer-binary"])
    stop_if_failed("pip", failure)


def install(extra: str) -> None:
    """Install the project, unless that was done for this folder and these requirements."""
    requirements = (ROOT / "pyproject.toml").read_bytes() + CONSTRAINTS.read_bytes()
    wanted = hashlib.sha256(bytes(ROOT) + requirements).hexdigest()
    stamp = VENV / f"installed-{extra or 'base'}"
    link_package()
    is_stale = has_moved()
    if is_stale:
        print("This folder has moved, so .venv is made anew.")
    elif PYTHON.exists() and stamp.exists() and stamp.read_text() == wanted:
        return
    print("Installing into .venv. This takes a few minutes, once.", flush=True)
    make_environment(clear=is_stale)
    pip_install(f".[{extra}]" if extra else ".")
    link_package()
    stamp.write_text(wanted)


def run(line: str, options: "list[str]", folder: Path) -> int:
    """Run a program of the environment. Ctrl-C is its own to handle, and a stop is passed on."""
    program, *arguments = line.split()
    start = [SCRIPTS / program]
    if program == "gsblab" and os.name != "nt":  # its first line may spell the path wrongly
        start.insert(0, PYTHON)
    paths = filter(None, [str(ROOT), os.environ.get("PYTHONPATH")])
    env = os.environ | {"PYTHONPATH": os.pathsep.join(paths)}
    with subprocess.Popen([*start, *arguments, *options], cwd=folder, env=env) as process:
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
    if sys.argv[1] == "tests" and "--slow" in sys.argv:
        extra += ",book,notes,slow"
    install(extra)
    folder = Path.cwd() if sys.argv[1] == "assignments" else ROOT  # where its FOLDER is meant
    return max(abs(run(line, sys.argv[2:], folder)) for line in lines)


if __name__ == "__main__":
    sys.exit(main())
