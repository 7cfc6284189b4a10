"""A likelihood as a distribution, by adaptive importance sampling.

A likelihood may have no derivative in c, so no curvature gives its intervals. The random draws are
the same on every call, and a point is a column.
"""

from collections.abc import Callable

import numpy as np
from scipy.linalg import solve_triangular
from scipy.special import logsumexp, softmax

from gsblab._support.progress import Report
from gsblab._support.validation import Array, NoStandardError

_DF = 5  # of the proposals, whose tails must be heavier than the likelihood's
_MAX_ROUNDS = 30
_ENOUGH_TO_ADAPT = 15  # an effective sample size
_MAX_EFFORT = 10  # final draws for each effective one that is asked for
_RESAMPLED = 4096


@np.errstate(under="ignore")
def sample(
    log_density: Callable[[Array], Array],
    centre: Array,
    covariance: Array,
    draws: int = 1024,
    enough: int = 800,
    report: Report = lambda done, total: None,
) -> Array:
    """Return equally weighted points of a density that is known up to a factor.

    Each round takes `draws` points from a Student's t, which starts at the centre and covariance
    and is then fitted to the weighted points so far. The weights are taken against the mixture of
    all the rounds (Cornuet, Marin, Mira and Robert, 2012), so no point is wasted. It stops at an
    effective sample size of `enough`, and reports its progress towards that.
    `log_density` is −∞ outside the parameter space.
    """
    rng, proposals, final_draws, done = np.random.default_rng(0), [], 0, 0
    points, log_densities = np.empty((len(centre), 0)), np.empty(0)
    for _ in range(_MAX_ROUNDS):
        proposals.append(_Student(centre, covariance))
        new = proposals[-1].draw(draws, rng)
        points, log_densities = np.hstack([points, new]), np.r_[log_densities, log_density(new)]
        if np.isfinite(log_densities).sum() < 20:  # nearly all fell outside the parameter space
            covariance = covariance / 4
            continue
        log_weights = log_densities - logsumexp(
            [one.log_density(points) for one in proposals], axis=0
        )
        # While few points carry the weight, temper it, so that the proposal closes in by stages.
        powers = 0.7 ** np.arange(100)
        power = next(p for p in powers if _effective_size(p * log_weights) > _ENOUGH_TO_ADAPT)
        final_draws += draws if power == 1 or final_draws else 0
        done = min(enough, max(done + 1, int(_effective_size(log_weights))))
        report(done, enough)
        if _effective_size(log_weights) > enough or final_draws > _MAX_EFFORT * enough:
            break
        weights = softmax(power * log_weights)
        centre = points @ weights
        covariance = np.cov(points, aweights=weights, bias=True) + 0.05 * covariance
    if not final_draws:
        raise NoStandardError("the likelihood is too ragged to normalise")
    levels = (np.arange(_RESAMPLED) + 0.5) / _RESAMPLED  # systematic resampling
    return points[:, np.searchsorted(np.cumsum(softmax(log_weights)), levels)]


class _Student:
    """A multivariate t distribution, whose entries may differ vastly in size."""

    def __init__(self, centre: Array, covariance: Array) -> None:
        self.centre = centre[:, None]
        self.root = np.linalg.cholesky(covariance + 1e-9 * np.diag(np.diag(covariance)))

    def draw(self, count: int, rng: np.random.Generator) -> Array:
        normal = self.root @ rng.standard_normal((len(self.root), count))
        return self.centre + normal / np.sqrt(rng.chisquare(_DF, count) / _DF)

    def log_density(self, points: Array) -> Array:
        """Return it up to a constant that all the rounds share."""
        squares = (solve_triangular(self.root, points - self.centre, lower=True) ** 2).sum(axis=0)
        log_kernel = -(_DF + len(self.root)) / 2 * np.log1p(squares / _DF)
        return log_kernel - np.log(np.diag(self.root)).sum()


def _effective_size(log_weights: Array) -> float:
    """Return Kish's effective sample size."""
    return 1 / np.sum(softmax(log_weights) ** 2)
