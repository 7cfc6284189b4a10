"""What was written against the release 6bcea33, or stored by it, keeps working.

The folder `released` holds its interface, the code of its lessons, and a simulated fit as it saved
it. They are records: never regenerate them.
"""

import json
from pathlib import Path

import matplotlib.pyplot as plt
import pandas as pd
import pytest

import gsblab as gsb
from gsblab import lab
from tests.course.learner import evaluate
from tests.promises.interface import describe

RELEASED = Path(__file__).parent / "released"
INTERFACE, LESSONS = (
    json.loads((RELEASED / name).read_text(encoding="utf-8"))
    for name in ("interface.json", "lessons.json")
)


def keeps(old, new):
    """Whether every call that suited the old arguments means the same under the new."""
    if isinstance(old, str) or not isinstance(new, list):
        return old == new
    placed, now_placed = ([a for a in each if not a.startswith("*")] for each in (old, new))
    added = set(new) - set(old)
    return (
        set(old) <= set(new)
        and now_placed[: len(placed)] == placed
        and all("=" in a or a.startswith("**") for a in added)
    )


@pytest.mark.parametrize(
    ("new", "is_kept"),
    [
        (["y", "h=1", "*k=2", "*more=0"], True),
        (["y", "more=0", "h=1", "*k=2"], False),
        (["y", "h=2", "*k=2"], False),
        (["y", "h=1", "*k=2", "*needed"], False),
        (["y", "h=1"], False),
    ],
)
def test_what_counts_as_a_break(new, is_kept):
    assert keeps(["y", "h=1", "*k=2"], new) is is_kept


def test_names_arguments_defaults_and_shapes_are_kept():
    now = describe()
    assert {
        name: now.get(name) for name in INTERFACE if not keeps(INTERFACE[name], now.get(name))
    } == {}
    assert isinstance(gsb.fit(gsb.datasets.nile()), gsb.FitResult) and "Study" in gsb.__all__


@pytest.mark.parametrize("name", LESSONS)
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


def test_files_of_format_1_open_and_their_columns_keep_their_places(tmp_path):
    y = gsb.read_series(RELEASED / "simulated-decomposition.csv", "y")
    assert y.tolist() == pytest.approx(gsb.GSB(c=1.0).simulate(40, rng=0).y.tolist(), abs=1e-12)
    for path in gsb.fit(y.rename("simulated")).save(tmp_path / "simulated"):
        old = pd.read_csv(RELEASED / path.name)
        pd.testing.assert_frame_equal(pd.read_csv(path).iloc[:, : old.shape[1]], old, rtol=1e-3)
