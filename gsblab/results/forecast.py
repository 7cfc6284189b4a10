"""Forecasts with prediction intervals, from a model's simulated future paths."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from itertools import islice
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtr

from gsblab._support.limits import MAX_HORIZON
from gsblab._support.progress import progress_bar
from gsblab._support.validation import Array, as_count
from gsblab.dates.calendar import following

PATHS = 10_000  # enough to give an interval's width to about 1%
LONG = 400  # steps, past which a forecast takes shortcuts


class Step(NamedTuple):
    """One step ahead: the value is mean + scale · (accumulated + a new shock)."""

    mean: float
    scale: float
    accumulated: Array  # what the shocks in between have added, on each simulated path
    cdf: Callable[[Array], Array] = ndtr  # of the new shock


def forecast(future: Iterator[Step], h: int, miss: float) -> pd.DataFrame:
    """Return the mean and a prediction interval for the first h steps."""
    mean, half = means_and_widths(future, h, miss, half_width)
    return forecast_table(mean, mean - half, mean + half)


@np.errstate(under="ignore")
def means_and_widths(
    future: Iterator[Step],
    h: int,
    miss: float,
    width: Callable[[Step, float], float],
    has_bar: bool = True,
) -> tuple[Array, Array]:
    """Return the first h means and half widths. A long forecast interpolates most widths."""
    h = as_count("h", h, 1, MAX_HORIZON)
    measured = set(np.geomspace(1, h, 100).round() - 1 if h > LONG else range(h))
    means, widths = [], {}
    with progress_bar(h, has_bar and h > 20, "steps", is_slow=False) as report:
        for at, step in enumerate(islice(future, h)):
            means.append(step.mean)
            if at in measured:
                widths[at] = width(step, miss)
                report(at + 1, h)
    return np.array(means), np.interp(np.arange(h), list(widths), list(widths.values()))


def forecast_table(mean: Array, lower: Array, upper: Array) -> pd.DataFrame:
    """Return the means of steps 1 to h, and the ends of their intervals."""
    columns = {"mean": mean, "lower": lower, "upper": upper}
    return pd.DataFrame(columns, index=pd.RangeIndex(1, len(mean) + 1, name="step"))


def dated_if_possible(table: pd.DataFrame, past: pd.Index) -> pd.DataFrame:
    """Label a forecast with the dates that follow the past ones, if those keep to a calendar."""
    with suppress(ValueError):
        return table.set_axis(following(past, len(table)))
    return table


def half_width(step: Step, miss: float) -> float:
    """Solve P(|accumulated + shock| > w) = miss, with the new shock integrated out exactly."""
    from scipy.optimize import brentq

    def excess(w: float) -> float:
        return np.mean(step.cdf(sizes - w) + step.cdf(-sizes - w)) - miss

    sizes = np.abs(step.accumulated)
    highest = 4 * np.hypot(1, np.median(sizes))
    while excess(highest) > 0:
        highest *= 2
        if highest > 1e8:
            raise ValueError(f"alpha = {miss:g} is too far out in these heavy tails: raise it.")
    return step.scale * brentq(excess, 0, highest, xtol=1e-9)
