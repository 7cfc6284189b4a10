"""Fitting and choosing level models, on simulated, real and spoiled series."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.optimize import minimize
from scipy.signal import lfilter
from scipy.special import logsumexp
from statsmodels.datasets import macrodata
from statsmodels.tsa.arima.model import ARIMA

import gsblab as gsb
from gsblab.levels import search
from gsblab.levels.likelihood import Likelihood
from gsblab.levels.result import fit_behind
from gsblab.levels.specification import Specification, as_point

quiet = pytest.mark.filterwarnings("ignore::gsblab.FitWarning")
BASE = gsb.LevelModel("constant", 0.3).simulate(300, rng=0).y.to_numpy()
TIME = np.arange(300)


@pytest.mark.parametrize("gain", ["constant", "smooth", "sigmoid"])
def test_derivatives_match_finite_differences(gain):
    rule = (lambda *shock: search._sigmoid_rule(1.5, *shock)) if gain == "sigmoid" else None
    likelihood = Likelihood(BASE, Specification("smooth" if rule else gain, True, True), rule)
    point = np.array([0.2, 0.6, 0.3, 0.4, 0.01, 0.5, 0.0, 0.2])
    eps = likelihood.shocks(point)
    moved = np.array([likelihood.shocks(point + h) - eps for h in 1e-7 * np.eye(8)[:6]]).T / 1e-7
    assert likelihood.jacobian(point, eps) == pytest.approx(moved, abs=1e-3)


@quiet
@pytest.mark.parametrize("y", [BASE, np.exp(gsb.datasets.nile()).to_numpy(), 1e3 * BASE[:25]])
def test_a_constant_gain_has_the_exact_likelihood_of_statsmodels_arima(y):
    unit = np.diff(y).std()
    theirs = ARIMA(np.diff(y) / unit, order=(0, 0, 1), trend="n").fit([-0.5, 1])
    ours = gsb.fit_level(y, "constant")
    assert ours.nobs == theirs.nobs
    assert ours.llf == pytest.approx(theirs.llf - ours.nobs * np.log(unit), abs=2e-3)
    assert ours.model.small == pytest.approx(1 + theirs.params[0], abs=0.01)
    assert ours.bic == pytest.approx(theirs.bic + 2 * ours.nobs * np.log(unit), abs=4e-3)


def integrated_loglikelihood(model, y):
    """Integrate the density over the first level, with a first deviation that is stationary."""
    offsets = model.offset + np.linspace(-8, 8, 81)
    errors = np.array([replace(model, offset=offset).decompose(y).eps for offset in offsets])
    scales = np.sqrt(model.sigma2 / np.r_[1 - model.phi**2, np.ones(len(y) - 1)])
    law = stats.norm(scale=scales) if model.df is None else stats.t(model.df, scale=scales)
    return logsumexp(law.logpdf(errors).sum(axis=1)) + np.log(0.2)


@pytest.mark.parametrize(
    ("gain", "shocks", "error"), [("constant", "normal", 1e-6), ("smooth", "t", 0.3)]
)
def test_the_likelihood_is_the_integral_over_the_first_level(gain, shocks, error):
    y = gsb.LevelModel(gain, 0.1, 0.9, 2.0, 0.3, 0.05, df=6).simulate(600, rng=0).y
    result = gsb.fit_level(y, gain, ar=True, drift=True, shocks=shocks)
    assert result.llf == pytest.approx(integrated_loglikelihood(result.model, y), abs=error + 1e-3)
    assert result.model.decompose(y).equals(result.decomposition)


def test_a_general_optimiser_finds_nothing_higher():
    y = gsb.LevelModel("smooth", 0.1, 0.9, 2.0, 0.3, 0.05, df=6).simulate(600, rng=0).y
    fit = fit_behind(gsb.fit_level(y, "smooth", ar=True, drift=True, shocks="t"))
    likelihood = Likelihood(fit.data.z, fit.spec)
    truth = as_point(np.array([0.1, 0.9, 2.0, 0.3, 0.05, 0, 1, 6]), fit.data.unit)
    other = minimize(
        lambda point: -likelihood.with_best_scale(point, fit_df=False).loglikelihood,
        truth,
        bounds=[(0, 1.2), (0, 1.2), (-3, 3), (0, 0.6), (-1, 1), (-3, 3), (-3, 3), (0.01, 0.4)],
    )
    assert fit.optimum.loglikelihood == pytest.approx(-other.fun, abs=0.01)


@quiet
def test_an_interval_reaches_a_bound_only_if_the_likelihood_allows_it():
    reached = []
    for seed in range(8):
        y = gsb.LevelModel("constant", 0.02, df=15).simulate(300, rng=seed).y
        result = gsb.fit_level(y, "constant", shocks="t")
        for name, end, bound in ("small", "lower", 0), ("df", "lower", 2.1), ("df", "upper", 200):
            held = gsb.fit_level(y, "constant", shocks="t", fixed={name: bound})
            reached.append(result.conf_int().loc[name, end] == pytest.approx(bound))
            assert reached[-1] == (2 * (result.llf - held.llf) < stats.chi2.ppf(0.95, 1))
    assert any(reached) and not all(reached)


@pytest.mark.parametrize("gain", ["smooth", "threshold"])
def test_fixed_gains_give_stopbreak_and_the_gsb_process(gain):
    y = gsb.LevelModel(gain, c=2).simulate(800, rng=0).y
    result = gsb.fit_level(y, gain, fixed={"small": 0, "large": 1})
    assert result.params[:2].tolist() == [0, 1] and result.bse[:2].tolist() == [0, 0]
    assert result.params.c == pytest.approx(2, abs=3 * result.bse.c)
    assert result.bic == pytest.approx(2 * np.log(799) - 2 * result.llf)
    assert result.summary().facts["Fixed"] == "small = 0, large = 1"
    if gain == "threshold":
        assert result.params.c == pytest.approx(gsb.fit(y, "likelihood").params.c, abs=0.05)


@pytest.mark.parametrize(
    ("fixed", "words"),
    [
        ({"df": 5}, "shocks='t'"),
        ({"small": 1.6}, "fixed small"),
        ({"sigma2": 0}, "fixed sigma2"),
        ({"small": 1.5, "phi": 0.9}, "unstable"),
        ([0], "map names"),
    ],
)
def test_a_value_that_cannot_be_fixed_is_refused(fixed, words):
    with pytest.raises(ValueError, match=words):
        gsb.fit_level(BASE, ar=True, fixed=fixed)


def test_apply_keeps_the_estimates_and_uses_no_later_value():
    early = gsb.fit_level(BASE[:200], "constant", ar=True)
    whole = early.apply(BASE)
    assert whole.params.equals(early.params) and whole.conf_int().equals(early.conf_int())
    assert whole.resid[:200].to_numpy() == pytest.approx(early.resid.to_numpy())
    assert whole.llf == pytest.approx(integrated_loglikelihood(whole.model, BASE), abs=0.01)
    other = early.apply(1000 + BASE[100:])  # which gets a first level of its own
    assert other.llf == pytest.approx(integrated_loglikelihood(other.model, other.series), abs=1e-3)
    assert other.forecast(2).to_numpy() - 1000 == pytest.approx(whole.forecast(2).to_numpy())


@quiet
def test_a_forecast_continues_the_levels_own_slope_under_skewed_shocks():
    eps = np.random.default_rng(0).exponential(size=2000) - 1  # the level has no slope
    y = eps + 0.3 * (eps.cumsum() - eps)
    result = gsb.fit_level(y, "constant", drift=True, shocks="t")
    slope = result.forecast(101)["mean"].diff().iloc[-1]
    assert abs(slope) < 3 * 0.3 / np.sqrt(2000) < -result.model.drift


@quiet
def test_the_ranking_does_not_advise_what_it_has_tried():
    y = lfilter(
        [1, 0, 0, 0, 0, 0, -0.3], [1], np.random.default_rng(0).standard_normal(400)
    ).cumsum()
    ranking = gsb.select_model(y)
    assert "ar=True" in ranking.best.verdict
    assert (
        "autocorrelated" in ranking.summary().notes[-1] and "Try" not in ranking.summary().notes[-1]
    )


@quiet
@pytest.mark.parametrize(("small", "large", "c"), [(0, 1, 1), (0, 1, 3), (0.2, 0.8, 2)])
def test_the_search_reaches_a_thresholds_needle(small, large, c):
    model = gsb.LevelModel("threshold", small, large, c)
    paths = [model.simulate(1000, rng=seed).y for seed in range(8)]
    short = [model.loglikelihood(y) + gsb.fit_level(y, "threshold").objective for y in paths]
    assert sum(gap > 2 for gap in short) <= 1


@quiet
@pytest.mark.parametrize("gain", ["constant", "threshold", "smooth"])
def test_the_true_rule_is_chosen_whatever_the_units_and_level(gain):
    y = gsb.LevelModel(gain, 0.05, 0.95, c=2).simulate(1000, rng=0).y
    best, moved = gsb.select_model(y).best, gsb.select_model(1e-9 * (300 - y)).best
    assert best.method == moved.method == gain
    units = pd.Series({"c": 1e-18, "sigma2": 1e-18}).reindex(best.params.index, fill_value=1)
    assert list(moved.params / units) == pytest.approx(list(best.params), rel=1e-3, abs=1e-4)


@quiet
@pytest.mark.slow
def test_level_intervals_cover():
    model, held = gsb.LevelModel("constant", 0.3, phi=0.3), []
    for seed in range(60):
        y = model.simulate(305, rng=seed).y
        result = gsb.fit_level(y[:300], "constant", ar=True)
        ends = pd.concat([result.conf_int(0.2), result.forecast(5, 0.2).loc[[1, 5]]])
        truth = [0.3, 0.3, 1, y[300], y[304]]
        held.append((ends.lower <= truth) & (truth <= ends.upper))
    assert list(np.mean(held, axis=0)) == pytest.approx([0.8] * 5, abs=3 * np.sqrt(0.16 / 60))


@quiet
def test_gains_that_do_not_differ_have_no_interval_and_the_summary_says_why():
    result = gsb.fit_level(BASE, "threshold")
    assert list(result.conf_int().lower.isna()) == [True, True, True, False]
    assert "cannot be told apart" in " ".join(str(result.summary()).split())


def test_belex15_gets_the_reference_model(turnover):
    ranking = gsb.select_model(np.log(turnover))
    assert len(ranking.table) == 12 and ranking.table.bic.is_monotonic_increasing
    assert ranking.best.method == "constant + ar + t"
    # The reference takes the first level as known, which moves each estimate a little.
    reference = pd.Series([0.122, 0.167, 0.483, 7.3], ranking.best.params.index)
    assert ((ranking.best.params - reference).abs() < ranking.best.bse / 5).all()
    known_start = gsb.LevelModel("constant", **reference).loglikelihood(np.log(turnover))
    assert known_start == pytest.approx(-2788.19, abs=0.01)


@quiet
def test_one_step_is_not_taken_for_a_slope_nor_luck_for_a_threshold():
    ranking = gsb.select_model(gsb.datasets.nile()[:50])
    assert ranking.best.method == "constant" and not ranking.table["drift"].any()
    assert "Set aside" in str(ranking.summary())


@quiet
@pytest.mark.parametrize("name", ["realgdp", "realinv", "cpi", "unemp"])
def test_trending_series_forecast_soundly(name):
    y = np.log(macrodata.load_pandas().data[name])
    assert gsb.compare_forecasts(y, models=["chosen"]).over_arima["chosen"] < 1.5


@quiet
def test_a_rule_that_could_lose_a_wandering_level_is_set_aside():
    y = gsb.LevelModel("constant", 1.0).simulate(600, rng=0).y.to_numpy(copy=True)
    y[300] += 12  # one misprint is all the evidence that large shocks fade
    later = np.r_[y, y[-1] + 25 + 0 * y[:50]]
    assert abs(gsb.select_model(y).best.model.decompose(later).eps.iloc[-1]) < 1


SPOILED = {
    "equal": (np.random.default_rng(0).poisson(0.3, 300), "steps are equal"),
    "flat": (np.where((TIME > 100) & (TIME < 140), BASE[100], BASE), "flat stretch"),
    "spike": (np.where(TIME == 150, 1e9, BASE), "spike or jump, at 150"),
    "step": (1.0 * (TIME > 150), "spike or jump, at 151"),
}


@pytest.mark.parametrize(("y", "words"), SPOILED.values(), ids=SPOILED)
@pytest.mark.slow
def test_a_spoiled_series_gets_a_fit_and_a_warning(y, words):
    with pytest.warns(gsb.FitWarning) as caught:
        best = gsb.select_model(y).best
    assert words in " ".join(str(warning.message) for warning in caught)
    assert words in " ".join(str(best.summary()).split())
    assert best.model.sigma2 > 1e-3 and np.isfinite(best.forecast(3)).all(axis=None)


@quiet
def test_students_t_is_neither_fitted_nor_advised_on_equal_values():
    counts = SPOILED["equal"][0]
    with pytest.raises(ValueError, match="shocks='normal'"):
        gsb.fit_level(counts, shocks="t")
    assert "shocks='t'" not in str(gsb.fit_level(counts).summary())


@quiet
@pytest.mark.parametrize("slope", [0.5, 50, 1e5])
@pytest.mark.slow
def test_a_steep_trend_becomes_a_drift(slope):
    model = gsb.select_model(BASE + slope * TIME).best.model
    assert model.drift == pytest.approx(slope, abs=0.06)  # three standard errors
    assert model.small == pytest.approx(0.3, abs=0.15)


@pytest.mark.parametrize("call", [gsb.fit_level, gsb.select_model, gsb.permanence_test])
@pytest.mark.parametrize(
    ("y", "words"),
    [
        (np.r_[BASE, np.nan], "missing"),
        (BASE[:5], "at least"),
        (np.ones(50), "constant"),
        (np.ones((50, 2)), "one"),
        (np.resize(BASE, 100_001), "limit"),
    ],
)
def test_bad_input_is_named(call, y, words):
    with pytest.raises(ValueError, match=words):
        call(y)


def test_progress_is_reported():
    seen = []
    gsb.select_model(BASE[:50], progress=lambda done, total: seen.append((done, total)))
    assert seen[-1] == (12, 12)


def test_a_comparison_takes_the_users_own_fitting_functions():
    y = gsb.LevelModel(c=4.0).simulate(600, rng=0).y

    def stopbreak(early):
        return gsb.fit_level(early, fixed={"small": 0, "large": 1})

    table = gsb.compare_forecasts(y, models={"STOPBREAK": stopbreak, "same": "random walk"})
    errors = stopbreak(y[:300]).apply(y).resid[300:]
    assert table.mse["STOPBREAK"] == pytest.approx(np.mean(errors**2))
    assert (
        table.log_density.idxmax() == "STOPBREAK" and table.mse["same"] == table.mse["random walk"]
    )


@pytest.mark.parametrize(
    ("models", "words"),
    [
        ({"mine": lambda early: gsb.fit(early * 2)}, "unchanged"),
        ({"mine": np.mean}, "must return a result"),
        ({"GSB": gsb.fit}, "another name"),
        ([gsb.fit], "mapping from names"),
    ],
)
def test_a_function_that_cannot_be_compared_is_refused(models, words):
    with pytest.raises(ValueError, match=words):
        gsb.compare_forecasts(gsb.GSB(c=1.0).simulate(100, rng=0).y, models=models)
