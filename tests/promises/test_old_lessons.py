"""Learners' copies of every released lesson."""

import matplotlib.pyplot as plt
import pytest

from gsblab import lab
from gsblab.lab.course import notebooks
from tests.course.learner import evaluate
from tests.promises.record import lesson_code
from tests.promises.test_release import RELEASES, recorded

LESSONS = {f"{v}: {name}": code for v in RELEASES for name, code in recorded(v, "lessons").items()}


def distinct_copies():
    """Name one copy of each version of a lesson's code. Today's is run by the other tests."""
    seen = [lesson_code(path) for path in notebooks()]
    for name, code in LESSONS.items():
        if code not in seen:
            seen.append(code)
            yield name


@pytest.mark.slow
@pytest.mark.parametrize("name", list(distinct_copies()))
@pytest.mark.filterwarnings("ignore:conf_int reaches a bound")
def test_a_learners_copy_runs_and_its_solutions_are_marked_right(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    names = {}
    values = [evaluate(cell, names) for cell in LESSONS[name]["cells"]]
    assert [
        p for v in values if isinstance(v, lab.Explorer | lab.Workbench) for p in v.problems
    ] == []
    for solution in LESSONS[name]["solutions"]:
        assert evaluate(solution, dict(names)).correct, solution
    plt.close("all")
