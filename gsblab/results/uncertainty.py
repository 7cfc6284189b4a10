"""Descriptions of an estimate's error. Each gives `bse`, the ends of intervals, and draws."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import expit, logit, ndtri

from gsblab._support.validation import Array
from gsblab.core.process import threshold

_MAX_REDRAWS = 100


@dataclass(frozen=True)
class NormalApproximation:
    """An estimate of b, c, σ², any weights and any mean that is asymptotically normal."""

    estimate: Array
    bse: Array
    correlation: Array
    has_mean: bool = False

    def quantile(self, level: float) -> Array:
        """Return one end of an interval.

        It is built on the log scale for c and σ², and on the logit scale for b and the weights,
        so it cannot leave the parameter space.
        """
        return self._shifted(ndtri(level))

    def draws(self, n: int, rng: np.random.Generator) -> Array:
        """Return n models as rows, on the scales of the intervals."""
        rows = self._shifted(_correlated_normals(self.correlation, n, rng))
        # In a model c follows from b and σ², and the weights add up to 1, or to no more.
        rows[:, 1] = threshold(rows[:, 0], rows[:, 2])
        weights = rows[:, 3 : rows.shape[1] - self.has_mean]
        weights /= np.maximum(weights.sum(axis=1, keepdims=True), self.has_mean)
        return rows

    def _shifted(self, z: float | Array) -> Array:
        shift = z * self.bse
        end = self.estimate + shift
        at = [0, *range(3, len(self.estimate) - self.has_mean)]
        shares, variances = self.estimate[at], self.estimate[1:3]
        with np.errstate(over="ignore"):  # an interval may be unbounded
            end[..., 1:3] = variances * np.exp(shift[..., 1:3] / variances)
        end[..., at] = expit(logit(shares) + shift[..., at] / shares / (1 - shares))
        return end


@dataclass(frozen=True)
class BoundedNormal:
    """An estimate that is asymptotically normal, and whose intervals stop at its bounds."""

    estimate: Array
    bse: Array
    bounds: tuple[Array, Array]
    correlation: Array | None = None  # which old pickles lack

    def quantile(self, level: float) -> Array:
        """Return one end of an interval."""
        return np.clip(self.estimate + ndtri(level) * self.bse, *self.bounds)

    def draws(self, n: int, rng: np.random.Generator) -> Array:
        """Return n points as rows. One outside the bounds is drawn again: a CF may fail there."""
        rows, is_outside = np.empty((n, len(self.estimate))), np.ones(n, dtype=bool)
        for _ in range(_MAX_REDRAWS):
            z = _correlated_normals(self.correlation, is_outside.sum(), rng)
            rows[is_outside] = self.estimate + z * self.bse
            is_outside[:] = ((rows < self.bounds[0]) | (rows > self.bounds[1])).any(axis=1)
            if not is_outside.any():
                break
        return rows.clip(*self.bounds)


def _correlated_normals(correlation: Array | None, n: int, rng: np.random.Generator) -> Array:
    if correlation is None:
        raise ValueError("This result was pickled before results kept a covariance: fit again.")
    # The symmetric root exists for a singular matrix too, and is the same on every machine.
    variances, directions = np.linalg.eigh(np.nan_to_num(correlation))
    root = directions * np.sqrt(variances.clip(0)) @ directions.T
    return rng.standard_normal((n, len(root))) @ root


@dataclass(frozen=True)
class NormalisedLikelihood:
    """The likelihood as a distribution, as equally weighted points: a row for each parameter.

    `bounds` has the two ends of each parameter's range, and `at_bound` marks the estimates there.
    `bound_ratios` has the likelihood-ratio statistics against those ends.
    """

    points: Array
    bounds: ArrayLike = (-np.inf, np.inf)
    at_bound: ArrayLike = False
    bound_ratios: ArrayLike = (np.inf, np.inf)

    def draws(self, n: int, rng: np.random.Generator) -> Array:
        """Return n of the points as rows."""
        return rng.choice(self.points.T, n)

    @property
    def bse(self) -> Array:
        """The standard deviation of each parameter, infinite if the likelihood allows c = ∞."""
        sizes = np.abs(self.points).max(axis=1)
        deviations = [
            size * (row / size).std() if 0 < size < np.inf else size
            for row, size in zip(self.points, sizes, strict=True)
        ]
        return np.where(self.at_bound, np.nan, deviations)

    def quantile(self, level: float) -> Array:
        """Return one end of an interval. It is the bound, if the likelihood allows the bound."""
        side = int(level > 0.5)
        is_allowed = np.asarray(self.bound_ratios)[side] < ndtri(level) ** 2
        end = np.quantile(self.points, level, axis=1, method="inverted_cdf")
        return np.where(is_allowed, np.asarray(self.bounds)[side], end)


Uncertainty = NormalApproximation | BoundedNormal | NormalisedLikelihood
