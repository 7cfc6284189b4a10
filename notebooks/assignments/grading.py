"""What a course adds to nbgrader, so that only a student's mathematics decides the marks.

The course's nbgrader_config.py calls `configure`. docs/assignments.md in gsblab explains it.
"""

import csv
import hashlib
import json
import re
from contextlib import suppress
from copy import deepcopy
from pathlib import Path
from symtable import symtable
from typing import Any

import nbformat
from IPython.core.inputtransformer2 import TransformerManager
from nbformat import NotebookNode
from nbformat.v4 import new_code_cell, new_markdown_cell
from nbgrader.api import Gradebook, MissingEntry
from nbgrader.converters import Autograde
from nbgrader.plugins import ExportPlugin
from nbgrader.preprocessors import Execute, NbGraderPreprocessor
from nbgrader.utils import is_grade, is_locked, is_solution

COURSE = Path(__file__).resolve().parent
REPORT = "**Repaired before grading:** "
_DIGEST = "sha256_as_submitted"
_MOVED = "was moved"
_COLUMNS = [
    *("assignment", "duedate", "timestamp", "student_id", "last_name", "first_name", "email"),
    *("raw_score", "late_submission_penalty", "score", "max_score", "status", "notes"),
]
# Errors that may be the grading machine's fault, and so need a look.
_MACHINE_ERRORS = {"CellTimeoutError", "ModuleNotFoundError", "FileNotFoundError", "MemoryError"}


def configure(config: Any) -> None:
    """Put the repair, the execution and the export below into nbgrader's settings."""
    first_steps = Autograde.sanitize_preprocessors.default()
    config.Autograde.sanitize_preprocessors = [Repair, NoteEarlierMarks, *first_steps]
    config.Autograde.autograde_preprocessors = [
        ExecuteApart if step is Execute else step
        for step in Autograde.autograde_preprocessors.default()
    ]
    config.ExportApp.plugin_class = ExportWithStatus


def _name(cell: NotebookNode) -> str | None:
    return (cell.metadata.get("nbgrader") or {}).get("grade_id")


def _is_test(cell: NotebookNode) -> bool:
    return cell.cell_type == "code" and is_grade(cell) and not is_solution(cell)


def _is_given(cell: NotebookNode) -> bool:
    """Whether a cell holds the imports or the data."""
    return cell.cell_type == "code" and is_locked(cell) and not is_grade(cell)


def _digest(path: Path) -> str:
    return hashlib.sha256(path.read_bytes()).hexdigest() if path.is_file() else ""


def _is_same(cell: NotebookNode, other: NotebookNode) -> bool:
    return bool(cell.source.split() == other.source.split())


def _functions(cell: NotebookNode) -> set[str]:
    return set(re.findall(r"(?m)^def (\w+)", cell.source))


def _variables(cell: NotebookNode) -> set[str]:
    return set(re.findall(r"(?m)^(\w+) *=[^=]", cell.source))


class Repair(NbGraderPreprocessor):
    """Give a notebook each of nbgrader's cells exactly once, and keep all of the student's code."""

    def preprocess(self, nb: NotebookNode, resources: Any) -> tuple[NotebookNode, Any]:
        """Compare the notebook with the one that was handed out, and report what was changed."""
        about = resources["nbgrader"]
        file = Path(about["assignment"], f"{about['notebook']}.ipynb")
        nb.metadata[_DIGEST] = _digest(COURSE / "submitted" / about["student"] / file)
        path = COURSE / "release" / file
        if not path.exists():
            self.log.warning("No repairs are made, since %s is gone.", path)
            return nb, resources
        cells, repairs = repair(nb.cells, nbformat.read(path, 4).cells)
        if repairs:
            cells.insert(0, new_markdown_cell(REPORT + "; ".join(repairs)))
        for number, cell in enumerate(cells):
            cell.id = f"cell-{number}"
        nb.cells, nb.nbformat_minor = cells, max(nb.nbformat_minor, 5)  # the first with ids
        return nb, resources


