"""What lessons 15 and 16 and the laboratory state, and say in words, is true."""

import numpy as np
import pytest
from scipy import stats

import gsblab as gsb
from gsblab.core.characteristic import chain, shock_loadings
from gsblab.lab.course import notebooks
from tests.course.learner import finished, on_lesson, shared_run
from tests.course.test_theorems import assert_mean


def skewed_process(alpha, q):
    """Return increments of Definition 15A with exponential shocks, a row for each sample."""
    rng, p = np.random.default_rng(0), len(alpha)
    eps = rng.exponential(size=(100_000, p + 4)) - 1
    passing = ((rng.random(eps.shape) > q(eps))[:, :-1]) * eps[:, 1:]
    return eps[:, p + 1 :] - sum(a * passing[:, p - j : -j] for j, a in enumerate(alpha, 1))


def soft_rule(eps):
    return 1 / (1 + np.exp(1 - 2 * eps))


def test_15b_the_cf_for_a_skewed_law_and_a_random_rule():
    alpha, u = np.array([0.6, 0.4]), np.array([0.9, -0.4, 0.7])
    eps = stats.expon(-1).ppf((np.arange(20_000) + 0.5) / 20_000)
    waves = np.exp(1j * shock_loadings(u[None], alpha) * eps)
    h, g = (waves * soft_rule(eps)).mean(axis=-1), (waves * (1 - soft_rule(eps))).mean(axis=-1)
    b = 1 - soft_rule(eps).mean()
    cf = sum(chain((1 - b, b), zip(h[:, 0], g[:, 0], h[:, 1], g[:, 1], strict=True), np.multiply))
    phases = skewed_process(alpha, soft_rule) @ u
    assert_mean(np.cos(phases), cf.real)
    assert_mean(np.sin(phases), cf.imag)
    assert abs(cf.imag) > 0.02


def test_15c_the_covariances_and_the_kurtosis():
    x, b = skewed_process([1], soft_rule), 1 - stats.expon(-1).expect(soft_rule)
    assert_mean(x[:, 0] ** 2, 1 + b)
    assert_mean(x[:, 0] * x[:, 1], -b)
    assert_mean(x**4, 9 * (1 + b) + 6 * b)


def test_exercise_15_3_by_simulation():
    eps = np.random.default_rng(0).normal(size=(200_000, 5))
    x = eps[:, 2:] - (eps[:, :-2] >= 0) * eps[:, 1:-1]
    assert_mean(x[:, 0] * x[:, 2] ** 2, (2 * np.pi) ** -0.5)


@pytest.mark.parametrize("q", [0, 1])
def test_16a_one_step_of_the_filter(q):
    p, sigma2, tau2 = 0.4, 1.5, 0.7
    d, eps, eta = np.random.default_rng(0).normal(0, np.sqrt([p, sigma2, tau2]), (200_000, 3)).T
    e, s, k = d + eps + eta, p + sigma2 + tau2, p + q * sigma2
    shock_left, level_left = eps - sigma2 * e / s, d + q * eps - k * e / s
    assert_mean(shock_left * e, 0)
    assert_mean(level_left * e, 0)
    assert_mean(shock_left**2, sigma2 * (p + tau2) / s)
    assert_mean(level_left**2, k * (1 - k / s))
    assert_mean(shock_left * level_left, sigma2 * (q - k / s))


@on_lesson(15)
def test_lesson_15():
    names = finished(15).names
    table = names["study"].table()
    is_right = (table.bias.abs() < 3 * table.bias_se).loc[["b", "c"]]
    assert list(is_right[is_right].index) == [("b", "moments"), ("c", "likelihood")]
    assert names["laplace_cf"](np.ones((1, 2)), 1, 1) == pytest.approx(0.48683, abs=1e-5)
    coverage = names["coverage_study"].table().coverage
    assert coverage["c", "normal CF"] < 0.8 and coverage["c", "Laplace CF"] >= 0.9
    told = names["all_told"]
    assert (told.bias.abs() < 3 * told.bias_se).all()
    assert told.rmse["Laplace likelihood"] < told.rmse.drop("Laplace likelihood").min() / 8
    orders = names["orders"]
    assert min(orders, key=lambda order: orders[order]["squared error"]) == 3
    assert all(row["J test, p"] > 0.05 for row in orders.values())
    assert names["too_low"].conf_int().lower["c"] > 1.1


@on_lesson(16)
def test_lesson_16_the_filter_and_the_band():
    names = finished(16).names
    assert names["kalman"](names["wandering"], 1, 1) == pytest.approx(names["same_arima"], abs=1e-3)
    assert names["by_ages"][4] == pytest.approx(names["by_ages"][16], abs=0.2)
    # The lesson caps the ages and the package puts them in classes, so the two differ a little.
    assert names["by_hand"] == pytest.approx(names["result"].llf, abs=0.2)
    ends, truth = names["result"].conf_int(), [gsb.GSB(c=1).b, 1, 1, 0.09]
    assert (ends.lower < truth).all() and (ends.upper > truth).all()
    assert (ends.upper - ends.lower).idxmax() == "c"
    lower, upper = names["band"].to_numpy()
    assert names["simulated"].m.between(lower, upper).mean() > 0.9
    assert names["is_gap"][np.argmax(upper - lower)]


