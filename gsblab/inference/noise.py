"""The estimator of the model of order 1 seen through noise, from the likelihood in `filter`.

With little noise the likelihood is a needle in c, and with much it is a long ridge. So it is
sampled, which gives its maximum and its intervals at once. A point is (√c, log s, √(τ/s)), where
s² = σ² + τ², in units of the steps' size. For a stationary process it goes on with (α, μ). The
likelihood is normalised over b, log s, τ/s, α, and μ within the range of the data.
"""

from typing import NamedTuple

import numpy as np

from gsblab._support.progress import Report
from gsblab._support.sampler import sample
from gsblab._support.validation import Array, NoStandardError
from gsblab.core.options import Options
from gsblab.core.process import probability
from gsblab.inference import likelihood
from gsblab.inference.filter import Models, loglikelihood
from gsblab.results.uncertainty import NormalisedLikelihood

ENOUGH = 300  # an effective sample size, which puts 8 draws beyond each end of a 95% interval
_ROUGH = 20  # enough to show where to look
_DRAWS = {ENOUGH: 256, _ROUGH: 128}  # in one pass through the series
_LONG_SERIES = 1000
_ON_EACH_EDGE = 32  # models


class NoisyFit(NamedTuple):
    """The best model in the data's units, and its error, or the reason why there is none."""

    estimate: Models
    loglikelihood: float
    uncertainty: NormalisedLikelihood | str


@np.errstate(under="ignore")
def estimate(y: Array, stationary: bool, report: Report) -> NoisyFit:
    """Estimate from one series of levels, which may have gaps.

    1. Sample the likelihood, and keep its value at every point tried.
    2. Try the edges of the parameter space that the sample comes near: τ = 0, c = 0 and c = ∞.
    3. The estimate is the best of them all. An interval reaches an edge that is nearly as good.
    """
    known = y[~np.isnan(y)]
    unit = np.sqrt(np.mean(np.diff(known) ** 2))
    z, tried = (y - known[0]) / unit, list[Array]()
    try:
        drawn, reason = _natural(_sample(z, stationary, ENOUGH, report, tried)), ""
    except NoStandardError as error:
        drawn, reason = Models(*np.hstack(tried)[:-1]), str(error)
    if edges := _edges(z, drawn, np.hstack(tried)[-1].max()):
        tried.append(np.vstack([np.hstack(edges), loglikelihood(z, Models(*np.hstack(edges)))]))

    def in_own_units(models: Array | Models) -> Models:
        c, sigma2, tau2, alpha, mean = models
        return Models(c * unit**2, sigma2 * unit**2, tau2 * unit**2, alpha, known[0] + mean * unit)

    table = np.hstack(tried)
    candidates, values = Models(*table[:-1]), table[-1]
    best = in_own_units(table[:-1, [values.argmax()]])
    highest = float(values.max() - (len(known) - 1) * np.log(unit))
    if reason:
        return NoisyFit(best, highest, reason)

    at_0, at_infinity, no_noise = (
        2 * (values.max() - values[edge].max(initial=-np.inf))
        for edge in (candidates.c == 0, candidates.c == np.inf, candidates.tau2 == 0)
    )
    drawn = in_own_units(drawn)
    # With no breaks, shocks and noise are alike, so either variance may be none or all of the sum.
    most = np.max(drawn.sigma2 + drawn.tau2)
    rows = {  # the draws, the two bounds, and the likelihood-ratio statistic against each bound
        "b": (probability(drawn.c, drawn.sigma2), (0, 1), (at_0, at_infinity)),
        "c": (drawn.c, (0, np.inf), (at_0, at_infinity)),
        "sigma2": (drawn.sigma2, (0, most), (at_infinity, at_infinity)),
        "alpha1": (drawn.alpha, (0, 1), (at_infinity, at_infinity)),
        "mean": (drawn.mean, (-np.inf, np.inf), (np.inf, np.inf)),
        "tau2": (drawn.tau2, (0, most), (no_noise, at_infinity)),
    }
    if not stationary:
        del rows["alpha1"], rows["mean"]
    points, bounds, ratios = (np.array(column) for column in zip(*rows.values(), strict=True))
    at_bound = np.zeros(len(rows), dtype=bool)
    at_bound[:2], at_bound[-1] = best.c[0] in (0, np.inf), best.tau2[0] == 0
    return NoisyFit(best, highest, NormalisedLikelihood(points, bounds.T, at_bound, ratios.T))


