"""The filter against three independent likelihoods, and the fit with noise."""

import pickle
import warnings

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.tsa.statespace.structural import UnobservedComponents

import gsblab as gsb
from gsblab.inference import filter as gaussian_sum
from gsblab.inference import smoother


def noisy(n, tau, seed=0, c=1.0, alpha=1):
    rng = np.random.default_rng(seed)
    path = gsb.GSB([alpha], c=c).simulate(n, rng)
    return path.assign(y=path.y + rng.normal(0, tau, n))


def fit(y, **options):
    return gsb.fit(y, "likelihood", noise=True, **options)


def models(c, sigma2, tau2, alpha=1, mean=0, count=1):
    return gaussian_sum.Models(*np.full((count, 5), [c, sigma2, tau2, alpha, mean], float).T)


def terms(y, *model):
    """The log density of each value after the first."""
    updates = gaussian_sum.run(np.asarray(y), models(*model))
    return np.array([seen.loglikelihood.item() for seen, _ in updates])[1:]


def with_gaps(y, share=0.1):
    is_gap = np.random.default_rng(2).random(len(y)) < share
    return y.mask(is_gap & (np.arange(len(y)) > 0))


def particle_filter(y, c, tau, alpha=1, count=20_000):
    """Follow the definition at σ = 1, drawing each shock given its own observation."""
    rng, s2, total = np.random.default_rng(1), 1 + tau**2, 0
    level, stays = y[0] - rng.normal(0, s2**0.5, count), rng.normal(size=count) ** 2 > c
    if alpha < 1:  # the first value is then evidence too
        path = gsb.GSB([alpha], c=c).simulate(count, rng)
        level, stays = path.m.to_numpy(), path.theta.to_numpy() == 0
    for t, value in enumerate(y):
        if np.isnan(value):
            shock = rng.normal(size=count)
        else:
            if t or alpha < 1:
                weights = np.exp(-((value - level) ** 2) / (2 * s2)) / np.sqrt(2 * np.pi * s2)
                total += np.log(weights.mean()) if t else 0
                places = (np.arange(count) + rng.random()) / count
                kept = np.searchsorted(weights.cumsum() / weights.sum(), places)
                level, stays = level[kept], stays[kept]
            shock = rng.normal((value - level) / s2, tau / s2**0.5)
        level, stays = alpha * (level + stays * shock), shock**2 > c
    return total


@pytest.mark.parametrize(
    ("tau", "alpha", "gaps"), [(0.1, 1, 0), (0.3, 1, 0), (1, 1, 0), (0.3, 1, 0.2), (0.3, 0.8, 0.1)]
)
def test_the_filter_agrees_with_a_particle_filter(tau, alpha, gaps):
    y = with_gaps(noisy(200, tau, alpha=alpha).y, gaps).to_numpy()
    reference = particle_filter(y, 1, tau, alpha)
    # The two approximations cost under 0.005 a value.
    assert terms(y, 1, 1, tau**2, alpha).sum() == pytest.approx(reference, abs=1)


@pytest.mark.slow
def test_with_rare_breaks_it_agrees_with_a_particle_filter_and_with_256_ages():
    y = gsb.GSB(c=10).simulate(4500, rng=11).y + np.random.default_rng(1011).normal(0, 0.3, 4500)
    # These come from a filter with a class for each age up to 256. Four ages give -6602.2.
    known = {(10, 1, 0.09): -6590.8, (11.5, 1.06, 0.03): -6590.1, (9, 0.95, 0.15): -6593.4}
    assert [terms(y, *model).sum() for model in known] == pytest.approx([*known.values()], abs=0.15)
    reference = particle_filter(y.to_numpy(), 10, 0.3, count=200_000)
    assert terms(y, 10, 1, 0.09).sum() == pytest.approx(reference, abs=1)


def test_a_model_has_the_same_likelihood_in_any_batch():
    y = gsb.datasets.well_log().to_numpy()[:1500] / 2500  # its spikes revive forgotten accounts
    batch = gaussian_sum.Models(*np.hstack([models(1, 1, 0.1), models(30, 1, 0.5)]))
    assert gaussian_sum.loglikelihood(y, batch)[0] == pytest.approx(terms(y, 1, 1, 0.1).sum())


def test_at_c_0_it_is_the_local_level_model():
    y = with_gaps(noisy(200, 1.5, c=0).y)
    reference = UnobservedComponents(y, "local level", use_exact_diffuse=True).loglikeobs([2, 0.7])
    assert np.allclose(terms(y, 0, 0.7, 2), reference[1:], atol=1e-6)


