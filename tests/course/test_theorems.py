"""The formulas in the lessons' statements, typed out as stated and checked independently."""

import re
import string
from itertools import pairwise
from pathlib import Path

import nbformat
import numpy as np
import pytest
import sympy
from numpy.lib.stride_tricks import sliding_window_view
from scipy import integrate, linalg, signal, special, stats

import gsblab as gsb
from tests.course.test_lessons_saved import LESSONS

DOCS = Path(__file__).parents[2] / "docs"
LABEL = r"(?:Definition|Lemma|Proposition|Theorem|Corollary) \d+[A-Z]"
PROOF = r"(?s)<details><summary>Proof</summary>\n\n.*\n\n</details>"
ALPHA, C, SIGMA2 = np.array([0.5, 0.3, 0.1]), 1.5, 2.0  # nothing equal to 1, to expose a slip
B = stats.chi2.cdf(C / SIGMA2, 1)


def prose(cells):
    return "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")


def simulate(alpha, shape, c=C, sigma2=SIGMA2, coins=False):
    """Return ε, θ and X of Definition 1A, with time along the last axis."""
    rng, p = np.random.default_rng(0), len(alpha)
    rows, n = shape
    eps = rng.normal(0, np.sqrt(sigma2), (rows, n + p + 1))
    setter = rng.normal(0, np.sqrt(sigma2), eps.shape) if coins else eps
    eps, theta = eps[:, 1:], setter[:, :-1] ** 2 <= c
    x = eps[:, p:] - sum(a * (theta * eps)[:, p - j : -j] for j, a in enumerate(alpha, 1))
    return eps[:, p:], theta[:, p:], x


def assert_mean(terms, expected):
    """Rows are independent, so their means give a standard error."""
    means = np.reshape(terms, (len(terms), -1)).mean(axis=1)
    assert abs(means.mean() - expected) < 4 * stats.sem(means)


def impulse_response(a, count):
    psi = [0.0] * len(a) + [1.0]
    for _ in range(count - 1):
        psi.append(np.dot(a, psi[: -len(a) - 1 : -1]))
    return np.array(psi[len(a) :])


def shock_cf(v):
    return np.exp(-SIGMA2 * v**2 / 2)


def large_part(v):
    a, s = np.sqrt(C / SIGMA2), np.sqrt(SIGMA2) * v
    return np.exp(-(a**2) / 2) * (np.exp(-1j * a * s) * special.wofz((1j * a - s) / 2**0.5)).real


def coefficients(alpha, u):
    """Return the pairs (u_s, u_s − d_s) of Theorem 3C."""
    p = len(alpha)
    padded = np.r_[np.zeros(p), u, np.zeros(p)]
    return [(padded[s], padded[s] - alpha @ padded[s + 1 : s + p + 1]) for s in range(p + len(u))]


def exact_cf(alpha, u):
    row = np.array([1 - B, B])
    for pair in coefficients(alpha, u):
        row = row @ [[large_part(v), shock_cf(v) - large_part(v)] for v in pair]
    return row.sum()


def coin_flip_cf(alpha, u):
    return np.prod([(1 - B) * shock_cf(v0) + B * shock_cf(v1) for v0, v1 in coefficients(alpha, u)])


def recurrence(alpha, count):
    """Return E X⁰, E X², ... by Theorem 4D."""
    moments, kappa = [1.0], {}
    for m in range(1, count):
        w = (m == 1) + float(gsb.moment_polynomial(m).eval(B)) * np.sum(alpha ** (2 * m))
        kappa[m] = special.factorial2(2 * m - 1) * SIGMA2**m * w
        terms = [special.comb(2 * m - 1, 2 * k - 1) * kappa[k] * moments[m - k] for k in kappa]
        moments.append(sum(terms))
    return moments


def long_run(f, lags):
    f = f - f.mean(axis=0)
    gammas = [f[: len(f) - k].T @ f[k:] / len(f) for k in range(lags + 1)]
    return gammas[0] + sum(gamma + gamma.T for gamma in gammas[1:])


def slopes(nodes, b, sigma2, step=1e-5):
    def cf(db, ds):
        return gsb.GSB(b=b + db, sigma2=sigma2 + ds).cf(nodes)

    return np.column_stack([cf(step, 0) - cf(-step, 0), cf(0, step) - cf(0, -step)]) / (2 * step)


def assert_covariance(errors, expected):
    """Check the three entries of a 2 × 2 covariance about zero."""
    for i, j in [(0, 0), (0, 1), (1, 1)]:
        assert_mean(errors[:, i] * errors[:, j], expected[i, j])