def _sample(z: Array, stationary: bool, enough: int, report: Report, tried: list[Array]) -> Array:
    """Return equally weighted points, and add the models, with a row for log L, to `tried`."""
    size = 5 if stationary else 3
    lower = np.array([0, -5, 0, 0, np.nanmin(z)])[:size, None]
    upper = np.array([np.inf, 5, 1, 1, np.nanmax(z)])[:size, None]

    def log_density(points: Array) -> Array:
        inside = ((lower < points) & (points < upper)).all(axis=0)
        models, density = _natural(points[:, inside]), np.full(points.shape[1], -np.inf)
        if inside.any():
            values = loglikelihood(z, models)
            tried.append(np.array([*models, values]))
            # Times db/d√c, and the derivative of τ/s in its root.
            slopes = np.log(points[2, inside] / np.sqrt(models.sigma2))
            density[inside] = values - models.c / models.sigma2 / 2 + slopes
        return density

    # The steps' variance, which is 1, lies between s² and 2s².
    centre = np.array([0.7, -0.27, 0.55, 0.7, np.nanmean(z)])[:size]
    covariance = np.diag([0.4, 0.08, 0.3, 0.2, 0.15 * np.nanstd(z)][:size]) ** 2
    if (part := _typical_part(z)) is not None:  # it shows roughly where to look, at little cost
        rough = _sample(part, stationary, _ROUGH, lambda *_: None, [])
        centre, covariance = rough.mean(axis=1), np.cov(rough)
    return sample(log_density, centre, covariance, _DRAWS[enough], enough, report)


def _typical_part(z: Array) -> Array | None:
    """Return the eighth of a long series whose steps are nearest in size to those of the whole."""
    if len(z) < _LONG_SERIES:
        return None
    parts = [part for part in np.array_split(z, 8) if np.isnan(part).mean() < 0.6]
    sizes = np.array([np.mean(np.diff(part[~np.isnan(part)]) ** 2) for part in parts])
    distances = np.abs(np.log(sizes.clip(1e-300)))
    return parts[distances.argmin()] if distances.min(initial=1) < 0.3 else None


def _natural(points: Array) -> Models:
    """Return the models that some points stand for."""
    root_c, log_s, root_share, *rest = points
    s2, (alpha, mean) = np.exp(2 * log_s), rest or (np.ones_like(log_s), np.zeros_like(log_s))
    return Models(root_c**2, s2 * (1 - root_share**4), s2 * root_share**4, alpha, mean)


def _edges(z: Array, drawn: Models, highest: float) -> list[Models]:
    """Move the nearest draws onto each edge that some come within two standard deviations of."""

    def nearest(distances: Array) -> Models:
        order = np.unique(distances, return_index=True)[1][: 2 * _ON_EACH_EDGE : 2]
        is_near = distances.min() < 2 * distances.std()
        return Models(*np.array(drawn)[:, order if is_near else []])

    b = probability(drawn.c, drawn.sigma2)
    c, sigma2, tau2, alpha, mean = nearest(np.sqrt(drawn.tau2))
    edges = [Models(c, sigma2 + tau2, 0 * c, alpha, mean)]
    if drawn.alpha[0] == 1 and not np.isnan(z).any():  # the draws can miss the top of the needle
        exact = likelihood.estimate(np.diff(z)[None], Options("likelihood"))
        if -exact.objective[0] > highest - 10:
            edges.append(Models(exact.c, exact.sigma2, *np.c_[[0.0, 1.0, 0.0]]))

    # At c = 0 the covariances are the same if the shocks that passed are counted as noise.
    c, sigma2, tau2, alpha, mean = nearest(b)
    passed = probability(c, sigma2) * sigma2
    edges.append(Models(0 * c, sigma2 - passed, tau2 + passed, alpha, mean))

    if len(nearest(1 - b).c):
        white_noise = [np.inf, np.nanvar(z, ddof=1), 0, np.median(drawn.alpha), np.nanmean(z)]
        edges.append(Models(*np.c_[white_noise]))
    return [models for models in edges if len(models.c)]
