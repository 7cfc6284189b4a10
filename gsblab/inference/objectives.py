"""The functions that the estimators optimise, for drawing them or fitting by hand."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from gsblab._support.validation import Array, as_coefficients, as_finite, as_floats
from gsblab.core import ecf
from gsblab.core.minimum_distance import FIRST_ROW, chunks, standardise
from gsblab.core.quadrature import folded_cubature
from gsblab.inference.estimators import checked_data, checked_options
from gsblab.inference.likelihood import log_likelihood, sum_of_squares


def ecf_objective(y: ArrayLike, **options: Any) -> Callable[..., Array]:
    """Return S_T, the function that the ECF estimator minimises on a series.

    Parameters
    ----------
    y : array_like
        The series.
    **options
        As in `fit`: increments, order, k, formula, standardize, n, m, block and stationary.

    Returns
    -------
    callable
        ``S(b, sigma2, alpha=(1.0,))``. b and sigma2 broadcast; sigma2 is in the data's units.

    Notes
    -----
    Equation (4.1) of the paper, by the cubature of its section 5.2.

    Examples
    --------
    >>> import gsblab as gsb
    >>> S = ecf_objective(gsb.GSB(b=0.7).simulate(1500, rng=0).y)
    >>> bool(S(0.7, 1.0) < S(0.2, 1.0))
    True
    """
    settings = checked_options(**options)
    if (settings.method, settings.weights) != ("ecf", "paper"):
        raise ValueError(
            "S_T belongs to method='ecf' and its own weight: leave method and weights out."
        )
    _, steps = checked_data(y, settings)
    z, scale = standardise(steps[None], settings)
    nodes, masses = folded_cubature(settings.block_length, settings.k, settings.n, settings.m)
    residuals = ecf.weighted_residuals(ecf.ecf_at(nodes, z, settings), nodes, masses, settings)

    def objective(b: ArrayLike, sigma2: ArrayLike, alpha: ArrayLike = (1.0,)) -> Array:
        bs, variances = np.broadcast_arrays(as_finite("b", b), as_finite("sigma2", sigma2))
        if ((bs < 0) | (bs > 1) | (variances <= 0)).any():
            raise ValueError("b must lie in [0, 1] and sigma2 must be positive: bound the search.")
        weights = _as_weights(alpha, settings.stationary)
        if len(weights) != settings.order:
            raise ValueError(f"alpha must have one weight for each lag: order is {settings.order}.")
        all_b, all_sigma2 = bs.ravel(), variances.ravel() / scale**2
        sums = np.empty(bs.size)
        for chunk in chunks(bs.size, 8 * len(nodes)):  # the CF holds several arrays of this size
            values = residuals(weights, all_b[chunk], all_sigma2[chunk], FIRST_ROW)[:, 0]
            sums[chunk] = np.sum(values**2, axis=1)
        return sums.reshape(bs.shape)[()]

    return objective


def profile_loglikelihood(
    y: ArrayLike, c: ArrayLike, *, alpha: ArrayLike = (1.0,), increments: bool = False
) -> Array:
    """Evaluate the conditional log-likelihood at each threshold, with σ² at its best value.

    Parameters
    ----------
    y : array_like
        The series.
    c : array_like
        The thresholds.
    alpha : array_like
        One or two weights that add up to 1.
    increments : bool
        As in `fit`.

    Returns
    -------
    ndarray
        One value for each c.

    Notes
    -----
    −(T/2)(1 + log(2π Σ ε_t²/T)), with the T shocks recovered by equation (6.1) of the paper.

    Examples
    --------
    >>> import gsblab as gsb
    >>> y = gsb.GSB(c=1.0).simulate(1500, rng=0).y
    >>> int(profile_loglikelihood(y, [0.5, 1.0, 2.0]).argmax())
    1
    """
    weights, thresholds = _as_weights(alpha), as_floats("c", c)
    if not (thresholds >= 0).all():
        raise ValueError("c has negative or NaN values: pass thresholds from 0 up.")
    options = checked_options(method="likelihood", order=len(weights), increments=increments)
    _, steps = checked_data(y, options)
    alpha2 = weights[1] if len(weights) == 2 else None
    squares = sum_of_squares(steps[None], thresholds.reshape(1, -1), alpha2, options)
    return log_likelihood(squares, len(steps)).reshape(thresholds.shape)[()]


def _as_weights(alpha: ArrayLike, stationary: bool = False) -> Array:
    weights = as_coefficients("alpha", alpha, minimum=1)
    if (weights < 0).any() or not (0 if stationary else 1 - 1e-9) <= weights.sum() <= 1 + 1e-9:
        total = "at most 1" if stationary else "1"
        raise ValueError(
            f"alpha must be non-negative and add up to {total}; got {weights.tolist()}."
        )
    return weights
