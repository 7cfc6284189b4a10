"""Only a student's mathematics decides the marks, and a failed run is never a zero."""

import csv
import runpy
import shutil
from copy import deepcopy
from itertools import combinations, permutations

import nbformat
import numpy as np
import pytest
from nbformat.v4 import new_code_cell

from tests.assignments.classroom import ROOT, by_id, nbgrader, set_up

pytest.importorskip("nbgrader")
from notebooks.assignments import grading
from notebooks.assignments import set_up as assignments

# The settings of a course from the release 0ecb79b.
RELEASED_CONFIG = """\
c = get_config()  # noqa: F821
c.CourseDirectory.course_id = "gsblab"
c.Execute.timeout = 300  # seconds for a cell: a student's study may be slow
c.OverwriteCells.add_missing_cells = True  # a test that was deleted is still run
"""


def handed_out(course, week="week1"):
    return nbformat.read(course / "release" / week / f"{week}.ipynb", 4)


def solved(course, week="week1"):
    book = handed_out(course, week)
    source = by_id(nbformat.read(course / "source" / week / f"{week}.ipynb", 4))
    for name, cell in by_id(book).items():
        if name.endswith("-answer"):
            cell.source = source[name].source
    return book


def submit(course, student, book):
    (folder := course / "submitted" / student / "week1").mkdir(parents=True, exist_ok=True)
    nbformat.write(book, folder / "week1.ipynb")


def duplicate(cells, at):
    cells.insert(at, deepcopy(cells[at]))


def delete(cells, at):
    if not cells[at].metadata.get("nbgrader", {}).get("solution"):
        del cells[at]


def replace_and_delete_the_next(cells, at):
    if cells[at].metadata.get("nbgrader", {}).get("solution"):
        cells[at : at + 2] = [new_code_cell(cells[at].source)]


def strip_all_and_delete(cells, at):
    delete(cells, at)
    for cell in cells:
        cell.metadata = {}
        del cell["id"]


def move_to_the_end(cells, at):
    if "def " in cells[at].source:
        cells.append(cells.pop(at))


@pytest.mark.parametrize("week", ["week1", "week3", "week5"])
@pytest.mark.parametrize(
    "damage",
    [duplicate, delete, replace_and_delete_the_next, strip_all_and_delete, move_to_the_end],
)
@pytest.mark.slow
def test_a_repair_keeps_each_answer_above_its_tests(course, week, damage):
    original, book = handed_out(course, week), solved(course, week)
    for at in range(len(book.cells)):
        cells = deepcopy(book.cells)
        damage(cells, at)
        cells, _ = grading.repair(cells, original.cells)
        names = [cell.metadata.get("nbgrader", {}).get("grade_id") for cell in cells]
        assert sorted(filter(None, names)) == sorted(by_id(original))
        sources = [cell.source for cell in cells]
        for name, cell in by_id(book).items():
            if name.endswith("-answer"):
                answered = sources.index(cell.source)
                assert names.index("setup") < answered
            elif cell.metadata.nbgrader.grade:
                assert answered < names.index(name), (at, name)


@pytest.mark.slow
@pytest.mark.parametrize("week", [f"week{number}" for number in range(1, 6)])
def test_wherever_a_cell_is_moved_it_runs_after_what_it_uses(course, week):
    original, book = handed_out(course, week), solved(course, week)
    code = [name for name, cell in by_id(original).items() if cell.cell_type == "code"]
    given = [name for name in code if name == "setup" or name.endswith("-data")]
    functions = [n for n in code if n.endswith("-answer") and "def " in by_id(original)[n].source]
    for start, end in permutations(range(len(book.cells)), 2):
        cells = list(book.cells)
        cells.insert(end, cells.pop(start))
        cells, _ = grading.repair(cells, original.cells)
        ran = [cell.metadata.get("nbgrader", {}).get("grade_id") for cell in cells]
        for before, after in combinations(code, 2):
            if before in given or after not in given + functions:
                assert ran.index(before) < ran.index(after), (start, end)


@pytest.mark.slow
def test_moved_cells_and_replaced_files_get_full_marks_or_a_check(course, tmp_path):
    course = shutil.copytree(course, tmp_path / "course")

    moved, helped = solved(course), solved(course)
    for name, steps in ("study-data", 1), ("setup", 2):
        at = moved.cells.index(by_id(moved)[name])
        moved.cells.insert(at + steps, moved.cells.pop(at))
    study = by_id(helped)["study-answer"]
    study.source = f"helper()\n{study.source}"
    helped.cells.append(new_code_cell("def helper(): pass"))
    for student, book in {"Petrović": moved, "helped": helped, "late": handed_out(course)}.items():
        submit(course, student, book)
    nbgrader(course, "autograde", "week1")
    submit(course, "late", solved(course))
    nbgrader(course, "export")

    text = (course / "grades.csv").read_text(encoding="utf-8")
    assert text.startswith("\ufeff")
    rows = {
        r["student_id"]: r
        for r in csv.DictReader(text[1:].splitlines())
        if r["assignment"] == "week1"
    }
    assert (rows["Petrović"]["score"], rows["Petrović"]["status"]) == ("15.0", "repaired")
    assert rows["helped"]["status"] == "check" and "helper is used above" in rows["helped"]["notes"]
    assert rows["late"]["status"] == "check" and "changed after grading" in rows["late"]["notes"]


