"""Filon's method for ∫ f(u) exp(−iux) du: interpolate f, and integrate the oscillation exactly.

An ordinary rule needs more nodes as x grows. This one has the same nodes for every x, and an error
that does not grow with it, which is what a heavy tail needs (Iserles and Nørsett, 2005).
"""

from dataclasses import dataclass
from functools import cache, cached_property

import numpy as np
from numpy.polynomial import legendre

from gsblab._support.validation import Array
from gsblab.any_cf.model import Complex

_ORDER = 32  # Gauss-Legendre nodes on a panel: they interpolate 1/u on [a, 4a] to 14 digits
_SLOW = 18  # up to this many radians in half a panel, Gauss's rule is itself exact to rounding
_NODES, _WEIGHTS = legendre.leggauss(_ORDER)  # on [−1, 1]
# From values at the nodes to Legendre coefficients, and from those to the derivative's.
_TO_COEFFICIENTS = np.linalg.inv(legendre.legvander(_NODES, _ORDER - 1))
_DERIVATIVE = np.vstack([legendre.legder(np.eye(_ORDER)), np.zeros(_ORDER)])


def panel_nodes(low: float, high: float) -> Array:
    """Return the Gauss-Legendre nodes of an interval."""
    return (low + high) / 2 + (high - low) / 2 * _NODES


@dataclass(frozen=True)
class Panel:
    """Some functions f(u) = exp(i·centre·u) g(u) on an interval, where each g is a polynomial.

    `values` has each g at the interval's nodes: (nodes, functions).
    """

    low: float
    high: float
    centre: float
    values: Complex

    @cached_property
    def coefficients(self) -> Complex:
        """The Legendre coefficients of each g. The last few measure the error of interpolation."""
        return _TO_COEFFICIENTS @ self.values

    def best_centre(self) -> float:
        """Return the mean slope of the first function's phase: the centre that suits it best."""
        g = self.coefficients[:, 0] / (np.abs(self.values[:, 0]).max() + 1e-300)
        weighted = g / (2 * np.arange(_ORDER) + 1)  # the polynomials are orthogonal
        slope = np.vdot(weighted, _DERIVATIVE @ g).imag / (np.vdot(weighted, g).real or 1)
        return float(self.centre + slope * 2 / (self.high - self.low))

    def integrals(self, x: Array) -> Complex:
        """Return ∫ f(u) exp(−iux) du over the interval: (len(x), functions)."""
        half, offset = (self.high - self.low) / 2, x - self.centre
        is_slow = np.abs(offset) * half <= _SLOW
        result = np.empty((len(x), self.values.shape[1]), dtype=complex)
        if is_slow.any():
            # The nodes come in pairs ±t, whose waves are conjugate.
            waves = np.exp(-1j * np.outer(offset[is_slow] * half, _NODES[: _ORDER // 2]))
            left, right = np.split(_WEIGHTS[:, None] * self.values, 2)
            sums = waves @ left + waves.conj() @ right[::-1]
            result[is_slow] = sums * np.exp(-1j * offset[is_slow, None] * (self.low + half))
        if not is_slow.all():
            # Integration by parts ends, as g is a polynomial. Two panels that meet must round the
            # phase at their common end alike, or their terms would not cancel.
            fast = ~is_slow
            powers = np.vander(1 / (1j * offset[fast] * half), _ORDER + 1, increasing=True)[:, 1:]
            at_low, at_high = (
                powers @ derivatives * np.exp(-1j * x[fast, None] * end)
                for end, derivatives in self._ends
            )
            result[fast] = at_low - at_high
        result *= half
        return result

    @cached_property
    def _ends(self) -> list[tuple[float, Complex]]:
        """Each end, with every derivative of g there, times exp(i·centre·u)."""
        at_ends = zip((self.low, self.high), _derivatives_at_ends(), strict=True)
        return [(u, d @ self.coefficients * np.exp(1j * self.centre * u)) for u, d in at_ends]


@cache
def _derivatives_at_ends() -> tuple[Array, Array]:
    """Return the k-th derivative of the n-th Legendre polynomial at −1 and at 1, by (k, n)."""
    k, n = np.indices((_ORDER, _ORDER))
    ratios = np.where(k == 0, 1, (n + k) * (n - k + 1) / np.maximum(2 * k, 1))
    at_one = np.cumprod(ratios, axis=0).astype(float)
    return at_one * (-1.0) ** (n + k), at_one