def test_1b_the_mean_leaves_the_shock_and_steps_by_those_that_stay():
    path = gsb.GSB(ALPHA, c=C, sigma2=SIGMA2).simulate(50, rng=0)
    m = sum(a * (path.y - path.theta * path.eps).shift(j) for j, a in enumerate(ALPHA, 1))
    assert np.allclose((path.y - m)[3:], path.eps[3:])
    eps, theta, x = simulate([1.0], (200, 500))
    steps = np.diff(x.cumsum(axis=1) - eps)
    assert np.allclose(steps, (~theta * eps)[:, :-1])
    assert_mean(steps**2 - SIGMA2 * ~theta[:, :-1], 0)


def test_2b_and_2c_the_covariances_of_the_increments():
    eps, theta, x = simulate(ALPHA, (200, 3000))
    assert_mean(theta * eps**2, SIGMA2 * B)
    assert_mean((theta * eps)[:, 1:] * eps[:, :-1] ** 2, 0)
    assert_mean(x**2, SIGMA2 * (1 + B * ALPHA @ ALPHA))
    for h in (1, 2, 3):
        assert_mean(x[:, h:] * x[:, :-h], B * SIGMA2 * (ALPHA[:-h] @ ALPHA[h:] - ALPHA[h - 1]))
    assert_mean(x[:, 4:] * x[:, :-4], 0)


@pytest.mark.parametrize("a", [[0.5, 0.3, 0.1], [0, 0, 0.9], [0, 0.5, 0.5], [0.2, 0, 0.9]])
def test_2d_the_response_fades_just_when_the_weights_add_up_to_less_than_one(a):
    psi, largest_root = impulse_response(a, 200), np.abs(np.roots([1, *-np.array(a)])).max()
    if sum(a) < 1:
        assert largest_root < 1 and np.all(psi <= sum(a) ** (np.arange(200) / 3) * (1 + 1e-12))
    else:
        assert largest_root > 1 - 1e-12 and psi[-3:].sum() >= 1 / sum(a)


def test_2e_and_2g_the_stationary_series_and_its_covariances():
    eps, theta, y = simulate(ALPHA, (200, 3500))
    for t in range(3, y.shape[1]):
        y[:, t] += y[:, t - 3 : t] @ ALPHA[::-1]
    psi = impulse_response(ALPHA, 500)
    assert np.allclose(y[:, -1], (theta * eps)[:, -1] + (~theta * eps)[:, :-501:-1] @ psi)
    y = y[:, 500:]
    for h in range(3):
        expected = SIGMA2 * ((1 - B) * psi[: 500 - h] @ psi[h:] + B * (h == 0))
        assert_mean(y[:, h:] * y[:, : 3000 - h], expected)


@pytest.mark.parametrize("alpha", [np.array([1.2]), np.array([1.0, 1.0])])
def test_2f_a_shock_is_a_finite_sum_of_increments(alpha):
    eps, theta, x = simulate(alpha, (5000, 200))
    omega = np.zeros_like(x)
    omega[:, 0] = 1
    for k in range(1, 200):
        earlier = sum(a * omega[:, k - j] for j, a in enumerate(alpha, 1) if j <= k)
        omega[:, k] = theta[:, -1 - k] * earlier
    assert not omega[:, -20:].any()
    assert np.allclose((omega * x[:, ::-1]).sum(axis=1), eps[:, -1], atol=1e-6)
    assert_mean(omega[:, 4], impulse_response(B * alpha, 5)[4])
    if len(alpha) == 1:
        assert_mean(omega[:, 4] ** 2, (B * alpha[0] ** 2) ** 4)


@pytest.mark.parametrize("v", [0, 0.7, -2, 9])
def test_3b_the_closed_form_is_the_integral(v):
    density = stats.norm(scale=np.sqrt(SIGMA2)).pdf
    tail, _ = integrate.quad(density, np.sqrt(C), 20, weight="cos", wvar=v)
    assert large_part(v) == pytest.approx(2 * tail, abs=1e-9)


@pytest.mark.parametrize("u", [[0.9], [0.8, 0.5], [0.7, 0.6, -0.2, 0.3]])
@pytest.mark.parametrize(("cf", "formula"), [(exact_cf, "exact"), (coin_flip_cf, "paper")])
def test_3c_and_3d_each_cf_is_that_of_its_own_model(u, cf, formula):
    *_, x = simulate(ALPHA, (200, 3000), coins=formula == "paper")
    assert_mean(np.cos(sliding_window_view(x, len(u), axis=1) @ u), cf(ALPHA, u))
    assert gsb.GSB(ALPHA, c=C, sigma2=SIGMA2).cf(u, formula) == pytest.approx(cf(ALPHA, u))