@pytest.mark.parametrize("c", [0.5, 1, 2])
def test_as_the_noise_goes_to_0_it_is_the_exact_likelihood(c):
    y = noisy(300, 0).y
    exact = stats.norm.logpdf(gsb.GSB(c=c).decompose(y).eps)[50:]  # once the start is forgotten
    gaps = [np.abs(terms(y, c, 1, tau**2)[49:] - exact).sum() for tau in (0.1, 1e-5, 0)]
    assert gaps[0] > 1 and max(gaps[1:]) < 1e-4


def test_at_c_0_the_paths_have_the_moments_of_the_kalman_smoother():
    y = with_gaps(noisy(450, 1.5, c=0).y).to_numpy()
    kalman = UnobservedComponents(y, "local level", use_exact_diffuse=True).smooth([2, 0.7]).level
    paths, _ = smoother.paths(y, models(0, 0.7, 2, count=500), np.random.default_rng(0))
    # Their level holds the shock of its own date, so it is our next one.
    errors = (paths[1:] - kalman.smoothed[:-1, None]) / np.sqrt(kalman.smoothed_cov[:-1, None])
    assert np.abs(errors.mean(axis=1)).max() < 4.5 / 500**0.5
    assert errors.std() == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize(("tau", "alpha", "gaps"), [(0.3, 1, 0), (1, 1, 0.1), (0.03, 0.9, 0.1)])
