"""The dates in a series' index: recognising them, checking their order, and continuing them."""

from collections.abc import Callable
from contextlib import suppress
from datetime import MAXYEAR, tzinfo
from functools import partial
from itertools import pairwise
from statistics import mode

import numpy as np
import pandas as pd
from pandas.tseries import offsets

from gsblab.dates.parser import NUMBER_STYLES, DateError, match_date, parse_dates

# A schedule gives the dates that lie some numbers of steps from a series' last date.
Schedule = Callable[[np.ndarray], pd.DatetimeIndex]

DAY, WEEK, YEAR = 1.0, 7.0, 365.2425  # in days

_DAY = pd.Timedelta(days=1)
_MONTH = 365.25 / 12 * _DAY
_FRIDAY, _SATURDAY, _SUNDAY = 4, 5, 6
# A schedule is fitted to the last values, or to the last weeks if those hold more: enough for
# holidays to be rare, and few enough to follow a change of opening hours.
_RECENT_VALUES, _RECENT_TIME = 300, pd.Timedelta(weeks=8)
_REGULAR = 0.75  # the share of the steps that it must get right; a week with a holiday gives that
_LAST_STEPS = 4  # of which it must get one right, or the frequency has changed
_NEW_HOURS = 4  # weeks, after which a change of the opening hours is taken to last
_MOST_STEPS = 2_000_000  # that are laid out at once: three weeks of seconds
_COUNT_STEPS = "Leave dates out, to count the steps instead."


def as_dates(index: pd.Index) -> pd.DatetimeIndex | pd.PeriodIndex | None:
    """Return the dates that an index holds, or None if it has none that can be read for certain.

    They may be text, date objects, periods, numbers such as 20190131, or a level of a MultiIndex.
    """
    with suppress(DateError):
        return _read_dates(index)
    return None


def on_local_clock(series: pd.Series, source: object) -> pd.Series:
    """Return a series in the time zone of the file that `source` was read from, if it is in UTC."""
    zone = getattr(source, "attrs", {}).get("timezone")
    is_utc = str(getattr(series.index, "tz", None)) == "UTC"
    return series.tz_convert(zone) if zone and is_utc else series


def _since_1970(times: pd.Index) -> np.ndarray:
    """Return dates or years as days, by the local clock."""
    if isinstance(times, pd.PeriodIndex):
        times = times.to_timestamp()
    if isinstance(times, pd.DatetimeIndex):
        return times.tz_localize(None).as_unit("us").asi8 / 86_400e6
    return YEAR * (times.to_numpy(dtype=float) - 1970)


def in_days(index: pd.Index) -> np.ndarray | None:
    """Return an index's dates or years as days since 1970, if they run forward."""
    times = as_dates(index)
    if times is None and (times := _years(index)) is None:
        return None
    days = _since_1970(times)
    # The clocks go back by an hour each autumn. A year that labels several rows dates none.
    gaps = np.diff(days)
    return days if (gaps > -1 / 23).all() and np.sum(gaps > 0) > len(gaps) / 2 else None


def days_ahead(index: pd.Index, h: int) -> np.ndarray | None:
    """Return the last time of an index and the h that follow it, in days, if they are known."""
    with suppress(ValueError):
        if (days := in_days(index)) is not None:
            return np.r_[days[-1], _since_1970(following(index, h))]
    return None


def usual_step(days: np.ndarray) -> float:
    """Return the time from one value to the next, leaving aside nights, weekends and gaps."""
    gaps = np.diff(days)
    gaps = gaps[gaps > 0]
    short = np.quantile(gaps, 0.25, method="lower")
    step = gaps[(0.8 * short < gaps) & (gaps < 1.25 * short)].mean()  # months differ in length
    if np.mean(np.abs(gaps / step - np.round(gaps / step)) > 0.2) > 0.1:
        # Mondays, Wednesdays and Fridays lie on a schedule of days, the gaps' common divisor.
        divisor = np.gcd.reduce(np.round(gaps * 86_400).astype("int64")) / 86_400
        step = divisor if divisor > step / 5 else step
    return float(step)


