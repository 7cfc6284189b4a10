"""Forecasts with prediction intervals."""

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from gsblab.limits import MAX_HORIZON
from gsblab.models.gsb import GSB
from gsblab.validation import Array, as_count

_FUTURES = 10_000


def forecast(model: GSB, past: pd.DataFrame, h: int, miss: float, increments: bool) -> pd.DataFrame:
    """Continue a decomposed series for h steps."""
    h = as_count("h", h, 1, MAX_HORIZON)
    alpha, sigma = np.array(model.alpha), np.sqrt(model.sigma2)
    # Each step's prediction is Σ α_j z_{t−j}, where z = y − θε for levels and −θε for increments.
    level = 0 if increments else 1
    expected = (level * past["y"] - past["theta"] * past["eps"]).to_numpy()[::-1][: len(alpha)]
    small = np.full(_FUTURES, past["eps"].iloc[-1] ** 2 <= model.c)

    # Residuals that vary more than σ² show that the current mean is itself known only roughly.
    # That error is one more normal term: in every step for levels, in the first for increments.
    excess = max(0.0, np.mean(past["eps"].to_numpy()[level:] ** 2) / model.sigma2 - 1)

    rng = np.random.default_rng(0)
    surprises = np.zeros((len(alpha), _FUTURES))  # z minus its expectation, in units of σ
    rows = []
    for step in range(h):
        mean, drift = alpha @ expected, alpha @ surprises
        spread = np.sqrt(1 + excess) if level or step == 0 else 1.0
        half_width = sigma * spread * _half_width(drift / spread, miss)
        rows.append((mean, mean - half_width, mean + half_width))
        shock = rng.standard_normal(_FUTURES)
        expected = np.r_[level * mean, expected[:-1]]
        surprises = np.vstack([level * (drift + shock) - small * shock, surprises[:-1]])
        small = shock**2 <= model.c / model.sigma2
    index = pd.RangeIndex(1, h + 1, name="step")
    return pd.DataFrame(rows, index=index, columns=["mean", "lower", "upper"])


def _half_width(drift: Array, miss: float) -> float:
    """Solve P(|drift + Z| > w) = miss. The newest shock Z is integrated out, not simulated."""
    from scipy.optimize import brentq

    highest = np.abs(drift).max() - ndtri(miss / 2) + 1
    return brentq(
        lambda w: np.mean(ndtr(drift - w) + ndtr(-drift - w)) - miss, 0, highest, xtol=1e-9
    )
