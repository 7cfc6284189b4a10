"""What was written against a release, or stored by it, keeps working.

`released` has a folder for each release, which `record.py` wrote: its interface, the code of its
lessons, its numbers, and simulated fits as it saved them. They are records: never regenerate them.
"""

import gzip
import json
import pickle
import re
import sys
from importlib import import_module
from pathlib import Path

import joblib
import matplotlib.pyplot as plt
import mpmath
import numpy as np
import pandas as pd
import pytest
import scipy
from packaging.version import Version

import gsblab as gsb
from tests.promises import results
from tests.promises.interface import describe, public_names

RELEASES = {1: Path(__file__).parent / "released" / "6bcea33"}  # in order of release
RELEASES[2] = RELEASES[1].with_name("0ecb79b")
RELEASES[3] = RELEASES[1].with_name("47de08d")
RELEASES[4] = RELEASES[1].with_name("5e4f784")


def recorded(version, name):
    return json.loads((RELEASES[version] / f"{name}.json").read_text(encoding="utf-8"))


NUMBERS = {version: recorded(version, "numbers") for version in (2, 3, 4)}
PICKLES = {
    version: pickle.loads(gzip.decompress((RELEASES[version] / "pickles.gz").read_bytes()))
    for version in NUMBERS
}


def skip_if_pandas_is_older(version):
    major = recorded(version, "versions")["pandas"].split(".")[0]
    if int(pd.__version__.split(".")[0]) < int(major):
        pytest.skip("pandas does not read the pickles of a later pandas")


def unpickled(version, name):
    skip_if_pandas_is_older(version)
    stored, made_with = PICKLES[version][name], recorded(version, "versions")
    if b"mpmath" in stored and mpmath.__version__ != made_with["mpmath"]:
        pytest.skip("mpmath does not read the pickles of its other versions")
    if "lambda" in name and sys.version_info[:2] != (3, 11):
        pytest.skip("a lambda is stored as compiled code, which only Python 3.11 can run")
    if "distribution" in name and Version(scipy.__version__) < Version(made_with["scipy"]):
        pytest.skip("SciPy does not read the distributions that a later SciPy pickled")
    return pickle.loads(stored)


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


def test_names_arguments_defaults_and_shapes_are_kept():
    now = describe()
    for version in RELEASES:
        promised = recorded(version, "interface")
        if "ranking.table" in promised:  # its rows are in order of BIC: see ON_A_LEVEL_MODEL
            assert now["ranking.table"].startswith(
                promised.pop("ranking.table").partition(" from ")[0]
            )
        assert {k: now.get(k) for k in promised if not keeps(promised[k], now.get(k))} == {}


@pytest.mark.parametrize("version", NUMBERS)
def test_each_public_name_imports_from_the_module_that_defined_it(version):
    now = public_names()
    for name, module in recorded(version, "modules").items():
        assert getattr(import_module(module), name.partition(".")[2]) is now[name]
    assert gsb.study.Study is gsb.Study and gsb.models.gsb.GSB is gsb.GSB


# The first three releases took a level model's first level as known, which biased the gain upwards
# and made log L depend on the units. It is now integrated out, so their numbers that rest on
# a level model have moved. tests/levels checks the new ones against statsmodels and by integration.
ON_A_LEVEL_MODEL = re.compile("gain|select_model|permanence_test|compare_forecasts|analyze")
# A pickle keeps its estimates and forecasts. Its intervals are the corrected ones.
INTERVALS = ("x.bse", "x.conf_int()", "x.best.conf_int()")
# 5e4f784's filter merged the ages of breaks too soon, so all that is computed by it has moved.
# A pickle keeps its estimates and intervals. tests/inference checks it by a particle filter.
ON_THE_FILTER = ("x.resid[-3:]", "x.forecast(4)", "x.diagnostics.ljung_box", "x.decomposition[-2:]")


def has_moved(version, name):
    return (version < 4 and ON_A_LEVEL_MODEL.search(name)) or name.startswith("noise")


