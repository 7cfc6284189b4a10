"""A class of four hands in an assignment, and nbgrader marks it as docs/assignments.md says."""

import csv
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import nbformat

from notebooks.assignments import set_up as assignments

ROOT = Path(__file__).parents[2]


def set_up(folder, *options):
    command = [sys.executable, "-m", assignments.__name__, str(folder), *options]
    not_activated = os.environ | {"PATH": os.defpath}
    return subprocess.run(command, cwd=ROOT, env=not_activated, capture_output=True, text=True)


def nbgrader(course, *arguments):
    done = assignments.nbgrader(course, *arguments)
    assert done.returncode == 0, done.stderr


def by_id(book):
    return {cell.metadata.nbgrader.grade_id: cell for cell in book.cells if cell.metadata}


def hand_in(course, week, student, answers):
    """Fill in the students' version, with a source for each of some answer cells."""
    folder = course / "submitted" / student / week
    folder.mkdir(parents=True)
    book = nbformat.read(course / "release" / week / f"{week}.ipynb", 4)
    for name, source in answers.items():
        by_id(book)[name].source = source
    nbformat.write(book, folder / f"{week}.ipynb")


def check_marking(course, week, mistakes, borrowed):
    """Mark the solution, a blank, a careless student and one who calls the package.

    A mistake is the right code, the wrong code, and the tests that it must lose. `borrowed` maps
    a function to code that takes it from the package, and the tests that this must lose.
    """
    from nbgrader.api import Gradebook

    with tempfile.TemporaryDirectory() as scratch:
        course = shutil.copytree(course, Path(scratch, "course"))
        cells = by_id(nbformat.read(course / "source" / week / f"{week}.ipynb", 4))
        points = {
            n: c.metadata.nbgrader.points for n, c in cells.items() if c.metadata.nbgrader.grade
        }
        solution = {name: cell.source for name, cell in cells.items() if name.endswith("-answer")}
        careless = dict(solution)
        for right, wrong, _ in mistakes:
            (name,) = [name for name, source in solution.items() if right in source]
            careless[name] = careless[name].replace(right, wrong)
        borrower = solution | {f"{name}-answer": code for name, (code, _) in borrowed.items()}
        students = {
            "solution": (solution, set()),
            "blank": ({}, set(points)),
            "careless": (careless, set().union(*(lost for *_, lost in mistakes))),
            "borrower": (borrower, set().union(*(lost for _, lost in borrowed.values()))),
        }
        for student, (answers, _) in students.items():
            hand_in(course, week, student, answers)

        nbgrader(course, "autograde", week)
        with Gradebook(f"sqlite:///{course / 'gradebook.db'}", "gsblab") as marks:
            for student, (_, lost) in students.items():
                scores = {
                    name: marks.find_grade(name, week, week, student).score for name in points
                }
                assert scores == {n: points[n] * (n not in lost) for n in points}, student
            written = marks.find_grade("written", week, week, "solution")
            assert written.needs_manual_grade
            written.manual_score = written.max_score  # as a lecturer does in the formgrader
            marks.db.commit()

        marked = (course / "autograded" / "borrower" / week / f"{week}.ipynb").read_text("utf-8")
        assert "Write this function yourself" in marked and "MARK SCHEME" in marked
        nbgrader(course, "export")
        with (course / "grades.csv").open(encoding="utf-8-sig") as file:
            rows = [row for row in csv.DictReader(file) if row["assignment"] == week]
        totals = {row["student_id"]: (float(row["score"]), float(row["max_score"])) for row in rows}
        assert totals["solution"] == (20, 20) and totals["blank"] == (0, 20)
