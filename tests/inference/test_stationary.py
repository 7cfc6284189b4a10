"""The stationary process: its three estimators, its result, and how other fits point to it."""

import pickle

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import gsblab as gsb
from gsblab.core import ecf

WAYS = {
    "moments": {"method": "moments"},
    "ecf": {"method": "ecf"},
    "optimal": {"weights": "optimal"},
    "noise": {"method": "likelihood", "noise": True},
}


def series(alpha, n, seed=0):
    return 50 + gsb.GSB(alpha, c=1.0).simulate(n, rng=seed).y


@pytest.fixture(scope="module", params=WAYS)
def result(request):
    y = series([0.7], 400 if request.param == "noise" else 3000)
    return gsb.fit(y, stationary=True, **WAYS[request.param])


def test_it_recovers_the_truth_and_passes_its_own_tests(result):
    truth = pd.Series({"b": 0.6827, "c": 1, "sigma2": 1, "alpha1": 0.7, "mean": 50})
    assert list(result.params.index[:5]) == list(truth.index) and not result.warnings
    assert ((result.params[:5] - truth).abs() < 3 * result.bse[:5]).all()
    assert result.diagnostics.fits and "Stationary GSB(1)" in str(result.summary())
    assert result.model.is_stationary and result.resid.std() == pytest.approx(1, abs=0.1)


def test_far_ahead_the_forecast_has_the_mean_and_the_variance_of_the_level(result):
    last = result.forecast(60).iloc[-1]
    variance = result.model.level_acovf(0)[0] + result.params.get("tau2", 0)
    assert last["mean"] == pytest.approx(result.params["mean"])
    assert last.upper - last["mean"] == pytest.approx(1.96 * variance**0.5, rel=0.04)


@pytest.mark.filterwarnings("ignore:conf_int reaches")
def test_it_is_a_whole_result(result, tmp_path):
    copy, y = pickle.loads(pickle.dumps(result)), result.series
    ahead = copy.apply(y[:300]).forecast(1)["mean"].item()
    assert ahead == pytest.approx(result.fittedvalues[300])
    assert not copy.apply(y + 3).diagnostics.fits  # the mean is frozen too
    assert all(draw().axes for draw in (copy.plot, copy.plot_forecast, copy.plot_diagnostics))
    plt.close("all")
    assert "mean" in pd.read_csv(result.save(tmp_path / "fit")[0]).parameter.tolist()
    draws = result.draws(4000, rng=0)[["alpha1", "mean"]]
    assert np.allclose(draws.std(), result.bse[draws.columns], rtol=0.15)


@pytest.mark.parametrize("method", ["moments", "ecf"])
def test_the_answer_is_free_of_the_units_and_the_level(method):
    y = series([0.7], 600)
    one, other = (gsb.fit(z, method, stationary=True) for z in (y, 1000 * y - 7))
    units = np.array([1, 1e6, 1e6, 1, 1000])
    assert np.allclose(other.params.add([0, 0, 0, 0, 7]) / units, one.params, rtol=1e-4)
    assert np.allclose(other.bse / units, one.bse, rtol=1e-3)


@pytest.mark.parametrize(
    ("method", "alpha"),
    [
        ("moments", [0.5, 0.3]),
        ("moments", [0.3, 0.2, 0.1, 0.2]),
        pytest.param("ecf", [0.5, 0.3], marks=pytest.mark.slow),
        pytest.param("ecf", [0.3, 0.2, 0.1, 0.2], marks=pytest.mark.slow),
    ],
)
def test_higher_orders_are_recovered(method, alpha):
    found = gsb.fit(series(alpha, 10_000), method, order=len(alpha), stationary=True, n=5)
    weights = found.params.filter(like="alpha")
    assert ((weights - alpha).abs() < 3 * found.bse[weights.index]).all()
    assert (found.draws(500, rng=0).filter(like="alpha").sum(axis=1) < 1 + 1e-12).all()


def test_in_a_study_the_standard_errors_are_those_of_the_estimates():
    model, ways = gsb.GSB([0.7], c=1.0), {"m": {"method": "moments", "stationary": True}}
    rmse = gsb.monte_carlo(model, 3000, 300, rng=0, estimators=ways).table().rmse.xs("m", level=1)
    errors = gsb.fit(series([0.7], 300_000), "moments", stationary=True).bse * 10
    assert np.allclose(rmse[errors.index], errors, rtol=0.15)


def test_the_errors_of_the_ecf_do_not_follow_the_noise_of_a_sample():
    model, samples = gsb.GSB([0.7], c=1.0), [series([0.7], 1500, seed) for seed in range(3)]
    fits = [gsb.fit(y, stationary=True) for y in samples]
    errors = [ecf.standard_errors(fit._steps, model, fit._options)[0] for fit in fits]
    assert np.allclose(errors, errors[0], rtol=0.05)
    by_moments = [gsb.fit(y, "moments", stationary=True).bse["mean"] for y in samples]
    assert np.allclose([fit.bse["mean"] for fit in fits], by_moments)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"method": "likelihood"}, r"noise=True, stationary=True"),
        ({"method": "likelihood", "noise": True, "order": 2}, "likelihood of order 1"),
        ({"increments": True}, "pass the levels"),
        ({"order": 5}, "4 for 'ecf'"),
    ],
)
def test_another_combination_is_refused_with_one_that_works(options, words):
    with pytest.raises(ValueError, match=words):
        gsb.fit(series([0.7], 100), stationary=True, **options)


@pytest.mark.parametrize("alpha", [0.99, 1])
@pytest.mark.parametrize("method", ["moments", "ecf"])
def test_near_a_unit_root_the_intervals_say_that_they_cannot_be_trusted(method, alpha):
    with pytest.warns(gsb.FitWarning) as caught:
        found = gsb.fit(series([alpha], 600), method, stationary=True)
    assert any("unit root" in str(one.message) for one in caught)
    assert found.at_boundary or "unit root" in found.summary().facts["Intervals"]


@pytest.mark.parametrize("alpha", [[0.7], [0.9], [0.5, 0.3]])
@pytest.mark.parametrize("method", ["likelihood", "ecf"])
def test_an_integrated_fit_says_that_the_series_looks_stationary(method, alpha):
    verdict = gsb.fit(series(alpha, 2000), method).verdict
    assert "looks stationary" in verdict and "stationary=True" in verdict
    assert "trend" not in verdict and "Order" not in verdict
