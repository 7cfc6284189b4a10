"""A verdict names the misfit, measures it, and says what to try."""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import gsblab as gsb
from gsblab.results.summary import Summary

pytestmark = pytest.mark.filterwarnings("ignore::gsblab.FitWarning")
MODEL = gsb.LevelModel("constant", 0.3)
Y, TIME = MODEL.simulate(1000, rng=0).y.to_numpy(), np.arange(1000)


def smoothed(eps):
    return 0.3 * eps.cumsum() + 0.7 * eps


def shocks(n):
    return np.random.default_rng(0).standard_normal(n)


MISFITS = {
    "week": (Y + 3 * (TIME % 7 == 0), ["period 7", "season=7"]),
    "year": (Y + 2 * np.sin(TIME * np.pi / 6), ["period 12", "season=12"]),
    "trend": (Y + 2e-4 * (TIME - 500.0) ** 2 * 3, ["misses a trend"]),
    "volatility": (
        smoothed(shocks(1000) * (1 + 2 * (TIME // 100 % 2))),
        ["Volatility changes", "times as large"],
    ),
}


@pytest.mark.parametrize(("y", "words"), MISFITS.values(), ids=MISFITS)
def test_a_misfit_is_named(y, words):
    checks = gsb.fit_level(y, "constant").diagnostics
    assert checks.fits is False
    assert all(word in checks.verdict for word in words), checks.verdict


def test_a_slow_curve_is_not_taken_for_a_season():
    s_curve = 100 / (1 + np.exp((120 - TIME[:180]) / 18))
    for noise in np.random.default_rng(0).normal(0, 0.3, (20, 180)):
        assert "season" not in gsb.fit_level(s_curve + noise, "constant", True, True).verdict


def test_a_true_model_passes():
    assert gsb.fit_level(Y, "constant").verdict == "The model is consistent with this series."


def test_a_tiny_autocorrelation_in_a_long_series_is_harmless():
    eps = shocks(30_003)
    checks = gsb.fit_level(
        smoothed(eps[3:] + 0.05 * eps[:-3]), "constant", progress=False
    ).diagnostics
    assert checks.ljung_box_pvalue < 0.001 and checks.fits
    assert "lag 3" in checks._facts()["Harmless"] and "lag 3" not in checks.verdict


def test_logs_are_advised_only_where_they_can_be_taken_and_would_help():
    growing = pd.Series(np.exp(Y / 10 + TIME / 300))
    for name in None, "log sales", "logins":  # a name is not evidence
        assert "Take logs" in gsb.fit_level(growing.rename(name), "constant").verdict
    for y in growing - 5, MISFITS["volatility"][0] + 200:
        verdict = gsb.fit_level(y, "constant").verdict
        assert "Volatility changes" in verdict and "logs" not in verdict


def test_the_gsb_models_misfit_points_onwards():
    verdict = gsb.fit(MISFITS["year"][0]).verdict
    assert all(words in verdict for words in ("does not fit", "period 12", "select_model"))


def test_noise_blunts_a_level_models_threshold_too():
    y = gsb.LevelModel("threshold").simulate(1500, rng=1).y + 0.1 * shocks(1500)
    checks = gsb.fit_level(y, "threshold").diagnostics
    assert checks.fits is False and "interval for c is too narrow" in checks.verdict


@pytest.mark.parametrize(
    "options", [{}, {"order": 3}, {"method": "likelihood"}, {"method": "likelihood", "noise": True}]
)
def test_a_drift_fails_the_gsb_model_though_its_errors_are_independent_and_normal(options):
    checks = gsb.fit(np.cumsum(shocks(200) + 0.5), **options).diagnostics
    assert min(checks.ljung_box_pvalue, checks.normality_pvalue) > 0.01
    assert checks.fits is False and "misses a trend" in checks.verdict


def test_a_variance_that_was_not_estimated_from_the_series_is_tested():
    assert gsb.fit_level(Y, "constant", fixed={"sigma2": 1}).diagnostics.fits
    assert "2 times as large" in gsb.fit_level(Y, "constant", fixed={"sigma2": 0.24}).verdict
    y = gsb.GSB(c=1.0).simulate(600, rng=0).y
    for early in (
        gsb.fit(y[:300]),
        gsb.fit(y[:300], "likelihood"),
        gsb.fit_level(y[:300], "constant"),
    ):
        assert "Check the units" not in early.apply(y).verdict
        for unit in 0.1, 10:
            checks = early.apply(unit * y).diagnostics
            assert checks.fits is False and "Check the units" in checks.verdict


@pytest.mark.parametrize("method", ["likelihood", "ecf", "moments"])
@pytest.mark.parametrize("other", [{"c": 0.1, "sigma2": 0.6}, {"c": 4, "sigma2": 0.7}])
def test_apply_judges_the_frozen_estimates(method, other):
    early = gsb.fit(gsb.GSB(c=1.0).simulate(1000, rng=0).y, method)
    checks = early.apply(gsb.GSB(**other).simulate(1000, rng=1).y).diagnostics
    assert checks.fits is False and "judged at" not in checks.verdict


def test_another_estimate_that_is_judged_is_named_and_drawn():
    y = gsb.LevelModel("constant", 0.3).simulate(600, rng=0).y
    result, judged = gsb.fit(y), gsb.fit(y, "likelihood")
    assert f"the likelihood's estimate, c = {judged.model.c:.3g}" in result.verdict
    own, theirs = result.plot_diagnostics().axes[0].containers
    assert np.allclose(own.datavalues, result.diagnostics.acf)
    assert np.allclose(theirs.datavalues, judged.diagnostics.acf)
    plt.close("all")


@pytest.mark.parametrize("options", [{}, {"method": "likelihood"}])
def test_noise_is_not_advised_where_it_would_be_refused(options):
    y = gsb.GSB(c=1.0).simulate(25_000, rng=0).y + np.random.default_rng(1).normal(0, 0.3, 25_000)
    for result in gsb.fit(y, **options), gsb.fit(np.diff(y[:2000]), increments=True, **options):
        assert "blunt" in result.verdict and "noise=True" not in result.verdict


def test_a_sampled_table_is_rounded_at_the_first_digit_of_its_error():
    table = pd.DataFrame(
        [
            [0.12345, 0.0168, 0.0954, 0.16],
            [15432.1, 2470, 11100, 20900],
            [np.inf, np.nan, 7.26, np.inf],
        ],
        columns=["estimate", "std err", "lower", "upper"],
    )
    rows = [
        line.split()[1:] for line in Summary("", {}, table, (), None).as_text().splitlines()[-3:]
    ]
    assert rows == [
        ["0.12", "0.02", "0.10", "0.16"],
        ["15,000", "2,000", "11,000", "21,000"],
        ["inf", "-", "7", "inf"],
    ]
