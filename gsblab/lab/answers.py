"""The answers to the exercises, and the usual mistakes. Reading on spoils the exercises."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from typing import Any

import numpy as np
from scipy.special import gamma

import gsblab as gsb
from gsblab.theory.recursions import increments, shocks
from gsblab.theory.threshold import threshold
from gsblab.validation import Array


@dataclass(frozen=True)
class Key:
    """How to mark one exercise. `mistakes` maps a hint to the wrong answer that earns it.

    If there are `arguments`, the learner writes a function, and every answer is called with them.
    """

    right: Callable[..., Any]
    hint: str
    mistakes: dict[str, Callable[..., Any]]
    arguments: tuple = ()
    tolerance: float = 2e-3


_ONE = np.ones(1)
_BY_HAND = np.array([0.5, 2.5, -0.4, 1.5, 3.0, 0.2])
_SAMPLE = np.random.default_rng(0).normal(size=40)


def _sum_after(is_large: np.ndarray) -> float:
    return _BY_HAND[1:] @ is_large[:-1]


def _unlagged(eps: Array, c: float) -> Array:
    return eps - np.r_[0, (eps * (eps**2 <= c))[:-1]]


def _recovered_without_lag(x: Array, c: float) -> Array:
    eps = x.copy()
    for t in range(1, len(x)):
        eps[t] += eps[t - 1] * (eps[t - 1] ** 2 <= c)
    return eps


def _printed_gap() -> float:
    return float(gsb.GSB(c=1.0).cf([1, -1], "paper") - gsb.GSB(c=1.0).cf([1, -1]))


def _polynomial(k: int, x: float) -> float:
    return float(gsb.moment_polynomial(k).eval(x))


def _highest_kurtosis() -> Array:
    return np.array(max((gsb.GSB(b=b).kurtosis(), b) for b in np.arange(1, 30) / 30)[::-1])


def _smallest_rule(power: int) -> Array:
    def is_exact(n: int, m: int) -> bool:
        nodes, weights = gsb.polar_cubature(2, n, m)
        return np.isclose(weights @ nodes[:, 0] ** power, gamma(power / 2 + 0.5) * gamma(0.5), 1e-9)

    n = next(n for n in count(1) if is_exact(n, power))
    return np.array([n, next(m for m in count(1) if is_exact(n, m))])


def _cubature_of_square(k: float) -> float:
    nodes, weights = gsb.polar_cubature(k)
    return weights @ (nodes**2).sum(axis=1)


def _by_moments(variance: float, b: float) -> Array:
    return np.array([b, variance / (1 + b), threshold(b, variance / (1 + b))])


def _distance(x: Array, b: float, sigma2: float, **options: Any) -> Array:
    return gsb.ecf_objective(x, increments=True, standardize=False, **options)(b, sigma2)


def _highest_step(of: str) -> Array:
    result = gsb.fit(gsb.GSB(c=1.0).simulate(150, rng=7).y, "likelihood")
    squares = result.decomposition[of].to_numpy()[:-2] ** 2
    is_small = squares <= result.model.c
    return np.array([squares[is_small].max(), squares[~is_small].min()])


def _share_at_boundary(model: gsb.GSB) -> float:
    study = gsb.monte_carlo(model, 150, 1000, 0, 1, {"m": {"method": "moments"}}, progress=False)
    return study.estimates["at_boundary"].mean()


def _printed_g2() -> Array:
    return gsb.datasets.paper_table(5).loc["g2", ["b", "sigma2"]].to_numpy()


def _nile_break() -> Array:
    steps = gsb.fit(gsb.datasets.nile(), "likelihood").fittedvalues.diff()
    return np.array([steps.abs().idxmax() - 2])


def _smoothing_error(y: Array, weight: float, peeks: bool = False) -> float:
    level = [y[0]]
    for value in y[1:]:
        level.append(level[-1] + weight * (value - level[-1]))
    return np.mean((y[1:] - (level[1:] if peeks else level[:-1])) ** 2)


def _prices(**options: Any) -> Array:
    export = b"Date;Price\n01/03/2024;1,250\n02/02/2024;1,375\n03/01/2024;1,125\n"
    return gsb.read_series(export, **options).to_numpy()


def _nile_statistic() -> Array:
    return gsb.compare_forecasts(gsb.datasets.nile()).loc["random walk"].to_numpy()


KEYS = {
    "1.1": Key(
        lambda: gsb.GSB(b=0.9, sigma2=4).c,
        "Find b first. Then ε²/σ² is χ² with one degree of freedom.",
        {
            "b is the chance that a shock passes, not that it stays.": lambda: threshold(0.1, 4),
            "That is c for σ² = 1. Scale it.": lambda: threshold(0.9, 1),
            "c is compared with ε², so it scales with σ², not σ.": lambda: threshold(0.9, 2),
            "That is √c, the threshold for |ε|.": lambda: threshold(0.9, 4) ** 0.5,
        },
    ),
    "1.2": Key(
        lambda: _sum_after(_BY_HAND**2 > 2),
        "Mark the shocks with ε² > 2, and add up the shocks that follow them.",
        {
            "It is the shock after a large one that stays.": lambda: _BY_HAND @ (_BY_HAND**2 > 2),
            "Compare ε² with c, not |ε|.": lambda: _sum_after(abs(_BY_HAND) > 2),
            "The last shock also follows a large one.": lambda: _sum_after(_BY_HAND**2 > 2) - 0.2,
        },
    ),
    "1.3": Key(
        lambda eps, c: increments(eps, _ONE, c),
        "X[0] is ε[0], X[1] is ε[1] − ε[0], and from then on ε[t−2] decides about ε[t−1].",
        {
            "Whether ε[t−1] is taken back depends on ε[t−2], not on ε[t−1].": _unlagged,
            "Compare ε² with c, not |ε|.": lambda eps, c: increments(eps, _ONE, c**2),
            "Keep the first increment too.": lambda eps, c: increments(eps, _ONE, c)[1:],
        },
        (_SAMPLE, 0.5),
    ),
    "2.1": Key(
        lambda: gsb.GSB([0.6, 0.4], b=0.5, sigma2=2).acovf(2),
        "Write out X at two times, and pair the terms that hold the same shock.",
        {
            "Every covariance has the factor σ².": lambda: gsb.GSB([0.6, 0.4], b=0.5).acovf(2),
            "At lag 1 two shocks are shared: the term α₁α₂ is missing.": (
                lambda: gsb.GSB([0.6, 0.4], b=0.5, sigma2=2).acovf(2) - np.array([0, 0.6 * 0.4, 0])
            ),
        },
    ),
    "2.2": Key(
        lambda: [1 / 2, 1 / (2 * 0.4)],
        "Stationarity needs Σα < 1, and the invertibility condition is b·Σα < 1.",
        {
            "The other way round: stationarity is lost first.": lambda: [1 / (2 * 0.4), 1 / 2],
            "Those are the limits of the sum, and the sum is 2a.": lambda: [1, 1 / 0.4],
        },
    ),
    "2.3": Key(
        lambda x, c: shocks(x, _ONE, c),
        "Start from two zero shocks, and add back ε[t−1] whenever ε[t−2]² ≤ c.",
        {
            "The indicator looks two steps back, not one.": _recovered_without_lag,
            "Compare ε² with c, not |ε|.": lambda x, c: shocks(x, _ONE, c**2),
            "Drop the two zeros at the start.": lambda x, c: np.r_[0, 0, shocks(x, _ONE, c)],
        },
        (_SAMPLE, 0.5),
    ),
    "3.1": Key(
        lambda: gsb.GSB(b=0.25, sigma2=2).cf([0.5]),
        "The CF of a mixture is the mixture of the CFs.",
        {
            "The wider normal has the weight b.": lambda: gsb.GSB(b=0.75, sigma2=2).cf([0.5]),
            "2 is the variance already: do not square it.": (
                lambda: gsb.GSB(b=0.25, sigma2=4).cf([0.5])
            ),
        },
    ),
    "3.2": Key(
        gsb.empirical_cf,
        "Three slices of x, each one step later than the last, give the blocks.",
        {
            "Keep only the real part, the cosine.": (
                lambda x, u: np.exp(1j * np.correlate(x, u)).mean()
            ),
            "u[0] goes with the earliest value.": lambda x, u: gsb.empirical_cf(x, u[::-1]),
            "Divide by the number of blocks, T − 2.": (
                lambda x, u: gsb.empirical_cf(x, u) * (1 - 2 / len(x))
            ),
        },
        (_SAMPLE, np.array([0.9, -0.3, 0.2])),
        1e-6,
    ),
    "3.3": Key(
        lambda: (4 / _printed_gap()) ** 2,
        "Find the gap with model.cf, and solve gap = 4/√T.",
        {
            "That is √T.": lambda: 4 / _printed_gap(),
            "That makes the gap one standard error, not four.": lambda: _printed_gap() ** -2,
        },
        tolerance=0.02,
    ),
    "4.1": Key(
        lambda: _polynomial(5, 0.2),
        "Differentiate L₄, multiply by x(1 − x), and only then put x = 0.2.",
        {
            "That is L₄. Take one more step.": lambda: _polynomial(4, 0.2),
            "That is L₄′: multiply by x(1 − x).": lambda: _polynomial(5, 0.2) / (0.2 * 0.8),
        },
    ),
    "4.2": Key(
        _highest_kurtosis,
        "The kurtosis is 3(1 + 3b)/(1 + b)². Set its derivative to zero.",
        {
            "b = 1/2 maximises b(1 − b), but the variance grows with b too.": (
                lambda: [0.5, gsb.GSB(b=0.5).kurtosis()]
            ),
            "That is the excess kurtosis: add 3.": lambda: _highest_kurtosis() - np.array([0, 3]),
        },
        tolerance=0.012,
    ),
    "4.3": Key(
        lambda: 2 * gsb.GSB(b=0.5).cdf(-4.0),
        "Add the two normal tail probabilities, with the mixture's weights.",
        {
            "Count both tails.": lambda: gsb.GSB(b=0.5).cdf(-4.0),
            "That is for one normal of the same variance. Use the mixture.": (
                lambda: 2 * gsb.GSB(b=0.0, sigma2=1.5).cdf(-4.0)
            ),
        },
        tolerance=0.01,
    ),
    "5.1": Key(
        lambda: np.concatenate(gsb.gauss_radau(1))[1:],
        "Ask for exactness on 1, r and r². The node at 0 takes part only in the first.",
        {
            "The weights are swapped.": lambda: np.concatenate(gsb.gauss_radau(1))[[1, 3, 2]],
            "The weights add up to μ₀ = 1/2, not to 1.": (
                lambda: np.concatenate(gsb.gauss_radau(1))[1:] * [1, 2, 2]
            ),
        },
    ),
    "5.2": Key(
        lambda: _cubature_of_square(3),
        "Evaluate u₁² + u₂² at the nodes, and take the dot product with the weights.",
        {
            "polar_cubature takes k, not γ = k/2.": lambda: _cubature_of_square(1.5),
            "That is for the default weight, g₂.": lambda: _cubature_of_square(2),
            "The weights hold g₃ already: do not multiply by it.": lambda: _cubature_of_square(6),
        },
        tolerance=0.03,
    ),
    "5.3": Key(
        lambda: _smallest_rule(12),
        "In polar form the integrand is r¹² cos¹²(angle). Treat each factor alone.",
        {
            "4m angles mistake cos(4m·angle) for 1, so 4m must be above 12.": (
                lambda: _smallest_rule(12) - np.array([0, 1])
            ),
            "n + 1 Radau nodes reach degree 2n, so one circle fewer is enough.": (
                lambda: _smallest_rule(12) + np.array([1, 0])
            ),
        },
    ),
    "6.1": Key(
        lambda: _by_moments(2.4, 0.9 / (2.4 - 0.9)),
        "ρ(1) gives b, then γ(0) gives σ², and those two give c.",
        {
            "b is −ρ/(1 + ρ), not −ρ.": lambda: _by_moments(2.4, 0.9 / 2.4),
            "c needs the factor σ².": lambda: _by_moments(2.4, 0.9 / (2.4 - 0.9)) / [1, 1, 1.5],
        },
    ),
    "6.2": Key(
        lambda x, b, sigma2: _distance(x, b, sigma2, k=3),
        "Take the nodes of g₃, and weight the squared gaps between the CF and the ECF.",
        {
            "Those are the nodes of g₂: pass k=3.": _distance,
            "Use the exact CF.": lambda x, b, sigma2: _distance(x, b, sigma2, k=3, formula="paper"),
        },
        (_SAMPLE, 0.6, 1.3),
    ),
    "6.3": Key(
        lambda: 1500 * (1.96 * 0.055 / 0.02) ** 2,
        "The half-width is 1.96 standard errors, and a standard error falls as 1/√T.",
        {
            "The error falls as 1/√T, so square the ratio.": lambda: 1500 * 1.96 * 0.055 / 0.02,
            "That makes one standard error 0.02, not 1.96.": lambda: 1500 * (0.055 / 0.02) ** 2,
        },
        tolerance=0.05,
    ),
    "7.1": Key(
        lambda x, c: np.mean(shocks(x, _ONE, c) ** 2),
        "Recover the shocks at c, and differentiate the log-likelihood in σ².",
        {
            "Divide the sum by T.": lambda x, c: np.sum(shocks(x, _ONE, c) ** 2),
            "The model's mean is zero: do not centre.": lambda x, c: shocks(x, _ONE, c).var(),
            "Use the recovered shocks, not the increments.": lambda x, c: np.mean(x**2),
        },
        (_SAMPLE, 0.5),
        1e-8,
    ),
    "7.2": Key(
        lambda: [1500 * 0.008 / 0.002, 1500 * (0.2 / 0.002) ** 2],
        "One error falls as 1/T and the other as 1/√T.",
        {
            "The likelihood's error falls as 1/T: no square is needed.": (
                lambda: [1500 * (0.008 / 0.002) ** 2, 1500 * (0.2 / 0.002) ** 2]
            ),
            "The ECF's error falls only as 1/√T.": lambda: [
                1500 * 0.008 / 0.002,
                1500 * 0.2 / 0.002,
            ],
        },
    ),
    "7.3": Key(
        lambda: _highest_step("eps"),
        "Nothing changes until c meets a squared residual. Look on both sides of the estimate.",
        {
            "The indicators depend on the residuals, not the increments.": lambda: _highest_step(
                "x"
            ),
            "Those are the ends for √c.": lambda: np.sqrt(_highest_step("eps")),
        },
        tolerance=1e-3,
    ),
    "8.1": Key(
        lambda values, truth: [values.mean() - truth, np.sqrt(np.mean((values - truth) ** 2))],
        "Form the errors first. One number is their mean, the other their root mean square.",
        {
            "That is the standard deviation, which leaves out the bias.": (
                lambda values, truth: [values.mean() - truth, values.std()]
            ),
            "Take the square root.": (
                lambda values, truth: [values.mean() - truth, np.mean((values - truth) ** 2)]
            ),
        },
        (_SAMPLE, 0.7),
    ),
    "8.2": Key(
        lambda: _share_at_boundary(gsb.GSB(b=0.9)),
        "study.estimates has a column at_boundary. Its mean is the share.",
        {
            "Give the share, not the count.": lambda: 1000 * _share_at_boundary(gsb.GSB(b=0.9)),
            "Set b = 0.9, not c.": lambda: _share_at_boundary(gsb.GSB(c=0.9)),
        },
        tolerance=0.2,
    ),
    "8.3": Key(
        lambda: 2 / 0.0597**2,
        "Solve √(2/T) = the printed RMSE.",
        {
            "Square the RMSE.": lambda: 2 / 0.0597,
            "The variance of ε² is 2σ⁴, so a factor 2 is missing.": lambda: 1 / 0.0597**2,
        },
        tolerance=0.015,
    ),
    "9.1": Key(
        lambda: threshold(*_printed_g2()),
        "c = σ² F⁻¹(b), where F is the distribution function of χ² with one degree of freedom.",
        {
            "That is the printed value: σ² is missing.": lambda: threshold(_printed_g2()[0], 1),
            "Multiply by σ², not by σ.": lambda: threshold(*_printed_g2() ** np.array([1, 0.5])),
        },
        tolerance=5e-3,
    ),
    "9.2": Key(
        _nile_break,
        "Find the year of the largest step in m, and count back through the recursion.",
        {
            "That is when the mean moves. The cause is earlier.": lambda: _nile_break() + 2,
            "That year's shock is the one that stays. Which let it?": lambda: _nile_break() + 1,
        },
        tolerance=0,
    ),
    "9.3": Key(
        _smoothing_error,
        "Record each error before the level learns from it. There are len(y) − 1 errors.",
        {
            "Predict y[t] before you have seen it.": lambda y, w: _smoothing_error(
                y, w, peeks=True
            ),
            "The weight goes on the new value.": lambda y, w: _smoothing_error(y, 1 - w),
            "y[0] is not predicted: leave out its zero error.": (
                lambda y, w: _smoothing_error(y, w) * (1 - 1 / len(y))
            ),
        },
        (_SAMPLE, 0.3),
    ),
    "10.1": Key(
        lambda: _prices(dayfirst=True, decimal=","),
        "Each error names the argument that settles it. You will need two.",
        {
            "The day comes first in these dates.": lambda: _prices(dayfirst=False, decimal=","),
            "The comma is the decimal mark.": lambda: _prices(dayfirst=True, decimal="."),
        },
    ),
    "10.2": Key(
        lambda raw: np.diff(gsb.prepare(raw, drop=True)),
        "Keep the positive values, take logs, and then take differences.",
        {
            "Those are the levels: difference them.": lambda raw: gsb.prepare(raw, drop=True),
            "Take the log before the difference.": lambda raw: np.diff(raw[raw > 0]),
        },
        (np.array([120.0, 0.0, 95.0, np.nan, 140.0, 110.0]),),
    ),
    "10.3": Key(
        lambda: _nile_statistic()[1] / _nile_statistic()[2],
        "Divide minus_gsb by std_err, in the random walk's row.",
        {
            "std_err belongs to the difference, not to mse.": (
                lambda: _nile_statistic()[0] / _nile_statistic()[2]
            ),
        },
        tolerance=0.02,
    ),
}
