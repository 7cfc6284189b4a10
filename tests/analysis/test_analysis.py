import pickle
import re

import numpy as np
import pandas as pd
import pytest
from statsmodels.datasets import co2, sunspots

import gsblab as gsb

pytestmark = pytest.mark.filterwarnings("ignore::gsblab.FitWarning")

MONTHS = pd.date_range("2000-01", periods=240, freq="MS")
SEASON = np.array([3, 1, 0, -2, -4, 0, 2, 5, 1, -1, -6, 1.0])


def simulated(rng=0, length=240, **model):
    noise = gsb.LevelModel("constant", **{"small": 0.3, **model}).simulate(length, rng).y
    return pd.Series(noise.to_numpy() + np.resize(SEASON, length), MONTHS[:length], name="sales")


def facts(answer):
    return answer.summary().facts


@pytest.fixture(scope="module")
def carbon():
    return gsb.analyze(co2.load_pandas().data.co2.resample("MS").mean())


def test_carbon_dioxide_has_no_false_finding_and_a_rising_seasonal_forecast(carbon):
    assert carbon.season == 12 and carbon.permanence.pvalue > 0.05
    ahead = carbon.forecast(24, dates=True)["mean"]
    assert (ahead["2003"].to_numpy() > ahead["2002"].to_numpy() + 1).all()
    assert ahead["2002"].idxmax().month == 5 and ahead["2002"].idxmin().month in (9, 10)
    assert ahead["2002"].mean() == pytest.approx(373, abs=1)  # NOAA measured 373 ppm
    assert "5 missing values (at 1958-06-01" in carbon.warnings[0]


def test_the_summary_leads_with_plain_words_and_folds_the_rest(carbon):
    plain, folded = carbon.summary().as_html().split("<details>")
    assert list(facts(carbon))[:4] == ["Done", "Big shocks", "Next", "Trial"]
    assert "too large to be chance" in facts(carbon)["Trial"] and "Beware" not in facts(carbon)
    assert not re.search("Z =|φ|constant|BIC", plain) and "Z =" in folded


def test_saving_adds_a_dated_forecast_and_keeps_the_other_files_columns(carbon, tmp_path):
    *files, ahead = carbon.save(tmp_path / "co2")
    for new, old in zip(files, carbon.best.save(tmp_path / "best"), strict=True):
        assert new.read_bytes() == old.read_bytes()
    table = pd.read_csv(ahead, index_col=0, parse_dates=True)
    assert table.index[0] == pd.Timestamp("2002-01-01")
    assert table.to_numpy() == pytest.approx(carbon.forecast(24).to_numpy())


def test_an_existing_forecast_stops_every_file(carbon, tmp_path):
    (tmp_path / "co2-forecast.csv").write_text("mine")
    with pytest.raises(ValueError, match="overwrite=True"):
        carbon.save(tmp_path / "co2")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]


def test_the_picture_is_in_the_users_units_and_the_answer_can_be_pickled(carbon):
    copy = pickle.loads(pickle.dumps(carbon))
    assert all(300 < ax.get_ylim()[0] < ax.get_ylim()[1] < 400 for ax in copy.plot().axes)
    assert copy.forecast(3).equals(carbon.forecast(3))


def test_logs_are_taken_where_shocks_are_proportional_and_only_there():
    rising = simulated(drift=0.2)
    assert gsb.analyze(np.exp(rising / 20)).transform == "log"
    assert gsb.analyze(rising + 10).transform is None
    assert gsb.analyze(rising - 10).transform is None


@pytest.mark.parametrize("unit", [1e-9, 1e12])
def test_other_units_give_the_same_answer(unit):
    y = np.exp(simulated() / 10)
    for transform in ("auto", None):
        plain, scaled = (gsb.analyze(y * k, transform).forecast(12).to_numpy() for k in (1, unit))
        assert scaled / unit == pytest.approx(plain, rel=1e-4)


@pytest.mark.slow
def test_the_intervals_hold_simulated_futures_about_as_often_as_they_say():
    held = []
    for rng in range(60):
        y = simulated(rng, 132, drift=0.1)
        ahead = gsb.analyze(y[:120], None).forecast(12, alpha=0.2, dates=True)
        held.append(y[120:].between(ahead.lower, ahead.upper).mean())
    assert np.mean(held) == pytest.approx(0.8, abs=3 * np.std(held) / np.sqrt(60) + 0.02)


