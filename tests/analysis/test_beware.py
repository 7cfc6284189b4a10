"""A confident answer must be a true one. Every series is simulated."""

import re

import numpy as np
import pandas as pd
import pytest
from scipy.signal import lfilter
from scipy.stats import binom
from statsmodels.datasets import macrodata

import gsblab as gsb
from gsblab.analysis.warning_signs import misfits
from gsblab.levels.result import fit_behind

pytestmark = pytest.mark.filterwarnings("ignore::gsblab.FitWarning")

DAYS = pd.date_range("2016", "2019-12-10")


def noise(n, seed=0):
    return np.random.default_rng(seed).normal(size=n)


def autoregression(rho, n, seed):
    return lfilter([1], [1, -rho], noise(n + 200, seed))[200:]


def facts(y, **options):
    return gsb.analyze(y, **options).summary().facts


def weekly(dates=DAYS, sd=25):
    return pd.Series(np.where(dates.day_of_week < 5, 1000, 600) + sd * noise(len(dates)), dates)


def test_a_plain_weekly_series_is_tried_against_last_weeks_value_over_the_quoted_horizon():
    found = facts(weekly())
    assert re.match(
        "Up to 20 steps.* less than .*a week earlier.*too large to be chance", found["Trial"]
    )
    assert "2019-12-30: about" in found["Next"] and "Beware" not in found


@pytest.mark.parametrize(
    ("is_odd", "words"),
    [
        ((DAYS.month == 12) & (DAYS.day >= 23), "December of each year"),
        (DAYS.day == 15, "day 15 of each month"),
        (DAYS.is_month_end, "the last date of each month"),
    ],
)
@pytest.mark.slow
def test_a_pattern_of_single_dates_is_named(is_odd, words):
    found = facts(weekly() * np.where(is_odd, 0.5, 1))
    assert words in found["Beware"]
    assert found["Big shocks"].startswith("Not known")


def test_heavy_tails_are_seldom_taken_for_a_pattern_of_dates():
    draws = (np.random.default_rng(seed).standard_t(3, 800) for seed in range(25))
    fits = (fit_behind(gsb.fit_level(pd.Series(y, DAYS[:800]), "constant")) for y in draws)
    found = [finding.text for fit in fits for finding in misfits(fit)]
    assert sum("a pattern" in text for text in found) <= binom.ppf(0.99, 25, 0.04)


def test_a_season_that_is_left_in_loses_to_a_naive_forecast_whose_value_is_given():
    y = weekly(DAYS[:200])
    found = facts(y, season=None)
    assert "over three times as much" in found["Trial"]
    assert f"did better in the trial. It gives {y.iloc[-7]:,.5g} for 2016-07-19" in found["Beware"]
    assert (
        len(found["Beware"].splitlines())
        == str(gsb.analyze(y, season=None).summary()).count("Beware")
        > 1
    )


def test_the_band_is_judged_at_each_place_in_the_cycle():
    hours = pd.date_range("2021", periods=24 * 42, freq="h")
    y = pd.Series(100 + noise(len(hours)) * np.where(hours.hour == 12, 6, 1), hours)
    assert "In one part of the daily cycle, the range held only" in facts(y)["Beware"]


@pytest.mark.slow
def test_a_shop_that_closes_at_night_is_warned_and_is_not_sent_back_to_analyze():
    rng, hours = np.random.default_rng(1), pd.date_range("2021", periods=24 * 42, freq="h")
    rate = 200 * np.sin(np.pi * (hours.hour - 7) / 13) * ((hours.hour >= 8) & (hours.hour < 20))
    y = pd.Series(rng.poisson(rate * np.repeat(np.exp(0.2 * rng.normal(size=42)), 24)), hours)
    said = " ".join(str(gsb.analyze(y).summary()).split())
    assert "Beware" in said and "analyze(y" not in said and "misses a daily" not in said