@pytest.mark.slow
def test_a_mark_that_was_given_to_an_earlier_file_needs_a_check_until_it_is_given_again(
    course, tmp_path
):
    course = shutil.copytree(course, tmp_path / "course")

    def write(student, answer):
        book = handed_out(course)
        book.cells[-1].source = answer
        submit(course, student, book)

    def mark(student):
        """Give the written part 5 marks, as the formgrader does."""
        with grading.Gradebook(f"sqlite:///{course / 'gradebook.db'}", "gsblab") as marks:
            grade = marks.find_grade("written", "week1", "week1", student)
            grade.manual_score, grade.needs_manual_grade = 5, False
            marks.db.commit()

    def exported():
        nbgrader(course, "export")
        with (course / "grades.csv").open(encoding="utf-8-sig") as file:
            rows = [row for row in csv.DictReader(file) if row["assignment"] == "week1"]
        return {row["student_id"]: (row["score"], row["status"], row["notes"]) for row in rows}

    for student in "kept", "replaced":
        write(student, "A full answer.")
    nbgrader(course, "autograde", "week1")
    for student in "kept", "replaced":
        mark(student)
    shutil.rmtree(course / "graded_files" / "kept")  # as in a course of an earlier version
    assignments.upgrade(course)
    write("replaced", "I do not know.")

    nbgrader(course, "autograde", "week1", "--force")
    again = "autograde", "week1", "--force", "--student", "replaced"
    nbgrader(course, *again)
    note = "your mark for written was given to an earlier file: give it again"
    assert exported() == {"kept": ("5.0", "graded", ""), "replaced": ("5.0", "check", note)}
    mark("replaced")
    assert exported()["replaced"] == ("5.0", "graded", "")
    nbgrader(course, *again)
    assert exported()["replaced"] == ("5.0", "graded", "")


@pytest.mark.slow
def test_a_sound_notebook_needs_no_repair(course):
    for book in solved(course), handed_out(course):
        assert grading.repair(book.cells, handed_out(course).cells) == (book.cells, [])


@pytest.mark.slow
def test_an_upgraded_course_grades_untidy_work_and_names_failures(course, tmp_path):
    course = shutil.copytree(course, tmp_path / "José's course")
    for name in "grading.py", "grading_kernel.py":
        (course / name).unlink()
    (course / "nbgrader_config.py").write_text(RELEASED_CONFIG)
    (course / "source/week1/marking.py").write_text("# the lecturer's own")
    assert set_up(course, "--upgrade").returncode == 0
    assignments.upgrade(course)  # a second time changes nothing
    (backup,) = course.glob("backups/*/source/week1/marking.py")
    assert backup.read_text() == "# the lecturer's own"
    assert (course / "nbgrader_config.py").read_text() == RELEASED_CONFIG + assignments.GRADING

    book = solved(course)
    cells = by_id(book)
    cells["setup"].source += "\nfrom tqdm import tqdm"
    cells["respond-answer"].source = cells["respond-answer"].source.replace(
        "enumerate(shocks)", "enumerate(tqdm(shocks, disable=len(shocks) > 100))"
    )
    cells["respond-answer"].source += "\nexpect = own = hidden = SEED = list = 3"
    cells["study-answer"].source += "\nSHOCKS = gsb = None"
    book.cells.insert(
        book.cells.index(cells["recover-answer"]) + 1, by_id(handed_out(course))["recover-answer"]
    )
    replace_and_delete_the_next(book.cells, book.cells.index(cells["variance_of_change-answer"]))
    duplicate(book.cells, book.cells.index(cells["time_to_forget"]))
    cells["study"].metadata = {}
    for number, cell in enumerate(book.cells):
        cell.id = f"c{number}"
    files = {
        "untidy/week1/week1.ipynb": nbformat.writes(book),
        "misnamed/week1/week1 (1).ipynb": nbformat.writes(book),
        "damaged/week1/week1.ipynb": nbformat.writes(book)[:999],
    }
    for name, text in files.items():
        (path := course / "submitted" / name).parent.mkdir(parents=True)
        path.write_text(text, encoding="utf-8")

    assert assignments.nbgrader(course, "autograde", "week1").returncode
    nbgrader(course, "export")
    with (course / "grades.csv").open(encoding="utf-8-sig") as file:
        rows = {(row["student_id"], row["assignment"]): row for row in csv.DictReader(file)}
    for key, (score, status, note) in {
        ("untidy", "week1"): ("15.0", "repaired", "variance_of_change was missing"),
        ("misnamed", "week1"): ("", "not graded", "no file is named week1.ipynb"),
        ("damaged", "week1"): ("", "not graded", "damaged"),
        ("untidy", "week2"): ("0.0", "not submitted", ""),
    }.items():
        assert (rows[key]["score"], rows[key]["status"]) == (score, status)
        assert note in rows[key]["notes"]


def test_a_failed_test_gives_a_hint():
    marking = runpy.run_path(str(ROOT / "notebooks/assignments/marking.py"))

    def recover(y):
        return -y

    with pytest.raises(AssertionError, match=r"expected 2 at \[1\].*sign.*Solve the recursion"):
        marking["expect"](marking["own"](recover, np.array([0, 2.0])), [0, 2])
    asked = set()
    for path in ROOT.glob("notebooks/assignments/*.ipynb"):
        for name in by_id(nbformat.read(path, 4)):
            asked |= {name.removesuffix("-answer")} if name.endswith("-answer") else set()
    assert asked - {"study"} == set(marking["HINTS"])