def test_3d_the_gap_between_the_two_at_order_1():
    alpha, (u1, u2) = np.array([0.8]), (0.9, 0.4)
    delta = (1 - B) * shock_cf(0.8 * u1) - large_part(0.8 * u1)
    gap = B * delta * shock_cf(u2) * (shock_cf(u1 - 0.8 * u2) - shock_cf(u1))
    assert exact_cf(alpha, [u1, u2]) - coin_flip_cf(alpha, [u1, u2]) == pytest.approx(gap)
    assert exact_cf(alpha, [u1]) == pytest.approx(coin_flip_cf(alpha, [u1]))


def test_4a_an_increment_of_order_1_is_a_mixture():
    *_, x = simulate([0.8], (200, 3000))
    narrow, wide = stats.norm.cdf(-3 / np.sqrt([SIGMA2, 1.64 * SIGMA2]))
    assert_mean(x < -3, (1 - B) * narrow + B * wide)


def test_4c_the_recurrence_gives_the_cumulants_of_a_coin():
    x, t = sympy.symbols("x t")
    polynomial, derivative = x, sympy.log(1 - x + x * sympy.exp(t))
    for k in range(1, 7):
        derivative = derivative.diff(t)
        assert sympy.expand(polynomial - derivative.subs(t, 0)) == 0
        assert sympy.degree(polynomial, x) == k
        polynomial = sympy.expand(x * (1 - x) * polynomial.diff(x))


@pytest.mark.parametrize(("alpha", "coins"), [([0.9, 0.8], True), ([0.9, 0, 0.8], False)])
def test_4d_the_moment_recurrence_where_it_is_exact(alpha, coins):
    *_, x = simulate(alpha, (200, 3000), coins=coins)
    model = gsb.GSB(alpha, c=C, sigma2=SIGMA2)
    for m, moment in list(enumerate(recurrence(np.array(alpha), 4)))[1:]:
        assert_mean((x * x) ** m, moment)
        assert model.moment(2 * m, "paper" if coins else "exact") == pytest.approx(moment)


def test_4e_the_exact_fourth_moment():
    alpha = np.array([0.9, 0.8, 0.7])
    tau = SIGMA2 * stats.norm.expect(np.square, lb=-np.sqrt(C / SIGMA2), ub=np.sqrt(C / SIGMA2))
    neighbours = np.sum((alpha[:-1] * alpha[1:]) ** 2)
    fourth = recurrence(alpha, 3)[2] - 6 * B * SIGMA2 * (B * SIGMA2 - tau) * neighbours
    assert_mean(simulate(alpha, (200, 3000))[2] ** 4, fourth)
    assert gsb.GSB(alpha, c=C, sigma2=SIGMA2).moment(4) == pytest.approx(fourth)


def test_4f_the_distance_from_the_shock():
    eps, _, x = simulate(ALPHA, (200, 1000))
    assert_mean((x - eps) ** 2, B * SIGMA2 * ALPHA @ ALPHA)


@pytest.mark.parametrize("n", [1, 2, 5])
def test_5b_and_5c_the_matrix_gives_a_positive_rule_of_degree_2n(n):
    moments = special.gamma(np.arange(2 * n + 2) / 2 + 1) / 2
    i, j = np.indices((n + 1, n + 1))
    orthonormal = np.linalg.inv(np.linalg.cholesky(moments[i + j]))
    jacobi = orthonormal @ moments[i + j + 1] @ orthonormal.T
    jacobi[n, n] -= np.linalg.det(jacobi) / np.linalg.det(jacobi[:n, :n])
    nodes, vectors = np.linalg.eigh(jacobi)
    weights = moments[0] * vectors[0] ** 2
    assert np.allclose((nodes, weights), gsb.gauss_radau(n, gamma=1.0))
    exact = [np.isclose(weights @ nodes**k, moments[k], rtol=1e-8) for k in range(2 * n + 2)]
    assert exact == [True] * (2 * n + 1) + [False]
    q = np.polynomial.polynomial.polyfromroots(nodes[1:])
    assert np.allclose([q @ moments[k + 1 : k + n + 2] for k in range(n)], 0, atol=1e-7)


