"""The cycles of the calendar: where in a day, a week, a month or a year each date falls.

A place in a cycle is a function of the local date and time. So a holiday, a new opening day or a
change of the clocks moves no season, in the data or in a forecast.
"""

from dataclasses import dataclass, replace
from typing import Literal

import numpy as np
import pandas as pd

from gsblab._support.validation import Array
from gsblab.dates.calendar import DAY, WEEK, YEAR, in_days, usual_step

MIN_CYCLES = 3
# Lower bounds, in days, on a weekly and a monthly step. They allow for daylight saving time.
WEEKLY_STEP, _MONTHLY_STEP = 6, 27
_GAP = 1.6  # times the usual step: a long month stays below this, and a skipped date exceeds it
_RARE = 0.02  # of the cycles: a place that is used less often is no part of the opening hours
_HOUR, _SECOND = DAY / 24, DAY / 86_400


@dataclass(frozen=True, eq=False)
class Partition:
    """A length of time that repeats from an origin, divided into places that start at `edges`.

    Time is in days, in calendar months, or in the days of years that have no 29 February. A smooth
    partition also says how far through its place a time is, so that an effect can be interpolated.
    """

    length: float
    origin: float
    edges: Array
    unit: Literal["days", "months", "common days"] = "days"
    is_smooth: bool = False

    def positions(self, days: Array) -> Array:
        """Return the number of places from the origin to each time."""
        times = days
        if self.unit != "days":
            dates = pd.DatetimeIndex(np.floor(days).astype("int64").astype("datetime64[D]"))
            is_past_leap_day = dates.is_leap_year & (dates.day_of_year > 59)
            times = np.asarray(365 * dates.year + dates.day_of_year - is_past_leap_day)
            if self.unit == "months":
                times = np.asarray(12 * dates.year + dates.month)
        if self.is_smooth:
            return (times - self.origin) / self.length * len(self.edges) - 0.5
        turns, phases = np.divmod(times - self.origin, self.length)
        return turns * len(self.edges) + self.edges.searchsorted(phases, side="right") - 1


@dataclass(frozen=True, eq=False)
class Cycle:
    """One way to divide a day, a week, a month or a year, and where each value falls in it.

    Attributes
    ----------
    name : str
        "daily", "weekly", "monthly" or "yearly", or empty for a cycle that is counted in steps.
    period : float
        The number of steps in one cycle.
    places : int
        Its parts: one for each step, or fewer, such as the twelve months in daily data.
    positions : ndarray
        Of each value, counted in places. Whole cycles in which there is no value are left out.
    partition : Partition or None
        What gives the position of any date, unless the cycle is counted in steps.
    """

    name: str
    period: float
    places: int
    positions: Array
    partition: Partition | None = None

    def __getitem__(self, rows: slice | np.ndarray) -> "Cycle":
        return replace(self, positions=self.positions[rows])

    def __str__(self) -> str:
        if self.name:
            return f"{self.name} season (period {self.period:.0f})"
        return f"season of period {self.period:.0f}"

    @property
    def is_testable(self) -> bool:
        """Whether the series covers enough cycles to show a season."""
        return len(np.unique(self.positions.round())) >= MIN_CYCLES * self.places

    def ahead(self, h: int, days: Array | None) -> Array:
        """Return the positions of the next h values.

        `days` has the time of the last value and then theirs. Without it, steps are counted.
        """
        if days is None or self.partition is None:
            return self.positions[-1] + np.arange(1, h + 1) * self.places / self.period
        positions = self.partition.positions(days)
        return self.positions[-1] + positions[1:] - positions[0]


