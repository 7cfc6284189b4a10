"""The Gaussian-sum filter for the GSB process of order 1, seen through noise.

    Y_t = m_t + ε_t + η_t,        m_{t+1} − μ = α (m_t + q_t ε_t − μ),        q_t = 1{ε²_{t−1} > c}

The noise η is N(0, τ²). It hides the shocks, so the filter keeps several accounts of the past, its
components. Each has a weight and a normal law for m_t. They are indexed by q_t and by a class of
dates for the last break. The classes double in width with their age, so there are about
1.5 log₂ t of them. An array has the shape (q, classes, models), with the youngest class first.

There are two approximations. A component that has been split by the size of the shock is taken as
normal again, and the components that fall into one class are merged.

References
----------
Harrison and Stevens, J. R. Statist. Soc. B 38 (1976). The classes are those of the exponential
histogram of Datar, Gionis, Indyk and Motwani, SIAM J. Computing 31 (2002).
"""

from collections.abc import Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy.special import ndtr

from gsblab._support.validation import Array
from gsblab.core.process import probability

Classes = tuple[tuple[int, int], ...]  # the first date of each, and its width

Q = np.array([0.0, 1.0])[:, None, None]
SIDES = np.array([-1.0, 1.0])[:, None, None, None]
FLOOR = 1e-12  # under the level's variance, over that of one value
_DIFFUSE = 1e8  # the variance of the first level, likewise
_GAP = 1e30  # and the variance of the noise in a missing value
_NEGLIGIBLE = 1e-10  # a weight below which the oldest classes are dropped
_FAR = 15  # standard deviations, beyond which a tail is cut off: underflow is slow

# Computing Φ would take half of the time, so it is looked up. That moves log L by about 0.01.
_GRID_STEP = 2**-10
_Z = np.arange(-_FAR, _FAR + _GRID_STEP, _GRID_STEP)
_CDF, _PDF = ndtr(_Z), np.exp(-(_Z**2) / 2) / np.sqrt(2 * np.pi)


class Models(NamedTuple):
    """The parameters, with an entry for each model. With α = 1, μ plays no part."""

    c: Array
    sigma2: Array
    tau2: Array
    alpha: Array
    mean: Array


class Mixture(NamedTuple):
    """The components before the value at time t: their weights, and their laws of the level."""

    weight: Array
    mean: Array
    variance: Array
    t: int
    classes: Classes


class Update(NamedTuple):
    """The components after one value. In each, m + qε and the shock ε are jointly normal."""

    loglikelihood: Array  # of this value, given the earlier ones
    weight: Array
    origin: float  # from which the level is measured, so that its square keeps its digits
    level: Array  # the mean of m + qε
    variance: Array
    shock: Array
    shock_variance: Array
    covariance: Array


def start(y: Array, models: Models) -> Mixture:
    """Return the stationary laws of q and of the level. An integrated level is unknown."""
    c, sigma2, tau2, alpha, mean = models
    b, is_integrated, shape = probability(c, sigma2), alpha == 1, (2, 1, len(c))
    stationary = alpha**2 * (1 - b) * sigma2 / (1 - alpha**2 + is_integrated)
    variance = (sigma2 + tau2) * np.where(is_integrated, _DIFFUSE, FLOOR) + stationary
    mean = np.where(is_integrated, y[~np.isnan(y)][0], mean)
    weight = np.array([[b], [1 - b]])
    return Mixture(weight, np.full(shape, mean), np.full(shape, variance), 0, ((-1, 1),))


def update(now: Mixture, y: float, models: Models) -> Update:
    """Take in one value, by Kalman's formulas in each component. A gap is noise without limit."""
    sigma2, is_gap = models.sigma2, y != y
    if is_gap:
        y = float(now.mean[0, 0, 0])
    # The error e is what the level keeps plus what passes, and has the variance S.
    kept = now.variance + Q * sigma2
    passing = (1 - Q) * sigma2 + (_GAP * sigma2 if is_gap else models.tau2)
    e, precision = y - now.mean, 1 / (kept + passing)

    # Multiply each weight by the normal density of e.
    squares = e * e * precision
    least = squares.min(axis=(0, 1))
    density = np.sqrt(precision) * np.exp(np.maximum((least - squares) / 2, -300))
    weight = (now.weight + 1e-100) * density
    total = weight.sum(axis=(0, 1))
    loglikelihood = 0 * total if is_gap else np.log(total / np.sqrt(2 * np.pi)) - least / 2

    passes, of_shock = passing * precision, sigma2 * precision  # as shares of e
    shock_law = of_shock * e, sigma2 * (1 - of_shock), sigma2 * (passes + (Q - 1))
    return Update(loglikelihood, weight / total, y, -passes * e, kept * passes, *shock_law)


