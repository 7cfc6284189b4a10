"""The estimator of the simplest model seen through noise, from the likelihood in `filter`.

With little noise the likelihood is a needle in c, and with much it is a long ridge. So it is
sampled, which gives its maximum and its intervals at once. A point is (√c, log s, √(τ/s)), where
s² = σ² + τ², in units of the steps' size. The likelihood is normalised over b, log s and τ/s.
"""

from typing import NamedTuple

import numpy as np

from gsblab._support.progress import Report
from gsblab._support.sampler import sample
from gsblab._support.validation import Array, NoStandardError
from gsblab.core.options import Options
from gsblab.core.process import probability
from gsblab.inference import filter as gaussian_sum
from gsblab.inference import likelihood
from gsblab.results.uncertainty import NormalisedLikelihood

ENOUGH = 300  # an effective sample size, which puts 8 draws beyond each end of a 95% interval
ROUGH = 20  # enough to find the maximum to about 1
_DRAWS = 128  # in one pass through the series
_LONG_SERIES = 4000


class NoisyFit(NamedTuple):
    """The best (c, σ², τ²) in the data's units, and its error, or the reason why there is none."""

    estimate: Array
    loglikelihood: float
    uncertainty: NormalisedLikelihood | str


def estimate(y: Array, enough: int = ENOUGH, report: Report = lambda *_: None) -> NoisyFit:
    """Estimate from one series of levels.

    1. Sample the likelihood, and keep its value at every point tried.
    2. Try the edges of the parameter space too: no noise, c = 0 and c = ∞.
    3. The estimate is the best of them all. An interval reaches an edge that is nearly as good.
    """
    unit = np.sqrt(np.mean(np.diff(y) ** 2))
    z, tried = (y - y[0]) / unit, list[Array]()
    try:
        models, reason = _natural(_sample(z, enough, report, tried)), ""
    except NoStandardError as error:
        models, reason = np.hstack(tried)[:3], str(error)

    edges = _edges(z, models)
    tried.append(np.vstack([edges, gaussian_sum.loglikelihood(z, *edges)]))
    *candidates, heights = np.hstack(tried)
    c, _, tau2 = candidates
    best, top = np.array(candidates)[:, heights.argmax()] * unit**2, heights.max()
    loglikelihood = float(top - (len(z) - 1) * np.log(unit))
    if reason:
        return NoisyFit(best, loglikelihood, reason)

    at_0, at_infinity, no_noise = (
        2 * (top - heights[edge].max()) for edge in (c == 0, c == np.inf, tau2 == 0)
    )
    points = np.vstack([probability(*models[:2]), models * unit**2])  # b, c, σ² and τ²
    # With no breaks, shocks and noise are alike, so either variance may be none or all of the sum.
    most = points[2:].sum(axis=0).max()
    bounds = np.array([[0, 0, 0, 0], [1, np.inf, most, most]])
    ratios = np.array([[at_0, at_0, at_infinity, no_noise], [at_infinity] * 4])
    at_bound = np.isin(np.r_[best[0], best], (0, np.inf))
    return NoisyFit(best, loglikelihood, NormalisedLikelihood(points, bounds, at_bound, ratios))


def _sample(z: Array, enough: int, report: Report, tried: list[Array]) -> Array:
    """Return equally weighted points, and add rows of c, σ², τ² and log L to `tried`."""

    def log_density(points: Array) -> Array:
        root_c, log_s, root_share = points
        inside = (root_c > 0) & (np.abs(log_s) < 5) & (root_share > 0) & (root_share < 1)
        c, sigma2, tau2 = _natural(points[:, inside])
        heights = gaussian_sum.loglikelihood(z, c, sigma2, tau2)
        tried.append(np.array([c, sigma2, tau2, heights]))
        density = np.full(len(inside), -np.inf)
        # Times db/d√c, and the derivative of τ/s in its root.
        density[inside] = heights - c / sigma2 / 2 + np.log(root_share[inside] / np.sqrt(sigma2))
        return density

    # The steps' variance, which is 1, lies between s² and 2s².
    centre, covariance = np.array([0.7, -0.27, 0.55]), np.diag([0.4, 0.08, 0.3]) ** 2
    if len(z) > _LONG_SERIES:  # its beginning shows roughly where to look, at little cost
        rough = _sample(z[: len(z) // 8], ROUGH, lambda *_: None, [])
        centre, covariance = rough.mean(axis=1), np.cov(rough)
    return sample(log_density, centre, covariance, _DRAWS, enough, report)


def _natural(points: Array) -> Array:
    """Return c, σ² and τ²."""
    root_c, log_s, root_share = points
    s2 = np.exp(2 * log_s)
    return np.array([root_c**2, s2 * (1 - root_share**4), s2 * root_share**4])


def _edges(z: Array, models: Array) -> Array:
    """Return, as columns, models on each edge among which is nearly the best one there."""
    from scipy.optimize import minimize_scalar
    from scipy.signal import lfilter

    # With no noise the likelihood is the exact one, but for its start.
    steps = np.diff(z)
    exact = likelihood.estimate(steps[None], Options("likelihood"))
    c, sigma2, tau2 = models[:, :: max(1, models.shape[1] // 32)]
    no_noise = [np.r_[exact.c, c], np.r_[exact.sigma2, sigma2 + tau2], np.zeros(len(c) + 1)]

    # At c = 0 the steps are e_t − w e_{t−1}, with τ² = w Var e and σ² = (1 − w)² Var e.
    def variance(w: float) -> float:
        first = z[: round(1 / (1 - w))].mean()  # a level to start from
        return float(np.mean(lfilter([1, -1], [1, -w], z - first)[1:] ** 2))

    w = minimize_scalar(variance, bounds=(0, 0.999)).x
    near = 1 - np.minimum(1, (1 - w) * np.geomspace(0.5, 2, 15))
    sizes = np.array([variance(one) for one in near])
    local_level = [0 * near, (1 - near) ** 2 * sizes, near * sizes]
    return np.hstack([no_noise, local_level, [[np.inf], [z.var(ddof=1)], [0]]])
