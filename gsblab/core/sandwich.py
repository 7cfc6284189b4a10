"""The standard errors of a minimum-distance estimate: theorem 4.1, and the delta method."""

from collections.abc import Callable

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from gsblab._support.validation import Array, NoStandardError
from gsblab.core.minimum_distance import STEP, alpha_from, chunks
from gsblab.core.model import GSB
from gsblab.core.options import Options
from gsblab.core.process import threshold

# From blocks, (blocks, ℓ), to their features, (blocks, features).
Features = Callable[[Array], Array]
Errors = tuple[Array, Array]  # the standard errors, and the estimates' correlations

_REFERENCE_LENGTH = 20_000  # a path this long measures a standard error to about 2%


def sandwich(jacobian: Array, features: Features, blocks: Array, kernel: Array) -> Array:
    """Return V⁻¹WV⁻¹, which is T times the covariance of an estimate: theorem 4.1 of the paper.

    D, the `jacobian`, holds the residuals' derivatives: (parameters, features). The gradient of
    the objective, (4.3), is −2 times the mean of the scores K_t = D (f_t − E f_t), where f_t are
    block t's features, weighted as the residuals are. Its Hessian, (4.4), tends to 2V with V = DD',
    by (4.5) and (4.6). So the estimate's error is nearly the mean of the influence function
    V⁻¹K_t, whose long-run covariance is V⁻¹WV⁻¹, if W is that of K_t. `kernel` holds the weight of
    each lag in that covariance.
    """
    influence = project(features, blocks, jacobian.T @ inverse_curvature(jacobian))
    return long_run_covariance(lambda rows: rows, influence, influence.mean(axis=0), kernel)


def inverse_curvature(jacobian: Array) -> Array:
    """Return V⁻¹, where V = DD'."""
    curvature = jacobian @ jacobian.T
    is_finite = np.isfinite(curvature).all()
    if not is_finite or np.linalg.eigvalsh(curvature)[0] <= 1e-12 * np.trace(curvature):
        raise NoStandardError("the objective is flat in some direction at the estimate")
    return np.asarray(np.linalg.inv(curvature), dtype=float)


def long_run_covariance(features: Features, blocks: Array, mean: Array, kernel: Array) -> Array:
    """Return Γ_0 + Σ_h kernel_h (Γ_h + Γ_h'), where Γ_h is the features' covariance at lag h."""
    total = np.zeros((len(mean), len(mean)))  # will be Γ_0/2 + Σ_h kernel_h Γ_h, times the count
    for chunk in chunks(len(blocks), len(mean)):
        # A chunk is read with the few blocks after it, which its last ones are paired with.
        centred = features(blocks[chunk.start : chunk.stop + len(kernel)]) - mean
        later = centred / 2
        for lag, weight in enumerate(kernel, start=1):
            later[:-lag] += weight * centred[lag:]
        length = chunk.stop - chunk.start
        total += centred[:length].T @ later[:length]
    return (total + total.T) / len(blocks)


def project(features: Features, blocks: Array, directions: Array) -> Array:
    """Return features(blocks) @ directions, without ever holding all of the features."""
    parts = chunks(len(blocks), len(directions))
    return np.vstack([features(blocks[chunk]) @ directions for chunk in parts])


def reference_blocks(
    model: GSB, length: int, block_length: int, column: str = "x"
) -> tuple[Array, Array]:
    """Return blocks of the fitted model on which to measure W, and the kernel for them.

    The path is long, and the same on every call. From a hundred values of the sample itself, a
    standard error can be out by a factor of three. Features more than ℓ + p apart are uncorrelated,
    so W is a finite sum.
    """
    path = model.simulate(max(length, _REFERENCE_LENGTH), rng=0)[column].to_numpy()
    return sliding_window_view(path, block_length), np.ones(block_length + model.order)


def delta_method(point: Array, covariance: Array, scale: float, options: Options) -> Errors:
    """Turn a point's covariance into the errors of b, c, σ² and α, in the data's units.

    The scale is treated as fixed. That is right to first order: dividing by any constant only
    changes the weights, and the estimator is consistent for all of them.
    """

    def parameters(point: Array) -> Array:
        b, sigma2 = point[0], np.exp(point[1])
        alpha = alpha_from(point[2:], options) if options.free_weights else np.zeros(0)
        return np.r_[b, threshold(b, sigma2), sigma2, alpha]

    steps = STEP * np.eye(len(point))
    gradient = np.array([parameters(point + h) - parameters(point - h) for h in steps]) / (2 * STEP)
    spread = gradient.T @ covariance @ gradient
    if (np.diag(spread) <= 0).any():
        raise NoStandardError("the long-run variance is too near zero to measure")
    errors = np.sqrt(np.diag(spread))
    correlation = spread / np.outer(errors, errors)
    errors[1:3] *= scale**2  # c and σ² have units
    return errors, correlation
