import numpy as np
import pandas as pd
import pytest

import gsblab as gsb
from gsblab import lab
from tests.course.learner import settings

LEVELS = 10 + gsb.GSB(c=0.1, sigma2=0.1).simulate(200, rng=0).y.to_numpy()


@pytest.fixture
def bench(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    return lab.Workbench()


def load(bench, name="export.csv", **columns):
    pd.DataFrame(columns, pd.bdate_range("2020-01-01", periods=200, name="Date")).to_csv(name)
    bench.controls["path"].value = name


def test_every_menu_and_switch_works_on_the_shipped_series(bench):
    for name in ("transform", "method", "drop", "dayfirst", "decimal", "duplicates"):
        trait, values = settings(bench.controls[name])
        for value in values:
            setattr(bench.controls[name], trait, value)
            assert bench.problems == [] and len(bench.result.series) == 100


def test_a_column_is_asked_for_and_then_fitted(bench):
    load(bench, Close=np.arange(200.0), Turnover=np.exp(LEVELS))
    assert bench.result is None and "Choose a column" in bench.problems[0]
    bench.controls["column"].value = "Turnover"
    assert bench.result.model.c == pytest.approx(gsb.fit(LEVELS, "likelihood").model.c)


def test_zeros_are_dropped_only_on_request_and_only_for_that_file(bench):
    turnover = np.where(np.arange(200) == 3, 0, np.exp(LEVELS))
    load(bench, Turnover=turnover)
    assert bench.result is None and "1 zero value (at 2020-01-06)" in bench.problems[0]
    assert "tick the box" in bench._status.value
    bench.controls["drop"].value = True
    assert len(bench.result.series) == 199 and bench.problems[0].startswith("Dropped 1 zero")
    load(bench, "other.csv", Turnover=turnover)
    assert bench.result is None


@pytest.mark.parametrize(("first", "count"), [("2020-02", 21), ("2020-01-30", 23), ("", 44)])
def test_a_stretch_can_be_chosen(bench, first, count):
    load(bench, Turnover=np.exp(LEVELS))
    bench.controls["first"].value, bench.controls["last"].value = first, "2020-03-02"
    assert len(bench.result.series) == count


@pytest.mark.parametrize("first", ["01/02/2020", "2020-13-45"])
def test_a_doubtful_date_is_refused(bench, first):
    load(bench, Turnover=np.exp(LEVELS))
    bench.controls["first"].value = first
    assert bench.result is None and "such as 2010-01-31" in bench.problems[0]


def test_clearing_the_path_returns_to_the_nile(bench):
    load(bench, Turnover=np.exp(LEVELS))
    bench.controls["path"].value = ""
    bench.controls["first"].value = "1901"
    assert len(bench.result.series) == 70


def test_a_bad_path_leaves_no_stale_fit(bench):
    bench.controls["path"].value = "<i>absent.csv"
    assert bench.result is None and bench._outcome.layout.display == "none"
    assert "absent.csv" in bench._status.value and "<i>" not in bench._status.value


def test_a_column_name_stays_text(bench):
    load(bench, **{r"=<img src=x> $\frac$": np.exp(LEVELS)})
    assert bench.problems == [] and "<img" not in bench._report.value


def test_saving_never_overwrites_unasked(bench, tmp_path):
    mine = tmp_path / "my-fit-estimates.csv"
    mine.write_text("mine")
    bench.controls["save"].click()
    assert mine.read_text() == "mine" and "overwrite" in bench._saved.value
    bench.controls["overwrite"].value = True
    bench.controls["save"].click()
    assert pd.read_csv(mine, index_col=0).estimate["b"] == pytest.approx(bench.result.model.b)
