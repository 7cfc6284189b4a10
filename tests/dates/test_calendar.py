"""A series' index: its order is checked, and its calendar is continued."""

import numpy as np
import pandas as pd
import pytest

import gsblab as gsb
from gsblab.dates.calendar import as_dates, following

VALUES = gsb.GSB(c=1.0).simulate(120, rng=0).y.to_numpy()
DAYS = pd.date_range("2020-01-01", periods=120)


def dated(index):
    return pd.Series(VALUES[: len(index)], index)


def without_freq(**rule):
    return pd.DatetimeIndex(pd.date_range(periods=123, **rule).to_numpy())


CALENDARS = {
    **{
        f: without_freq(start="2001-01-01", freq=f)
        for f in ["h", "D", "B", "W-WED", "MS", "ME", "BME", "QS", "QE", "YS"]
    },
    "holidays": without_freq(start="2024-01-01", freq="B").delete([10, 33, 34, 80]),
    "Sunday to Thursday": pd.DatetimeIndex(
        pd.bdate_range(
            "2024-01-01", periods=123, freq="C", weekmask="Sun Mon Tue Wed Thu"
        ).to_numpy()
    ),
    "mid-month": without_freq(start="2001-01-01", freq="MS") + pd.Timedelta(days=14),
    "summer time": pd.date_range("2023-11-30", periods=123, tz="Europe/Belgrade")._with_freq(None),
    "periods": pd.period_range("1990Q1", periods=123, freq="Q"),
    "years": pd.Index(np.arange(1871, 1994)),
}


@pytest.mark.parametrize("index", CALENDARS.values(), ids=CALENDARS)
def test_a_forecast_continues_the_calendar(index):
    for result in (
        gsb.fit(dated(index[:-3]), "moments"),
        gsb.fit_level(dated(index[:-3]), "constant"),
    ):
        ahead = result.forecast(3, dates=True)
        assert list(ahead.index) == list(index[-3:])
        assert ahead.to_numpy().tolist() == result.forecast(3).to_numpy().tolist()


@pytest.mark.parametrize(
    ("index", "words"),
    [
        (pd.RangeIndex(120), "no dates"),
        (
            DAYS[0] + pd.to_timedelta(np.random.default_rng(0).integers(1, 9, 120).cumsum(), "D"),
            "irregular",
        ),
        (DAYS[:60].repeat(2), "repeat"),
    ],
)
def test_where_no_date_comes_next_it_says_why(index, words):
    with pytest.raises(ValueError, match=words):
        gsb.fit(dated(index)).forecast(3, dates=True)


INDEXES = {
    "ISO text": lambda: DAYS.strftime("%Y-%m-%d"),
    "American text": lambda: DAYS.strftime("%m/%d/%Y"),
    "European text": lambda: DAYS.strftime("%d.%m.%Y"),
    "date objects": lambda: pd.Index(DAYS.date),
    "years": lambda: pd.Index(np.arange(1900, 2020)),
    "years as text": lambda: pd.Index(np.arange(1900, 2020).astype(str)),
    "20200131": lambda: DAYS.strftime("%Y%m%d").astype(int),
    "pyarrow": lambda: pd.Index(
        DAYS.date, dtype=pd.ArrowDtype(pytest.importorskip("pyarrow").date32())
    ),
}
TAKES_A_SERIES = [
    gsb.fit,
    gsb.select_model,
    gsb.permanence_test,
    gsb.compare_forecasts,
    gsb.ecf_objective,
    gsb.GSB(c=1.0).decompose,
    gsb.LevelModel().decompose,
    gsb.LevelModel().loglikelihood,
    lambda y: gsb.fit_level(y, "constant"),
    lambda y: gsb.prepare(y, "none"),
    lambda y: gsb.profile_loglikelihood(y, 1.0),
]


def warnings_of(call, y):
    with pytest.warns(gsb.FitWarning) as caught:
        call(y)
    return " ".join(str(warning.message) for warning in caught)


@pytest.mark.parametrize("index", INDEXES.values(), ids=INDEXES)
def test_newest_first_is_noticed_in_any_index(index):
    assert gsb.fit(dated(index())).warnings == ()
    assert "newest first" in warnings_of(gsb.fit, dated(index())[::-1])


