import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import gsblab as gsb
from gsblab.dates import cycles
from gsblab.results.seasonality import f_test

NULL = gsb.LevelModel("constant", small=0.4)
MONTHS = pd.date_range("1990-01", periods=360, freq="MS")
WORKING_DAYS = pd.bdate_range("2020-01-01", periods=500)
HOURS = pd.date_range("2021-03-01", periods=24 * 60, freq="h", tz="Europe/Belgrade")
CALENDARS = {
    "hours, across a change of the clocks": (HOURS[:720], "hour", 24),
    "market hours": (HOURS[(HOURS.day_of_week < 5) & HOURS.hour.isin(range(9, 16))], "hour", 7),
    "days": (pd.date_range("2020-01-01", periods=300), "day_of_week", 7),
    "working days, with holidays": (WORKING_DAYS[np.arange(500) % 23 > 0], "day_of_week", 5),
    "months": (MONTHS, "month", 12),
    "months as periods, with gaps": (MONTHS.delete([7, 100, 101]).to_period("M"), "month", 12),
    "quarters": (pd.date_range("1980-01", periods=120, freq="QE"), "quarter", 4),
}


def simulated(dates, season=0.0, rng=0, model=NULL):
    return pd.Series(model.simulate(len(dates), rng).y.to_numpy() + season, dates)


def uneven(places):
    return np.random.default_rng(1).normal(0, 4, 24)[places]


@pytest.mark.parametrize(("dates", "field", "period"), CALENDARS.values(), ids=CALENDARS)
def test_the_period_comes_from_the_dates_and_the_season_is_recovered(dates, field, period):
    season = uneven(getattr(dates, field))
    test = gsb.permanence_test(simulated(dates, season))
    assert test.season == period and f"(period {period})" in test.verdict
    with warnings.catch_warnings(action="ignore", category=gsb.FitWarning):  # of the gaps
        adjusted = gsb.analyze(simulated(dates, season), None).best.series
    assert (adjusted - simulated(dates)).std() < 0.4


@pytest.mark.parametrize(("freq", "count", "period"), [("D", 1461, 365), ("W", 400, 52)])
def test_the_year_is_found_in_daily_and_weekly_data(freq, count, period):
    dates = pd.date_range("2015-01-01", periods=count, freq=freq)
    model = gsb.LevelModel("constant", small=0.02, phi=0.7, sigma2=4)
    y = simulated(dates, 8 * np.cos(2 * np.pi * dates.day_of_year / 365.25), model=model)
    assert gsb.permanence_test(y).season == period
    assert f"yearly season (period {period})" in gsb.fit_level(y, "constant", ar=True).verdict


@pytest.mark.slow
def test_a_season_left_in_is_a_false_finding_and_removed_it_is_none():
    draws = [simulated(MONTHS, 6.0 * (MONTHS.month == 12), rng) for rng in range(40)]
    left_in = [gsb.permanence_test(y, season=None).pvalue <= 0.05 for y in draws]
    removed = [gsb.permanence_test(y).pvalue <= 0.05 for y in draws]
    assert np.mean(left_in) > 0.5
    assert sum(removed) <= stats.binom.ppf(0.99, 40, 0.05)


def test_a_series_with_no_season_keeps_its_result():
    y = simulated(MONTHS)
    assert gsb.permanence_test(y).verdict == gsb.permanence_test(y.to_numpy(), season=None).verdict
    named = gsb.permanence_test(y, season=12)
    assert named.season is None and "No season of period 12 was removed" in named.verdict


def test_with_no_dates_a_season_is_warned_of_until_its_period_is_given():
    y = simulated(MONTHS, uneven(MONTHS.month))
    with pytest.warns(gsb.FitWarning, match="pass season=12"):
        assert gsb.permanence_test(y.to_numpy()).season is None
    given = gsb.permanence_test(y.to_numpy(), season=12)
    assert given.statistic == pytest.approx(gsb.permanence_test(y).statistic)


def test_years_that_label_several_rows_are_no_dates():
    y = simulated(pd.Index(MONTHS.year, name="year"), uneven(MONTHS.month))
    with pytest.warns(gsb.FitWarning, match="pass season=12"):
        gsb.permanence_test(y)


def test_under_three_cycles_the_user_is_told():
    with pytest.warns(gsb.FitWarning, match="too short to show a yearly season"):
        gsb.permanence_test(simulated(MONTHS[:30]))


def test_the_verdict_names_no_period_that_the_dates_rule_out():
    quarters = pd.date_range("1900-01", periods=400, freq="QS")
    y = simulated(quarters, uneven(np.arange(400) % 17))
    assert "season" not in gsb.fit_level(y, "constant").verdict
    assert "season of period 17" in gsb.fit_level(y.to_numpy(), "constant").verdict


def test_a_short_series_gets_scipys_analysis_of_variance():
    y = simulated(MONTHS[:24], uneven(np.arange(24) % 4) / 4).to_numpy()
    (cycle,) = cycles.of_period(4, pd.RangeIndex(24), np.arange(24))
    expected = stats.f_oneway(*(np.diff(y)[place::4] for place in range(4))).pvalue
    assert f_test(y, cycle)[1] == pytest.approx(expected)


@pytest.mark.parametrize("small", [0.05, 1.0])
def test_a_season_is_seldom_found_where_there_is_none(small):
    (cycle,), model = cycles.from_dates(MONTHS), gsb.LevelModel("constant", small=small)
    found = [f_test(model.simulate(360, rng).y.to_numpy(), cycle)[1] < 0.01 for rng in range(300)]
    assert sum(found) <= stats.binom.ppf(0.99, 300, 0.015)


@pytest.mark.parametrize("season", [0, 2.5, True, "monthly", [12]])
def test_a_season_that_is_no_period_is_refused(season):
    with pytest.raises(ValueError, match="season, unless it is 'auto' or None"):
        gsb.permanence_test(simulated(MONTHS), season=season)
