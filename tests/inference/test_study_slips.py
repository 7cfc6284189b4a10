"""The ordinary slips in a study of one's own, none of which may give a false table in silence."""

import pickle
import random
import subprocess
import sys
import warnings

import joblib
import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from statsmodels.tsa.arima.model import ARIMA

import gsblab as gsb

pytestmark = pytest.mark.filterwarnings("error::gsblab.FitWarning")
MODEL = gsb.GSB(c=1.0)


def normal(n, rng):
    return rng.normal(size=n)


def average(y):
    return {"mu": y.mean(), "sd": y.std(ddof=0)}


def study(model=normal, estimator=average, replications=40, **options):
    return gsb.monte_carlo(model, 200, replications, 0, estimators={"mine": estimator}, **options)


@pytest.mark.parametrize("estimator", [{"method": "moments"}, {"method": "likelihood"}, average])
@pytest.mark.parametrize("kept", [np.empty(200), pd.Series(np.empty(200))], ids=type)
def test_a_model_may_reuse_its_array(estimator, kept):
    def reusing(n, rng):
        kept[:] = MODEL.simulate(n, rng).y.to_numpy()
        return kept

    honest = study(lambda n, rng: MODEL.simulate(n, rng).y.to_numpy(), estimator)
    pd.testing.assert_frame_equal(study(reusing, estimator).estimates, honest.estimates)


@pytest.mark.parametrize(
    "model",
    [
        lambda n, rng: np.random.default_rng(0).normal(size=n),
        lambda n, rng: MODEL.simulate(n, rng=0),
        lambda n, rng: MODEL.simulate(n, rng=0).y + 0 * rng.normal(size=n),
    ],
)
def test_a_model_with_its_own_seed_gets_a_warning(model):
    with pytest.warns(gsb.FitWarning, match="same series every time"):
        study(model)


@pytest.mark.parametrize("is_yes_or_no", [False, True])
@pytest.mark.parametrize("kind", ["own", "legacy", "global", "python"])
def test_an_estimator_with_its_own_generator_gets_a_warning(kind, is_yes_or_no):
    own, legacy = np.random.default_rng(0), np.random.RandomState(0)

    def estimator(y):
        u = {"own": own, "legacy": legacy, "global": np.random, "python": random}[kind].random()
        return {"u": u < 1e-9 if is_yes_or_no else u}

    with pytest.warns(gsb.FitWarning, match=r"random numbers of its own.*\(y, rng\)"):
        study(estimator=estimator)


def test_so_does_one_with_no_seed():
    with pytest.warns(gsb.FitWarning, match="random numbers of its own"):
        study(estimator=lambda y: {"u": np.random.default_rng().random()})


@pytest.mark.parametrize("backend", ["threading", pytest.param("loky", marks=pytest.mark.slow)])
def test_a_second_argument_gets_a_generator_that_the_seed_fixes(backend):
    def bootstrap(y, rng):
        return {"own": rng.normal(), "first": y[0], "se": rng.choice(y, (50, 200)).mean(1).std()}

    alone = study(estimator=bootstrap, replications=200).estimates
    with joblib.parallel_config(backend):
        shared = study(estimator=bootstrap, replications=200, n_jobs=2)
    pd.testing.assert_frame_equal(shared.estimates, alone, check_exact=True)
    assert alone.own.nunique() == 200 and abs(alone.own.corr(alone["first"])) < 3 / 200**0.5
    assert alone.se.mean() == pytest.approx(200**-0.5, rel=0.05)


def test_an_optional_second_argument_keeps_its_default():
    assert (study(estimator=lambda y, k=3, **more: {"k": k}).estimates.k == 3).all()


@pytest.mark.parametrize("bad", [{"mu": np.nan}, {"mu": np.inf}, {"mu": -np.inf}, {}])
def test_estimates_that_are_left_out_are_counted(bad):
    with pytest.warns(gsb.FitWarning, match="with no finite mu") as caught:
        found = study(estimator=lambda y: average(y) if y.mean() > 0 else bad | {"sd": 1})
    negative = [i for i in range(40) if found.sample(i).mean() <= 0]
    assert found.table().failed.droplevel(1).to_dict() == {"mu": len(negative), "sd": 0}
    assert f"sample({negative[0]})" in str(caught[0].message)


def test_a_parameter_that_is_always_nan_keeps_its_row():
    ways = {"good": average, "bad": lambda y: {"mu": np.nan, "sd": 1}, "other": lambda y: {"sd": 1}}
    with pytest.warns(gsb.FitWarning, match="'bad' failed on 9 samples.*no finite mu"):
        found = pickle.loads(pickle.dumps(gsb.monte_carlo(normal, 20, 9, 0, estimators=ways)))
    assert found.table().failed["mu"].to_dict() == {"good": 0, "bad": 9}
    assert found.normality().used["mu", "bad"] == 0
    plt.close(found.plot())


@pytest.mark.parametrize("keep", [lambda fit: fit, lambda fit: {"ma": fit.params["ma.L1"]}])
@pytest.mark.parametrize("n_jobs", [1, pytest.param(2, marks=pytest.mark.slow)])
def test_a_statsmodels_fit_that_did_not_converge_has_failed(keep, n_jobs):
    def arima(y):
        steps = {"maxiter": 1 if y.iloc[0] > 0 else 200}
        return keep(
            ARIMA(y.to_frame().reset_index(drop=True), order=(0, 1, 1)).fit(method_kwargs=steps)
        )

    with pytest.warns(gsb.FitWarning, match="with no convergence"):
        found = study(MODEL, arima, 8, n_jobs=n_jobs)
    is_cut_short = [found.sample(i).y.iloc[0] > 0 for i in range(8)]
    assert (~found.estimates.converged).tolist() == is_cut_short
    assert found.table().failed.iloc[0] == found.table().warned.iloc[0] == sum(is_cut_short)