@pytest.mark.parametrize("call", TAKES_A_SERIES)
def test_newest_first_is_noticed_by_every_function(call):
    assert "newest first" in warnings_of(call, dated(INDEXES["ISO text"]())[::-1])


@pytest.mark.parametrize("index", [DAYS, DAYS.to_period()])
def test_true_dates_out_of_order_are_refused(index):
    with pytest.raises(ValueError, match="sort_index"):
        gsb.fit(dated(index)[::-1])


def test_row_numbers_that_run_backwards_are_no_cause_for_alarm():
    assert gsb.fit(dated(pd.RangeIndex(119, -1, -1))).warnings == ()


def weekdays(index):
    return index[index.day_of_week < 5]


def sessions(freq, first="09:30", last="15:59", days=("2024-04-01", "2024-04-23"), tz=None):
    times = weekdays(pd.date_range(*days, freq=freq, tz=tz))
    return times[times.indexer_between_time(first, last)]


def days_in(zone, *ends):
    return pd.date_range(*ends).tz_localize(zone, nonexistent="shift_forward")


MONTHS = pd.date_range("2015", "2024-12", freq="MS")
HOURS = pd.date_range("2024-03-04", "2024-04-10", freq="h")
LONDON = pd.bdate_range("2024-01-01", "2024-06-28", tz="Europe/London")
WEEKS = pd.date_range("2023-01-06", "2024-05-31", freq="W-FRI")

# An index, and the last date that the series has of it.
CONTINUED = {
    "minute bars": (sessions("min"), "2024-04-19 15:59"),
    "minute bars, three days": (sessions("min")[:1500], "2024-04-03 15:59"),
    "minute bars, one weekend": (sessions("min"), "2024-04-12 15:59"),
    "bars, the clocks change": (
        sessions("30min", days=("2024-02-05", "2024-03-13"), tz="America/New_York"),
        "2024-03-08 15:30",
    ),
    "a lunch break": (sessions("30min")[sessions("30min").hour != 12], "2024-04-17 11:30"),
    "weekday hours": (weekdays(HOURS), "2024-04-05 23:00"),
    "weekday hours, one weekend": (weekdays(HOURS), "2024-03-15 23:00"),
    "hours with gaps": (HOURS.delete([5, 40, 41, 200]), "2024-03-15 23:00"),
    "hours, the clocks change": (
        pd.date_range("2024-10-20", "2024-10-29", freq="h", tz="Europe/London").delete(9),
        "2024-10-27 00:00",
    ),
    "twice a day": (HOURS[HOURS.hour.isin([9, 17])], "2024-04-02 17:00"),
    "three days a week": (DAYS[DAYS.day_of_week.isin([0, 2, 4])], "2020-04-17"),
    "every third day, shifted": (DAYS[:30:3].append(DAYS[31::3]), "2020-04-01"),
    "Santiago, before": (days_in("America/Santiago", "2024-06", "2024-10"), "2024-09-07"),
    "Santiago, on the day": (days_in("America/Santiago", "2024-06", "2024-10"), "2024-09-08 01:00"),
    "London in UTC": (LONDON.tz_convert("UTC"), "2024-06-20 23:00"),
    "the 30th": (pd.DatetimeIndex([m + pd.DateOffset(day=30) for m in MONTHS]), "2023-02-28"),
    "missing months": (MONTHS.delete([7, 30, 31, 95]), "2023-02-01"),
    "summers": (MONTHS[MONTHS.month.isin(range(4, 10))], "2022-09-01"),
    "third Fridays": (pd.date_range("2015", "2020", freq="WOM-3FRI"), "2019-03-15"),
    "Good Friday, weekly": (
        WEEKS.where(WEEKS != "2024-03-29", pd.Timestamp("2024-03-28")),
        "2024-03-28",
    ),
    "Good Friday, monthly": (
        pd.date_range("2020", "2025", freq="BME").map(
            lambda d: d.replace(day=28) if str(d.date()) == "2024-03-29" else d
        ),
        "2024-03-28",
    ),
}


@pytest.mark.parametrize(("index", "last"), CONTINUED.values(), ids=CONTINUED)
def test_the_next_dates_are_those_that_came(index, last):
    index = pd.DatetimeIndex(index, freq=None)
    known = index[index <= pd.Timestamp(last, tz=index.tz)]
    assert list(following(known, 4)) == list(index[len(known) :][:4])