def from_dates(index: pd.Index) -> list[Cycle] | None:
    """Return the cycles that the dates allow, the shortest first, or None without a calendar.

    Cycles of one name are different ways to divide the same length of time.
    """
    days = _regular_days(index)
    if days is None or (index.dtype.kind in "iu" and _may_be_rows(index, days)):
        return None
    step, found = usual_step(days), []

    def add(name: str, partition: Partition | None, period: float | None = None) -> None:
        if partition is not None and (places := len(partition.edges)) > 1:
            positions = partition.positions(days)
            turns = positions.round() // places
            # Numbering the turns that occur keeps a long pause from taking memory.
            positions -= places * (turns - np.unique(turns, return_inverse=True)[1])
            found.append(Cycle(name, period or places, places, positions, partition))

    # A place for each step can follow any pattern. Wider places can see a slow or a weak one.
    per_day = 1 / step
    if day := _by_steps(DAY, days, step):
        per_day = len(day.edges) / day.length
        add("daily", day)
        if step < 0.9 * _HOUR:
            hours = _open_places(DAY, -_SECOND / 2, 24, days)
            add("daily", hours, per_day)
            if len(hours.edges) == 24:
                add("daily", replace(hours, is_smooth=True), per_day)
    if week := _by_steps(WEEK, days, step):
        per_day = len(week.edges) / week.length
        add("weekly", week)
        if step < 0.9 * DAY:
            add("weekly", _open_places(WEEK, -_SECOND / 2, 7, days), WEEK * per_day)
    if step > WEEKLY_STEP:
        if (month := _by_steps(YEAR / 12, days, step)) and month.length == YEAR / 12:
            add("monthly", month if step > 9 else None)
        add("yearly", _by_steps(YEAR, days, step))
    if step < _MONTHLY_STEP:
        ending_with_the_series = days[-1] + _HOUR
        smooth = Partition(YEAR, ending_with_the_series, np.arange(12) * YEAR / 12, is_smooth=True)
        add("yearly", smooth, YEAR * per_day)
        add("yearly", Partition(12, 0, np.arange(12.0), "months"), YEAR * per_day)
    if WEEKLY_STEP < step < _MONTHLY_STEP and abs(step - round(step)) < 0.05:
        # A brief peak may recur after 52 weeks, or between two dates of the calendar.
        add("yearly", _by_steps(52 * WEEK, days, step))
        edges = np.arange(365 // round(step), dtype=float) * round(step)
        # The days that are left over lengthen one place, so that is tried in two parts of the year.
        for origin in np.add.outer([0, 182], np.arange(round(step))).flat:
            add("yearly", Partition(365, origin, edges, "common days"), YEAR * per_day)
    return found


def of_period(period: int, index: pd.Index, rows: Array) -> list[Cycle]:
    """Return the dates' cycles of so many steps, or else one that counts the steps."""
    if named := [cycle for cycle in from_dates(index) or [] if round(cycle.period) == period]:
        return named
    if _regular_days(index) is not None:
        rows = np.r_[0, np.cumsum(1 + steps_skipped(index, rows))]
    elif index.dtype.kind in "iu" and (steps := np.diff(index.astype(int))).min() > 0:
        counts = np.r_[0, np.cumsum(steps)] // np.gcd.reduce(steps)
        rows = counts if counts[-1] < 1.5 * len(rows) else rows  # sparser labels are not steps
    return [Cycle("", period, period, rows.astype(float))]


def steps_skipped(index: pd.Index, rows: Array) -> Array:
    """Return how many steps are absent after each value but the last, by the dates or the rows."""
    if (days := _regular_days(index)) is None:
        return np.diff(rows) - 1
    step = usual_step(days)
    opening = _by_steps(YEAR if step > _MONTHLY_STEP else WEEK, days, step)
    if opening is None:
        return (np.round(np.diff(days) / step) - 1).clip(0)
    # Nights, weekends and other times at which the series is mostly closed are no gaps.
    uses = np.bincount(opening.positions(days).astype(int) % len(opening.edges))
    opening = replace(opening, edges=opening.edges[uses >= uses.max() / 3])
    return (np.diff(opening.positions(days)) - 1).clip(0)


def _regular_days(index: pd.Index) -> Array | None:
    """Return the times in days, unless they are too irregular to say where the next will fall."""
    days = in_days(index)
    if days is None or (step := usual_step(days)) < _SECOND / 1001:  # days have no finer digits
        return None
    return None if step > WEEKLY_STEP and np.mean(np.diff(days) > _GAP * step) > 1 / 3 else days


def _may_be_rows(index: pd.Index, days: Array) -> bool:
    """Whether whole numbers look like years only by their size."""
    return usual_step(days) > 364 and "year" not in str(index.name).lower()


def _by_steps(length: float, days: Array, step: float) -> Partition | None:
    """Give each step a place. If the step does not divide the length, it may divide a multiple."""
    if step > 0.9 * length:
        return None
    counts = length / step * np.arange(1, 8)
    is_whole = np.abs(counts - counts.round()) < 0.05
    if not is_whole.any() and counts[0] < 8:
        return None
    length, count = length * (1 + is_whole.argmax()), round(counts[is_whole.argmax()])
    # The circular mean is the usual offset from a whole step, which one odd date cannot move.
    offset = np.angle(np.exp(2j * np.pi * days * count / length).mean()) / (2 * np.pi)
    return _open_places(length, (offset - 0.5) * length / count, count, days)


def _open_places(length: float, origin: float, count: int, days: Array) -> Partition:
    """Divide a length evenly, and leave out the places at which the series is closed."""
    slots = ((days - origin) % length * count // length).astype(int)
    uses = np.bincount(slots)
    is_open = uses >= max(_RARE * uses.max(), min(MIN_CYCLES, uses.max() / 3))
    has_opened = np.bincount(slots, days > days[-1] - 2 * MIN_CYCLES * length) >= MIN_CYCLES
    return Partition(length, origin, np.flatnonzero(is_open | has_opened) * length / count)
