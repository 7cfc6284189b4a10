"""Second-order theory: roots, covariances, and the weights that invert the increments."""

import numpy as np
from numpy.typing import NDArray

from gsblab._support.validation import Array, Formula


def roots(coefficients: Array) -> NDArray[np.complex128]:
    """Return the zeros of λ^p − Σ_j coefficients_j λ^(p−j), largest in modulus first."""
    zeros = np.roots(np.r_[1.0, -coefficients]).astype(complex)
    return zeros[np.argsort(-np.abs(zeros), kind="stable")]


def increment_acovf(max_lag: int, alpha: Array, b: float, sigma2: float) -> Array:
    """Return γ_X(0), ..., γ_X(max_lag), equation (2.7) of the paper.

    It is b times the covariance of the linear MA(p), plus 1 − b times that of white noise.
    """
    polynomial = np.r_[1.0, -alpha]
    covariances = b * np.correlate(polynomial, polynomial, "full")[len(alpha) :]
    covariances[0] += 1 - b
    return sigma2 * np.r_[covariances, np.zeros(max_lag)][: max_lag + 1]


def level_acovf(max_lag: int, alpha: Array, b: float, sigma2: float, formula: Formula) -> Array:
    """Return γ_Y(0), ..., γ_Y(max_lag) for a stationary Y.

    They solve γ(h) − Σ_j α_j γ(h − j) = σ² f(h). Multiplying the model by Y_{t−h} gives f(0) = 1
    and f(h) = −bα_h. For h ≥ 1 the paper has f(h) = −b(ψ_h − α_h), where ψ is the impulse response
    of 1/A(L); its s(h) is bσ²ψ_h.
    """
    from scipy.signal import lfilter, lfiltic, unit_impulse  # slow to import, seldom needed

    order = len(alpha)
    polynomial = np.r_[1.0, -alpha]
    padded = np.r_[0.0, alpha, np.zeros(max_lag + 1)]
    impulse = unit_impulse(len(padded))
    if formula == "exact":
        forcing = impulse - b * padded
    else:
        forcing = impulse - b * (lfilter([1.0], polynomial, impulse) - impulse - padded)

    # Lags 0 to p are a linear system, as in the Yule-Walker equations. Later ones follow in turn.
    lags = np.arange(order + 1)
    system = np.zeros((order + 1, order + 1))
    np.add.at(system, (lags[:, None], np.abs(lags[:, None] - lags)), polynomial)
    head = np.linalg.solve(system, forcing[: order + 1])
    state = lfiltic([1.0], polynomial, head[::-1])
    tail, _ = lfilter([1.0], polynomial, forcing[order + 1 :], zi=state)
    return sigma2 * np.r_[head, tail][: max_lag + 1]


def long_run_variance(alpha: Array, b: float, sigma2: float) -> float:
    """Return Σ_h γ_Y(h) over all lags, which is T times the variance of a stationary Y's mean."""
    return float(sigma2 * (b + (1 - b) / (1 - alpha.sum()) ** 2))


def inversion_weights(theta: Array, alpha: Array) -> Array:
    """Return the ω_k(t) of ε_t = Σ_k ω_k(t) X_{t−k}, equations (2.8) and (2.9) of the paper.

    The indicators end at time t.
    """
    weights = np.ones(len(theta))
    for k in range(1, len(theta)):
        recent = weights[max(0, k - len(alpha)) : k][::-1]
        weights[k] = theta[-1 - k] * (alpha[: len(recent)] @ recent)
    return weights