@pytest.mark.parametrize("freq", ["15min", "2M", "6h", "5Y", "W", "Q-NOV", "2D"])
def test_periods_of_any_length_are_continued(freq):
    periods = pd.period_range("1800", periods=40, freq=freq)
    assert list(following(periods[:-3].delete(9), 3)) == list(periods[-3:])


@pytest.mark.parametrize(
    "index",
    [
        LONDON.tz_localize(None).to_period("D"),
        LONDON.astype(str),
        pd.Index(LONDON.date),
        pd.MultiIndex.from_product([["ABC"], LONDON]),
    ],
)
def test_monday_follows_friday(index):
    assert [str(date)[:10] for date in following(index, 2)] == ["2024-07-01", "2024-07-02"]


@pytest.mark.parametrize(
    ("index", "words"),
    [
        (pd.Index([f"{day:02}/03/2024" for day in range(1, 13)]), "ambiguous"),
        (sessions("min")[: 2 * 390], "too short"),
        (sessions("min")[: 5 * 390], "too short"),
        (
            sessions("30min", days=("2024-01-08", "2024-03-13"), tz="America/New_York").tz_convert(
                "UTC"
            ),
            "earlier hours",
        ),
        (MONTHS.append(pd.date_range("2024-12-02", periods=9)), "last dates break"),
        (pd.date_range("1900", periods=50, freq="YS")._with_freq(None), "past the last date"),
    ],
)
def test_dates_in_doubt_are_refused(index, words):
    with pytest.raises(ValueError, match=words):
        following(index, 9000 if "past" in words else 2)


def test_an_ambiguous_index_that_is_newest_first_either_way_is_noticed():
    index = pd.Index([f"{day:02}/03/2024" for day in range(12, 0, -1)])
    assert as_dates(index) is None
    assert "newest first" in warnings_of(lambda y: gsb.prepare(y, "none"), dated(index))


@pytest.mark.parametrize(
    "index",
    [
        MONTHS.strftime("%b %Y"),
        MONTHS.strftime("%Y.%m"),
        MONTHS.strftime("%Y%m").astype(int),
        MONTHS.to_period().astype(object),
        pd.CategoricalIndex(MONTHS),
        pd.MultiIndex.from_arrays([MONTHS.year, MONTHS.month]),
        pd.MultiIndex.from_product([["ABC"], MONTHS.date]),
    ],
)
def test_dates_are_found_in_any_index(index):
    assert list(as_dates(index).strftime("%Y-%m")) == list(MONTHS.strftime("%Y-%m"))


@pytest.mark.parametrize("labels", [range(50), ["a", "b"], ["10001", "10002"], [1990, 1991]])
def test_other_labels_are_no_dates(labels):
    assert as_dates(pd.Index(labels)) is None


def test_a_multiindex_has_its_order_checked_and_its_places_named():
    y = dated(pd.MultiIndex.from_product([["ABC"], DAYS]))
    assert "newest first" in warnings_of(gsb.fit, y[::-1])
    with pytest.raises(ValueError, match="at ABC 2020-01-03"):
        gsb.fit(y.mask(np.arange(120) == 2))
    assert "ABC 2020-02-20" in warnings_of(
        lambda y: gsb.fit_level(y, "constant"), y.mask(np.arange(120) == 50, 1e4)
    )


def test_newest_first_is_noticed_in_xarray():
    pytest.importorskip("xarray")
    y = dated(DAYS.rename("time")).to_xarray()
    assert gsb.fit(y).warnings == ()
    assert "newest first" in warnings_of(gsb.fit, y[::-1])
    assert "newest first" in warnings_of(lambda y: gsb.prepare(y, "none"), y[::-1])


@pytest.mark.parametrize(
    "dates",
    [
        lambda: list(DAYS.to_numpy()),
        lambda: pd.Series(DAYS, dtype="category"),
        lambda: pytest.importorskip("polars").Series(list(DAYS.date)),
        lambda: pytest.importorskip("polars").Series(DAYS.to_numpy()).diff()[1:],
    ],
)
def test_dates_are_not_fitted_as_numbers(dates):
    with pytest.raises(ValueError, match="holds dates"):
        gsb.fit(dates())


def test_the_order_of_a_sample_is_irrelevant_to_its_normality():
    y = dated(DAYS)
    np.testing.assert_allclose(gsb.normality_tests(y[::-1]), gsb.normality_tests(y))
