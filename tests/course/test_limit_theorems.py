"""Lemmas 2H and 7B, Theorem 2I, Corollary 1C and Proposition 6I, against their definitions."""

import numpy as np
import pytest
from scipy import stats

import gsblab as gsb


def run_filter(y, c, level, alarm):
    """Return the errors, and the level and the indicator after the last value. All broadcast."""
    errors = []
    for value in y:
        errors.append(value - level + 0 * c)
        level, alarm = np.where(alarm, value, level), errors[-1] ** 2 > c
    return np.array(errors), level, alarm


def test_four_values_that_are_far_apart_erase_every_start_and_closer_ones_do_not():
    rng = np.random.default_rng(0)
    y = rng.normal(0, 4, (4, 100_000))
    start = rng.uniform(0, 1, 100_000), rng.normal(0, 4, 100_000), rng.random(100_000) < 0.5
    _, level, alarm = run_filter(y, *start)
    is_erased, least_gap = (level == y[3]) & alarm, np.diff(np.sort(y, axis=0), axis=0).min(axis=0)
    assert is_erased[least_gap > 2].all() and (least_gap > 2).sum() > 1000
    assert not is_erased[(least_gap > 1) & (least_gap < 2)].all()


def test_a_renewal_is_as_rare_as_lesson_02_says():
    """By importance sampling: draw three increments beyond ±2, and weight them by their density."""
    rng, size = np.random.default_rng(0), 1_500_000
    beyond = rng.exponential(0.5, (3, size))
    x, eps = (2 + beyond) * rng.choice([-1, 1], (3, size)), list(rng.normal(size=(2, size)))
    for step in x:
        eps.append(step + (eps[-2] ** 2 <= 1) * eps[-1])
    weights = np.prod(stats.norm.pdf(eps[2:]) / np.exp(-2 * beyond), axis=0)
    y = np.cumsum([np.zeros(size), *x], axis=0)
    chances = weights * (np.diff(np.sort(y, axis=0), axis=0).min(axis=0) > 2)
    assert stats.sem(chances) < 0.015 * chances.mean()
    assert chances.mean() == pytest.approx(1 / 29_000, abs=4 * stats.sem(chances))


@pytest.mark.parametrize("c", [0.3, 0.9, 1.1, 2.0])
def test_a_wrong_threshold_costs_at_least_the_bound_of_the_cycle_lemma(c):
    shocks = np.random.default_rng(0).standard_normal((3, 400_000))
    level = np.array([0 * shocks[0], shocks[0], shocks[0] + (shocks[0] ** 2 > 1) * shocks[1]])
    errors, _, _ = run_filter(level + shocks, c, 0.0, True)  # from the state after a renewal
    loss = (errors**2 - shocks**2).sum(axis=0)
    between = abs(stats.chi2.cdf(c, 1) - stats.chi2.cdf(1, 1))
    assert loss.mean() == pytest.approx(between, abs=4 * loss.std() / np.sqrt(len(loss)))
    assert between >= stats.chi2.pdf(2, 1) * abs(c - 1)


def test_the_level_obeys_the_recursion_of_the_series():
    path = gsb.GSB([0.5, 0.3], c=1.0).simulate(200_000, rng=0)
    kept = path.m + (1 - path.theta) * path.eps
    assert np.allclose(path.m[2:], (0.5 * kept.shift(1) + 0.3 * kept.shift(2))[2:])
    assert path.y.var() - path.m.var() == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("b", [0.05, 0.5, 0.95])
def test_the_curvature_is_invertible_at_order_one(b):
    u = np.random.default_rng(0).standard_normal((5000, 2))  # the integral, by Monte Carlo
    moved = gsb.GSB(b=b + 1e-6), gsb.GSB(b=b, sigma2=1 + 1e-6)
    gradient = np.array([model.cf(u) - gsb.GSB(b=b).cf(u) for model in moved]) / 1e-6
    assert np.linalg.cond(gradient @ gradient.T) < 100