def repair(
    submitted: list[NotebookNode], handed_out: list[NotebookNode]
) -> tuple[list[NotebookNode], list[str]]:
    """Return the mended cells, and a few words on each repair."""
    cells, repairs = deepcopy(submitted), []
    for each in cells:
        each.metadata = each.get("metadata") or NotebookNode()
        each.metadata.pop("tags", None)  # one of them would have the cell skipped
    originals = [cell for cell in handed_out if _name(cell)]
    chosen = {_name(original): _find(original, cells) for original in originals}
    claimed = [_name(cell) for cell in cells]
    unlabelled = [name for name, cell in chosen.items() if cell and _name(cell) != name]
    if unlabelled:
        repairs.append(f"found {len(unlabelled)} cell(s) that had lost their metadata")
    repairs += [f"{name} was duplicated" for name in chosen if claimed.count(name) > 1]
    for each in cells:
        each.metadata.pop("nbgrader", None)

    for original in originals:
        name = _name(original)
        cell = chosen[name]
        if cell is None or _name(cell):  # absent, or one cell holds several answers
            repairs.append(f"{name} was missing")
            cell = deepcopy(original)
            if is_solution(original) and original.cell_type == "code":
                cell.source = "# This cell was missing. Any answer is in another."
            cells.insert(_place_for(original, handed_out, cells), cell)
        elif is_locked(original) and not _is_same(cell, original):
            repairs.append(f"{name} was edited, and runs both ways")
            cells.insert(_position(cell, cells) + 1, deepcopy(original))
        else:
            cell.metadata = deepcopy(original.metadata)
            if is_solution(original) and not _is_same(cell, original):
                # A blank copy of the cell would undo the answer.
                cells = [other for other in cells if _name(other) or not _is_same(other, original)]
    repairs += _put_given_cells_first(cells, handed_out)
    return cells, repairs + _put_after_what_they_use(cells, originals)


def _find(original: NotebookNode, cells: list[NotebookNode]) -> NotebookNode | None:
    """Return the student's version of a cell, by its label or else by its content."""
    labelled = [cell for cell in cells if _name(cell) == _name(original)]
    unlabelled = [cell for cell in cells if not _name(cell)]
    same_id = [cell for cell in unlabelled if cell.get("id", "") == original.get("id")]
    if is_solution(original):
        code = [cell for cell in unlabelled if cell.cell_type == "code"]
        defining = [cell for cell in code if _functions(cell) & _functions(original)]
        assigning = [cell for cell in code if _variables(cell) & _functions(original)]
        for candidates in labelled, defining, assigning, same_id:
            if answers := [cell for cell in candidates if not _is_same(cell, original)]:
                return answers[-1]
    intact = [cell for cell in labelled + unlabelled if _is_same(cell, original)]
    if _is_test(original):  # the last copy comes after the most answers
        return max(intact or labelled, key=lambda cell: _position(cell, cells), default=None)
    return next(iter(intact + labelled), None)


def _position(cell: NotebookNode, cells: list[NotebookNode]) -> int:
    return [id(other) for other in cells].index(id(cell))


def _place_for(
    original: NotebookNode, handed_out: list[NotebookNode], cells: list[NotebookNode]
) -> int:
    """Return where a missing cell goes: data as early as it can, and others as late."""
    at = _position(original, handed_out)
    if _is_given(original):
        earlier = {
            _name(cell) for cell in handed_out[:at] if not is_grade(cell) and is_locked(cell)
        }
        return max((n + 1 for n, cell in enumerate(cells) if _name(cell) in earlier), default=0)
    earlier = {_name(cell) for cell in handed_out[:at]} - {None}
    start = max((n + 1 for n, cell in enumerate(cells) if _name(cell) in earlier), default=0)
    for position in range(start, len(cells)):
        if any(_is_same(cells[position], later) for later in handed_out[at + 1 :]):
            return position
    return len(cells)


def _put_given_cells_first(cells: list[NotebookNode], handed_out: list[NotebookNode]) -> list[str]:
    """Move up any imports or data that stand below a cell which may use them."""
    repairs = []
    for at, original in enumerate(handed_out):
        if _is_given(original):
            names = [_name(cell) for cell in cells]
            place = names.index(_name(original))
            if set(filter(None, names[:place])) & set(map(_name, handed_out[at + 1 :])):
                cell = cells.pop(place)
                cells.insert(_place_for(original, handed_out, cells), cell)
                repairs.append(f"{_name(original)} {_MOVED} above the cells that use it")
    return repairs


def _put_after_what_they_use(cells: list[NotebookNode], originals: list[NotebookNode]) -> list[str]:
    """Move down any test or study that stands above a cell which came before it."""
    repairs, earlier = [], list[str | None]()
    for original in (cell for cell in originals if cell.cell_type == "code"):
        places = {_name(cell): position for position, cell in enumerate(cells)}
        place, last = places[_name(original)], max(map(places.__getitem__, earlier), default=0)
        only_defines = is_solution(original) and _functions(original)
        if place < last and not only_defines and not _is_given(original):
            cells.insert(last, cells.pop(place))
            repairs.append(f"{_name(original)} {_MOVED} below the cells that it uses")
        earlier.append(_name(original))
    return repairs