def _read_dates(index: pd.Index, dayfirst: bool | None = None) -> pd.Index | None:
    if isinstance(index, pd.DatetimeIndex | pd.PeriodIndex):
        return index
    if len(index) < 2:
        return None
    if isinstance(index, pd.MultiIndex):
        return _dates_of_levels(index, dayfirst)
    if index.hasnans:
        return None
    if isinstance(index[0], pd.Period | pd.Timestamp):  # as objects, categories or pyarrow's
        with suppress(TypeError, ValueError):
            typed = pd.Index(index.tolist(), name=index.name)
            if isinstance(typed, pd.DatetimeIndex | pd.PeriodIndex):
                return typed
    first = str(index[0]).strip()
    if not (match := match_date(first)):
        styles = ["month", "day", "hour"]
        if isinstance(index[0], str):  # as numbers, years are continued as they are
            styles += ["fraction", "month.year"]
        # Numbers are dates only if all of them can be.
        if any(NUMBER_STYLES[style].fullmatch(first) for style in styles):
            with suppress(DateError):
                return parse_dates([str(label).strip() for label in index]).rename(index.name)
        return None
    texts = [str(label).strip() for label in index]
    dates = parse_dates(texts, lambda at: repr(texts[at]), dayfirst).rename(index.name)
    return dates.to_period("Q") if match.groupdict().get("quarter") else dates


def _dates_of_levels(index: pd.MultiIndex, dayfirst: bool | None) -> pd.Index | None:
    """Return the level with the most dates, or else join a year to its month or quarter."""
    levels = _levels(index)
    dated = [dates for level in levels if (dates := _read_dates(level, dayfirst)) is not None]
    if dated:
        return max(dated, key=lambda dates: dates.nunique())
    for years, parts in pairwise(levels):
        if _are_years(years) and years.dtype.kind in "iu" and parts.dtype.kind in "iu":
            for count, freq in (4, "Q"), (12, "M"):
                if set(parts) == set(range(1, count + 1)):
                    ordinals = (years.astype(int) - 1970) * count + parts - 1
                    return pd.PeriodIndex.from_ordinals(ordinals, freq=freq)
    return None


def _are_years(index: pd.Index) -> bool:
    # Plain row numbers run backwards in a table that its owner has rightly turned round.
    if index.dtype.kind not in "iuf" or index.hasnans:
        return False
    return "year" in str(index.name).lower() or 1000 <= index.min() <= index.max() < 2200


def _years(index: pd.Index) -> pd.Index | None:
    return next(filter(_are_years, _levels(index)), None)


def _levels(index: pd.Index) -> list[pd.Index]:
    return [index.get_level_values(at) for at in range(index.nlevels)]


def disorder(index: pd.Index) -> str:
    """Say so if an index holds times that are not oldest first, and otherwise say nothing."""
    try:
        readings = [_read_dates(index)]
    except DateError as error:
        readings = []
        for dayfirst in True, False:  # the order may be the same either way
            with suppress(DateError):
                readings.append(_read_dates(index, dayfirst))
        if not readings:
            return f"The order of the series was not checked. {_unreadable(error)}"
    if readings[0] is None:
        readings = [_years(index)]
    times = [reading for reading in readings if reading is not None]
    if not times or any(reading.is_monotonic_increasing for reading in times):
        return ""
    ends = "it runs from {} to {}".format(*label_texts(index[[0, -1]]))
    if any(reading.is_monotonic_decreasing for reading in times):
        return (
            f"The series seems to be newest first ({ends}), and is used as it stands, backwards. "
            "Pass series[::-1], or series.to_numpy() if those labels are not times."
        )
    return (
        f"The series' dates are not oldest first ({ends}, and turns back on the way), and it is "
        "used as it stands. Convert its index with pandas.to_datetime, and sort it."
    )


def label_texts(labels: pd.Index) -> list[str]:
    """Return labels as a message shows them."""
    texts = [
        level.map("{:.10g}".format) if level.dtype == float else level.astype(str)
        for level in _levels(labels)
    ]
    return [" ".join(map(str, parts)) for parts in zip(*texts, strict=True)]


def _unreadable(error: DateError) -> str:
    return f"{error.args[0]} Convert the index with pandas.to_datetime(index, format=...)."