def narrow_components(level, stays, weights):
    """Return weighted draws as components of lesson 16, one for each q and each narrow bin."""
    edges, components = np.arange(-6, 8, 0.25), {}
    for q in 0, 1:
        shares = np.histogram(level, edges, weights=weights * (stays == q))[0]
        for index in np.flatnonzero(shares > 1e-5 * weights.sum()):
            components[q, index] = shares[index], edges[index] + 0.125, 0.125**2
    total = sum(weight for weight, _, _ in components.values())
    return {label: (weight / total, *law) for label, (weight, *law) in components.items()}


@on_lesson(16)
def test_lesson_16_the_backward_pass_agrees_with_weighted_simulations_of_the_definition():
    """It gets its components from the simulations too, so that the filter's error stays out."""
    names, rng = finished(16).names, np.random.default_rng(0)
    y, c, sigma2 = np.array([0.0, 2.1, 1.6, 0, 3.0, 2.4]), 1.5, 1.2
    tau2 = np.array([0.5, 0.5, 0.5, 1e12, 0.5, 0.5])  # with a gap
    eps = rng.normal(0, np.sqrt(sigma2), (500_000, 8))
    stays, eps = eps[:, :-1] ** 2 > c, eps[:, 1:]
    first = y[0] - eps[:, :1] - rng.normal(0, np.sqrt(tau2[0]), (len(eps), 1))
    m = first + (stays * eps).cumsum(axis=1) - stays * eps
    logs = -((y - (m + eps)[:, :6]) ** 2) / tau2 / 2
    weights = np.exp(logs.cumsum(axis=1) - logs[:, :1])  # the first value is already used
    history = names["gaussian_sum"](y, c, sigma2, tau2)[1][:1]
    history += [narrow_components(m[:, t], stays[:, t], weights[:, t - 1]) for t in range(1, 7)]
    paths = np.array([names["draw_path"](y, history, c, sigma2, tau2, rng) for _ in range(500)])
    final = weights[:, -1]
    for t in range(5):
        assert_mean(paths[:, t], np.average(m[:, t], weights=final))
        assert_mean(paths[:, t] ** 2, np.average(m[:, t] ** 2, weights=final))
        assert_mean(paths[:, t] != paths[:, t + 1], np.average(stays[:, t], weights=final))


@on_lesson(16)
def test_lesson_16_the_breaks_fade():
    names = finished(16).names
    clean, noisy = (names["chances"][tau][:100] for tau in (0, 1))
    stayed = names["paths"][0].theta[:100] == 0
    assert list(clean.index[(clean - stayed).abs() > 0.3]) == [10, 40, 42]
    assert noisy.idxmax() in (48, 49) and noisy[47] < 0.6
    assert noisy.between(0.1, 0.4).mean() > 0.5 and (noisy[~stayed] > 0.5).sum() >= 3


@on_lesson(16)
def test_lesson_16_the_real_series():
    names = finished(16).names
    ratios, leads, nile = names["ratios"], names["leads"], names["nile"]
    belgrade = ratios.ratio[names["source"]]
    assert belgrade["GSB"] > 1.25 and 0.99 < belgrade["GSB with noise"] < 1.02
    well_log = ratios.loc["well log", "GSB with noise"]
    assert well_log.tolist() == pytest.approx([0.97, 0.04], abs=0.01)
    is_clear = (ratios.ratio - 1).abs() > 2 * ratios.error
    assert is_clear.xs("GSB", level=1).tolist() == [True, False, True]
    assert not is_clear["Nile", "GSB with noise"]
    assert leads["a threshold"] < leads["heavy tails"] / 2
    assert (leads["a threshold"] > 1) == (names["source"] == "BELEX15")
    chances, moves = nile.break_probabilities, nile.level_draws(rng=0).mean(axis=1).diff()
    assert list(chances.index[chances > 0.6]) == [1900, 1914]
    assert moves.idxmin() == 1901 and abs(moves[1915]) < abs(moves[1901]) / 3
    assert nile.conf_int().lower["b"] < 0.5


@pytest.mark.slow
@pytest.mark.xdist_group("run of laboratory")
def test_the_laboratorys_process_is_the_packages_and_its_laws_are_standard():
    names = shared_run(next(path for path in notebooks() if path.stem == "laboratory")).names
    for law in names["LAWS"].values():
        shocks = law(200_000, np.random.default_rng(0))
        assert_mean(shocks, 0)
        assert_mean(shocks**2, 1)
    assert np.allclose(names["mine"][["y", "m", "x"]], names["package"][["y", "m", "x"]])
    smooth = names["simulate"](200, 0, c=2, rule="smooth (STOPBREAK)")
    assert np.allclose(smooth.y, gsb.LevelModel("smooth", c=2).simulate(200, rng=0).y)
