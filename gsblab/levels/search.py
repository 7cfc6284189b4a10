"""The search for a level model's highest likelihood."""

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from gsblab._support.validation import Array
from gsblab.levels.likelihood import Likelihood, Optimum
from gsblab.levels.specification import (
    DRIFT,
    LARGE,
    LOWER,
    OFFSET,
    PHI,
    SIGMA2,
    SMALL,
    UPPER,
    C,
    Specification,
    instability,
)

# The constants were chosen by simulation, so that the search seldom ends below the true parameters.
_THRESHOLDS = (0.15, 0.3, 0.45, 0.6, 0.7, 0.8, 0.88, 0.94, 0.97, 0.99)  # as quantiles of ε²
_STEEPNESSES = (2, 4, 8, 16, 32)
# The numbers of points around the multistart's best, the smoothed fit, and the GSB process's gains.
_FIRST_POPULATION = (64, 192, 128)
_POPULATION = 160
_LONGEST_SEARCH = 10_000  # values: the global search of a longer series uses only so many


@np.errstate(under="ignore")
def estimate(y: Array, spec: Specification, known: dict[Specification, Optimum]) -> Optimum:
    """Fit one model to a standardised series, (T,). `known` holds the fits of the simpler ones.

    1. A constant gain is fitted by local search, from the simpler fits and from fixed starts.
    2. Two gains start from the constant one's fit, in a multistart over c.
    3. The smooth rule then needs only a local search. The threshold rule's likelihood jumps, so
       it is first fitted with the jump smoothed, and last by differential evolution.
    4. On a long series, steps 2 and 3 use only its start, and a local search then uses all of it.

    References
    ----------
    Storn and Price, Journal of Global Optimization 11 (1997), for differential evolution.
    """
    likelihood = Likelihood(y, spec)
    points = [known[simpler].point for simpler in spec.simpler()]
    if spec.gain == "constant":
        # A low gain with a high φ can be a local maximum that no simpler fit leads to.
        pairs = [(0.05, 0.7)] if spec.ar else [(0.05, 0.0), (0.7, 0.0)]
        drift = y[-1] / len(y) if spec.drift else 0
        starts = [np.array([gain, 0, 0, phi, drift, 0, 0, 0.2]) for gain, phi in pairs]
        starts += points
        return _moved_to_bounds(likelihood, _best(list(map(likelihood.maximise, starts))))

    optimum = _search_two_gains(Likelihood(y[:_LONGEST_SEARCH], spec), *points)
    if len(y) > _LONGEST_SEARCH:
        optimum = _refine(likelihood, [optimum.point, *points[1:]])
    return _moved_to_bounds(likelihood, optimum)


def _search_two_gains(likelihood: Likelihood, constant: Array, *others: Array) -> Optimum:
    """Search from the fit of a constant gain, and from those of other simpler models."""
    plain = Likelihood(likelihood.y, likelihood.spec.simpler()[0])
    start = _multistart(likelihood, constant, plain.shocks(constant), others)
    if not likelihood.is_discontinuous:
        return likelihood.maximise(start)
    population = _first_population(likelihood, start, _fit_smoothed(likelihood, start))
    baseline = plain.with_best_scale(constant, fit_df=False).loglikelihood
    point = _differential_evolution(likelihood, population, baseline)
    return _best([likelihood.with_best_scale(each) for each in (point, start)])


def _refine(likelihood: Likelihood, starts: list[Array]) -> Optimum:
    """Improve the best of some points locally. A threshold tries two grids, coarse and fine."""
    point = _best([likelihood.with_best_scale(start, fit_df=False) for start in starts]).point
    if not likelihood.is_discontinuous:
        return likelihood.maximise(point)
    for width in (0.3, 0.01):
        grid = np.tile(point[:, None], 81)
        grid[C] += width * np.linspace(-1, 1, 81) * likelihood.spec.free[C]
        point = grid[:, likelihood.loglikelihoods(grid).argmax()]
        point, _ = likelihood.least_squares(point, passes=6, hold_c=True)
    return likelihood.with_best_scale(point)


def _best(optima: list[Optimum]) -> Optimum:
    return max(optima, key=lambda optimum: optimum.loglikelihood)


