"""What lesson 13 says in words is true, of the returns that it shows and of BELEX15's."""

import os
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest

import gsblab as gsb
from gsblab.lab.course import lessons
from tests.course.learner import Run


def test_lesson_13_needs_no_download_and_its_conclusions_hold(monkeypatch):
    monkeypatch.delattr(gsb.datasets, "belex15")
    names = Run(next(path for path in lessons() if path.name.startswith("13"))).names
    plt.close("all")
    naive, careful, counts = names["naive"], names["careful"], names["counts"]
    assert "consistent" in naive.verdict and "not independent" in naive.verdict
    assert "does not fit" in names["bell"].verdict and "consistent" in careful.verdict
    assert round(careful.bse["scale"] / naive.bse["scale"]) == 2
    assert counts["seen"][2] == 0 and round(counts["stable law"][2]) == 3


def test_the_belgrade_returns_have_the_index_that_lesson_13_quotes():
    path = Path(os.environ.get("GSBLAB_DATA", ""), "belex-arhiva-BELEX15.csv")
    if not path.is_file():
        pytest.skip("the BELEX15 file is not in GSBLAB_DATA")
    returns = 100 * np.log(gsb.read_series(path, "Vrednost")[:"2014"]).diff().dropna()
    assert gsb.fit_stable(returns).params.round(2).tolist() == [1.45, 0.01, 0.59, -0.02]
