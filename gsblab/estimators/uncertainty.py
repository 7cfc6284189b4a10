"""Two descriptions of an estimate's error. Both list b, c, σ² and then any weights."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit, logit, ndtri

from gsblab.validation import Array


class NoStandardError(Exception):
    """No standard error is valid; the message completes the sentence "..., because"."""


@dataclass(frozen=True)
class NormalApproximation:
    """An estimate that is asymptotically normal."""

    estimate: Array
    bse: Array

    def quantile(self, level: float) -> Array:
        """Return one end of an interval.

        It is built on the log scale for c and σ², and on the logit scale for b and the weights,
        so it cannot leave the parameter space.
        """
        shift = ndtri(level) * self.bse / self.estimate
        is_share = np.ones(len(shift), dtype=bool)
        is_share[1:3] = False
        shares = self.estimate[is_share]
        with np.errstate(over="ignore"):  # an interval may be unbounded
            end = self.estimate * np.exp(shift)
        end[is_share] = expit(logit(shares) + shift[is_share] / (1 - shares))
        return end


@dataclass(frozen=True)
class NormalisedLikelihood:
    """The likelihood as a distribution, as equally weighted points: a row for each parameter."""

    points: Array

    @property
    def bse(self) -> Array:
        """The standard deviation of each parameter, infinite if the likelihood allows c = ∞."""
        return np.array(
            [
                row.max() * (row / row.max()).std() if row.max() < np.inf else np.inf
                for row in self.points
            ]
        )

    def quantile(self, level: float) -> Array:
        """Return one end of an interval."""
        return np.quantile(self.points, level, axis=1, method="inverted_cdf")


Uncertainty = NormalApproximation | NormalisedLikelihood