@pytest.mark.parametrize(
    ("last", "words"), [([0] * 20, "stopped"), ([0], "unfinished"), ([780], "unfinished")]
)
def test_a_series_that_has_stopped_or_is_unfinished_is_told_so(last, words):
    y = pd.Series(np.r_[1000 + 40 * noise(200), last], DAYS[: 200 + len(last)])
    answer = gsb.analyze(y)
    assert answer.forecast(1, dates=True).index[0] == DAYS[len(y)]
    assert words in answer.summary().facts["Beware"].splitlines()[0]


@pytest.mark.parametrize("sign", [1, -1])
def test_a_trend_that_has_just_ended_is_named(sign):
    wander = gsb.LevelModel("constant", 0.1).simulate(280, rng=0).y
    assert "Beware" not in facts(400 + sign * np.arange(280) + wander)
    beware = facts(400 + sign * np.arange(280).clip(max=269) + wander)["Beware"]
    assert f"ran {'below' if sign > 0 else 'above'}" in beware


@pytest.mark.parametrize("slope", [0.05, -0.02, 0.3])
@pytest.mark.slow
def test_a_line_with_a_season_and_white_noise_has_its_drift_and_no_missed_trend(slope):
    months = pd.date_range("1990", periods=400, freq="MS")
    for seed in range(5):
        y = 200 + slope * np.arange(400) + 8 * np.sin(months.month * np.pi / 6) + noise(400, seed)
        answer = gsb.analyze(pd.Series(y, months))
        assert "drift" in answer.best.method and "misses a trend" not in str(answer.summary())


def test_analyze_and_select_model_each_say_what_they_tried():
    y = macrodata.load_pandas().data.infl[1:]
    ranked, chosen = gsb.select_model(y).summary(), gsb.analyze(y).summary().details
    assert "threshold" in ranked.facts["Tried"] and "clear loss" not in str(ranked)
    assert "threshold" in chosen.facts["Not tried"] and "threshold" not in chosen.facts["Tried"]


@pytest.mark.parametrize(("weeks", "first_closed"), [(12, 5), (26, 5), (8, 6)])
@pytest.mark.slow
def test_a_shop_that_now_closes_at_weekends_is_told_that_the_week_has_changed(weeks, first_closed):
    days = pd.date_range("2021-01-04", periods=721 + first_closed)
    usual = 200 + np.array([0, 5, 5, 10, 30, 60, 40])[days.day_of_week] + 10 * noise(len(days))
    y = pd.Series(usual, days).mask(
        (days.day_of_week >= first_closed) & (days >= days[-7 * weeks]), 0
    )
    beware = facts(y)["Beware"]
    assert "weekly pattern has changed" in beware and "Start the series after" in beware
    assert "trend" not in beware and gsb.analyze(y[-7 * weeks :]).forecast(1)["mean"].item() < 20


@pytest.mark.slow
@pytest.mark.parametrize(("per_day", "rho"), [(96, 0.97), (24, 0.9)])
def test_the_range_of_a_meter_that_never_wandered_stays_near_its_values(per_day, rho):
    rng, n = np.random.default_rng(0), 35 * per_day
    logs = 0.6 * np.sin(2 * np.pi * np.arange(n) / per_day) + 0.2 * autoregression(rho, n, 0)
    logs += lfilter([1], [1, -0.4], 0.35 * rng.standard_t(4, n))
    dates = pd.date_range("2023-03-06", periods=n, freq=pd.Timedelta(days=1) / per_day)
    y = pd.Series(0.06 * np.exp(logs), dates)
    ahead = gsb.analyze(y).forecast(14 * per_day)
    assert y.quantile(0.9) < ahead.upper.max() < 5 * y.quantile(0.975)
    assert ahead["mean"].between(ahead.lower, ahead.upper).all()


def test_a_walk_keeps_its_widening_range():
    ahead = gsb.analyze(gsb.LevelModel("constant", 0.3).simulate(1000, rng=0).y).forecast(4000)
    widths = ahead.upper - ahead.lower
    assert widths[4000] > 1.9 * widths[1000] > 3.6 * widths[250]


