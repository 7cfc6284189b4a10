"""The GSB model: its parameters, its theory, simulation and decomposition."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from gsblab._support import limits
from gsblab._support.validation import (
    Array,
    Formula,
    Seed,
    as_coefficients,
    as_count,
    as_generator,
    as_number,
    check_choice,
    check_formula,
)
from gsblab.core import characteristic, covariances, distribution, process
from gsblab.core.process import probability, threshold
from gsblab.dates.series import as_series

# Weights such as ten times 0.1 are meant to add up to 1, and miss it by rounding.
_ROUNDING = 1e-12


@dataclass(frozen=True, init=False, repr=False)
class GSB:
    """The Gaussian Split-BREAK process of order p. Models are immutable.

    Parameters
    ----------
    alpha : array_like
        The weights α_1, ..., α_p, none negative. If they add up to 1, Y is integrated.
    c : float, optional
        The threshold for a squared shock. Give either c or b.
    sigma2 : float
        The variance σ² of the shocks.
    b : float, optional
        The probability P(ε² ≤ c) of a small shock, which makes the next one temporary. The limits
        are allowed: at b = 0 (c = 0) every shock stays, and at b = 1 (c = ∞) none does.

    Notes
    -----
    Equation (2.3) of the paper: with independent N(0, σ²) shocks ε_t and θ_t = 1{ε²_{t−1} ≤ c},

        Y_t − Σ_j α_j Y_{t−j} = X_t = ε_t − Σ_j α_j θ_{t−j} ε_{t−j}.

    Y_t is the level, X_t the increment, and m_t = Y_t − ε_t the martingale mean. It is the shock
    *after* a large one that is permanent.

    Examples
    --------
    >>> GSB(alpha=[1.0], c=1.0, sigma2=1.0)
    GSB(alpha=[1], c=1, sigma2=1)
    >>> round(GSB(b=0.5).c, 4)
    0.4549
    """

    alpha: tuple[float, ...]
    c: float
    sigma2: float
    b: float

    def __init__(
        self,
        alpha: ArrayLike = (1.0,),
        c: float | None = None,
        sigma2: float = 1.0,
        *,
        b: float | None = None,
    ) -> None:
        weights = as_coefficients("alpha", alpha, minimum=1)
        if (weights < 0).any():
            raise ValueError(
                f"alpha must not be negative; got {weights.tolist()}. "
                "For coefficients of either sign, use gsblab.simulate_general."
            )
        sigma2 = as_number("sigma2", sigma2, 0, math.inf)
        if (c is None) == (b is None):
            raise ValueError("Give either the threshold c or the probability b, and not both.")
        if c is None:
            b = as_number("b", b, 0, 1, closed=True)
            c = float(threshold(b, sigma2))
        else:
            c = as_number("c", c, 0, math.inf, closed=True)
            b = float(probability(c, sigma2))
        # The class is frozen, so its own constructor has to go round __setattr__.
        vars(self).update(alpha=tuple(weights.tolist()), c=c, sigma2=sigma2, b=b)

    def __repr__(self) -> str:
        weights = ", ".join(f"{a:.6g}" for a in self.alpha)
        return f"GSB(alpha=[{weights}], c={self.c:.6g}, sigma2={self.sigma2:.6g})"

    @property
    def _parameters(self) -> tuple[Array, float, float]:
        return np.array(self.alpha), self.b, self.sigma2

    @property
    def order(self) -> int:
        """The number of lags, p."""
        return len(self.alpha)

    @property
    def is_stationary(self) -> bool:
        """Whether Σα_j < 1, which for b < 1 is when Y is stationary. The increments always are."""
        return math.fsum(self.alpha) < 1 - _ROUNDING

    @property
    def is_invertible(self) -> bool:
        """Whether the paper's root condition holds: b·Σα_j < 1.

        It decides whether the *mean* of the `inversion_weights` dies away. On any one path they
        reach exactly zero whenever b < 1, after p zero indicators in a row, though they may first
        grow huge. Nor does it decide whether `decompose` forgets a wrong start: see lesson 02.
        """
        return self.b * math.fsum(self.alpha) < 1 - _ROUNDING

    @property
    def stationarity_roots(self) -> NDArray[np.complex128]:
        """The zeros of λ^p − Σα_j λ^(p−j); all are inside the unit circle if Y is stationary."""
        return covariances.roots(np.array(self.alpha))

    @property
    def invertibility_roots(self) -> NDArray[np.complex128]:
        """The zeros of λ^p − bΣα_j λ^(p−j); `is_invertible` asks that all have modulus below 1."""
        return covariances.roots(self.b * np.array(self.alpha))

    def simulate(
        self, n: int, rng: Seed = None, *, start: process.Start = "stationary"
    ) -> pd.DataFrame:
        """Simulate a path together with its hidden truth.

        Parameters
        ----------
        n : int
            The number of steps.
        rng : int or numpy.random.Generator, optional
            The seed. One seed gives the same ε_t/σ whatever the parameters and the start.
        start : {"stationary", "zero"}
            "stationary" draws the past, so that X is stationary from the first row, and Y too
            if it can be; otherwise m starts at 0. "zero" sets the past to zero, as the paper does.

        Returns
        -------
        DataFrame
            The columns y, m, x, eps and theta.

        Notes
        -----
        Equation (2.3) of the paper; the zero start is that of its section 5.1.

        Examples
        --------
        >>> path = GSB(c=1.0).simulate(1500, rng=0)
        >>> list(path), bool(np.allclose(path.y, path.m + path.eps))
        (['y', 'm', 'x', 'eps', 'theta'], True)
        """
        n = as_count("n", n, 1, limits.MAX_SIMULATION_LENGTH)
        check_choice("start", start, process.STARTS)
        alpha, generator = np.array(self.alpha), as_generator(rng)
        eps = process.draw_shocks(n, self.order, self.sigma2, generator, start)
        if start == "stationary" and self.is_stationary:
            columns = process.stationary_path(eps[-n:], alpha, self.c, self.sigma2, generator)
        else:
            columns = process.path(eps, alpha, self.c, skip=len(eps) - n)
        return pd.DataFrame(columns, copy=False)

    def respond(self, shocks: ArrayLike) -> pd.DataFrame:
        """Run the model on shocks of your own, from a zero start.

        Parameters
        ----------
        shocks : array_like
            ε_1, ε_2, ...

        Returns
        -------
        DataFrame
            The columns of `simulate`.

        Notes
        -----
        Equation (2.3) of the paper.

        Examples
        --------
        The large shock 3 passes, and the 0.5 that follows it stays:

        >>> GSB(c=1.0).respond([3.0, 0.5, 0.0, 0.0]).y.tolist()
        [3.0, 0.5, 0.5, 0.5]
        """
        eps = as_series(shocks, min_length=1)
        columns = process.path(eps.to_numpy(), np.array(self.alpha), self.c)
        return pd.DataFrame(columns, index=eps.index)

    def decompose(
        self, y: ArrayLike, *, start: Literal["first", "mean"] | float = "first"
    ) -> pd.DataFrame:
        """Split observed levels into martingale means and shocks.

        Parameters
        ----------
        y : array_like or Series
            The levels, oldest first.
        start : {"first", "mean"} or float
            The first martingale mean: the first value, the mean of the series as in the paper,
            or a number. Earlier means equal it, and earlier shocks are zero.

        Returns
        -------
        DataFrame
            The columns of `simulate`, on the index of y.

        Notes
        -----
        Equation (6.1) of the paper, for any order. The paper also sets ε_1 = 0; here
        ε_1 = y_1 − m_1, so that y = m + ε in every row.

        Examples
        --------
        >>> GSB(c=1.0).decompose([0.0, 3.0, 0.5, 0.25]).m.tolist()
        [0.0, 0.0, 0.0, 0.5]
        """
        series = as_series(y, min_length=1)
        levels = series.to_numpy()
        if isinstance(start, str):
            check_choice("start", start, ("first", "mean"))
            origin = levels[0] if start == "first" else levels.mean()
        else:
            origin = as_number("start", start, -math.inf, math.inf)
        alpha, centred = np.array(self.alpha), levels - origin
        x = centred - process.lagged_sum(centred, alpha)
        if abs(1 - alpha.sum()) > _ROUNDING:  # without a unit root the origin does not cancel
            x[1:] += origin * (1 - alpha.sum())
        eps = process.shocks(x, alpha, self.c)
        if not np.isfinite(eps).all():
            raise ValueError("The recovered shocks overflow: use smaller weights, with b·Σα < 1.")
        theta = process.indicators(eps, self.c).astype(int)
        columns = {"y": levels, "m": levels - eps, "x": x, "eps": eps, "theta": theta}
        return pd.DataFrame(columns, index=series.index)

    def inversion_weights(self, theta: ArrayLike) -> Array:
        """Return the weights in ε_t = Σ_k ω_k(t) X_{t−k}.

        Parameters
        ----------
        theta : array_like
            The indicators up to and including time t, oldest first.

        Returns
        -------
        ndarray
            ω_0(t), ω_1(t), ..., as many as there are indicators.

        Notes
        -----
        Equations (2.8) and (2.9) of the paper.

        Examples
        --------
        >>> GSB(c=1.0).inversion_weights([1, 0, 1, 1, 0]).tolist()
        [1.0, 1.0, 1.0, 0.0, 0.0]
        """
        values = as_series(theta, min_length=1).to_numpy()
        if not np.isin(values, (0, 1)).all():
            raise ValueError("theta must hold only 0 and 1: pass the theta column of a path.")
        return covariances.inversion_weights(values, np.array(self.alpha))

    def acovf(self, max_lag: int) -> Array:
        """Return the autocovariances of the increments X.

        Parameters
        ----------
        max_lag : int
            The last lag.

        Returns
        -------
        ndarray
            The values at lags 0, ..., max_lag, by equation (2.7) of the paper.

        Examples
        --------
        >>> GSB(b=0.5).acovf(2).tolist()
        [1.5, -0.5, 0.0]
        """
        max_lag = as_count("max_lag", max_lag, 0, limits.MAX_SERIES_LENGTH)
        return covariances.increment_acovf(max_lag, *self._parameters)

    def level_acovf(self, max_lag: int, formula: Formula = "exact") -> Array:
        """Return the autocovariances of a stationary level Y.

        Parameters
        ----------
        max_lag : int
            The last lag.
        formula : {"exact", "paper"}
            "paper" solves the recurrence printed in section 2, which is not the process's.

        Returns
        -------
        ndarray
            The values at lags 0, ..., max_lag.

        Notes
        -----
        γ_Y(h) = σ²[(1 − b) Σ_j ψ_j ψ_{j+h} + b·1{h = 0}], with ψ the impulse response of 1/A(L).

        Examples
        --------
        >>> print(GSB([0.5, 0.3], c=1.0).level_acovf(2).round(4))
        [1.3946 0.5085 0.4678]
        """
        max_lag = as_count("max_lag", max_lag, 0, limits.MAX_SERIES_LENGTH)
        check_formula(formula)
        if not self.is_stationary:
            raise ValueError(
                "Y is not stationary, so it has no autocovariances: "
                "make the sum of alpha less than 1, or use acovf for the increments."
            )
        return covariances.level_acovf(max_lag, *self._parameters, formula)

    def cf(self, u: ArrayLike, formula: Formula = "exact") -> Array:
        """Evaluate the characteristic function of a block of ℓ consecutive increments.

        Parameters
        ----------
        u : array_like, shape (..., ℓ)
            The arguments. For many values of the CF of one increment, pass ``u[:, None]``.
        formula : {"exact", "paper"}
            "paper" is equation (3.2) as printed. It is exact for one increment, ℓ = 1, if no two
            neighbouring weights α_j are both positive, as at order 1. In general it is not.

        Returns
        -------
        ndarray, shape (...)
            E cos(u'X), the CF of equation (3.1), which is real.

        Notes
        -----
        The exact CF is a product of 2×2 matrices: see `gsblab.core.characteristic`.

        Examples
        --------
        >>> model = GSB(c=1.0)
        >>> print(f"{model.cf([1, 1]):.6f} {model.cf([1, 1], formula='paper'):.6f}")
        0.416540 0.388221
        """
        return characteristic.cf(u, *self._parameters, formula)

    def moment(self, n: int, formula: Formula = "exact") -> float:
        """Return the moment E Xⁿ of an increment.

        Parameters
        ----------
        n : int
            The order of the moment.
        formula : {"exact", "paper"}
            "paper" agrees with the recurrence of section 3, which is exact if no two neighbouring
            weights α_j are both positive, as at order 1.

        Returns
        -------
        float
            A coefficient in the power series of `cf`.

        Examples
        --------
        >>> round(GSB([0.6, 0.4], c=1.0).moment(4), 6)
        5.494744
        """
        return distribution.moment(n, *self._parameters, formula)

    def kurtosis(self, formula: Formula = "exact") -> float:
        """Return the kurtosis E X⁴ / (E X²)² of an increment; a normal variable has 3.

        Parameters
        ----------
        formula : {"exact", "paper"}
            As in `moment`. The printed kurtosis is never below 3, and by (3.8) equals 3 only where
            b is 0 or 1, or every α_j is 0. Above order 1 the exact one can be lower.

        Returns
        -------
        float

        Examples
        --------
        >>> round(GSB([0.5, 0.5], c=1.0).kurtosis(), 4)
        2.9763
        """
        standard = GSB(self.alpha, b=self.b)
        return standard.moment(4, formula) / standard.moment(2, formula) ** 2

    def pdf(self, x: ArrayLike, formula: Formula = "exact") -> Array:
        """Evaluate the density of an increment.

        Parameters
        ----------
        x : array_like
            The points.
        formula : {"exact", "paper"}
            "paper" is the convolution of section 3, which is exact if no two neighbouring weights
            α_j are both positive, as at order 1.

        Returns
        -------
        ndarray

        Notes
        -----
        For p = 1 this is the mixture (1 − b) N(0, σ²) + b N(0, (1 + α²)σ²). Higher orders invert
        `cf`, with an absolute error near 1e-15/σ, so their far tails read as zero.

        Examples
        --------
        >>> print(f"{GSB(c=1.0).pdf(0.0):.4f}")
        0.3192
        """
        return distribution.distribution(x, *self._parameters, formula, cumulative=False)

    def cdf(self, x: ArrayLike, formula: Formula = "exact") -> Array:
        """Evaluate the distribution function of an increment.

        Parameters
        ----------
        x, formula
            As in `pdf`, which also gives the source and the method.

        Returns
        -------
        ndarray

        Examples
        --------
        >>> print(f"{GSB([0.6, 0.4], c=1.0).cdf(0.0):.4f}")
        0.5000
        """
        return distribution.distribution(x, *self._parameters, formula, cumulative=True)