@pytest.mark.parametrize(("n", "m"), [(5, 4), (5, 2), (3, 2), (1, 3)])
def test_5d_the_degree_of_the_cubature(n, m):
    nodes, weights = gsb.polar_cubature(k=1, n=n, m=m)

    def is_exact(i, j):
        integral = 2 * np.pi * stats.norm.moment(i) * stats.norm.moment(j)
        return np.isclose(weights @ (nodes[:, 0] ** i * nodes[:, 1] ** j), integral, rtol=1e-9)

    degree = min(2 * n + 1, 4 * m - 1)
    exact = [all(is_exact(i, s - i) for i in range(s + 1)) for s in range(degree + 2)]
    assert exact == [True] * (degree + 1) + [False]


@pytest.fixture(scope="module")
def samples():
    """Independent samples of the simplest model, and a long one for long-run covariances."""
    return simulate([1.0], (600, 3000))[2], simulate([1.0], (1, 200_000))[2][0]


def test_6a_and_6b_the_covariance_of_the_moment_estimator(samples):
    x, long = samples
    centred = x - x.mean(axis=1, keepdims=True)
    gamma0, gamma1 = (centred**2).mean(axis=1), (centred[:, 1:] * centred[:, :-1]).sum(1) / 3000
    estimates = np.column_stack([-gamma1 / (gamma0 + gamma1), gamma0 + gamma1])
    package = gsb.fit(x[0], "moments", increments=True).params
    assert estimates[0] == pytest.approx(package[["b", "sigma2"]].to_numpy())
    w = long_run(np.column_stack([long[:-1] ** 2, long[:-1] * long[1:]]), 3)
    d = np.array([[-B / SIGMA2, -(1 + B) / SIGMA2], [1, 1]])
    assert_covariance(np.sqrt(3000) * (estimates - [B, SIGMA2]), d @ w @ d.T)


def test_6d_the_covariances_give_back_the_parameters():
    alpha = np.array([0.5, 0.2, 0.3])
    gamma = gsb.GSB(alpha, b=B, sigma2=SIGMA2).acovf(3)
    f = np.r_[gamma[:0:-1], gamma]
    constant = f.sum()
    f[3] -= constant
    outside = [z for z in np.roots(f) if abs(z) > 1.001]
    a = np.polynomial.polynomial.polyfromroots([1, *outside]).real
    assert -a[1:] / a[0] == pytest.approx(alpha)
    assert [constant, f[3] / (1 + alpha @ alpha)] == pytest.approx([(1 - B) * SIGMA2, B * SIGMA2])


@pytest.mark.parametrize("standardize", [False, True])
def test_6e_to_6h_the_sandwich_is_the_covariance_of_the_ecf_estimator(samples, standardize):
    nodes, weights = gsb.polar_cubature(k=2)
    nodes = nodes / np.sqrt((1 + B) * SIGMA2) if standardize else nodes
    gradient = slopes(nodes, B, SIGMA2)
    k = np.cos(sliding_window_view(samples[1][:100_000], 2) @ nodes.T) * weights @ gradient
    bread = np.linalg.inv(gradient.T * weights @ gradient)
    estimators = {"ecf": {"k": 2, "standardize": standardize}}
    model = gsb.GSB(c=C, sigma2=SIGMA2)
    study = gsb.monte_carlo(model, 5000, 600, rng=0, estimators=estimators, progress=False)
    errors = np.sqrt(5000) * (study.estimates[["b", "sigma2"]].to_numpy() - [B, SIGMA2])
    assert_covariance(errors, bread @ long_run(k, 3) @ bread)


@pytest.mark.parametrize(("alpha", "b"), [(0.3, B), (0.9, B), (0.6, 0)])
def test_6j_three_covariances_give_back_a_stationary_model(alpha, b):
    x = simulate([alpha], (400, 5000), c=SIGMA2 * stats.chi2.ppf(b, 1))[2]
    y = signal.lfilter([1], [1, -alpha], x)[:, 200:]
    lag0, lag1, lag2 = (y[:, 2:] * earlier for earlier in (y[:, 2:], y[:, 1:-1], y[:, :-2]))
    assert_mean(lag2 - alpha * lag1, 0)
    assert_mean((1 - alpha**2) * lag1 / alpha, (1 - b) * SIGMA2)
    assert_mean(lag0 - lag1 / alpha, b * SIGMA2)


