"""What is odd in a series itself: a spike, a flat stretch, or a return to its mean."""

import numpy as np
import pandas as pd

from gsblab._support.validation import Array
from gsblab.dates.calendar import label_texts

RETURNS = 0.6  # of `share_forgotten`, which a random walk seldom passes


def spike(errors: Array, dates: pd.Index) -> str:
    """Point out a spike or jump that overwhelms the other errors, if there is one."""
    squares = (errors / np.abs(errors).max()) ** 2
    share = np.sort(squares)[-2:].sum() / squares.sum()  # a spike makes two errors, out and back
    if share < 0.5 or np.quantile(squares, 0.68) > 1 / 200:
        return ""
    place = label_texts(dates[[np.argmax(squares > 1 / 4)]])[0]
    return (
        f"One spike or jump, at {place}, makes {share:.0%} of the squared error: check that value."
    )


def flat_stretch(is_flat: np.ndarray, dates: pd.Index) -> str:
    """Point out a run of equal steps that is too long for chance, if there is one."""
    edges = np.flatnonzero(np.diff(np.r_[0, is_flat, 0])).reshape(-1, 2)
    first, last = max(edges, key=np.ptp, default=(0, 0))
    if last - first < 10 or len(is_flat) * is_flat.mean() ** (last - first) >= 0.01:
        return ""
    return (
        f"The series has a flat stretch, or a straight one, of {last - first + 1:,} values "
        f"from {label_texts(dates[[first]])[0]}. It makes the shocks look smaller than "
        "they are: if it stands for missing data, fit a stretch without it."
    )


def share_forgotten(values: Array) -> float:
    """Return how much of the correlation at lag 1 is gone at lags from T/64 to T/32.

    It is near 1 for a stationary series, and near 0 for an integrated one. It is NaN if there is no
    clear correlation to lose. The correlations come from the variogram, half the mean squared
    change, which a wandering mean does not bias.
    """
    z = (values - np.nanmean(values)) / np.nanstd(values)

    def correlation(lag: int) -> float:
        squares = pd.Series((z[lag:] - z[:-lag]) ** 2)
        return 1 - squares.mean() / 2

    lags = np.linspace(max(len(z) / 64, 2), max(len(z) / 32, 3), 8).round().astype(int)
    first = correlation(1)
    if not first > 4 / np.sqrt(len(z)):
        return np.nan
    return float(1 - pd.Series(map(correlation, lags)).mean() / first)