def test_gaps_keep_the_season_in_step_however_they_are_marked():
    y = simulated(sigma2=0.04)
    holes = y.mask(np.isin(np.arange(240), [50, 130, 131, 200, 233]))
    whole = gsb.analyze(y).forecast(12)["mean"]
    for spoiled, season in (holes, "auto"), (holes.dropna(), "auto"), (holes.to_numpy(), 12):
        answer = gsb.analyze(spoiled, season=season)
        assert answer.warnings[0].startswith("Stepped over")
        assert answer.forecast(12)["mean"].to_numpy() == pytest.approx(whole.to_numpy(), abs=0.15)


@pytest.mark.parametrize("rows", [slice(100, 101), slice(100, None)], ids=["spike", "jump"])
@pytest.mark.slow
def test_one_wild_step_neither_hides_the_season_nor_enters_it(rows):
    y = simulated(sigma2=0.25)
    y.iloc[rows] += 500
    ahead = gsb.analyze(y, None).forecast(12)["mean"]
    assert (ahead - ahead.mean()).to_numpy() == pytest.approx(SEASON, abs=0.7)


def test_empty_ends_are_dropped_with_a_note():
    y = simulated()
    answer = gsb.analyze(y.mask((y.index < "2000-03") | (y.index > "2019-11")))
    assert answer.warnings[0].startswith("Dropped 3 missing values")
    assert answer.forecast(2, dates=True).equals(gsb.analyze(y[2:-1]).forecast(2, dates=True))


@pytest.mark.slow
def test_a_few_zeros_are_gaps_only_in_a_series_that_wants_logs():
    is_closed = np.arange(240) == 77
    answer = gsb.analyze(np.exp(simulated(drift=0.1) / 3).mask(is_closed, 0))
    assert answer.transform == "log" and "1 zero value (at 2006-06-01)" in answer.warnings[0]
    rising = simulated(drift=0.2)
    assert gsb.analyze(rising - rising.min()).warnings == ()
    spots = gsb.analyze(sunspots.load_pandas().data.SUNACTIVITY)  # its zeros are real minima
    assert spots.transform is None and spots.forecast(20).lower.min() == 0


def test_the_quick_intervals_of_heavy_tails_agree_with_the_integrated_ones():
    answer = gsb.analyze(simulated(df=3))
    assert answer.best.model.df < 6
    quick, integrated = (
        np.ptp(answer.forecast(9, alpha).to_numpy(), axis=1) for alpha in (0.01, 0.00999)
    )
    assert quick.tolist() == pytest.approx(integrated.tolist(), rel=0.05)


def test_a_season_that_grows_is_forecast_at_its_last_size():
    growing = simulated(sigma2=0.01) + np.linspace(0, 1, 240) * np.resize(SEASON, 240)
    assert np.ptp(gsb.analyze(growing).forecast(12)["mean"]) > 1.7 * np.ptp(SEASON)


@pytest.mark.slow
def test_a_bending_rule_is_fitted_only_where_the_test_finds_a_bend():
    assert set(gsb.analyze(simulated())._ranking.table.gain) == {"constant"}
    answer = gsb.analyze(gsb.datasets.well_log()[:2000])
    assert answer.permanence.statistic > 0 and answer.best.model.large > answer.best.model.small
    assert all(fit.model.gain != "constant" for fit in answer._models.members)
    assert facts(answer)["Big shocks"].startswith("Large shocks stay more")


def test_a_slope_that_has_persisted_is_continued_and_a_random_walks_is_not():
    time = np.arange(1000)
    walk = np.random.default_rng(0).standard_normal(1000).cumsum()
    waves = 200 * np.sin(2 * np.pi * time / 250) + walk  # it ends on a rise of 5 a step
    assert gsb.analyze(waves).forecast(5)["mean"][5] - waves[-1] > 15
    walk[-10:] += np.arange(10.0)
    assert abs(gsb.analyze(walk, None).forecast(5)["mean"][5] - walk[-1]) < 1.5


def test_steady_exponential_growth_stays_inside_the_interval():
    y = np.exp(0.05 * np.arange(70) + np.random.default_rng(0).normal(0, 0.01, 70))
    ahead = gsb.analyze(y[:60]).forecast(10)
    assert (ahead.lower < y[60:]).all() and (y[60:] < ahead.upper).all()
    assert ahead["mean"].to_numpy() == pytest.approx(y[60:], rel=0.03)