def test_12b_to_12d_the_best_weight_and_j_with_a_singular_covariance(samples):
    x, long = samples
    nodes = np.random.default_rng(1).normal(0, 0.6, (8, 3))
    nodes = np.r_[nodes, -nodes[:1]]  # a repeated reading makes W singular
    w = long_run(np.cos(sliding_window_view(long, 3) @ nodes.T), 4)
    variances, directions = np.linalg.eigh(w)
    root = directions[:, variances > 0.01] / np.sqrt(variances[variances > 0.01])
    d, kept = slopes(nodes, B, SIGMA2), root.shape[1]
    assert variances[0] < 1e-12 and kept > 2

    def sandwich(weight):
        influence = np.linalg.solve(d.T @ weight @ d, d.T @ weight)
        return influence @ w @ influence.T

    best = np.linalg.inv(d.T @ root @ root.T @ d)
    assert sandwich(root @ root.T) == pytest.approx(best)
    other = root @ np.diag(np.arange(1.0, kept + 1)) @ root.T
    assert linalg.eigvalsh(sandwich(other) - best)[0] > 0

    # Gauss-Newton steps from the truth, for all samples and with the slopes held fixed.
    ecf = np.array([gsb.empirical_cf(row, nodes) for row in x[:300]])
    estimates = np.tile([B, SIGMA2], (300, 1))
    for _ in range(4):
        gaps = ([gsb.GSB(b=b, sigma2=s).cf(nodes) for b, s in estimates] - ecf) @ root
        estimates -= gaps @ np.linalg.pinv(root.T @ d).T
    assert_covariance(np.sqrt(3000) * (estimates - [B, SIGMA2]), best)
    assert stats.kstest(3000 * (gaps**2).sum(axis=1), stats.chi2(kept - 2).cdf).pvalue > 0.001


def test_7a_the_likelihood_is_a_bounded_step_function():
    path = gsb.GSB(c=C, sigma2=SIGMA2).simulate(40, rng=0, start="zero")

    def recovered(c):
        e = [0.0, 0.0]
        for step in path.x:
            e.append(step + (e[-2] ** 2 <= c) * e[-1])
        return np.array(e[2:])

    assert np.allclose(recovered(C), path.eps)
    grid = np.linspace(0, 10, 1000)
    q = np.array([np.sum(recovered(c) ** 2) for c in grid])
    profile = gsb.profile_loglikelihood(path.x, grid, increments=True)
    assert profile == pytest.approx(-20 * (np.log(2 * np.pi * q / 40) + 1))
    assert len(set(q)) < 100 and q.min() >= path.x.iloc[0] ** 2


@pytest.mark.parametrize("rule", ["constant", "threshold", "smooth"])
def test_11a_the_level_models_follow_their_definition(rule):
    bend = {} if rule == "constant" else {"large": 0.9, "c": C}
    path = gsb.LevelModel(rule, 0.2, phi=0.3, drift=0.1, **bend).simulate(50, rng=0)
    size = path.eps**2
    share = {"constant": 0, "threshold": size.shift() > C, "smooth": size / (C + size)}[rule]
    assert np.allclose(path.y[1:], (path.m + 0.3 * (path.y - path.m).shift() + path.eps)[1:])
    assert np.allclose(path.m.diff()[2:], (0.1 + (0.2 + 0.7 * share) * path.eps).shift()[2:])


def test_statements_are_labelled_in_order_proved_and_indexed():
    books = [nbformat.read(path, 4).cells for path in LESSONS]
    labels = []
    for number, cells in enumerate(books):
        letters = iter(string.ascii_uppercase)
        for cell, after in pairwise(cells):
            if "statement" in cell.metadata.get("tags", []):
                kind, label = re.match(r"> \*\*(\w+) (\w+)\*\* \(.+?\)\. ", cell.source).groups()
                lines = cell.source.split("\n")
                assert label == f"{number}{next(letters)}"
                assert all(line.startswith(">") for line in lines)
                assert lines[-1].startswith("> *In the paper:*")
                is_proved = "proof" in after.metadata.get("tags", [])
                assert is_proved == (kind != "Definition")
                assert is_proved == bool(re.fullmatch(PROOF, after.source))
                labels.append(f"{kind} {label}")
    assert labels and re.findall(rf"\| \[({LABEL})\]", prose(books[0])) == labels
    pages = [*map(prose, books), (DOCS / "corrections.md").read_text(encoding="utf-8")]
    assert set(re.findall(LABEL, "\n".join(pages))) == set(labels)


def test_all_further_reading_is_in_the_bibliography():
    entries = (DOCS / "bibliography.md").read_text(encoding="utf-8").lower().split("\n- ")
    entries = [" ".join(entry.split()) for entry in entries]
    text = "\n".join(prose(nbformat.read(path, 4).cells) for path in LESSONS)
    cited = re.findall(r"(?m)^- .*?(\w+) (\(\d{4}\)), \*(.+?)\*", text)
    assert cited
    for parts in cited:
        assert any(all(part.lower() in entry for part in parts) for entry in entries), parts
