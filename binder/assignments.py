"""Set up an nbgrader course with the five assignments, and the students' versions in release/."""

import argparse
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
from pathlib import Path

import nbformat

SOURCES = Path(__file__).resolve().parents[1] / "notebooks" / "assignments"
CONFIG = """\
c = get_config()  # noqa: F821
c.CourseDirectory.course_id = "gsblab"
c.Execute.timeout = 300  # seconds for a cell: a student's study may be slow
c.OverwriteCells.add_missing_cells = True  # a test that was deleted is still run
"""


def nbgrader(course: Path, *arguments: str) -> subprocess.CompletedProcess[str]:
    """Run nbgrader as in an activated environment, since it looks for alembic on the PATH."""
    path = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    command = [sys.executable, "-m", "nbgrader", *arguments]
    env = os.environ | {"PATH": path}
    return subprocess.run(command, cwd=course, env=env, capture_output=True, text=True)


def build(course: Path, seed: int) -> None:
    """Write the sources, with this seed, and have nbgrader make the students' versions."""
    (course / "nbgrader_config.py").write_text(CONFIG, encoding="utf-8")
    (course / "submitted").mkdir()
    for path in sorted(SOURCES.glob("*.ipynb")):
        book = nbformat.read(path, 4)
        for cell in book.cells:
            cell.source = re.sub(r"(?m)^SEED = 0\b", f"SEED = {seed}", cell.source)
        folder = course / "source" / path.stem
        folder.mkdir(parents=True)
        nbformat.write(book, folder / path.name)
        shutil.copyfile(SOURCES / "marking.py", folder / "marking.py")
    done = nbgrader(course, "generate_assignment", "*")
    if done.returncode:
        sys.exit(f"{done.stderr}\nnbgrader failed, as shown above. Nothing was written.")


def main() -> None:
    """Build the course aside, so that a failure leaves nothing half made."""
    parser = argparse.ArgumentParser("python3 binder/run.py assignments", description=__doc__)
    parser.add_argument("folder", type=Path, help="a new or empty folder")
    parser.add_argument("--seed", type=int, default=0, help="sets the data and parameters")
    options = parser.parse_args()
    folder = options.folder.expanduser().resolve()
    if options.seed < 0:
        parser.error("the seed must be 0 or more")
    try:
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            sys.exit(f"{folder} is in use, and was left as it is. Name a new or empty folder.")
        with tempfile.TemporaryDirectory() as scratch:
            course = Path(scratch, "course")
            course.mkdir()
            build(course, options.seed)
            shutil.copytree(course, folder, dirs_exist_ok=True)
    except OSError as error:
        sys.exit(f"Could not write to {folder}: {error}. Name a folder that you can write to.")
    print(f"Made a course with the seed {options.seed}. Hand out what is in {folder / 'release'}.")
    print("docs/assignments.md goes on from there.")


if __name__ == "__main__":
    main()
