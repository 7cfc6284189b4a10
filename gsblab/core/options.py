"""What every estimator of the GSB process is given, and what it returns.

A Monte Carlo study needs thousands of fits, so an estimator works on a batch: `steps` has the shape
(samples, T), and `gsblab.fit` passes a batch of one. The steps are the differences of the series,
which at order 1 are its increments X. For a stationary process they are the centred levels.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from gsblab._support.validation import Array, Formula


@dataclass(frozen=True)
class Options:
    """The arguments of `gsblab.fit`, which documents them."""

    method: str = "ecf"
    order: int = 1
    increments: bool = False  # whether the data are X, and not Y
    k: float = 2  # the weight function is g(u) = exp(−k|u|²/2)
    formula: Formula = "exact"
    standardize: bool = True
    optimizer: str = "gauss-newton"
    n: int = 5  # the cubature's radii
    m: int = 4  # and its angles in each quadrant
    weights: str = "paper"  # g; or "optimal", which is `gsblab.inference.optimal`
    block: int | None = None  # ℓ, if not the default
    noise: bool = False  # whether Y is seen through noise, which is `gsblab.inference.noise`
    stationary: bool = False  # whether the weights add up to less than 1, and Y has a mean

    @property
    def free_weights(self) -> int:
        """How many weights are estimated. In an integrated process the others fix the last."""
        return self.order if self.stationary else self.order - 1

    @property
    def block_length(self) -> int:
        """ℓ, the number of increments whose joint CF is matched. The paper's is p + 1.

        Blocks of that length identify free weights only weakly, so those get one more.
        """
        return self.block or self.order + (3 if self.weights == "optimal" else 1 + self.stationary)

    def steps(self, series: Array) -> Array:
        """Return what the estimators work on, along the last axis."""
        if self.stationary:
            return series - series.mean(axis=-1, keepdims=True)
        return series if self.increments else np.diff(series)

    def increments_at(self, steps: Array, alpha: Array) -> Array:
        """Return X = A(L)Y along the last axis.

        For weights that add up to 1, A(L) = (1 − L)(1 + Σ_i τ_i L^i) with τ_i = Σ_{j>i} α_j, so
        the level drops out.
        """
        x = steps
        for lag in range(1, 1 if self.increments else len(alpha) + self.stationary):
            x = x.copy()
            weight = -alpha[lag - 1] if self.stationary else sum(alpha[lag:])
            x[..., lag:] += weight * steps[..., :-lag]
        return x


@dataclass(frozen=True)
class Estimates:
    """What an estimator returns: an entry for each sample, and in `alpha` a row for each."""

    b: Array
    c: Array
    sigma2: Array
    alpha: Array
    objective: Array
    converged: NDArray[np.bool_]
    df: NDArray[np.intp] | None = None  # its degrees of freedom, if the objective is a χ² statistic
    mean: Array | None = None  # of a stationary process

    @property
    def at_boundary(self) -> NDArray[np.bool_]:
        """Whether b is 0 or 1, a weight is 0, or free weights add up to 1."""
        has_unit_root = (self.mean is not None) & (self.alpha.sum(axis=1) > 1 - 1e-9)
        return (self.b == 0) | (self.b == 1) | (self.alpha == 0).any(axis=1) | has_unit_root


def name_parameters(
    b: ArrayLike, c: ArrayLike, sigma2: ArrayLike, alpha: ArrayLike, mean: ArrayLike | None = None
) -> dict:
    """Label the parameters. The single weight of an integrated process is not one: it is 1."""
    named = {"b": b, "c": c, "sigma2": sigma2}
    weights = np.transpose(alpha)
    if len(weights) > 1 or mean is not None:
        named |= {f"alpha{j}": weight for j, weight in enumerate(weights, start=1)}
    return named if mean is None else named | {"mean": mean}