def assert_has_the_released_numbers(one, name, version, except_for=()):
    released = NUMBERS[version][name]
    for question, answer in results.numbers(one, released).items():
        expected = pytest.approx(released[question], rel=1e-6, abs=1e-6, nan_ok=True)
        assert len(answer) == len(released[question]), question
        assert question in except_for or answer == expected, question


SLOW = [pytest.mark.slow, pytest.mark.lower_bounds]
# The threshold's likelihood has many nearly equal peaks. In every release, the processor's
# rounding decides on which of them the search ends. Its pickles keep their numbers exactly.
REPEATABLE = [name for name in NUMBERS[4] if name != "threshold gain"]


@pytest.mark.parametrize(
    "name", [pytest.param(n, marks=SLOW) if ON_A_LEVEL_MODEL.search(n) else n for n in REPEATABLE]
)
@pytest.mark.filterwarnings("ignore:conf_int reaches a bound")
def test_estimates_tests_and_forecasts_are_the_released_ones(name):
    one = results.CALLS[name]()
    for version in NUMBERS:
        if name in NUMBERS[version] and not has_moved(version, name):
            # A level model's errors come from resampled points. In every release, the processor's
            # rounding can swap one of them, which moves the fourth digit.
            resampled = ["x.bse"] if isinstance(one, gsb.LevelResult) else []
            assert_has_the_released_numbers(one, name, version, except_for=resampled)
            if resampled:
                errors = NUMBERS[version][name]["x.bse"]
                assert one.bse.tolist() == pytest.approx(errors, rel=1e-3, nan_ok=True)


@pytest.mark.parametrize("name", list(filter(ON_A_LEVEL_MODEL.search, NUMBERS[3])))
@pytest.mark.slow
@pytest.mark.lower_bounds
def test_corrected_numbers_stay_within_the_released_uncertainty(name):
    one, released = results.CALLS[name](), NUMBERS[3][name]
    if isinstance(one, gsb.PermanenceTest):  # Z has a standard error of 1
        assert one.statistic == pytest.approx(released["x.statistic"][0], abs=0.5)
    elif isinstance(one, pd.DataFrame):
        old = np.reshape(released["x"], one.shape)
        assert one.to_numpy()[:3] == pytest.approx(old[:3], rel=1e-6, abs=1e-6)  # GSB and ARIMA
        assert one.mse.iloc[3] == pytest.approx(old[3, 0], abs=old[3, 2] / 2)
    else:
        question = next(question for question in released if "forecast" in question)
        old = np.reshape(released[question], (-1, 3))
        new = np.reshape(results.numbers(one, [question])[question], old.shape)
        assert (np.abs(new - old) < np.ptp(old, axis=1, keepdims=True) / 4).all()  # one deviation
    if isinstance(one, gsb.Analysis):
        choices = "[x.transform == 'log', x.season or 0]"
        assert results.numbers(one, [choices])[choices] == released[choices]


@pytest.mark.parametrize(
    "name", ["noise", "noise, applied", pytest.param("threshold gain", marks=SLOW)]
)
def test_the_corrected_filter_and_the_thresholds_search_stay_near_the_released_fit(name):
    one, released = results.CALLS[name](), NUMBERS[4][name]
    assert (np.abs(one.params - released["x.params"]) < released["x.bse"]).all()
    assert one.objective == pytest.approx(released["x.objective"][0], abs=1)
    assert one.forecast(4).to_numpy().ravel() == pytest.approx(released["x.forecast(4)"], abs=0.2)


@pytest.mark.parametrize("name", ["likelihood", "constant gain", "noise", "analyze, short"])
@pytest.mark.filterwarnings("ignore::gsblab.FitWarning")
def test_a_new_pickle_holds_no_cache(name):
    one = results.CALLS[name]()
    one.summary(), one.forecast(2)
    stored = pickle.dumps(one)
    assert not re.search(rb"Diagnostics|Finding|Trial|Mixture|_parts|_uncertainty", stored)
    assert str(pickle.loads(stored).summary()) == str(one.summary())


