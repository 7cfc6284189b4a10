"""Paths of the level given all the data, by forward filtering and backward sampling.

Going back from the state at t + 1, each step draws a component of the filter that leads to it, and
then the shock ε_t and the level m_t. Every model, a column of the filter, gets one path.

References
----------
Carter and Kohn, Biometrika 81 (1994); Frühwirth-Schnatter, J. Time Series Analysis 15 (1994).
"""

from collections import deque
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import ndtr, ndtri

from gsblab._support.validation import Array
from gsblab.inference import filter as gaussian_sum
from gsblab.inference.filter import FLOOR, SIDES, Mixture, Models, Update

Breaks = NDArray[np.bool_]

_STEPS_AT_ONCE = 80  # of the filter that are kept; earlier ones are run again
_MODELS_AT_ONCE = 256
_FAR = 30  # standard deviations: a tail beyond this would underflow


class State(NamedTuple):
    """m_t, q_t and the class of the last break, with an entry for each path."""

    level: Array
    stays: Breaks
    age: NDArray[np.intp]


@np.errstate(under="ignore")
def paths(y: Array, models: Models, rng: np.random.Generator) -> tuple[Array, Breaks]:
    """Return draws of m_t and of q_t, with a row for each date and a column for each model."""
    groups = np.array_split(np.array(models), -(-len(models.c) // _MODELS_AT_ONCE), axis=1)
    levels, breaks = zip(*(_paths(y, Models(*group), rng) for group in groups), strict=True)
    return np.hstack(levels), np.hstack(breaks)


def _paths(y: Array, models: Models, rng: np.random.Generator) -> tuple[Array, Breaks]:
    stretches = np.split(y, range(_STEPS_AT_ONCE, len(y), _STEPS_AT_ONCE))
    starts = [gaussian_sum.start(y, models)]
    for values in stretches[:-1]:
        starts.append(deque(gaussian_sum.run(values, models, starts[-1]), maxlen=1)[0][1])

    drawn: list[State] = []
    for values, first in zip(reversed(stretches), reversed(starts), strict=True):
        updates, mixtures = zip(*gaussian_sum.run(values, models, first), strict=True)
        drawn = drawn or [draw_from(mixtures[-1], rng)]
        for seen, before in zip(updates[::-1], (first, *mixtures)[-2::-1], strict=True):
            drawn.append(_step_back(drawn[-1], seen, before, models, rng))
    levels, breaks, _ = zip(*drawn[:0:-1], strict=True)  # the first was drawn for time T + 1
    return np.array(levels), np.array(breaks)


def draw_from(mixture: Mixture, rng: np.random.Generator) -> State:
    """Draw a state from each column of a mixture."""
    chosen = _choose(mixture.weight, rng)
    level = rng.normal(mixture.mean[chosen], np.sqrt(mixture.variance[chosen]))
    return State(level, chosen[0] == 1, chosen[1])


def _step_back(
    later: State, seen: Update, before: Mixture, models: Models, rng: np.random.Generator
) -> State:
    """Draw the state at time t, given that at t + 1."""
    # 1. In each component, condition the shock on the later level.
    alpha, floor = models.alpha, FLOOR * (models.sigma2 + models.tau2)
    variance = alpha**2 * seen.variance + floor
    distance = later.level - gaussian_sum.next_level(seen.origin + seen.level, models)
    slope = alpha * seen.covariance / variance
    shock = seen.shock + slope * distance
    spread = np.sqrt(np.maximum(seen.shock_variance - slope**2 * variance, floor))

    # 2. Weigh it by the density of that level, and the chance that the shock has the right size.
    # The shock's sign is taken out, so that the tails, which may be far, are lower ones.
    is_large = later.stays
    edges = ((SIDES * np.abs(shock) - np.sqrt(models.c)) / spread).clip(-_FAR, _FAR)
    far, near = ndtr(edges[0]), ndtr(np.where(is_large, edges[1], -edges[1]))
    agrees = np.where(is_large, near + far, near - far).clip(1e-300)
    logs = np.log(seen.weight / np.sqrt(variance)) + np.log(agrees) - distance**2 / variance / 2
    _, merge = gaussian_sum.next_classes(before.classes, before.t)
    leads_there = merge[later.age].T.reshape(logs.shape)
    logs[leads_there == 0] = -np.inf
    chosen = _choose(np.exp(logs - logs.max(axis=(0, 1))), rng)

    # 3. Draw the shock from its law, cut to that size, by inverting the distribution function.
    u, far = rng.random(len(alpha)) * agrees[chosen], far[chosen]
    if_large = np.where(u < far, ndtri(u), -ndtri(np.abs(u - far)))
    z = np.where(is_large, if_large, ndtri(u + far)).clip(-_FAR, _FAR)
    eps = shock[chosen] + np.copysign(spread[chosen], shock[chosen]) * z

    # 4. The later level fixes m + qε, unless α has shrunk its variance to the floor.
    share = seen.variance[chosen] / variance[chosen]
    level = rng.normal(
        seen.level[chosen] + alpha * share * distance[chosen], np.sqrt(share * floor)
    )
    return State(seen.origin + level - chosen[0] * eps, chosen[0] == 1, chosen[1])


def _choose(weights: Array, rng: np.random.Generator) -> tuple[NDArray[np.intp], ...]:
    """Draw a component in each column by its weight, and return the index that picks them."""
    _, classes, count = weights.shape
    totals = weights.reshape(-1, count).cumsum(axis=0)
    row = np.count_nonzero(totals < rng.random(count) * totals[-1], axis=0)
    return *np.divmod(row, classes), np.arange(count)