class NoteEarlierMarks(NbGraderPreprocessor):
    """Note the marks that were given by hand to an earlier file. nbgrader keeps them as if new."""

    def preprocess(self, nb: NotebookNode, resources: Any) -> tuple[NotebookNode, Any]:
        """Compare the file with the one that was graded last, and ask for such marks again."""
        about = resources["nbgrader"]
        names = about["notebook"], about["assignment"], about["student"]
        with Gradebook(about["db_url"]) as gradebook:
            try:
                notebook = gradebook.find_submission_notebook(*names)
            except MissingEntry:
                return nb, resources
            if _read_record(notebook)["digest"] == nb.metadata[_DIGEST]:
                earlier = _earlier_marks(notebook)
            else:
                earlier = [grade for grade in notebook.grades if _by_hand(grade) != [None, None]]
            for grade in earlier:
                grade.needs_manual_grade = True
            gradebook.db.commit()
            _write_record(notebook, nb.metadata[_DIGEST], earlier)
        return nb, resources


def _by_hand(grade: Any) -> list[float | None]:
    return [grade.manual_score, grade.extra_credit]


def _earlier_marks(notebook: Any) -> list[Any]:
    """Return the noted marks that the lecturer has neither changed nor confirmed since."""
    noted = _read_record(notebook)["earlier_marks"]
    return [
        grade
        for grade in notebook.grades
        if noted.get(grade.name) == _by_hand(grade)
        and (grade.needs_manual_grade or grade.manual_score is None)
    ]


def _record_path(notebook: Any) -> Path:
    """Return a place that outlasts `autograde --force`, which deletes the graded copy first."""
    folder = COURSE / "graded_files" / notebook.student.id / notebook.assignment.name
    return folder / f"{notebook.name}.json"


def _read_record(notebook: Any) -> dict[str, Any]:
    path = _record_path(notebook)
    return json.loads(path.read_bytes()) if path.exists() else {"digest": "", "earlier_marks": {}}


def _write_record(notebook: Any, digest: str, earlier: list[Any]) -> None:
    (path := _record_path(notebook)).parent.mkdir(parents=True, exist_ok=True)
    marks = {grade.name: _by_hand(grade) for grade in earlier}
    path.write_text(json.dumps({"digest": digest, "earlier_marks": marks}), encoding="utf-8")


def record_graded_files(gradebook: Gradebook) -> None:
    """Make the records that are missing, as in a course that was graded before an upgrade."""
    for student in gradebook.students:
        for notebook in (each for handed_in in student.submissions for each in handed_in.notebooks):
            file = Path(student.id, notebook.assignment.name, f"{notebook.name}.ipynb")
            submitted, graded = COURSE / "submitted" / file, COURSE / "autograded" / file
            is_missing = graded.exists() and not _record_path(notebook).exists()
            if is_missing and not _was_replaced(submitted, graded, nbformat.read(graded, 4)):
                _write_record(notebook, _digest(submitted), [])


class ExecuteApart(Execute):
    """Run the locked cells apart from the student's names, and let a test write to stderr."""

    def preprocess(self, nb: NotebookNode, resources: Any = None, km: Any = None) -> Any:
        """Run the notebook with its locked cells wrapped, and then unwrap them."""
        locked = [cell for cell in nb.cells if cell.cell_type == "code" and is_locked(cell)]
        sources = [cell.source for cell in locked]
        for cell in locked:
            cell.source = f"__import__('grading_kernel').run_apart({cell.source!r})"
        nb.cells.insert(0, new_code_cell(f"__import__('sys').path.append({str(COURSE)!r})"))
        super().preprocess(nb, resources, km)
        del nb.cells[0]
        for cell, source in zip(locked, sources, strict=True):
            cell.source = source
            for output in cell.outputs:
                if output.get("name") == "stderr":  # nbgrader takes a progress bar for a failure
                    output.name = "stdout"
        return nb, resources


class ExportWithStatus(ExportPlugin):
    """Write nbgrader's table of grades, with no score for work that could not be graded."""

    def export(self, gradebook: Gradebook) -> None:
        """Write a row for each assignment and each student who is enrolled or has a folder."""
        record_graded_files(gradebook)
        folders = {path.name for path in COURSE.glob("submitted/*") if path.is_dir()}
        students = sorted(folders | {student.id for student in gradebook.students})
        rows = [
            _row(gradebook, assignment, student)
            for assignment in gradebook.assignments
            if not self.assignment or assignment.name in map(str, self.assignment)
            for student in students
            if not self.student or student in map(str, self.student)
        ]
        # The byte-order mark is what tells Excel that the file is UTF-8.
        with open(self.to or "grades.csv", "w", encoding="utf-8-sig", newline="") as file:
            writer = csv.DictWriter(file, _COLUMNS)
            writer.writeheader()
            writer.writerows(rows)
        self.log.info("Exported the grades to %s", file.name)
        for row in rows:
            if row["status"] in ("not graded", "check"):
                self.log.warning("%(student_id)s, %(assignment)s: %(status)s: %(notes)s", row)