@pytest.mark.parametrize(("version", "name"), [(v, name) for v in PICKLES for name in PICKLES[v]])
@pytest.mark.slow
@pytest.mark.lower_bounds
@pytest.mark.filterwarnings("ignore:conf_int reaches a bound")
def test_a_released_pickle_loads_and_works(version, name):
    one = unpickled(version, name)
    moved = INTERVALS if has_moved(version, name) else ()
    if name.startswith("noise"):
        moved = (*ON_THE_FILTER, *results.LIKELIHOOD)
    assert_has_the_released_numbers(one, name.rpartition(", ")[0], version, moved)
    again = pickle.loads(pickle.dumps(one))
    assert again.cdf(1) == one.cdf(1) if hasattr(one, "ppf") else repr(again) == repr(one)


SHOWN = ["optimal", "constant gain", "select_model", "permanence_test", "fit_cf", "fit_stable"]


@pytest.mark.parametrize(
    ("version", "name"),
    [
        *((2, f"{name}, new") for name in SHOWN),
        *((3, f"{name}, used") for name in ("fit_cf, lambda", "analyze, monthly")),
        *((3, f"analyze, {name}, new") for name in ("logs and gaps", "daily", "short")),
        *((4, f"{name}, new") for name in (*SHOWN, "noise", "noise, applied")),
        *((4, f"{name}, used") for name in results.PICKLED_AFTER_USE if name != "from_cf"),
    ],
)
@pytest.mark.slow
@pytest.mark.lower_bounds
def test_a_released_pickle_is_summarised_drawn_and_saved(version, name, tmp_path):
    one = unpickled(version, name)
    if hasattr(one, "summary"):
        assert "Verdict" in str(one.summary())
    if hasattr(one, "plot"):
        assert one.plot().axes
    if hasattr(one, "save"):
        assert len(one.save(tmp_path / "fit")) == (3 if "analyze" in name else 2)
    plt.close("all")


@pytest.mark.parametrize("version", PICKLES)
def test_a_study_kept_by_joblib_loads_and_works(version):
    skip_if_pandas_is_older(version)
    study = joblib.load(RELEASES[version] / "study.joblib")
    assert_has_the_released_numbers(study, "monte_carlo", version)


@pytest.mark.parametrize("version", RELEASES)
def test_a_saved_series_opens(version):
    y = gsb.read_series(RELEASES[version] / "simulated-decomposition.csv", "y")
    assert y.tolist() == pytest.approx(gsb.GSB(c=1.0).simulate(40, rng=0).y.tolist(), abs=1e-12)


def assert_saves_as_released(result, stem, version):
    for path in result.save(stem, overwrite=True):
        old, new = pd.read_csv(RELEASES[version] / path.name), pd.read_csv(path)
        assert list(new)[: old.shape[1]] == list(old)
        values = old.columns.drop("verdict", errors="ignore")  # its wording may improve
        is_level = isinstance(result, gsb.LevelResult | gsb.Analysis)
        if (version < 4 and is_level) or "noise" in path.name:  # see has_moved
            assert new.dtypes[values].equals(old.dtypes[values])
            values = values.intersection([values[0], "y", "series", "method"])
        pd.testing.assert_frame_equal(new[values], old[values], rtol=1e-3)


def test_the_columns_of_format_1_keep_their_places_and_their_values(tmp_path):
    y = gsb.read_series(RELEASES[1] / "simulated-decomposition.csv", "y")
    assert_saves_as_released(gsb.fit(y.rename("simulated")), tmp_path / "simulated", 1)


@pytest.mark.parametrize("stem", results.SAVED)
def test_the_columns_of_later_formats_keep_their_places_and_their_values(stem, tmp_path):
    for version in NUMBERS:
        if (RELEASES[version] / f"{stem}-estimates.csv").exists():
            assert_saves_as_released(results.SAVED[stem](), tmp_path / stem, version)