def following(index: pd.Index, h: int) -> pd.Index:
    """Return the h times that come next on an index's own calendar, or say why there are none."""
    try:
        times = _read_dates(index)
    except DateError as error:
        raise ValueError(_unreadable(error)) from None
    if times is None:
        is_count = index.dtype.kind in "iuf" and index.min() > 1  # and not of rows
        times = index if is_count else _years(index)
    if times is None:
        raise ValueError(
            f"The series has no dates to continue: index it by date or year. {_COUNT_STEPS}"
        )
    if not (times.is_monotonic_increasing and times.is_unique):
        raise ValueError(
            f"The series' dates repeat or turn back, so none comes next. {_COUNT_STEPS}"
        )
    try:
        if isinstance(times, pd.DatetimeIndex):
            ahead = _next_dates(times, h)
        elif not isinstance(times, pd.PeriodIndex):
            ahead = pd.Index(_next_numbers(times.to_numpy(), h))
        elif isinstance(times.freq, offsets.Tick | offsets.Day):  # these may skip weekends
            ahead = _next_dates(pd.DatetimeIndex(times.to_timestamp(), freq=None), h)
            ahead = ahead.to_period(times.freq)
        else:
            ahead = pd.PeriodIndex.from_ordinals(_next_numbers(times.asi8, h), freq=times.freq)
    except (OverflowError, pd.errors.OutOfBoundsDatetime, pd.errors.OutOfBoundsTimedelta):
        raise ValueError(
            f"{h:,} steps run past the last date that pandas holds. {_COUNT_STEPS}"
        ) from None
    return ahead.rename(times.name or "date")


def _check_regular(hits: np.ndarray) -> None:
    """Refuse a calendar that fails too many of the series' own steps, which `hits` marks."""
    if hits.mean() < _REGULAR:
        raise ValueError(
            "The series' dates are irregular: no calendar of hours, days, business days, weeks, "
            f"months or years gives more than {hits.mean():.0%} of them. Resample it. "
            f"{_COUNT_STEPS}"
        )
    if not hits[-_LAST_STEPS:].any():
        raise ValueError(
            f"The series' last dates break its calendar, so it is irregular. {_COUNT_STEPS}"
        )


