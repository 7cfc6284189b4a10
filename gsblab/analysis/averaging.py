"""Forecasts several steps ahead, averaged over the level models with and without φ and a drift.

Whether a series has a drift, and whether it returns to its level, decide a long forecast, and the
data seldom settle either. An average is more accurate than a choice, and its members' disagreement
belongs in the interval (Buckland, Burnham and Augustin, Biometrics 53, 1997).
"""

from dataclasses import dataclass, replace
from itertools import product

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.special import ndtri, softmax, stdtrit

from gsblab._support.old_pickles import Pickled
from gsblab._support.validation import Array
from gsblab.analysis import trend
from gsblab.levels.fitted import LevelFit, fit_specifications
from gsblab.levels.future import simulate_future
from gsblab.levels.series import LevelData
from gsblab.levels.specification import Specification
from gsblab.results import shocks
from gsblab.results.forecast import PATHS, Step, half_width, means_and_widths
from gsblab.results.oddities import RETURNS, share_forgotten

# Weights fall by e for each 10 of BIC. Posterior odds would put 2 here, but they take one of the
# models to be true, and forecast worse on the odd-numbered series of the M3 competition.
_BIC_SCALE = 10
_LEAST_WEIGHT = 0.02
_LONG_SERIES = 400  # values, which it takes to show that a series does not wander


@dataclass(frozen=True, eq=False)
class ModelAverage(Pickled):
    """Fitted models, their weights, and how many numbers the season has taken from the data."""

    members: tuple[LevelFit, ...]
    weights: Array
    seasonal_terms: int
    is_log: bool

    @np.errstate(under="ignore")
    def means(self, values: Array, origins: NDArray[np.intp], h: int) -> Array:
        """Return the forecasts 1 to h steps past some of the values, (origins, h)."""
        means = [
            sum(self._terms(fit, fit.model.decompose(values), origins, h)) for fit in self.members
        ]
        return np.average(np.array(means), axis=0, weights=self.weights)

    @np.errstate(under="ignore")
    def forecast(self, h: int, miss: float) -> tuple[Array, Array]:
        """Return the means and the intervals' half widths, for h steps past the fitted series.

        The variance is the weighted mean, over the members, of what comes from future shocks, from
        the estimates, from the corrections to the trend, and from the distance to the average.
        """
        means, variances = [], []
        for fit in self.members:
            plain, slope, growth = self._terms(fit, fit.parts, -1, h)
            means.append(plain + slope + growth)
            # Either correction may be needless, and a slope may also change again.
            of_trend = (2 * slope) ** 2 + growth**2
            variances.append(
                _shock_variance(fit, h, miss) + _estimation_variance(fit, h) + of_trend
            )
        mean = self.weights @ np.array(means)

        length = len(self.members[0].parts)
        estimated = float(self.weights @ [fit.estimated for fit in self.members])
        freedom = max(length - estimated - self.seasonal_terms, 2)
        # Fitted errors are smaller than new ones, and the season is itself an estimate.
        inflation = (length + self.seasonal_terms) / freedom
        variance = self.weights @ (inflation * np.array(variances) + (np.array(means) - mean) ** 2)
        return mean, -stdtrit(freedom, miss / 2) * np.sqrt(variance)

    def with_range(self, mean: Array, half: Array, miss: float) -> Array:
        """Return forecasts, whose last axis is the step, over their lower and their upper ends.

        Every member lets the level wander. If the series never has, they are held within its own
        outer quantiles, or within the range of the first step where that goes further.
        """
        table = np.array([mean, mean - half, mean + half])
        values = self.leader.parts["y"].to_numpy()
        if len(values) < _LONG_SERIES or not share_forgotten(values) > RETURNS:
            return table
        low, high = np.quantile(values, [miss / 10, 1 - miss / 10])
        return table.clip(np.minimum(low, table[1, ..., :1]), np.maximum(high, table[2, ..., :1]))

    @property
    def leader(self) -> LevelFit:
        """The member with the most weight."""
        return self.members[self.weights.argmax()]

    def _terms(
        self, fit: LevelFit, parts: pd.DataFrame, rows: int | NDArray[np.intp], h: int
    ) -> tuple[Array, Array, Array]:
        """Return a model's own forecasts from some rows, and the two corrections of `trend`."""
        model, steps = fit.model, np.arange(1, h + 1)
        y, m, eps, q = (parts[name].to_numpy()[rows, None] for name in ("y", "m", "eps", "q"))
        plain = m + q * eps + model.drift * steps + model.phi**steps * (y - m)
        plain += fit.mean_step * (steps - 1)
        share = trend.share_that_continues(fit.parts, fit.mean_step)
        slopes = share * trend.recent_slope(parts, fit.mean_step)[rows, None]
        drift = model.drift + fit.mean_step
        growth = trend.towards_linear_growth(drift if self.is_log else 0, model.sigma2, h)
        return plain, trend.damped(slopes, h), growth


def average(
    data: LevelData, like: Specification, seasonal_terms: int, is_log: bool
) -> ModelAverage:
    """Fit the four models that have the gain rule and the shocks of `like`, and weigh them."""
    specs = [replace(like, ar=ar, drift=drift) for ar, drift in product((False, True), repeat=2)]
    fits = fit_specifications(data, specs, data.has_bar)
    weights = softmax([-fit.bic / _BIC_SCALE for fit in fits])
    kept = np.flatnonzero(weights > _LEAST_WEIGHT)
    members = tuple(fits[at] for at in kept)
    return ModelAverage(members, weights[kept] / weights[kept].sum(), seasonal_terms, is_log)


def _shock_variance(fit: LevelFit, h: int, miss: float) -> Array:
    """Return the variance of a normal error that has the model's own interval."""
    model = fit.model
    if model.gain == "constant" and model.df is None:
        effects = np.r_[1, model.small + model.phi ** np.arange(1, h)]  # of a shock, at each lag
        return model.sigma2 * np.cumsum(effects**2)
    last = shocks.quantile((np.arange(PATHS) + 0.5) / PATHS, model.df)

    def quick(step: Step, miss: float) -> float:
        return step.scale * np.quantile(np.abs(step.accumulated + last), 1 - miss)

    # Below 1%, too few paths go so far out, so the last shock is integrated, slowly.
    width = quick if miss >= 0.01 else half_width
    _, widths = means_and_widths(simulate_future(fit), h, miss, width, fit.data.has_bar)
    return (widths / ndtri(miss / 2)) ** 2


def _estimation_variance(fit: LevelFit, h: int) -> Array:
    """Return what the errors in the drift and in the gain add, at each step.

    The drift is the mean of the level's T steps, and acts h times. The gain has a variance of at
    most about 1/T, and multiplies the h − 1 shocks in between.
    """
    q, eps = (fit.parts[name].to_numpy() for name in ("q", "eps"))
    steps = np.arange(1, h + 1)
    return (steps**2 * np.mean((q * eps) ** 2) + (steps - 1) * np.mean(eps**2)) / len(eps)
