"""Whether a series needs a higher order, by comparing likelihoods.

The increments of order p are uncorrelated beyond lag p, but the differences of a process of a
higher order are nearly so too. Its one-step errors show far more. Noise of measurement also
makes a higher order predict better, so it must also beat the model with noise.
"""

from contextlib import suppress
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from gsblab._support.optimize import kronecker_points
from gsblab._support.sampler import sample
from gsblab._support.validation import Array, NoStandardError
from gsblab.core import process
from gsblab.core.ecf import MAX_ORDER
from gsblab.core.options import Options
from gsblab.inference import filter as gaussian_sum
from gsblab.inference.likelihood import log_likelihood
from gsblab.results.diagnostics import peak_pvalue
from gsblab.results.verdict import SIGNIFICANCE

_LONGEST = 1000  # steps that are used, which is plenty
MARGIN = 10  # in log L: more than a likelihood with steps gains by chance
_LEAST_WEIGHT = 0.04  # of the further lags together
_HIGHEST = 6  # the highest order that a verdict can name


class HigherOrder(NamedTuple):
    """An order that predicts better, whether its threshold is sharp, and if noise is ruled out."""

    order: int
    is_sharp: bool
    beats_noise: bool


class _Fit(NamedTuple):
    loglikelihood: float
    alpha: Array
    c: float


def higher_order(steps: Array, options: Options, eps: Array | None) -> HigherOrder | None:
    """Look for a better order than one whose best one-step errors are eps, if those are known."""
    if options.order >= MAX_ORDER or len(steps) < 10 * MAX_ORDER:
        return None
    unit = np.sqrt(np.mean(steps[:_LONGEST] ** 2)) or 1
    z = steps[:_LONGEST] / unit
    at_order = cache(partial(_most_likely, z, options=options))
    own = _loglikelihood(eps[: len(z)] / unit) if eps is not None else at_order(options.order)[0]
    best = at_order(MAX_ORDER)
    if best.loglikelihood < own + MARGIN or best.alpha[options.order :].sum() < _LEAST_WEIGHT:
        return None
    # An order that is too low can have a sharp peak by chance, so look higher, unless noise wins.
    with_noise = _with_noise(z)
    if best.loglikelihood > with_noise - MARGIN:
        best = max(best, at_order(_HIGHEST), key=lambda one: one.loglikelihood)
    lead = best.loglikelihood - with_noise
    if lead < (MARGIN if options.noise else 0):
        return None
    # Name the lowest order that does nearly as well.
    lower = map(at_order, range(options.order + 1, len(best.alpha)))
    best = next((one for one in lower if one.loglikelihood > best.loglikelihood - MARGIN / 2), best)
    x = options.increments_at(z, best.alpha)
    eps = process.shocks(x, best.alpha, best.c)
    peak = sharpness(x, best.alpha, best.c, eps.std(), eps / eps.std())
    is_sharp = bool(peak > SIGNIFICANCE and best.c > 0.01 * eps.var())
    return HigherOrder(len(best.alpha), is_sharp, lead > MARGIN)


def sharpness(x: Array, alpha: Array, c: float, sigma: float, scores: Array) -> float:
    """Return `peak_pvalue` for the GSB process with the increments x."""

    def shocks_at(thresholds: Array) -> list[Array]:
        return [row for row, _ in process.recover_shocks(x.tolist(), alpha.tolist(), thresholds)]

    return peak_pvalue(shocks_at, c, sigma, scores)


def _loglikelihood(eps: Array) -> float:
    return float(log_likelihood(np.array(eps @ eps + 1e-300), len(eps)))


def _with_noise(z: Array) -> float:
    """Return the highest log L of 64 models with noise, which is within about 5 of the maximum.

    They are spread over √c/σ and τ, and each gives the steps their variance of 1.
    """
    root_ratio, root_share = kronecker_points(64, 2).T * [[2], [0.95]]
    ratio, share = root_ratio**2, root_share**4
    total = 1 / ((1 - share) * (1 + process.probability(ratio, 1)) + 2 * share)  # σ² + τ²
    sigma2, ones = total * (1 - share), np.ones_like(total)
    models = gaussian_sum.Models(ratio * sigma2, sigma2, total * share, ones, 0 * ones)
    return float(gaussian_sum.loglikelihood(np.cumsum(np.r_[0, z]), models).max())


def _most_likely(z: Array, order: int, options: Options) -> _Fit:
    """Return the highest log-likelihood found at an order, with its α and c."""
    # X is linear in weights that add up to 1, so mix the increments of single weights.
    singles = np.column_stack([options.increments_at(z, one) for one in np.eye(order)])
    found = [_Fit(-np.inf, np.eye(order)[0], 0.0)]

    def log_density(points: Array) -> Array:
        # A point is (√c, α_2, ...). A weight a little below 0 counts as 0, which is often the best.
        alpha = np.vstack([1 - points[1:].clip(0).sum(axis=0), points[1:]])
        inside = (points[0] > 0) & (points[0] < 5) & (alpha > -0.1).all(axis=0)
        alpha, c = alpha.clip(0) / alpha.clip(0).sum(axis=0), points[0] ** 2
        errors = process.recover_shocks(singles @ alpha, list(alpha), c)
        squares = sum((square for _, square in errors), np.full(len(c), 1e-300))
        values = np.where(inside, log_likelihood(squares, len(z)), -np.inf)
        best = values.argmax()
        found.append(_Fit(values[best], alpha[:, best], c[best]))
        return values

    later = np.full(order - 1, 0.8 / order)
    centre, spread = np.r_[0.8, later], np.r_[0.4, later]
    with suppress(NoStandardError):  # only the best point is wanted
        sample(log_density, centre, np.diag(spread**2), draws=256, enough=20)
    return max(found, key=lambda one: one.loglikelihood)
