"""Whether values follow a cycle: tests by the place in it, and by the autocorrelation."""

from collections.abc import Iterable
from itertools import groupby

import numpy as np
import pandas as pd
from numpy.lib.stride_tricks import sliding_window_view
from scipy.special import fdtrc, ndtri

from gsblab._support.validation import Array
from gsblab.dates.cycles import MIN_CYCLES, Cycle

_WILD = 8  # times the upper quartile of the sizes: about nine standard deviations
_LONGEST_PERIOD = 400  # that is looked for without dates


def by_length(cycles: Iterable[Cycle]) -> list[list[Cycle]]:
    """Group the cycles that divide the same length of time and can be tested."""
    testable = (cycle for cycle in cycles if cycle.is_testable)
    return [list(group) for _, group in groupby(testable, lambda cycle: cycle.name)]


def evidence(values: Array, cycles: list[Cycle], significance: float) -> float:
    """Return the largest share that a significant cycle explains, or zero if none is significant.

    The level is divided among the cycles, by Bonferroni's rule.
    """
    tests = (f_test(values, cycle) for cycle in cycles)
    return max((share for share, p in tests if p < significance / len(cycles)), default=0.0)


def robust_means(values: Array, cycle: Cycle) -> pd.Series:
    """Return the mean at each whole position, and NaN where there is no value.

    A wild step is replaced by the usual one at its place, or a spike would swamp the season.
    """
    positions = cycle.positions.round().astype(int)
    first = positions.min()
    with np.errstate(invalid="ignore"):
        means = np.bincount(positions - first, values) / np.bincount(positions - first)
    index, steps = np.arange(first, first + len(means)), np.r_[np.nan, np.diff(means)]
    usual = pd.Series(steps).groupby(index % cycle.places).transform("median").to_numpy()
    sizes = np.abs(steps - usual)
    limit = _WILD * np.nanquantile(sizes, 0.75) if np.isfinite(sizes).any() else 0
    wild = np.where(sizes > (limit or np.inf), steps - usual, 0)
    return pd.Series(means - wild.cumsum(), index)


def f_test(values: Array, cycle: Cycle) -> tuple[float, float]:
    """Return the share of the steps' variance that the place explains, and its p-value.

    It is the F test of a one-way analysis of variance. That takes its terms as independent,
    so the steps are first prewhitened, by an autoregression fitted within the places.
    """
    means = robust_means(values / (np.abs(values).max() or 1), cycle)
    steps, places = means.diff(), means.index % cycle.places
    usual = steps.groupby(places).transform("mean").fillna(0).to_numpy()
    rest = np.nan_to_num(steps.to_numpy() - usual)
    order = min(len(steps) // 25, 5)

    def lagged(x: Array) -> Array:
        return sliding_window_view(x[1:-1], order)

    weights = np.linalg.lstsq(lagged(rest), rest[order + 1 :], rcond=None)[0]
    white = steps.to_numpy()[order + 1 :] - lagged(usual + rest) @ weights
    return _analysis_of_variance(white, places.to_numpy()[order + 1 :])


def _analysis_of_variance(values: Array, groups: Array) -> tuple[float, float]:
    """Return the adjusted R² of the groups' means, and the p-value of F."""
    is_known = ~np.isnan(values)
    values, labels = values[is_known], np.unique(groups[is_known], return_inverse=True)[1]
    means = np.bincount(labels, values) / np.bincount(labels)
    between, within = len(means) - 1, len(values) - len(means)
    if min(between, within) < 1 or values.std() < 1e-12:
        return 0.0, 1.0
    left = max((values - means[labels]).var() / values.var(), 1e-300)
    statistic = max(1 - left, 0) / left * within / between
    return 1 - left * (between + within) / within, float(fdtrc(between, within, statistic))


def period_seen(z: Array, significance: float) -> tuple[int, float] | None:
    """Return the period of undated errors, if they have one, and their correlation at that lag.

    It is a peak of the autocorrelation that follows a trough and recurs at twice its lag.
    """
    n, longest = len(z), min(len(z) // MIN_CYCLES, _LONGEST_PERIOD)
    lags = np.arange(2, longest + 1)
    power = np.abs(np.fft.rfft((z - z.mean()) / (z.std() or 1), 2 * n)) ** 2
    acf = np.fft.irfft(power)[: 2 * longest + 1] / n
    trough = np.minimum.accumulate(acf)[lags - 1]
    # Over one period a season's correlations average zero. A slow curve lifts them all.
    around = np.array([acf[lag // 2 + 1 :][:lag].mean() for lag in lags])
    excess = acf[lags] - around.clip(0)
    is_peak = (excess > -ndtri(significance / longest) / np.sqrt(n)) & (trough < acf[lags] / 3)
    strength = np.where(is_peak & (acf[2 * lags] > acf[lags] / 3), acf[lags] + acf[2 * lags], 0)
    if not strength.any():
        return None
    # Multiples of the period are peaks too, so take the top of the first strong one.
    first = lags[np.argmax(strength > 0.7 * strength.max())]
    period = lags[np.argmax(strength * (lags < 1.4 * first))]
    return int(period), float(acf[period])