def _multistart(
    likelihood: Likelihood, constant: Array, eps: Array, starts: tuple[Array, ...]
) -> Array:
    """Take a few steps from equal gains at each of several fixed c, and return the best point."""
    squares = np.quantile(eps**2, _THRESHOLDS)
    log_c = np.log(np.maximum(squares, 1e-300)).clip(LOWER[C], UPPER[C])
    if likelihood.is_discontinuous:
        tried = list(log_c[::2])
    else:  # the smooth rule's c may lie beyond nearly all of the shocks
        tried = [*log_c[::4], min(log_c[-1] + 1, UPPER[C])]
    trials = [likelihood.with_best_scale(start) for start in starts]
    for value in tried:
        start = np.r_[constant[[SMALL, SMALL]], value, constant[PHI:]]
        point, _ = likelihood.least_squares(start, passes=4, hold_c=True)
        trials.append(likelihood.with_best_scale(point, fit_df=False))
    return _best(trials).point


def _fit_smoothed(likelihood: Likelihood, point: Array) -> Array:
    """Fit with a sigmoid for the threshold, ever steeper: a continuation method.

    Wrong indicators hide how far apart the gains are, so the true maximum can be very narrow.
    """
    for steepness in _STEEPNESSES:
        smoothed = Likelihood(likelihood.y, likelihood.spec, partial(_sigmoid_rule, steepness))
        point, _ = smoothed.least_squares(point, passes=6)
        point = smoothed.with_best_scale(point, fit_df=False).point
    return point


def _sigmoid_rule(steepness: float, square: Any, previous: Any, c: Any) -> Any:
    excess = steepness * (previous - c) / (previous + c)
    return 0.5 + 0.5 * excess / (1 + excess * excess) ** 0.5


def _first_population(likelihood: Likelihood, start: Array, smoothed: Array) -> Array:
    """Return points, as columns, around two fits and around the GSB process's gains of 0 and 1."""
    gsb = np.r_[0, 1, smoothed[C:]]
    population = np.repeat([start, smoothed, gsb], _FIRST_POPULATION, axis=0)
    free, spread = likelihood.spec.free, np.zeros(len(start))
    spread[free] = np.sqrt(np.diag(likelihood.covariance(start)))
    spread[C], spread[SIGMA2:] = 0.1, 0
    noise = spread * np.random.default_rng(0).standard_normal((len(population), len(spread)))
    noise[:, [DRIFT, OFFSET]] *= np.sign(likelihood.y.sum())  # so that −y has the same search
    # The last group keeps its gains, and looks further for c.
    near_gsb = slice(-_FIRST_POPULATION[-1], None)
    noise[near_gsb, [SMALL, LARGE]] = 0
    noise[near_gsb, C] *= 2
    noise[:: np.gcd.reduce(_FIRST_POPULATION)] = 0  # so that each group has its centre itself
    return likelihood.spec.with_fixed_entries((population + noise).clip(LOWER, UPPER).T)


def _differential_evolution(likelihood: Likelihood, population: Array, baseline: float) -> Array:
    """Return the best point found. SciPy's has no such stopping rule, and its draws may change."""
    rng, values = np.random.default_rng(0), likelihood.loglikelihoods(population)
    idle_rounds = 0
    while True:
        # Search long where the rule beats the baseline by much, or a short series makes it cheap.
        best = values.max()
        patience = np.clip(max((best - baseline) / 4, 2000 / len(likelihood.y)), 1, 12)
        if not (idle_rounds < patience and best - np.median(values) > 1):
            return population[:, values.argmax()]

        order = np.argsort(-values, kind="stable")[:_POPULATION]
        population, values = population[:, order], values[order]
        # Each point moves towards one of the best tenth, and by the difference of two others.
        leaders = rng.integers(_POPULATION // 10, size=_POPULATION)
        one, other = rng.integers(_POPULATION, size=(2, _POPULATION))
        to_leader = rng.uniform(0.4, 1, _POPULATION) * (population[:, leaders] - population)
        sideways = rng.uniform(0, 0.9, _POPULATION) * (population[:, one] - population[:, other])
        trials = (population + to_leader + sideways).T.clip(LOWER, UPPER).T

        trial_values = likelihood.loglikelihoods(trials)
        better = trial_values > values + 1e-6
        population[:, better], values[better] = trials[:, better], trial_values[better]
        idle_rounds = idle_rounds + 1 if values.max() < best + 0.3 else 0


def _moved_to_bounds(likelihood: Likelihood, optimum: Optimum) -> Optimum:
    """Move onto any bound that the search, which stays inside, has all but reached."""
    is_near = [optimum.point < LOWER + 1e-4, optimum.point > UPPER - 1e-4]
    point = np.select(is_near, [LOWER, UPPER], optimum.point)
    if (point == optimum.point).all() or instability(point) >= 1:
        return optimum
    moved = likelihood.with_best_scale(point, fit_df=False)
    if moved.loglikelihood > optimum.loglikelihood - 0.01:
        return replace(moved, converged=optimum.converged)
    return optimum
