"""Reasons not to rely on a forecast that a trial cannot see: an odd ending, or a rare pattern."""

import numpy as np
import pandas as pd
from scipy.special import betainc

from gsblab._support.validation import Array
from gsblab.analysis.gaps import repeated_dates
from gsblab.dates.calendar import in_days, label_texts, usual_step
from gsblab.dates.cycles import WEEKLY_STEP
from gsblab.dates.series import order_warnings
from gsblab.levels.fitted import LevelFit
from gsblab.levels.series import is_rounded_line
from gsblab.levels.verdict import findings, wild_value
from gsblab.results.misfits import undated_season
from gsblab.results.verdict import SIGNIFICANCE, Finding

# In units of the size that one error in twenty passes, which is about two standard deviations.
_WILD, _LOW = 4, 2
_SHORTEST_STOP = 5  # equal values, unless they are the first zeros
_LONGEST_RUN = 20  # of last errors, whose sum may show a change of course
_LAST_WEEKS = 4  # in all of which a day must be out of line
_NOT_MODELLED = "Holidays and other effects of single dates are not modelled."


def oddities(series: pd.Series, best: LevelFit) -> list[str]:
    """Return the warnings about a series that can mislead the test of permanence."""
    of_dates = *order_warnings(series), repeated_dates(series.index)
    return list(filter(None, [*of_dates, *best.data.warnings, wild_value(best)]))


def odd_ending(series: pd.Series, best: LevelFit) -> str:
    """Say if the series has stopped or changed course, or ends on a shock far beyond the others."""
    values, places = series.to_numpy(), series.index
    starts = np.flatnonzero(np.r_[True, np.diff(values) != 0])
    *earlier, closing = np.diff(starts, append=len(values))
    is_first_zero = values[-1] == 0 and (values[: starts[-1]] > 0).all()
    if closing >= max(2 * max(earlier), 2 if is_first_zero else _SHORTEST_STOP):
        return (
            f"The series seems to have stopped: it has been {values[-1]:,.6g} since "
            f"{label_texts(places[starts[-1:]])[0]}. If those values are missing, leave them out."
        )
    eps = best.errors
    usual = np.quantile(np.abs(eps[:-2]), 0.95)
    if values.min() >= 0 and (eps[-1] < -_LOW * usual or (is_first_zero and eps[-1] < -usual)):
        return (
            f"The last value, at {label_texts(places[-1:])[0]}, is far below what was expected. "
            "If its period is unfinished, leave it out."
        )
    if np.abs(eps[-2:]).max() > _WILD * usual:
        place = label_texts(places[-2:])[np.abs(eps[-2:]).argmax()]
        return (
            f"The value at {place} is far from what was expected. If it is incomplete, or will not "
            "happen again, leave it out."
        )
    return _changed_course(best, usual)


def _changed_course(best: LevelFit, usual: float) -> str:
    """Say if the last errors lean to one side. They are clipped, so that none decides alone."""
    # Two gains could take the first errors of a new course for one jump.
    errors = best.variant(gain="constant").errors[::-1]
    usual = max(usual, 3 * np.median(np.abs(errors[: 3 * _LONGEST_RUN])))  # in a turbulent spell
    last = errors[:_LONGEST_RUN].clip(-usual, usual)
    sums = np.cumsum(last) / np.sqrt(np.arange(1, len(last) + 1))
    run = np.abs(sums).argmax()
    if abs(sums[run]) <= _LOW * usual:
        return ""
    return (
        f"The last {run + 1} values ran {'above' if sums[run] > 0 else 'below'} what was expected, "
        "so the series may have changed course, and the forecast may not follow it."
    )


def misfits(best: LevelFit) -> list[Finding]:
    """Return what the chosen model has missed that matters, with patterns of the dates first."""
    if is_rounded_line(best.data.series.to_numpy()):  # its errors repeat, but have no season
        return findings(best)
    if changed := _changed_week(best):  # which explains whatever else would be found
        return [changed]
    found = [_recurring_date(best), *findings(best, advises=False)]
    if not any(finding and finding.is_pattern for finding in found):
        # Look for a period that the dates do not suggest.
        found.insert(0, undated_season(best.errors, best.data.removed))
    return [finding for finding in found if finding and finding.kind == "misfit"]


def _by_date(values: Array, dates: pd.Index) -> pd.Series | None:
    """Return the mean on each date, if the values come once a week or more often."""
    days = in_days(dates)
    if days is None or usual_step(days) > WEEKLY_STEP:
        return None
    means = pd.Series(values).groupby(np.floor(days + 1e-9).astype("int64")).mean()
    return means.set_axis(pd.DatetimeIndex(means.index.to_numpy().astype("datetime64[D]")))


def _changed_week(best: LevelFit) -> Finding | None:
    """Find a weekday that has lately been far from the days around it, always on the same side."""
    adjusted = _by_date(best.parts["y"].to_numpy(), best.parts.index)
    if adjusted is None:
        return None
    gaps = adjusted - adjusted.rolling("7D").median()
    recent = gaps[gaps.index > gaps.index[-1] - pd.Timedelta(weeks=_LAST_WEEKS)]
    is_far = recent.abs() > 2 * _WILD * gaps[gaps != 0].abs().median()
    counts = np.sign(recent[is_far]).groupby(lambda date: date.day_name()).sum().abs()
    if not (counts == _LAST_WEEKS).any():
        return None
    text = f"The weekly pattern has changed on {counts.idxmax()}s, and the forecast may miss that."
    return Finding(text, "misfit", "Start the series after the change.", is_pattern=True)


def _recurring_date(best: LevelFit) -> Finding | None:
    """Find a day of the month or of the year on which the errors are large and of one sign."""
    errors = _by_date(best.errors, best.parts.index)
    if errors is None:
        return None
    dates = pd.DatetimeIndex(errors.index)
    is_new_month = np.diff(dates.month, prepend=dates.month[0]) != 0
    for labels in (
        np.where(is_new_month, "the first date of each month", ""),
        np.where(np.roll(is_new_month, -1), "the last date of each month", ""),
        "day " + dates.day.astype(str) + " of each month",
        dates.day.astype(str) + " " + dates.month_name() + " of each year",
    ):
        if label := _most_extreme_group(errors, np.asarray(labels, dtype=object)):
            text = f"The model misses a pattern: its errors are large on {label}. {_NOT_MODELLED}"
            return Finding(text, "misfit", is_pattern=True)
    return None


def _most_extreme_group(errors: pd.Series, labels: np.ndarray) -> str:
    """Return the label of a group in which three quarters of the errors lie far out on one side.

    Under chance the errors' ranks are uniform, so a group's order statistics have beta laws. That
    holds whatever the tails.
    """
    groups = errors.groupby(labels)
    counts, sizes = groups.size(), groups.median().abs()
    needed, pvalues = np.ceil(0.75 * counts), []
    for side in errors, -errors:
        ranks = side.rank(pct=True, method="max")
        within = ranks.groupby(labels)
        is_needed = within.rank(method="first") == np.ceil(0.75 * within.transform("size"))
        reached = ranks[is_needed].set_axis(labels[is_needed]).reindex(counts.index)
        pvalues.append(betainc(needed, counts - needed + 1, reached))
    is_found = 2 * len(counts) * np.minimum(*pvalues) < SIGNIFICANCE
    is_large = sizes > errors.abs().quantile(0.9)
    return str(sizes[is_found & is_large].idxmax()) if (is_found & is_large).any() else ""