def test_nothing_shows_a_bar_after_progress_is_turned_off(monkeypatch):
    monkeypatch.setattr("tqdm.tqdm", lambda *_, **__: pytest.fail("A bar was made."))
    y = gsb.LevelModel("constant", 0.3, df=4).simulate(250, rng=0).y
    assert gsb.fit_level(y, progress=False).summary() and gsb.analyze(y, progress=False).summary()
    assert gsb.select_model(y[:60], progress=False).summary()
    assert len(gsb.compare_forecasts(y[:60], noise=True, models=["constant"], progress=False)) == 4


def test_skewed_shocks_give_no_false_drift():
    rng = np.random.default_rng(1)
    logs = lfilter([1], [1, -0.9], rng.normal(0, 0.12, 1000))
    y = 100 * np.exp(logs + (rng.random(1000) < 0.2) * rng.exponential(0.9, 1000))
    assert 50 < gsb.analyze(y).forecast(180)["mean"].iloc[-1] < 220


@pytest.mark.parametrize("row", [0, 2])
def test_one_early_zero_does_not_turn_off_logs(row):
    counts = np.random.default_rng(0).poisson(2 * np.exp(0.15 * np.arange(45))) + 1.0
    one, zero = (gsb.analyze(np.where(np.arange(45) == row, v, counts)) for v in (1, 0))
    assert zero.transform == "log"
    assert 0.8 < zero.forecast(12)["mean"][12] / one.forecast(12)["mean"][12] < 1.25


@pytest.mark.slow
def test_shocks_are_said_to_stay_only_if_the_data_show_it():
    def claims(y):
        return "cannot tell" not in gsb.analyze(y).summary().details.facts["Chosen"]

    assert sum(claims(autoregression(0.9, 300, seed)) for seed in range(60)) <= 3
    assert claims(gsb.LevelModel("constant", 0.3).simulate(300, rng=0).y)


@pytest.mark.slow
@pytest.mark.parametrize("rho", [0, 0.5])
def test_the_interval_holds_a_true_gain_of_zero(rho):
    fits = (gsb.fit_level(autoregression(rho, 1000, s), "constant", rho > 0) for s in range(40))
    missed = sum(fit.conf_int().lower["small"] > 0 for fit in fits)
    assert missed <= binom.ppf(0.99, 40, 0.05)


def test_the_gap_between_two_likelihoods_does_not_depend_on_the_units():
    y = np.exp(gsb.datasets.nile())
    gaps = [gsb.fit(z, "likelihood").llf - gsb.fit_level(z, "constant").llf for z in (y, 1e3 * y)]
    assert gaps[0] == pytest.approx(gaps[1], abs=1e-3)


def test_no_absurd_figure_is_printed():
    wild = facts(np.exp(3 * noise(100).cumsum() / 2))["Next"]
    assert wild.endswith("Step 20: too uncertain to give a figure.")
    falling = facts(np.r_[np.linspace(100, 3, 79) + noise(79) / 2, 0])["Next"]
    assert "0 to 0" not in falling and "with no range" in falling


def test_a_series_without_shocks_is_told_the_true_reason():
    with pytest.raises(ValueError, match="same percentage"):
        gsb.analyze(100 * 1.05 ** np.arange(60))
    months = pd.date_range("2000", periods=120, freq="MS")
    answer = gsb.analyze(pd.Series(np.round(np.arange(120) / 4), months))
    assert "a straight line that has been rounded" in answer.warnings[0]
    assert "misses a" not in str(answer.summary())


def test_a_long_forecast_has_the_widths_of_theory():
    result = gsb.fit_level(gsb.LevelModel("constant", 0.3).simulate(300, rng=0).y, "constant")
    ahead, model = result.forecast(2000), result.model
    exact = 1.96 * np.sqrt(model.sigma2 * (1 + model.small**2 * np.arange(2000)))
    assert (ahead["upper"] - ahead["mean"]).to_numpy() == pytest.approx(exact, rel=0.03)


def test_an_alpha_beyond_the_reach_of_heavy_tails_is_refused():
    y = gsb.LevelModel("constant", 0.3, df=3).simulate(300, rng=0).y
    with pytest.raises(ValueError, match="too far out"):
        gsb.fit_level(y, "constant", shocks="t").forecast(2, 1e-300)