def predict(seen: Update, now: Mixture, models: Models) -> Mixture:
    """Return the components before the next value."""
    # 1. The shock is large in two tails of its law, which lie beyond z standard deviations.
    weight, level, spread = seen.weight, seen.level, np.sqrt(seen.shock_variance)
    z = np.minimum(np.maximum((SIDES * seen.shock - np.sqrt(models.c)) / spread, -_FAR), _FAR)
    nearest = (z / _GRID_STEP + (_FAR / _GRID_STEP + 0.5)).astype(np.intp)
    tails, density = _CDF.take(nearest, mode="clip"), _PDF.take(nearest, mode="clip") * weight

    # 2. The moments 0, 1 and 2 of the level, and the parts of them in which the shock is large.
    whole = np.array([weight, weight * level, weight * (level * level + seen.variance)])
    large, slope = whole * (tails[0] + tails[1]), seen.covariance / spread
    shift, moments = slope * (density[1] - density[0]), z * density
    large[1] += shift
    large[2] += 2 * level * shift - slope * slope * (moments[0] + moments[1])

    # 3. Merge the parts that share the next q and class. Rounding must leave no weight at zero.
    classes, merge = next_classes(now.classes, now.t)
    whole, large = (merge @ part.reshape(3, -1, len(models.c)) for part in (whole, large))
    weight, sums, squares = np.array([whole * (1 + 1e-14) - large, large]).swapaxes(0, 1)
    level = sums / weight
    variance = models.alpha**2 * (squares / weight - level * level)
    variance = np.maximum(variance, FLOOR * (models.sigma2 + models.tau2))
    mean = next_level(seen.origin + level, models)

    # 4. Drop the oldest classes while their weight is negligible, for each model on its own.
    is_needed = whole[0, ::-1].cumsum(axis=0)[::-1] > _NEGLIGIBLE
    count = np.count_nonzero(is_needed.any(axis=1))
    parts = (weight * is_needed)[:, :count], mean[:, :count], variance[:, :count]
    return Mixture(*parts, now.t + 1, classes[:count])


def next_level(level: Array, models: Models) -> Array:
    """Return m_{t+1}, given m_t + q_t ε_t."""
    return models.alpha * level + (1 - models.alpha) * models.mean


def next_classes(classes: Classes, t: int) -> tuple[Classes, Array]:
    """Return the classes after time t, and the matrix that adds the components up by them.

    A break at t opens a class. Two classes of one width join once as many dates have passed.
    """
    places = {(t, 1): 0}
    targets = []
    for first, width in classes:
        pair = first - first % (2 * width), 2 * width
        later = pair if t + 1 - sum(pair) >= width else (first, width)
        targets.append(places.setdefault(later, len(places)))
    return tuple(places), _merging_matrix(tuple(targets))


@cache
def _merging_matrix(targets: tuple[int, ...]) -> Array:
    return np.eye(targets[-1] + 1)[:, [*targets, *[0] * len(targets)]]


def run(y: Array, models: Models, now: Mixture | None = None) -> Iterator[tuple[Update, Mixture]]:
    """Take in a series, and yield the components after each value and before the next one."""
    now = now or start(y, models)
    for value in y.tolist():
        seen = update(now, value, models)
        now = predict(seen, now, models)
        yield seen, now


@np.errstate(under="ignore")
def loglikelihood(y: Array, models: Models) -> Array:
    """Return each model's log-likelihood, given the first value that is not missing."""
    first = np.isnan(y).argmin()
    terms = (seen.loglikelihood for t, (seen, _) in enumerate(run(y, models)) if t > first)
    return sum(terms, np.zeros(len(models.c)))
