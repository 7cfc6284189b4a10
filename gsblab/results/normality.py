"""The three normality tests of the paper's tables 3 and 4, with estimated mean and variance."""

from functools import lru_cache

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.special import chdtrc, log_ndtr, ndtr

from gsblab._support.validation import Array
from gsblab.dates.series import as_sample

MIN_SAMPLE = 8
_SIMULATIONS = 4_999
_LARGE_SAMPLE = 20_000


def normality_tests(sample: ArrayLike) -> pd.Series:
    """Test a sample for normality in three ways.

    Parameters
    ----------
    sample : array_like
        At least 8 values.

    Returns
    -------
    Series
        The Anderson-Darling (AD), Cramér-von Mises (W) and Jarque-Bera (JB) statistics, each
        followed by its p-value (AD_p, W_p, JB_p).

    Notes
    -----
    The tests of section 5.3 of the paper. AD and W use Stephens' approximations for estimated
    mean and variance, as R's nortest does. JB is ranked among 4,999 simulated normal samples,
    always the same ones, so its p-value is at least 0.0002; past 20,000 values it is taken as χ²₂.

    Examples
    --------
    >>> skewed = np.random.default_rng(0).exponential(size=200)
    >>> bool((normality_tests(skewed)[["AD_p", "W_p", "JB_p"]] < 0.001).all())
    True
    """
    x = as_sample(sample, min_length=MIN_SAMPLE).to_numpy()
    if np.ptp(x) == 0:
        raise ValueError("The sample is constant, so it has no shape: pass values that vary.")
    x = x / np.abs(x).max()
    x = (x - x.mean()) / x.std(ddof=1)
    values = [*anderson_darling(x), *_cramer_von_mises(x), *_jarque_bera(x)]
    return pd.Series(values, index=["AD", "AD_p", "W", "W_p", "JB", "JB_p"])


def anderson_darling(x: Array) -> tuple[float, float]:
    """Return the Anderson-Darling statistic and its p-value."""
    # statsmodels' version becomes infinite once a value lies some eight deviations out.
    n, z = len(x), np.sort((x - x.mean()) / x.std(ddof=1))
    statistic = -n - np.mean(np.arange(1, 2 * n, 2) * (log_ndtr(z) + log_ndtr(-z[::-1])))
    pieces = {
        0.2: (-13.436, 101.14, -223.73),
        0.34: (-8.318, 42.796, -59.938),
        0.6: (0.9177, -4.279, -1.38),
        10.0: (1.2937, -5.709, 0.0186),
    }
    return float(statistic), _stephens(statistic * (1 + 0.75 / n + 2.25 / n**2), pieces)


def _cramer_von_mises(z: Array) -> tuple[float, float]:
    n = len(z)
    statistic = 1 / (12 * n) + np.sum((ndtr(np.sort(z)) - np.arange(1, 2 * n, 2) / (2 * n)) ** 2)
    pieces = {
        0.0275: (-13.953, 775.5, -12542.61),
        0.051: (-5.903, 179.546, -1515.29),
        0.092: (0.886, -31.62, 10.897),
        1.1: (1.111, -34.242, 12.832),
    }
    return float(statistic), _stephens(statistic * (1 + 0.5 / n), pieces)


def _stephens(statistic: float, pieces: dict[float, tuple[float, float, float]]) -> float:
    """Return a p-value. Below each bound a quadratic gives log(1 − p); in the last two, log p."""
    bounds = list(pieces)
    statistic = min(statistic, bounds[-1])
    piece = int(np.searchsorted(bounds[:-1], statistic, side="right"))
    tail = float(np.exp(np.polynomial.polynomial.polyval(statistic, pieces[bounds[piece]])))
    return 1 - tail if piece < 2 else tail


def _jarque_bera(x: Array) -> tuple[float, float]:
    statistic = float(_jarque_bera_statistic(x))
    if len(x) > _LARGE_SAMPLE:
        return statistic, float(chdtrc(2, statistic))
    return statistic, (1 + np.sum(_null_statistics(len(x)) >= statistic)) / (_SIMULATIONS + 1)


def _jarque_bera_statistic(x: Array) -> Array:
    x = x - x.mean(axis=-1, keepdims=True)
    square = x * x
    m2, m3, m4 = (power.mean(axis=-1) for power in (square, square * x, square * square))
    return x.shape[-1] * (m3**2 / m2**3 / 6 + (m4 / m2**2 - 3) ** 2 / 24)


@lru_cache(maxsize=32)
def _null_statistics(n: int) -> Array:
    rng = np.random.default_rng(0)
    batches = [
        _jarque_bera_statistic(rng.standard_normal((50, n))) for _ in range(0, _SIMULATIONS, 50)
    ]
    return np.concatenate(batches)[:_SIMULATIONS]
