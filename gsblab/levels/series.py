"""A series made ready for the level models: checked, in standard units, its oddities noted."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gsblab._support.limits import MAX_LEVEL_LENGTH
from gsblab._support.old_pickles import Pickled
from gsblab._support.validation import Array, as_count
from gsblab.inference.estimators import checked_series
from gsblab.levels.likelihood import Optimum
from gsblab.levels.model import Start, first_level
from gsblab.levels.specification import Specification
from gsblab.results.misfits import Removed
from gsblab.results.oddities import flat_stretch

MIN_LENGTH = 10
# With df ≥ 2.1, a share of about 2/3 would drive σ² to zero. This leaves room.
_TOO_MANY_TIES = 0.25


@dataclass(frozen=True, eq=False)
class LevelData(Pickled):
    """A series y, and z = (y − start) / unit, which depends on neither its units nor its level."""

    series: pd.Series
    z: Array
    unit: float
    start: Start
    has_trend: bool
    why_not_t: str  # empty where Student's t can be fitted
    warnings: tuple[str, ...]
    has_bar: bool = True  # whether later work on it may show a progress bar
    removed: Removed = None
    optima: dict[Specification, Optimum] = field(default_factory=dict)  # so none is fitted twice

    @property
    def is_long(self) -> bool:
        """Whether a single fit can take seconds."""
        return len(self.z) > 5_000


def check_length(count: int) -> None:
    """Refuse more values than the level models take."""
    as_count("For a level model, the length of the series", count, 0, MAX_LEVEL_LENGTH)


def level_data(
    y: ArrayLike,
    min_length: int = MIN_LENGTH,
    start: Start | None = None,
    has_bar: bool = True,
    removed: Removed = None,
) -> LevelData:
    """Check a series as `fit` does, and standardise it."""
    messages: list[str] = []
    series = checked_series(y, min_length, messages=messages)
    check_length(len(series))
    values = series.to_numpy()
    steps = np.diff(values)
    usual = np.sort(steps)[len(steps) // 2]
    deviations = np.abs(steps - np.median(steps))
    is_tied = np.abs(steps - usual) <= 4 * np.spacing(np.abs(values).max())
    # A quantile is safe from a spike, and leaving out the ties keeps it above zero.
    unit = float(np.quantile(deviations[~is_tied], 0.68))
    # On a steep slope the median of ten values is many shocks away from the first level.
    start = start or ("first" if abs(np.median(steps)) > unit else "median")
    # Shedding the last digits gives the same z in any units, which a random search needs.
    z = np.round((values - first_level(values, start)) / unit * 2**24) / 2**24

    if is_rounded_line(values):
        messages.append(
            "The series is a straight line that has been rounded, so its only shocks are errors of "
            "rounding. Check that it is the right column."
        )
    is_flat = (steps == 0) if (steps == 0).sum() >= is_tied.sum() else is_tied
    why_not_t = ""
    if is_flat.mean() > _TOO_MANY_TIES:
        why_not_t = f"{is_flat.mean():.0%} of the series' steps are equal"
        messages.append(
            f"{why_not_t}, as when values repeat, which the model's continuous shocks never do. "
            "The forecasts stand, but the intervals are rough: longer periods would suit it better."
        )
    warnings = tuple(filter(None, [*messages, flat_stretch(is_flat, series.index)]))
    return LevelData(series, z, unit, start, _has_trend(z), why_not_t, warnings, has_bar, removed)


def _has_trend(z: Array) -> bool:
    """Whether a drift is worth trying. Offered one freely, BIC takes a lasting step for a slope.

    The steps' mean must be clearly off zero. Noise around a line hides that, so the steps between
    the means of nine stretches are tested too, and more strictly, since they are few.
    """
    means = np.array([part.mean() for part in np.array_split(z, 9)])
    return any(
        abs(steps.mean()) > critical * steps.std(ddof=1) / np.sqrt(len(steps))
        for steps, critical in [(np.diff(z), 2), (np.diff(means), 4)]
    )


def is_rounded_line(values: Array) -> bool:
    """Whether the values stay within half a unit of a line, in steps of n or n + 1 units."""
    steps, time = np.diff(values), np.arange(len(values))
    unit = np.ptp(steps)
    if not unit or np.abs(steps / unit - np.round(steps / unit)).max() > 1e-6:
        return False
    line = np.polyval(np.polyfit(time, values - values[0], 1), time)
    is_usual = np.abs(steps - np.median(steps)) < unit / 2
    return bool(np.ptp(values - line) < 1.1 * unit and np.sum(~is_usual) > 2)  # more than one jump
