"""The method of moments, section 5.1: match the autocovariances of the increments."""

from functools import partial

import numpy as np

from gsblab._support.optimize import Minimum, gauss_newton
from gsblab._support.validation import Array
from gsblab.core import minimum_distance as md
from gsblab.core.covariances import increment_acovf
from gsblab.core.minimum_distance import ModelResiduals, Rows, SampleMeans
from gsblab.core.model import GSB
from gsblab.core.options import Estimates, Options
from gsblab.core.sandwich import Errors, delta_method, reference_blocks, sandwich

MAX_ORDER = 4
_FURTHER_LAGS = 3  # for a stationary process; chosen by simulation, for a low error in α


def estimate(steps: Array, options: Options) -> Estimates:
    """Estimate from each row of steps, (samples, T).

    1. Centre and standardise each sample.
    2. At order 1, solve ρ(1) = −b/(1 + b), equation (5.1), and γ(0) = σ²(1 + b) for b and σ².
    3. Above order 1, which the paper does not treat, match lags 0 to 2p − 1 by least squares.
       Those past p should be zero, which pins α down when X is built from it.
    4. For a stationary process, match Cov(X_t, Y_{t−h}) instead, as in the Yule-Walker equations.
       It is σ² at h = 0, −bσ²α_h up to h = p, and zero after that.

    References
    ----------
    Section 5.1 of the paper.
    """
    z, scale = md.standardise(steps - steps.mean(axis=1, keepdims=True), options)
    minimum = _search(z, options) if options.free_weights else _solve(z, options)
    return md.to_estimates(minimum, scale, options)


def autocovariances(x: Array, count: int) -> Array:
    """Return the sample autocovariances at lags 0, ..., count − 1 along the last axis."""
    x = x - x.mean(axis=-1, keepdims=True)
    length = x.shape[-1]
    sums = [np.vecdot(x[..., lag:], x[..., : length - lag]) for lag in range(count)]
    return np.stack(sums, axis=-1) / length


def _solve(z: Array, options: Options) -> Minimum:
    variance, covariance = autocovariances(z, 2).T
    rho = np.clip(covariance / variance, -0.5, 0)  # the model reaches no other values
    b = np.abs(rho) / (1 + rho)
    points = md.to_points(b, variance / (1 + b), np.ones((len(z), 1)), options)
    objective = (variance * (covariance / variance - rho)) ** 2
    return Minimum(points, objective, np.isfinite(objective))


def _search(z: Array, options: Options) -> Minimum:
    """Start from equal weights, and from near each corner: there can be several local minima."""
    samples, pieces = len(z), options.free_weights + 1
    residuals, half = md.on_points(_residuals(z, options), options), np.full(samples, 0.5)
    runs = []
    for alpha in [np.full(pieces, 1 / pieces), *(0.7 * np.eye(pieces) + 0.3 / pieces)]:
        start = md.to_points(half, half, np.tile(alpha, (samples, 1)), options)
        runs.append(gauss_newton(residuals, start, *md.bounds(options)))
    points, objective, converged = (np.array(field) for field in zip(*runs, strict=True))
    best = objective.argmin(axis=0), np.arange(samples)
    return Minimum(points[best], objective[best], converged[best])


def _lags(options: Options) -> int:
    return 2 * options.order + (_FURTHER_LAGS if options.stationary else 0)


def _residuals(z: Array, options: Options) -> ModelResiduals:
    lags = _lags(options)
    if options.stationary:
        observed = _covariances_with_levels(z, options.order, lags)
    else:
        observed = md.sample_means(partial(autocovariances, count=lags), z, options)

    def at_unit_variance(alpha: Array, b: float) -> Array:
        if options.stationary:
            return np.r_[1, -b * alpha, np.zeros(lags)][:lags]
        return increment_acovf(lags - 1, alpha, b, 1.0)

    def residuals(alpha: Array, b: Array, sigma2: Array, rows: Rows) -> Array:
        # They are linear in b, and proportional to σ², so they are their own derivative in log σ².
        at_0, at_1 = (at_unit_variance(alpha, end) for end in (0, 1))
        by_b = np.outer(at_1 - at_0, sigma2)
        expected = np.outer(at_0, sigma2) + b * by_b
        return md.differences(np.stack([expected, by_b, expected]), observed(alpha, rows))

    return residuals


def _covariances_with_levels(y: Array, order: int, lags: int) -> SampleMeans:
    """Return Cov(X_t, Y_{t−h}) = γ_Y(h) − Σ_j α_j γ_Y(h − j), from each sample's own γ_Y."""
    distances = np.abs(np.arange(lags)[:, None] - np.arange(order + 1))
    table = autocovariances(y, lags)[:, distances]
    return lambda alpha, rows: table[rows] @ np.r_[1, -alpha]


def standard_errors(steps: Array, model: GSB, options: Options) -> Errors:
    """Return those of one sample's estimate. At order 1 the sandwich is the delta method."""
    z, (scale,) = md.standardise(steps[None] - steps.mean(), options)
    point, lags = md.point_of(model, scale, options), _lags(options)
    jacobian = md.jacobian_at(point, _residuals(z, options), options)

    def products(blocks: Array) -> Array:
        blocks = blocks / scale
        if not options.stationary:
            return blocks[:, :1] * blocks
        backwards = blocks[:, ::-1]  # Y_t, Y_{t−1}, ...
        return backwards[:, : model.order + 1] @ np.c_[[1, *np.negative(model.alpha)]] * backwards

    blocks, kernel = reference_blocks(model, len(steps), lags, "y" if options.stationary else "x")
    covariance = sandwich(jacobian, products, blocks, kernel)
    return delta_method(point, covariance / (len(steps) - lags + 1), scale, options)
