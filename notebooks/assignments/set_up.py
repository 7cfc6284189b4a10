"""Set up an nbgrader course with the five assignments, and the students' versions in release/."""

import argparse
import os
import re
import shutil
import subprocess
import sys
import sysconfig
import tempfile
import time
from pathlib import Path

import nbformat

SOURCES = Path(__file__).resolve().parent
CONFIG = """\
c = get_config()  # noqa: F821
c.CourseDirectory.course_id = "gsblab"
c.Execute.timeout = 300  # seconds for a cell: a student's study may be slow
"""
GRADING = """
# Repairs notebooks before they are graded, and names failures in the grades.
import os, sys
sys.path.insert(0, os.path.dirname(os.path.abspath(__file__)))
import grading
grading.configure(c)
"""


def nbgrader(course: Path, *arguments: str) -> subprocess.CompletedProcess[str]:
    """Run nbgrader as in an activated environment, since it looks for alembic on the PATH."""
    path = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    command = [sys.executable, "-P", "-m", "nbgrader", *arguments]
    env = os.environ | {"PATH": path}
    return subprocess.run(command, cwd=course, env=env, capture_output=True, text=True)


def upgrade(course: Path) -> None:
    """Give a course today's grading. Its notebooks, settings and grade book stay as they are."""
    settings = (course / "nbgrader_config.py").read_bytes()
    if b"grading.configure(c)" not in settings:
        settings += GRADING.encode()
    contents = {course / "nbgrader_config.py": settings}
    for name in "grading.py", "grading_kernel.py":
        contents[course / name] = (SOURCES / name).read_bytes()
    for path in [*course.glob("source/*/marking.py"), *course.glob("release/*/marking.py")]:
        contents[path] = (SOURCES / "marking.py").read_bytes()
    backups = course / "backups" / time.strftime("%Y-%m-%d-%H%M%S")
    for path, content in contents.items():
        if path.exists() and path.read_bytes() != content:
            backup = backups / path.relative_to(course)
            backup.parent.mkdir(parents=True, exist_ok=True)
            shutil.copyfile(path, backup)
        path.write_bytes(content)
    if (course / "autograded").exists():  # an export records which files have been graded
        with tempfile.TemporaryDirectory() as scratch:
            nbgrader(course, "export", "--to", str(Path(scratch, "grades.csv")))


def build(course: Path, seed: int) -> None:
    """Write the sources, with this seed, and have nbgrader make the students' versions."""
    (course / "nbgrader_config.py").write_text(CONFIG + GRADING, encoding="utf-8")
    upgrade(course)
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
    parser.add_argument("folder", type=Path, help="a new or empty folder, or a course to upgrade")
    parser.add_argument("--seed", type=int, default=0, help="sets the data and parameters")
    parser.add_argument("--upgrade", action="store_true", help="renew the grading of a course")
    options = parser.parse_args()
    folder = options.folder.expanduser().resolve()
    if options.seed < 0:
        parser.error("the seed must be 0 or more")
    if options.upgrade and not (folder / "nbgrader_config.py").is_file():
        parser.error(f"{folder} is not a course: it has no nbgrader_config.py")
    try:
        if options.upgrade:
            upgrade(folder)
            print(f"Upgraded {folder}. Any file that was replaced is in its folder backups.")
            return
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            sys.exit(
                f"{folder} is in use, and was left as it is. Name a new or empty folder, or add "
                "--upgrade if it is a course."
            )
        with tempfile.TemporaryDirectory() as scratch:
            course = Path(scratch, "course")
            course.mkdir()
            build(course, options.seed)
            caches = shutil.ignore_patterns("__pycache__")
            shutil.copytree(course, folder, ignore=caches, dirs_exist_ok=True)
    except OSError as error:
        sys.exit(f"Could not write to {folder}: {error}. Name a folder that you can write to.")
    print(f"Made a course with the seed {options.seed}. Hand out what is in {folder / 'release'}.")
    print("docs/assignments.md goes on from there.")


if __name__ == "__main__":
    main()
