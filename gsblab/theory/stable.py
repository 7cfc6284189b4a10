"""The stable laws, which have a simple characteristic function and no simple density."""

import numpy as np
from numpy.typing import NDArray
from scipy.special import exprel

from gsblab.validation import Array


def stable_cf(
    u: Array, alpha: float, beta: float, scale: float, loc: float
) -> NDArray[np.complex128]:
    """Return the CF in Nolan's S0 form. With t = |scale·u|, its log is as follows.

    −t^α [1 + iβ sign(u) tan(πα/2) (t^{1−α} − 1)] + i·loc·u
    """
    t, excess = np.abs(scale * u), alpha - 1
    log_t = np.log(np.where(t > 0, t, 1))
    # At α = 1 the tangent is infinite and the bracket zero. Written so, their product is smooth.
    skew = (
        2
        / np.pi
        * log_t
        * exprel(-excess * log_t)
        * np.cos(np.pi * excess / 2)
        / np.sinc(excess / 2)
    )
    return np.exp(-(t**alpha) * (1 + 1j * beta * np.sign(u) * skew) + 1j * loc * u)