def _next_numbers(numbers: np.ndarray, h: int) -> np.ndarray:
    steps = np.diff(numbers[-_RECENT_VALUES:])
    step = np.sort(steps)[len(steps) // 2]
    if numbers.dtype.kind == "f":  # decimal years are rounded, to 0.08 and 0.09 for a month
        _check_regular(hits := np.isclose(steps, step, rtol=0.15, atol=0))
        step = steps[hits].mean()
    else:
        _check_regular(steps == step)
    return numbers[-1] + step * np.arange(1, h + 1)


def _next_dates(dates: pd.DatetimeIndex, h: int) -> pd.DatetimeIndex:
    """Continue the schedule that best fits the recent dates, past the times when it is closed."""
    if dates.freq is not None and not isinstance(dates.freq, offsets.Tick | offsets.Day):
        clock = pd.date_range(dates[-1].tz_localize(None), periods=h + 1, freq=dates.freq)
        return _in_zone(clock[1:].as_unit(dates.unit), dates.tz)
    start = min(dates.searchsorted(dates[-1] - _RECENT_TIME), len(dates) - _RECENT_VALUES)
    recent = dates[max(start, 0) :]
    fits = [_Fit(recent, step, schedule) for step, schedule in _schedules(recent)]
    best = max(fits, key=lambda fit: fit.hits.mean())
    _check_regular(best.hits)
    if best.has_new_hours(recent):
        raise ValueError(
            "The series' last pause does not fit its earlier hours, as when market hours are kept "
            f"in UTC across a change of the clocks. Convert it to local time. {_COUNT_STEPS}"
        )
    ahead = best.ahead(h)
    if len(ahead) < h or best.may_be_closed(ahead):
        raise ValueError(
            "The series pauses, as overnight, and is too short to show when it resumes. "
            f"{_COUNT_STEPS}"
        )
    if ahead[-1].year > MAXYEAR:
        raise OverflowError
    return ahead.as_unit(dates.unit)


def _schedules(dates: pd.DatetimeIndex) -> list[tuple[pd.Timedelta, Schedule]]:
    """Return the schedules that the dates might keep, each with its step, the plainest first."""
    clock = dates.tz_localize(None)
    gaps = abs(clock[1:] - clock[:-1]).sort_values()
    typical = max(gaps[(len(gaps) - 1) // 2], (dates[1:] - dates[:-1]).min())
    last_moment = dates[-1].tz_convert("UTC") if dates.tz else dates[-1]
    # A holiday or a change of the clocks may have moved the last date, so the last few vote.
    time_of_day = mode(reversed(clock[-3:] - clock[-3:].normalize()))
    last_day = clock[-1].normalize() + time_of_day

    def every(step: pd.Timedelta, origin: pd.Timestamp, counts: np.ndarray) -> pd.DatetimeIndex:
        times = pd.date_range(
            origin + step * int(counts[0]), periods=len(counts), freq=step, unit=dates.unit
        )
        return times.tz_convert(dates.tz) if origin.tz else _in_zone(times, dates.tz)

    def monthly(months: int, pick_day: Callable, counts: np.ndarray) -> pd.DatetimeIndex:
        starts = np.datetime64(clock[-1], "M") + np.timedelta64(months, "M") * counts
        days = pick_day(pd.DatetimeIndex(starts.astype("datetime64[us]")))
        return _in_zone(days + time_of_day.as_unit("us"), dates.tz)

    def on_days_of_the_month(days: np.ndarray, counts: np.ndarray) -> pd.DatetimeIndex:
        last = np.abs(np.minimum(days, clock[-1].days_in_month) - clock[-1].day).argmin()
        months, which = np.divmod(last + counts, len(days))
        return monthly(1, partial(_on_day, days[which]), months)

    found: list[tuple[pd.Timedelta, Schedule]] = []
    if typical >= 27 * _DAY:
        months = round(typical / _MONTH)
        found += [(months * _MONTH, partial(monthly, months, rule)) for rule in _day_rules(clock)]
    if typical >= _DAY and typical.days % 7 == 0:
        to_usual_weekday = (mode(clock.day_of_week) - last_day.day_of_week + 3) % 7 - 3
        weeks = typical.days * _DAY
        found.append((weeks, partial(every, weeks, last_day + to_usual_weekday * _DAY)))
    if 9 * _DAY <= typical < 27 * _DAY:  # two or three times a month
        per_month = round(_MONTH / typical)
        uses = pd.Series(np.where(clock.is_month_end, 31, clock.day)).value_counts()
        days = np.sort(uses.index[:per_month])
        found.append((_MONTH / len(days), partial(on_days_of_the_month, days)))
    divisor = pd.Timedelta(np.gcd.reduce(gaps.asi8), gaps.unit)  # as in `usual_step`
    for step in [typical, divisor] if divisor and typical < 7 * _DAY else [typical]:
        by_clock = [last_day] if step % _DAY == pd.Timedelta(0) else [clock[-1]]
        # Where the clocks change, days follow the clock, and minutes the time that has passed.
        if dates.tz is None:
            origins = by_clock
        elif step <= _DAY / 24:
            origins = [last_moment]
        else:
            origins = [*by_clock, last_moment] if step >= _DAY else [last_moment, *by_clock]
        found += [(step, partial(every, step, origin)) for origin in origins]
    return found


def _day_rules(clock: pd.DatetimeIndex) -> list[Callable[[pd.DatetimeIndex], pd.DatetimeIndex]]:
    """Return the ways to get from the first of a month to the day on which a series falls."""
    day, weekday = mode(clock.day), mode(clock.day_of_week)
    one_day = np.timedelta64(1, "D")

    def on_weekday(starts: pd.DatetimeIndex) -> pd.DatetimeIndex:  # as the third Friday
        week = mode((clock.day - 1) // 7)
        return starts + one_day * ((weekday - starts.day_of_week) % 7 + 7 * week)

    return [
        lambda starts: starts + offsets.MonthEnd(0),
        partial(_on_day, day),
        lambda starts: starts + offsets.BusinessMonthEnd(0),
        lambda starts: starts + offsets.BusinessMonthBegin(0),
        on_weekday,
    ]


def _on_day(day: int | np.ndarray, starts: pd.DatetimeIndex) -> pd.DatetimeIndex:
    return starts + np.timedelta64(1, "D") * (np.minimum(day, starts.days_in_month) - 1)


def _in_zone(clock: pd.DatetimeIndex, zone: tzinfo | None) -> pd.DatetimeIndex:
    """Place clock times in a zone: the first of two that are alike, or the next that exists."""
    is_first = np.ones(len(clock), bool)
    return clock.tz_localize(zone, ambiguous=is_first, nonexistent="shift_forward")


class _Fit:
    """A schedule laid over a series' dates, with the slots in which the series is closed.

    A slot is a place in a cycle: a time of day, a time of the week, or a month of the year.
    `hits` marks the steps from one date to the next that the schedule gets right.
    """

    def __init__(self, dates: pd.DatetimeIndex, step: pd.Timedelta, schedule: Schedule) -> None:
        self._step, self._schedule = step, schedule
        count = int(np.ceil((dates[-1] - dates[0]) / step))
        scheduled = schedule(np.arange(-min(count, _MOST_STEPS), 1))
        scheduled = scheduled[(scheduled >= dates[0]) | (scheduled == scheduled[-1])].unique()
        self._used = pd.Series(scheduled.isin(dates), scheduled)
        self._closed = self._closed_slots()
        places = scheduled[self._is_open(scheduled)].get_indexer(dates)
        self.hits = (places[:-1] >= 0) & (np.diff(places) == 1)
        self.hits |= dates[1:] - dates[:-1] == step  # a gap may have shifted the earlier dates

    def _slots(self, times: pd.DatetimeIndex) -> dict[str, pd.Index]:
        """Return the place of each time in every cycle that the step divides."""
        clock = times.tz_localize(None)
        if self._step < _DAY:
            seconds = clock.hour * 3600 + clock.minute * 60 + clock.second
            return {"day": seconds, "week": clock.day_of_week + seconds / 86_400}
        if self._step == _DAY:
            return {"week": clock.day_of_week}
        return {"year": clock.month} if self._step == _MONTH else {}

    def _closed_slots(self) -> dict[str, pd.Index]:
        """Return the slots that the series has passed twice or more, and seldom or never used."""
        closed = {}
        for cycle, slots in self._slots(self._used.index).items():
            usage = self._used.groupby(slots).agg(["mean", "size"])
            is_known = usage["size"] >= 2
            if cycle == "week" and self._skips_a_weekend_day():  # one weekend is proof enough
                is_known |= usage.index >= _FRIDAY
            # Holidays take less than two thirds of a weekday's turns, even around New Year.
            is_closed = is_known & (usage["mean"] < usage["mean"].max() / 3)
            if cycle == "week":  # the last few weeks show a new opening day, or a new closing day
                lately = self._used.groupby(slots).tail(_NEW_HOURS)
                uses = lately.groupby(self._slots(lately.index)[cycle]).sum()
                is_closed = (is_closed & (uses < _NEW_HOURS)) | (is_known & (uses == 0))
            closed[cycle] = usage.index[is_closed]
        return closed

    def _skips_a_weekend_day(self) -> bool:
        is_used = self._used.groupby(self._used.index.day_of_week).any()
        return not all(is_used.get(day, True) for day in (_SATURDAY, _SUNDAY))

    def _is_open(self, times: pd.DatetimeIndex) -> np.ndarray:
        is_open = np.ones(len(times), bool)
        for cycle, slots in self._slots(times).items():
            is_open &= ~slots.isin(self._closed[cycle])
        return is_open

    def ahead(self, h: int) -> pd.DatetimeIndex:
        """Return the next h times at which the series is open, if they are within reach."""
        count, times = h, pd.DatetimeIndex([])
        while len(times) < h and count <= 2 * _MOST_STEPS:
            scheduled = self._schedule(np.arange(1, count + 1)).unique()
            times, count = scheduled[self._is_open(scheduled)][:h], 2 * count
        return times

    def has_new_hours(self, dates: pd.DatetimeIndex) -> bool:
        """Whether a series that closes each day last resumed at an unexpected time of day."""
        pauses = np.flatnonzero(dates[1:] - dates[:-1] > self._step + _DAY / 24)
        if not (len(self._closed.get("day", ())) and len(pauses)):
            return False
        later = self._used.index[self._used.index > dates[pauses[-1]]]
        expected = later[self._is_open(later)]
        return not len(expected) or expected[0].time() != dates[pauses[-1] + 1].time()

    def may_be_closed(self, times: pd.DatetimeIndex) -> bool:
        """Whether these times fall in a pause seen only once, or in a first weekend."""
        if self._step >= _DAY:
            return False
        passed = self._used.index
        slots = self._slots(passed)["day"]
        unused = slots.difference(slots[self._used.to_numpy()]).difference(self._closed["day"])
        is_long = len(unused) * self._step > max(_DAY / 24, 3 * self._step)  # not a stray gap
        if is_long and self._slots(times)["day"].isin(unused).any():
            return True
        new_days = set(times.day_of_week) - set(passed.day_of_week)
        return len(self._closed["day"]) > 0 and bool(new_days & {_SATURDAY, _SUNDAY})
