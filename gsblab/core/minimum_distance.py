"""What the method of moments and the ECF method share: both are minimum-distance estimators.

Each takes some features of a block of increments (products, or cosines), and compares their means
in the sample with their expectations under the model. The weighted differences are the residuals,
and the estimate minimises their sum of squares.

This file states that problem for a batch of samples, in which `rows` numbers those that are still
being searched.
"""

from collections.abc import Callable, Iterator

import numpy as np
from numpy.typing import NDArray

from gsblab._support.optimize import Minimum, Residuals
from gsblab._support.validation import Array
from gsblab.core.model import GSB
from gsblab.core.options import Estimates, Options
from gsblab.core.process import threshold

Rows = NDArray[np.intp]
# From (α, rows) to the features' means in those samples, (rows, features).
SampleMeans = Callable[[Array, Rows], Array]
# From (α, b, σ², rows) to the residuals and their derivatives in b and log σ², (rows, 3, features).
# The samples share α, and each has its own b and σ².
ModelResiduals = Callable[[Array, Array, Array, Rows], Array]

FIRST_ROW = np.array([0])
_MARGIN = 1e-6  # b stays this far inside [0, 1], where the derivatives exist
STEP = 1e-7  # of a finite difference: about the root of the rounding error
_VALUES_AT_ONCE = 2**18  # 2 MB


def standardise(steps: Array, options: Options) -> tuple[Array, Array]:
    """Return each sample over its scale, and the scales."""
    changes = np.diff(steps) if options.stationary else steps  # which are about as large as X
    scale = changes.std(axis=1) if options.standardize else np.ones(len(steps))
    return steps / scale[:, None], scale


def sample_means(means: Callable[[Array], Array], steps: Array, options: Options) -> SampleMeans:
    """Apply `means` to the increments: once if they are known, and otherwise for each α."""
    if options.increments or not options.free_weights:
        known = means(steps)
        return lambda alpha, rows: known[rows]
    return lambda alpha, rows: means(options.increments_at(steps[rows], alpha))


def differences(expected: Array, observed: Array) -> Array:
    """Subtract (rows, features) from the values in (3, features, rows): (rows, 3, features)."""
    values = np.ascontiguousarray(expected.transpose(2, 0, 1))
    values[:, 0] -= observed  # the derivatives are those of the expectation alone
    return values


# The search runs over points (b, log σ², s_1, ..., s_{p−1}); at order 1, just (b, log σ²). Each s_j
# in [0, 1] is the share that α_j takes of what the earlier weights left (stick-breaking), so that
# simple bounds keep the weights non-negative with a sum of 1. A stationary process has an s_p too,
# and what that leaves is not used.


def bounds(options: Options) -> tuple[Array, Array]:
    """Return the lowest and the highest point."""
    lower = np.r_[_MARGIN, -500, np.zeros(options.free_weights)]
    upper = np.r_[1 - _MARGIN, 500, np.ones(options.free_weights)]
    return lower, upper


def to_points(b: Array, sigma2: Array, alpha: Array, options: Options) -> Array:
    """Return a point for each row of alpha."""
    remaining = 1 - np.cumsum(alpha, axis=1) + alpha
    shares = (alpha / np.maximum(remaining, 1e-300)).clip(max=1)
    return np.column_stack([b, np.log(sigma2), shares[:, : options.free_weights]])


def point_of(model: GSB, scale: float, options: Options) -> Array:
    """Return the point of one model, for data that have been divided by a scale."""
    sigma2 = model.sigma2 / scale**2
    return to_points(np.array([model.b]), np.array([sigma2]), np.array([model.alpha]), options)[0]


def alpha_from(shares: Array, options: Options) -> Array:
    """Return the weights that some shares stand for."""
    ones = np.ones((*shares.shape[:-1], 1))
    remaining = np.cumprod(np.concatenate([ones, 1 - shares], axis=-1), axis=-1)
    return (remaining * np.concatenate([shares, ones], axis=-1))[..., : options.order]


def on_points(residuals: ModelResiduals, options: Options) -> Residuals:
    """Restate the residuals as the optimiser takes them, with a derivative in each coordinate."""

    def at_points(points: Array, rows: Rows) -> Array:
        b, sigma2, shares = points[:, 0], np.exp(points[:, 1]), points[:, 2:]
        if not options.free_weights:
            return residuals(np.ones(1), b, sigma2, rows)
        # Each sample has its own α, and the derivatives in the shares are finite differences.
        values = []
        for i in range(len(rows)):
            sample = b[[i]], sigma2[[i]], rows[[i]]
            here = residuals(alpha_from(shares[i], options), *sample)[0]
            by_share = []
            for step in STEP * np.eye(shares.shape[1]):
                there = residuals(alpha_from(shares[i] + step, options), *sample)[0]
                by_share.append((there[0] - here[0]) / STEP)
            values.append([*here, *by_share])
        return np.array(values)

    return at_points


def jacobian_at(point: Array, residuals: ModelResiduals, options: Options) -> Array:
    """Return the derivatives of one sample's residuals, (parameters, features)."""
    values_then_derivatives = on_points(residuals, options)(point[None], FIRST_ROW)[0]
    return values_then_derivatives[1:]


def to_estimates(minimum: Minimum, scale: Array, options: Options) -> Estimates:
    """Return the parameters at the minima, in the data's own units."""
    points = minimum.point
    b = _rounded_at_bounds(points[:, 0])
    alpha = alpha_from(_rounded_at_bounds(points[:, 2:]), options)
    sigma2 = np.exp(points[:, 1]) * scale**2
    return Estimates(b, threshold(b, sigma2), sigma2, alpha, minimum.objective, minimum.converged)


def _rounded_at_bounds(shares: Array) -> Array:
    """Report a number that has all but reached 0 or 1 as 0 or 1."""
    return np.where(np.abs(shares - 0.5) > 0.5 - 10 * _MARGIN, shares.round(), shares)


def chunks(count: int, width: int) -> Iterator[slice]:
    """Cut `count` rows of `width` numbers into runs that need little memory."""
    size = max(1, _VALUES_AT_ONCE // width)
    return (slice(first, first + size) for first in range(0, count, size))
