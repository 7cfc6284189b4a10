"""The likelihood of the level models.

Given the parameters and the first level m_1, one pass through the series yields the shocks, and
the density of the series is the product of theirs. Nothing is known of m_1, so it is integrated
out. That leaves the density of the last T − 1 values given the first, as for an ARIMA model:

    log L = Σ log f(ε_t) − log f(0) − ½ log S,    at the best m_1

S is the information on m_1 in the series, over that in its first value. This is exact for a
constant gain with normal shocks, and otherwise Laplace's approximation. The first deviation from
the level has the stationary variance, so ε_1 counts as √(1 − φ²) (Y_1 − m_1).
"""

from dataclasses import dataclass, replace
from itertools import islice
from typing import Any

import numpy as np

from gsblab._support.old_pickles import Pickled
from gsblab._support.validation import Array
from gsblab.core.process import accumulate
from gsblab.levels.model import RULES, Rule, gains, recover_shocks
from gsblab.levels.specification import (
    DF,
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
    natural,
)
from gsblab.results.shocks import log_density

_STEP = 1e-7  # the step of a finite difference


@dataclass(frozen=True)
class Optimum(Pickled):
    """The best point that a search found.

    `mean_step` is the mean of q_t ε_t, if a drift was estimated. Skewed shocks make it other than
    zero, and the drift then cancels it: the level's true slope is the sum of the two.
    """

    point: Array
    loglikelihood: float
    converged: bool = True
    mean_step: float = 0.0
    given: int = 1  # how many of the first values the likelihood takes as given


def constant_gain_shocks(steps: Array, gain: float, phi: float) -> Array:
    """Solve (1 − (1 − gain) L − gain φ L²) ε_t = (1 − φL) steps_t, down the first axis."""
    from scipy.signal import lfilter

    return lfilter([1, -phi], [1, gain - 1, -gain * phi], steps, axis=0)


def _information(gain: float, phi: float, length: int) -> float:
    """Return S, from the response of the shocks to a change in m_1."""
    # The response dies away with the larger root of the recursion, and is followed until it has.
    root = abs(abs(1 - gain) + ((1 - gain) ** 2 + 4 * gain * phi + 0j) ** 0.5) / 2
    impulse = np.zeros(int(min(length, 5 + 20 / max(1 - root, 1e-9))))
    impulse[0] = 1
    later = constant_gain_shocks(impulse, gain, phi)[1:]
    return float(1 + later @ later / (1 - phi**2))