@pytest.mark.slow
def test_at_the_true_parameters_bands_and_breaks_are_calibrated(tau, alpha, gaps):
    path, truth = noisy(4000, tau, alpha=alpha), models(1, 1, tau**2, alpha, count=200)
    y, rng = with_gaps(path.y, gaps).to_numpy(), np.random.default_rng(0)
    levels, breaks = smoother.paths(y, truth, rng)
    assert 0.93 < path.m.between(*np.quantile(levels, [0.025, 0.975], axis=1)).mean() < 0.97
    said = breaks.mean(axis=1)
    bins = pd.DataFrame({"said": said, "seen": 1 - path.theta}).groupby(np.minimum(said // 0.2, 4))
    means, errors = bins.mean(), np.sqrt(0.25 / bins.size())
    assert ((means.said - means.seen).abs() < 3 * errors).all()


@pytest.fixture(scope="module")
def result():
    y = noisy(400, 0.3).y
    return fit(y.set_axis(pd.date_range("2020-01-01", periods=400)))


def test_it_recovers_the_truth_and_passes_its_own_tests(result):
    truth = pd.Series({"b": 0.6827, "c": 1, "sigma2": 1, "tau2": 0.09})
    assert list(result.params.index) == list(truth.index) == list(result.draws(5))
    assert (abs(result.params - truth) < 3 * result.bse).all()
    assert result.diagnostics.fits and result.decomposition.z.std() == pytest.approx(1, abs=0.1)
    assert result.llf > gsb.fit(result.series, "likelihood").llf + 5 and result.nobs == 399
    assert np.corrcoef(result.break_probabilities, noisy(400, 0.3).theta)[0, 1] < -0.6


def test_the_answer_is_free_of_the_units_and_the_level(result):
    other = fit(1000 * result.series + 1e6)
    assert np.allclose(other.conf_int().div([1, 1e6, 1e6, 1e6], axis=0), result.conf_int())
    assert np.allclose(other.params / [1, 1e6, 1e6, 1e6], result.params)
    assert other.llf == pytest.approx(result.llf - 399 * np.log(1000))


def test_it_is_a_whole_result(result, tmp_path):
    copy = pickle.loads(pickle.dumps(result))
    assert str(copy.summary()) == str(result.summary())
    assert copy.apply(result.series).llf == pytest.approx(result.llf)
    ahead = result.apply(result.series[:300]).forecast(2, dates=True)["mean"]
    assert ahead.iloc[0] == pytest.approx(result.fittedvalues[ahead.index[0]])
    assert all(draw().axes for draw in (copy.plot, copy.plot_forecast, copy.plot_diagnostics))
    plt.close("all")
    saved = pd.read_csv(result.save(tmp_path / "fit")[1])
    assert np.allclose(saved.break_probability, result.break_probabilities)


def test_far_ahead_the_forecast_has_the_variance_of_theory(result):
    b, _, sigma2, tau2 = result.params
    last = result.forecast(80).iloc[-1]
    variance = sigma2 + tau2 + 79 * (1 - b) * sigma2
    assert last.upper - last["mean"] == pytest.approx(1.96 * variance**0.5, rel=0.04)


@pytest.mark.parametrize(("c", "tau", "name"), [(1, 0, "tau2"), (0, 1, "c")])
def test_an_interval_says_what_the_data_cannot_tell_from_0(c, tau, name, result):
    found = fit(noisy(300, tau, c=c).y)
    assert found.conf_int().lower[name] == 0 < result.conf_int().lower[name]
    assert f"cannot tell {name} from 0" in str(found.summary())


def test_it_works_in_a_study():
    ways = {"noise": {"method": "likelihood", "noise": True}}
    table = gsb.monte_carlo(gsb.GSB(c=1.0), 100, 2, rng=0, estimators=ways, intervals=True).table()
    assert table.true["tau2", "noise"] == 0 and (table.used == 2).all()


@pytest.mark.parametrize(
    ("length", "options", "words"),
    [
        (50, {"method": "ecf"}, "likelihood of order 1"),
        (50, {"order": 2}, "likelihood of order 1"),
        (50, {"increments": True}, "levels"),
        (50, {"noise": 0.1}, "True or False"),
        (20_001, {}, "20,000"),
    ],
)
def test_what_it_cannot_do_is_refused(length, options, words):
    with pytest.raises(ValueError, match=words):
        gsb.fit(noisy(length, 0.1).y, **{"method": "likelihood", "noise": True, **options})


@pytest.mark.parametrize("method", ["ecf", "likelihood"])
def test_a_blunt_peak_and_rounding_point_here_and_not_to_the_order(method):
    for y in noisy(800, 0.3).y, noisy(800, 0).y.round(1):
        verdict = gsb.fit(y, method).verdict
        assert "noise=True" in verdict and "order" not in verdict


def test_a_comparison_of_forecasts_allows_for_the_noise():
    y = noisy(600, 0.5).y
    row, early = gsb.compare_forecasts(y, noise=True, models=[]).loc["GSB"], fit(y[:300])
    whole = early.apply(y)
    assert row.mse == pytest.approx(np.mean(whole.resid[300:] ** 2))
    assert row.log_density == pytest.approx((whole.llf - early.llf) / 300)


def test_coarse_rounding_is_blamed_and_not_the_model():
    checks = fit(noisy(400, 0).y.round()).diagnostics
    assert checks.fits is None and "rounded to multiples of 1," in checks.verdict


def test_in_white_noise_either_variance_may_be_the_whole():
    y = np.random.default_rng(0).normal(size=200)
    ends = fit(y).conf_int().loc[["sigma2", "tau2"]]
    of_the_variance = 199 * y.var(ddof=1) / stats.chi2.ppf(0.025, 199)
    assert (ends.lower == 0).all() and ends.upper.between(of_the_variance, 2).all()


@pytest.fixture(scope="module")
def gappy(result):
    y = with_gaps(result.series)
    y.iloc[[0, 1, -1]] = np.nan
    return fit(y)


def test_it_steps_over_gaps_in_every_part_of_a_result(gappy, result, tmp_path):
    y = gappy.series
    assert (abs(gappy.params - result.params) < 2 * gappy.bse).all() and gappy.diagnostics.fits
    assert gappy.nobs == y.count() - 1 and f"{y.isna().sum()} missing" in str(gappy.summary())
    assert gappy.resid.isna().equals(y.isna()) and not gappy.fittedvalues.hasnans
    assert gappy.apply(y).llf == pytest.approx(gappy.llf) and result.apply(y).diagnostics.fits
    assert gappy.forecast(2, dates=True).index[0] == y.index[-1] + pd.Timedelta(days=1)
    assert all(draw().axes for draw in (gappy.plot, gappy.plot_forecast, gappy.plot_diagnostics))
    plt.close("all")
    saved = pd.read_csv(gappy.save(tmp_path / "fit")[1])
    assert saved.y.isna().sum() == y.isna().sum() and not saved.break_probability.hasnans


def test_a_band_holds_the_true_level_and_widens_in_a_gap(gappy):
    paths, truth = gappy.level_draws(rng=0), noisy(400, 0.3).m.to_numpy()
    assert paths.shape == (400, 200) and paths.index.equals(gappy.series.index)
    lower, upper = paths.quantile([0.025, 0.975], axis=1).to_numpy()
    assert np.mean((lower < truth) & (truth < upper)) > 0.9
    widths = pd.Series(upper - lower).groupby(gappy.series.isna().to_numpy()).mean()
    assert widths[True] > widths[False]
    assert gappy.level_draws(3, rng=1).equals(gappy.level_draws(3, rng=1))


@pytest.mark.parametrize("options", [{}, {"order": 2}, {"increments": True}])
def test_without_noise_the_paths_are_the_level_itself_at_most_dates(options):
    model = gsb.GSB([0.6, 0.4] if "order" in options else [1], c=1.0)
    path = model.simulate(400, rng=0, start="zero")
    found = gsb.fit(path.x if "increments" in options else path.y, "likelihood", **options)
    assert found.level_draws(50, rng=0).sub(path.m, axis=0).abs().median(axis=None) < 0.02
    with pytest.raises(ValueError, match="likelihood"):
        gsb.fit(path.y).level_draws()


def test_after_a_spike_the_shock_stays_but_the_level_hardly_moves():
    y = noisy(200, 0.1, c=6.0).y.to_numpy().copy()
    level = noisy(200, 0.1, c=6.0).m[100]
    y[99:102] = level + np.array([0, 5, 0])
    levels, breaks = smoother.paths(y, models(6, 1, 0.01, count=200), np.random.default_rng(0))
    assert breaks[101].mean() > 0.99 and abs(np.mean(levels[102] - levels[101])) < 0.5


def test_gaps_have_a_limit_and_the_other_fits_point_here():
    y = noisy(100, 0.1).y
    with pytest.raises(ValueError, match="limit is 50%"):
        fit(with_gaps(y, 0.7))
    for method in "ecf", "moments", "likelihood":
        with pytest.raises(ValueError, match=r"noise=True\) steps over them"):
            gsb.fit(with_gaps(y), method)


@pytest.mark.parametrize(("at", "size"), [(150, 100), (399, -1e4), (0, 30)])
def test_one_wild_value_leaves_the_break_probabilities_whole(result, at, size):
    spoiled = result.apply(result.series + size * (np.arange(400) == at))
    assert spoiled.break_probabilities.between(0, 1).all()


@pytest.mark.parametrize("size", [8, -8])
def test_a_wild_last_value_is_named_and_marking_it_as_missing_cures_it(result, size):
    y = result.series + size * (np.arange(400) == 399)
    verdict = fit(y).verdict
    assert "2021-02-03" in verdict and "mark it as missing" in verdict
    y.iloc[-1] = np.nan
    assert result.apply(y).diagnostics.fits


@pytest.mark.parametrize("options", [{}, {"method": "likelihood", "noise": True}])
def test_a_spike_and_a_flat_stretch_get_warnings(options):
    y = noisy(100, 0.3).y
    with pytest.warns(gsb.FitWarning) as caught:
        gsb.fit(y + 60 * (y.index == 70), **options)
        gsb.fit(y.mask(y.index.isin(range(30, 50))).ffill(), **options)
    said = " ".join(str(one.message) for one in caught)
    assert "spike or jump, at 70" in said and "21 values from 29" in said


def test_draws_warn_of_a_bound_that_they_leave_out(result):
    found = fit(np.random.default_rng(1).normal(size=300))
    with pytest.warns(gsb.FitWarning, match="bound of b, c, .*tau2"):
        found.draws(10, 0)
    with warnings.catch_warnings(action="error"):
        result.draws(10, 0)


@pytest.mark.slow
def test_a_flat_first_eighth_does_not_mislead_the_search():
    y = noisy(4200, 0.3).y
    y[:525] = y[525]
    with pytest.warns(gsb.FitWarning, match="flat stretch"):
        found = fit(y)
    assert found.converged and found.conf_int().notna().all(axis=None)
    assert found.llf > terms(y, 1, 1, 0.09).sum()


def test_harmless_underflow_does_not_escape():
    with np.errstate(all="raise"):
        found = fit(with_gaps(noisy(100, 0.1).y))
        assert found.summary() and found.level_draws(5).size and len(found.forecast(3))
        answer = gsb.analyze(gsb.LevelModel(c=4.0, df=4).simulate(400, rng=0).y)
        assert answer.summary() and answer.best.summary() and len(answer.forecast(30))
        law = gsb.from_cf(lambda u: np.exp(-u * u / 2))
        assert law.cdf([-40, 0]) == pytest.approx([0, 0.5]) and law.ppf(0.975) > 1.95
