"""The `gsblab` command."""

import argparse
import os
import signal
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import gsblab
from gsblab.lab.course import copy_lessons, lessons, notebooks

_HAVE_A_ROOT = "ServerApp", "FileContentsManager"


def main(arguments: Sequence[str] | None = None) -> int:
    """Copy the lessons to a folder, and open the first in JupyterLab."""
    parser = _parser()
    options = parser.parse_args(arguments)
    folder = options.folder.expanduser()
    try:
        copied, left = copy_lessons(folder, solutions=not options.no_solutions)
    except OSError as error:
        parser.error(f"cannot write to {folder} ({error.strerror}): name a folder of your own")
    print(f"Copied {len(copied)} of {len(notebooks())} notebooks to {folder}.")
    if left:
        print("Kept your own copies, which differ from this version's:", *left, sep="\n  ")
        if options.no_solutions:
            print("These may hold solutions.")
        print("For fresh copies as well, run this again with the name of a new folder.")
    if options.copy_only:
        return 0

    # The command line outranks Jupyter's settings, which may name other folders under any class.
    root = folder.resolve()
    # With -P, a learner's own random.py in that folder cannot take the place of Python's.
    command = [sys.executable, "-P", "-m", "jupyterlab"]
    command += [f"--LabApp.default_url=/lab/tree/{lessons()[0].name}"]
    command += [f"--{owner}.root_dir={root}" for owner in _HAVE_A_ROOT]
    command += [f"--{owner}.preferred_dir={root}" for owner in _HAVE_A_ROOT]
    command += ["--no-browser"] * options.no_browser + ["--allow-root"] * options.allow_root
    if options.port is not None:
        command.append(f"--port={options.port}")
    # This folder adds our pre-save hook to the user's settings, and turns off JupyterLab's news.
    # It also keeps widgets off subshells, where they would run beside cells and ignore Interrupt.
    ours, environment = str(Path(__file__).with_name("jupyter")), dict(os.environ)
    for name in "JUPYTER_CONFIG_PATH", "PYTHONPATH":
        environment[name] = os.pathsep.join(filter(None, [ours, environment.get(name)]))
    sys.stdout.flush()
    with subprocess.Popen(command, cwd=folder, env=environment) as jupyter:
        # Ctrl-C reaches Jupyter too, which asks before it stops.
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        signal.signal(signal.SIGTERM, lambda *_: jupyter.terminate())
    return jupyter.returncode


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="gsblab",
        description="Copy the lessons to a folder and open them in JupyterLab. "
        "A file that is already there is never overwritten.",
        allow_abbrev=False,
    )
    add = parser.add_argument
    add(
        "folder",
        nargs="?",
        type=Path,
        default=Path("gsblab-lessons"),
        metavar="FOLDER",
        help="where the lessons go (default: %(default)s)",
    )
    add("--copy-only", action="store_true", help="copy, and do not start JupyterLab")
    add("--no-solutions", action="store_true", help="leave out the solutions of the exercises")
    add("--no-browser", action="store_true", help="print JupyterLab's address, and open no browser")
    add("--port", type=int, help="the port for JupyterLab")
    add("--allow-root", action="store_true", help="let JupyterLab run as root, as in a container")
    add("--version", action="version", version=f"gsblab {gsblab.__version__}")
    return parser