class Likelihood:
    """The log-likelihood of one model on one series, and local steps towards its maximum."""

    def __init__(self, y: Array, spec: Specification, rule: Rule | None = None) -> None:
        self.y, self.spec, self.rule = y, spec, rule or RULES[spec.gain]
        self.is_t = spec.shocks == "t"
        # Whether c acts only in steps, so that there is no derivative to follow.
        ignores_nudge = self.rule(0.5, 0.5, 1) == self.rule(0.5, 0.5, 1.1)
        self.is_discontinuous = spec.gain != "constant" and ignores_nudge
        self._steps = np.diff(y, prepend=0)

    def gains(self, point: Array, eps: Array) -> Array:
        """Return q_t."""
        return gains(eps, self.rule, point[SMALL], point[LARGE], np.exp(point[C]))

    def information(self, point: Array, eps: Array) -> float:
        """Return S, for a gain that stays at its mean."""
        is_constant = self.spec.gain == "constant"
        gain = point[SMALL] if is_constant else self.gains(point, eps).mean()
        return _information(float(gain), float(point[PHI]), len(eps))

    def shocks(self, point: Array) -> Array:
        """Return ε_t."""
        if self.spec.gain == "constant":  # a linear filter, which is far quicker than the loop
            steps = self._steps - point[DRIFT]
            steps[0] = self.y[0] - point[OFFSET]
            return constant_gain_shocks(steps, point[SMALL], point[PHI])
        dynamics = natural(point)[:SIGMA2].tolist()
        return np.fromiter(recover_shocks(self.y.tolist(), self.rule, *dynamics), float)

    def loglikelihoods(self, points: Array) -> Array:
        """Return the log density given m_1, at each column: −∞ outside the parameter space."""
        inside = ((LOWER[:, None] <= points) & (points <= UPPER[:, None])).all(axis=0)
        inside &= instability(points) < 1
        *dynamics, sigma2, df = natural(points[:, inside])
        df = df if self.is_t else None
        errors = recover_shocks(self.y.tolist(), self.rule, *dynamics)
        total = log_density(next(errors), sigma2 / (1 - dynamics[PHI] ** 2), df)
        with np.errstate(over="ignore", invalid="ignore"):
            while part := list(islice(errors, 64)):  # a part at a time, to bound the memory
                total += log_density(np.array(part), sigma2, df).sum(axis=0)
        loglikelihoods = np.full(len(inside), -np.inf)
        loglikelihoods[inside] = np.where(np.isnan(total), -np.inf, total)
        return loglikelihoods

    def jacobian(self, point: Array, eps: Array) -> Array:
        """Return the derivatives of ε_t in the dynamics, (T, 6). A rule's jumps are left out.

        The level moves by Δ_t = drift + q_t ε_t. Differentiating m_{t+1} = m_t + Δ_t gives

            ∂m_{t+1} = ∂m_t + own_t ∂ε_t + lagged_t ∂ε_{t−1} + direct_t,

        where own and lagged are the derivatives of Δ_t in ε_t and in ε_{t−1}, and direct is that in
        the parameter. As ∂ε_t = −∂m_t + φ ∂m_{t−1}, that is a banded triangular system in ∂m.
        """
        from scipy.linalg.lapack import dtbtrs

        phi = point[PHI]
        last_deviation = np.concatenate([[0], accumulate(eps, point[[PHI]])[:-1]])
        if self.spec.gain == "constant":
            return self._constant_gain_jacobian(point, eps, last_deviation)

        def level_steps(point: Array, shocks: Array) -> Array:
            return point[DRIFT] + shocks * self.gains(point, shocks)

        def derivative(point_step: Any, eps_step: Any) -> Array:
            return (level_steps(point + point_step, eps + eps_step) - here) / _STEP

        here = level_steps(point, eps)
        direct = np.array([derivative(step, 0) for step in _STEP * np.eye(len(point))[:SIGMA2]])
        # Moving every other shock separates the effect of ε_t from that of ε_{t−1}.
        is_odd = np.arange(len(eps)) % 2
        by_odd, by_even = derivative(0, _STEP * is_odd), derivative(0, _STEP * (1 - is_odd))
        own = np.where(is_odd, by_odd, by_even).clip(-2, 2)
        lagged = np.where(is_odd, by_even, by_odd).clip(-2, 2)
        # φ also enters ε_t itself, times the last deviation from the level.
        direct[PHI] = -own * last_deviation - lagged * np.roll(last_deviation, 1)

        bands = [
            np.ones(len(eps)),
            own - 1,
            np.roll(lagged - phi * own, -1),
            -phi * np.roll(lagged, -2),
        ]
        of_first_level = np.arange(SIGMA2) == OFFSET
        of_level, _ = dtbtrs(np.array(bands), np.vstack([of_first_level, direct.T[:-1]]), uplo="L")
        of_shocks = -of_level
        of_shocks[1:] += phi * of_level[:-1]
        of_shocks[:, PHI] -= last_deviation
        return np.nan_to_num(of_shocks).clip(-1e50, 1e50)

    def _constant_gain_jacobian(self, point: Array, eps: Array, last_deviation: Array) -> Array:
        """Return `jacobian` by passing each parameter's push on the level through the filter."""
        pushes = np.zeros((len(eps), SIGMA2))
        pushes[1:, SMALL], pushes[1:, DRIFT], pushes[0, OFFSET] = eps[:-1], 1, 1
        pushes[1:, PHI] = -point[SMALL] * last_deviation[:-1]
        of_shocks = -constant_gain_shocks(pushes, point[SMALL], point[PHI])
        of_shocks[:, PHI] -= last_deviation
        return of_shocks

    def with_best_scale(self, point: Array, fit_df: bool = True) -> Optimum:
        """Put σ², and df if asked, at their best for the shocks that a point leaves."""
        from scipy.optimize import minimize

        point, free = self.spec.with_fixed_entries(point), self.spec.free
        if instability(point) >= 1:
            return Optimum(point, -np.inf)
        eps = self.shocks(point)
        terms = _with_stationary_start(eps, point[PHI])

        def total(log_sigma2: float, tail: float) -> float:
            sigma2, df = np.exp(log_sigma2), 1 / tail if self.is_t else None
            at_zero = log_density(np.zeros(()), sigma2, df)
            return float(log_density(terms, sigma2, df).sum() - at_zero)

        if not self.is_t and free[SIGMA2]:
            point[SIGMA2] = np.log(terms @ terms / (len(eps) - 1) + 1e-200)
        elif self.is_t and fit_df:
            ranges = {SIGMA2: (-100, 100), DF: (LOWER[DF], UPPER[DF])}
            bounds = [ends if free[at] else (point[at], point[at]) for at, ends in ranges.items()]
            found = minimize(
                lambda x: -total(*x) / len(eps), point[SIGMA2:], bounds=bounds, tol=1e-10
            )
            point[SIGMA2:] = found.x
        loglikelihood = total(*point[SIGMA2:]) - np.log(self.information(point, eps)) / 2
        mean_step = self._mean_step(point, eps) if free[DRIFT] else 0.0
        return Optimum(point, float(loglikelihood), mean_step=mean_step)

    def _mean_step(self, point: Array, eps: Array) -> float:
        """Return the mean of q_t ε_t. Under heavy tails, drop outliers among ten block means."""
        steps = self.gains(point, eps) * eps
        if not self.is_t:
            return float(steps.mean())
        means = np.array([part.mean() for part in np.array_split(steps, 10)])
        distances = np.abs(means - np.median(means))
        return float(means[distances <= 10 * np.median(distances)].mean())

    def least_squares(self, point: Array, passes: int, hold_c: bool = False) -> tuple[Array, bool]:
        """Improve the dynamics with σ² and df held, and say whether that converged.

        Multiplying the shocks by S^(1 / (2T − 2)) puts the term in S into the sum of squares, as in
        Ansley (Biometrika 66, 1979).
        """
        from scipy import optimize

        varied = np.flatnonzero(self.spec.free[:SIGMA2])
        varied = varied[varied != C] if hold_c else varied
        point, eps = self.spec.with_fixed_entries(point), self.y
        if instability(point) >= 1:
            return point, False

        def factor(point: Array) -> float:
            return self.information(point, eps) ** (0.5 / (len(eps) - 1))

        here = factor(point)

        def residuals(x: Array) -> Array:
            nonlocal eps, here
            point[varied] = x
            if instability(point) >= 1:
                return np.full(len(eps), np.inf)
            eps = self.shocks(point)
            here = factor(point)
            return here * _with_stationary_start(eps, point[PHI])

        def derivatives(x: Array) -> Array:  # asked only at the last point tried
            phi = point[PHI]
            of_terms = _with_stationary_start(self.jacobian(point, eps), phi)
            of_terms[0, PHI] -= eps[0] * phi / np.sqrt(1 - phi**2)
            steps = _STEP * np.eye(len(point))
            of_factor = [
                (factor(point + steps[at]) - here) / _STEP if at <= PHI else 0 for at in varied
            ]
            terms = _with_stationary_start(eps, phi)
            return here * of_terms[:, varied] + np.outer(terms, of_factor)

        # Up to constants, Cauchy's loss at the scale √df σ is minus the log density of Student's t.
        found = optimize.least_squares(
            residuals,
            point[varied],
            derivatives,
            (LOWER[varied], UPPER[varied]),
            loss="cauchy" if self.is_t else "linear",
            f_scale=here * np.sqrt(np.exp(point[SIGMA2]) / point[DF]),
            max_nfev=passes,
            ftol=1e-3 / len(eps),  # a rise of 0.0005 in the log-likelihood
        )
        point[varied] = found.x
        return point, found.status > 0

    def maximise(self, point: Array) -> Optimum:
        """Improve the dynamics and the shocks' distribution in turns: coordinate ascent."""
        optimum = self.with_best_scale(point)
        if optimum.loglikelihood == -np.inf:
            return optimum
        for _ in range(30):
            point, has_converged = self.least_squares(optimum.point, 40)
            last, optimum = optimum, self.with_best_scale(point)
            if optimum.loglikelihood - last.loglikelihood < 1e-3 or (
                has_converged and not self.is_t
            ):
                return optimum
        return replace(optimum, converged=False)

    def covariance(self, point: Array) -> Array:
        """Return a rough covariance of the free entries of a point, to start a sampler with."""
        jacobian = self.jacobian(point, self.shocks(point))
        # Fisher's information, with rough floors for the entries that the jacobian misses.
        information = np.diag([1, 1, 1, 1, 0, 0, len(jacobian) / 3, len(jacobian) / 1.5])
        information[C, C] = len(jacobian) ** 0.8 if self.is_discontinuous else 0.3
        information[:SIGMA2, :SIGMA2] += jacobian.T @ jacobian / np.exp(point[SIGMA2])
        information = information[np.ix_(self.spec.free, self.spec.free)]
        # One wild value can make some entries vastly larger than others.
        roots = np.sqrt(np.diag(information))
        sizes = np.outer(roots, roots)
        return np.linalg.inv(information / sizes + 1e-9 * np.eye(len(sizes))) / sizes


def _with_stationary_start(eps: Array, phi: float) -> Array:
    """Return the shocks, or their derivatives, with the first row scaled as the others are."""
    terms = eps.copy()
    terms[0] *= np.sqrt(1 - phi**2)
    return terms