@pytest.mark.parametrize("freq", ["MS", "B", "YS"])
@pytest.mark.parametrize("rows", [slice(3, 90, 7), slice(30, 55)], ids=["scattered", "one hole"])
def test_gaps_are_named_and_do_not_steepen_a_trend(freq, rows):
    line = 100 + 5 * np.arange(120)
    dates = pd.date_range("1900", periods=96, freq=freq)
    y = pd.Series(line[:96] + np.random.default_rng(0).standard_normal(96), dates)
    y.iloc[rows] = np.nan
    for spoiled in y, y.dropna(), y.to_numpy():
        answer = gsb.analyze(spoiled)
        assert answer.warnings[0].startswith("Stepped over")
        assert answer.forecast(24)["mean"].to_numpy() == pytest.approx(line[96:], abs=3)


def test_repeated_dates_are_named():
    y = pd.concat([simulated(), simulated(1)]).sort_index()
    assert "240 second values (at 2000-01-01" in gsb.analyze(y).warnings[0]


def test_a_wild_last_value_is_named():
    y = simulated() + 100
    y.iloc[-1] /= 2
    assert facts(gsb.analyze(y))["Beware"].startswith("The last value, at 2019-12")


def test_a_finding_that_a_season_may_have_caused_is_not_stated():
    y = simulated() + 9 * (MONTHS.month == 12)
    assert facts(gsb.analyze(y.to_numpy()))["Big shocks"].startswith("Not known")


def test_the_trial_of_a_random_walk_is_a_tie_and_a_wilder_end_breaks_the_range():
    walk = simulated(small=1.0)
    assert "could be chance" in facts(gsb.analyze(walk))["Trial"]
    wilder = pd.concat([simulated()[:180], simulated(sigma2=25)[180:]])
    assert "The range was too narrow" in facts(gsb.analyze(wilder))["Beware"]


def test_a_positive_series_that_is_forecast_below_zero_is_told_how_to_prevent_it():
    falling = simulated() + np.linspace(250, 12, 240)
    assert falling.min() > 0
    assert facts(gsb.analyze(falling))["Next"].endswith("pass transform='log'.")
    assert "below zero" not in facts(gsb.analyze(falling + 100))["Next"]
    assert gsb.analyze(falling, transform="log").forecast(100).min(axis=None) > 0


def test_a_short_series_gets_a_forecast_and_is_told_what_it_lacks():
    answer = gsb.analyze(simulated(length=12))
    assert answer.permanence is None and np.isfinite(answer.forecast(6)).all(axis=None)
    assert [facts(answer)[part][:4] for part in ("Big shocks", "Trial")] == ["Not ", "None"]
    assert "too short to show a yearly season" in answer.warnings[1]


@pytest.mark.parametrize(
    ("y", "options", "says"),
    [
        (simulated(length=9), {}, "too short"),
        (np.ones(50), {}, "constant"),
        (np.full(50, np.nan), {}, "no values"),
        ([], {}, "no values"),
        (simulated().where(np.arange(240) % 2 == 0), {}, "over a third"),
        (simulated().replace(simulated().iloc[5], np.inf), {}, "infinite"),
        (simulated()[::-1], {}, "oldest first"),
        (simulated(), {"transform": "log"}, "only positive values have a log"),
        (simulated(), {"transform": "sqrt"}, "Unknown transform"),
        (np.resize(SEASON, 120), {"season": 12}, "repeats its season exactly"),
        (np.arange(100_001.0) ** 0.5, {}, "past the limit"),
    ],
)
def test_bad_input_is_refused_with_its_cause(y, options, says):
    with pytest.raises(ValueError, match=says):
        gsb.analyze(y, **options)


def test_progress_is_reported():
    calls = []
    gsb.analyze(simulated(), progress=lambda done, total: calls.append((done, total)))
    assert calls[-1][0] == calls[-1][1] > 0


def test_a_warning_points_to_the_users_own_line():
    with pytest.warns(gsb.FitWarning, match="takes 20 values") as caught:
        gsb.analyze(gsb.datasets.nile()[:12])
    assert {warning.filename for warning in caught} == {__file__}