def test_other_warnings_are_counted_and_their_fits_are_used():
    def grumbling(y):
        if y[0] > 0:
            warnings.warn("an odd start", stacklevel=1)
        return average(y)

    found = study(estimator=grumbling)
    assert found.estimates.warned.tolist() == [found.sample(i)[0] > 0 for i in range(40)]
    assert (found.table().used == 40).all()


def with_intervals(arrange):
    class Fit:
        def __init__(self, y):
            self.params = pd.Series({"sd": y.std(), "mu": y.mean()})

        def conf_int(self):
            return arrange(pd.DataFrame({"lower": self.params - 0.1, "upper": self.params + 0.1}))

    return study(estimator=Fit, intervals=True, truth={"mu": 0, "sd": 1})


@pytest.mark.parametrize(
    "arrange",
    [
        lambda ends: ends.sort_index(),
        lambda ends: ends.sort_index()[["upper", "lower"]],
        lambda ends: ends.sort_index().set_axis([0, 1], axis=1),
        lambda ends: ends.assign(width=0.2)[["width", "upper", "lower"]],
        lambda ends: ends.sort_index().T,
        lambda ends: {name: tuple(ends.loc[name]) for name in ("mu", "sd")},
        lambda ends: ends.to_numpy(),
    ],
)
def test_intervals_are_read_by_their_labels(arrange):
    found = with_intervals(arrange)
    held = (abs(found.estimates[["sd", "mu"]] - [1, 0]) <= 0.1).mean()
    assert found.table().coverage.tolist() == held.tolist()


def test_intervals_may_be_missing_but_not_unreadable():
    assert with_intervals(lambda ends: ends.loc[["mu"]]).table().no_interval.tolist() == [40, 0]
    with pytest.raises(ValueError, match="columns lower and upper"):
        with_intervals(lambda ends: ends.to_numpy()[:1])


@pytest.mark.parametrize("shift", [0, 100])
def test_a_coverage_of_all_or_none_has_an_error(shift):
    row = with_intervals(lambda ends: ends + np.array([-9, 9]) + shift).table().iloc[0]
    assert (row.coverage, row.coverage_se) == (shift == 0, pytest.approx(1 / 41))


@pytest.mark.parametrize(
    ("spoil", "words"), [(lambda y: 1 / 0, "ZeroDivisionError"), (lambda y: y[1:], r"\(199,\)")]
)
def test_a_model_that_fails_late_loses_only_those_samples(spoil, words):
    def model(n, rng):
        y = MODEL.simulate(n, rng).y
        return spoil(y) if y.iloc[0] > 1 else y

    ways = {"batched": {}, "function": average}
    whole = gsb.monte_carlo(lambda n, rng: MODEL.simulate(n, rng).y, 200, 40, 0, estimators=ways)
    lost = [i for i in range(40) if whole.sample(i).iloc[0] > 1]
    message = rf"failed on {len(lost)} samples.*sample\({lost[0]}\), with the model's .*{words}"
    with pytest.warns(gsb.FitWarning, match=message) as caught:
        found = gsb.monte_carlo(model, 200, 40, 0, estimators=ways)
    assert len(caught) == 2 and (found.table().failed == len(lost)).all()
    kept = ~whole.estimates.replication.isin(lost)
    pd.testing.assert_frame_equal(
        found.estimates[list(whole.estimates)][kept], whole.estimates[kept]
    )


@pytest.mark.parametrize(
    ("model", "estimator", "truth"),
    [(normal, average, {"mu": 0, "sigma": 1}), (MODEL, {}, pd.Series({"sigma": 1}))],
)
def test_a_name_in_truth_that_is_no_parameter_gets_a_warning(model, estimator, truth):
    with pytest.warns(gsb.FitWarning, match="truth names sigma,"):
        study(model, estimator, truth=truth)


@pytest.mark.slow
def test_a_file_with_the_name_of_a_module_does_not_stop_the_workers(tmp_path):
    (tmp_path / "random.py").write_text("answer = 4\n")
    code = (  # as in a kernel, the current folder comes after Python's own modules
        "import sys; sys.path.append(sys.path.pop(0)); import gsblab as gsb; "
        "print(gsb.monte_carlo(gsb.GSB(c=1.0), 50, 20, n_jobs=2).replications)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path).strip() == b"20"


def test_the_options_of_fit_may_include_progress():
    quiet = study(MODEL, {"method": "moments", "progress": False})
    pd.testing.assert_frame_equal(quiet.estimates, study(MODEL, {"method": "moments"}).estimates)


@pytest.mark.parametrize(
    ("model", "estimator"),
    [
        (gsb.GSB(b=0.95), gsb.fit),  # often at b = 1, where c is infinite
        (MODEL, lambda y: gsb.fit_level(y, "constant", progress=False)),
        (gsb.LevelModel("constant", 0.3), lambda y: {"rises": y.iloc[-1] > 0}),
        (lambda n, rng: rng.random(n) < 0.001, average),
        (normal, lambda y: average(np.random.default_rng(0).choice(y, 50))),
    ],
)
def test_an_honest_study_gets_no_warning(model, estimator):
    table = study(model, estimator, 12, intervals=True).table()
    assert not table.failed.any() and "warned" not in table