def _row(gradebook: Gradebook, assignment: Any, student: str) -> dict[str, Any]:
    row = {"assignment": assignment.name, "student_id": student}
    row |= {"duedate": assignment.duedate, "max_score": assignment.max_score}
    submission = None
    with suppress(MissingEntry):
        person = gradebook.find_student(student)
        row |= {name: getattr(person, name) for name in ("last_name", "first_name", "email")}
        submission = gradebook.find_submission(assignment.name, student)

    folder = COURSE / "submitted" / student / assignment.name
    if submission is None and not any(folder.glob("*")):
        zeros = dict.fromkeys(["raw_score", "late_submission_penalty", "score"], 0.0)
        return row | zeros | {"status": "not submitted"}
    files = [f"{notebook.name}.ipynb" for notebook in assignment.notebooks]
    if submission is None or not _has_scores(submission):
        return row | {"status": "not graded", "notes": _why_not_graded(folder, files)}

    repairs, doubts = [], []
    for file in files:
        path = COURSE / "autograded" / student / assignment.name / file
        if not path.exists():
            doubts.append("the last run failed, so the score is from an earlier one")
            continue
        book = nbformat.read(path, 4)
        if _was_replaced(folder / file, path, book):
            doubts.append("the file changed after grading: run nbgrader autograde with --force")
        reports = (cell.source for cell in book.cells if cell.source.startswith(REPORT))
        repairs += [report.removeprefix(REPORT) for report in reports]
        doubts += _doubtful_errors(book.cells)
    if submission.code_score < submission.max_code_score and _MOVED in "".join(repairs):
        doubts.append("marks were lost, perhaps because of the order of the cells")
    for grade in (each for notebook in submission.notebooks for each in _earlier_marks(notebook)):
        doubts.append(f"your mark for {grade.name} was given to an earlier file: give it again")
    grades = (grade for notebook in submission.notebooks for grade in notebook.grades)
    is_unmarked = any(grade.needs_manual_grade and grade.manual_score is None for grade in grades)
    unmarked = ["the written part awaits your mark"] if is_unmarked else []
    penalty = submission.late_submission_penalty
    return row | {
        "timestamp": submission.timestamp,
        "raw_score": submission.score,
        "late_submission_penalty": penalty,
        "score": max(0.0, submission.score - penalty),
        "status": "check" if doubts else "repaired" if repairs else "graded",
        "notes": "; ".join(dict.fromkeys(doubts + repairs + unmarked)),
    }


def _was_replaced(submitted: Path, graded: Path, book: NotebookNode) -> bool:
    if _DIGEST in book.metadata:
        return bool(book.metadata[_DIGEST] != _digest(submitted))
    # It was graded before the course was upgraded.
    return not submitted.is_file() or submitted.stat().st_mtime > graded.stat().st_mtime


def _doubtful_errors(cells: list[NotebookNode]) -> list[str]:
    """Name the errors that may come from the grading machine, or from the order of the cells."""
    doubts = []
    for at, cell in enumerate(cells):
        for error in (output for output in cell.get("outputs", []) if "ename" in output):
            if error.ename in _MACHINE_ERRORS:
                doubts.append(f"{error.ename} {error.evalue}".strip())
            elif absent := re.match(r"name '(\w+)' is not defined", error.evalue):
                later = (c for c in cells[at + 1 :] if c.cell_type == "code" and not _is_test(c))
                if any(absent[1] in _names_bound(other) for other in later):
                    doubts.append(f"{absent[1]} is used above the cell that defines it")
    return doubts


def _names_bound(cell: NotebookNode) -> set[str]:
    try:
        symbols = symtable(
            TransformerManager().transform_cell(cell.source), "", "exec"
        ).get_symbols()
    except SyntaxError:
        return set()
    return {each.get_name() for each in symbols if each.is_assigned() or each.is_imported()}


def _has_scores(submission: Any) -> bool:
    grades = (grade for notebook in submission.notebooks for grade in notebook.grades)
    return any(grade.auto_score is not None or grade.manual_score is not None for grade in grades)


def _why_not_graded(folder: Path, files: list[str]) -> str:
    for file in files:
        if not (folder / file).exists():
            return f"no file is named {file}"
        try:
            nbformat.read(folder / file, 4)
        except (ValueError, AttributeError, nbformat.ValidationError):
            return f"{file} is damaged, or is not a notebook"
    return "nbgrader autograde has not been run on it, or failed, as when the kernel dies"
