"""The ECF with the best weights, and its J test."""

import numpy as np
import pandas as pd
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy import stats

import gsblab as gsb
from gsblab.core import minimum_distance, sandwich
from gsblab.inference.optimal import ecf_covariance

MODEL = gsb.GSB(c=1.0)
Y = MODEL.simulate(1500, rng=0).y
OPTIMAL = {"weights": "optimal"}
quietly = pytest.mark.filterwarnings("ignore::gsblab.FitWarning")


@pytest.mark.parametrize("alpha", [[1.0], [0.6, 0.4]])
def test_the_ecfs_covariance_is_that_of_simulated_means(alpha):
    model, u = gsb.GSB(alpha, b=0.6, sigma2=0.7), np.array([[1, 1, 0], [4, -1, 1], [0, 0.5, -0.7]])
    x = model.simulate(2_000_000, rng=0).x.to_numpy()
    means = np.cos(sliding_window_view(x, 3) @ u.T)[:-198].reshape(-1, 200, 3).mean(axis=1)
    exact = ecf_covariance(u, np.array(alpha), 0.6, 0.7, "exact")
    # 10,000 means measure a covariance to 1.4% of the variances.
    assert (
        abs(200 * np.cov(means.T) - exact) < 0.05 * np.outer(*2 * [np.diag(exact) ** 0.5])
    ).all()


def test_the_long_run_covariance_does_not_depend_on_how_it_is_cut(monkeypatch):
    f, kernel = np.random.default_rng(0).normal(size=(100, 2)), np.array([0.8, 0.5, 0.1])
    monkeypatch.setattr(minimum_distance, "_VALUES_AT_ONCE", 14)
    shares = np.r_[1, kernel, np.zeros(100)][abs(np.arange(100) - np.arange(100)[:, None])]
    found = sandwich.long_run_covariance(np.asarray, f, np.zeros(2), kernel)
    assert found == pytest.approx(f.T @ shares @ f / 100)


@pytest.mark.slow
def test_the_error_meets_its_target_and_intervals_and_j_keep_their_promises():
    count = 80
    fits = [gsb.fit(MODEL.simulate(1500, rng=seed).y, **OPTIMAL) for seed in range(count)]
    errors = pd.DataFrame([fit.params for fit in fits]) - [MODEL.b, 1, 1]
    assert list((errors**2).mean()[["b", "c"]] ** 0.5 < [0.03, 0.11]) == [True, True]
    scores = errors / pd.DataFrame([fit.bse for fit in fits]).to_numpy()
    assert list(scores.std()) == pytest.approx([1, 1, 1], abs=3 / np.sqrt(2 * count))
    assert stats.kstest([fit.j_test.pvalue for fit in fits], "uniform").pvalue > 0.003


@pytest.mark.parametrize("increments", [False, True])
@pytest.mark.parametrize("alpha", [[0.6, 0.4], [0.4, 0.3, 0.2, 0.1]])
def test_higher_orders_find_the_truth(alpha, increments):
    model = gsb.GSB(alpha, c=1.0)
    series = model.simulate(20_000, rng=0)["x" if increments else "y"]
    result = gsb.fit(series, order=len(alpha), increments=increments, **OPTIMAL)
    assert (abs(result.params - [model.b, 1, 1, *alpha]) < 3.5 * result.bse).all()
    assert result.j_test.pvalue > 0.001
    papers = gsb.fit(series, order=len(alpha), increments=increments, n=3)
    assert result.bse["b"] < papers.bse["b"]


@pytest.mark.parametrize("unit", [1e-90, -3, 1e90])
def test_units_do_not_matter(unit):
    usual, changed = gsb.fit(Y, **OPTIMAL), gsb.fit(unit * (Y + 5), **OPTIMAL)
    assert list(changed.params / [1, unit**2, unit**2]) == pytest.approx(list(usual.params), 1e-5)
    assert changed.j_test.statistic == pytest.approx(usual.j_test.statistic, rel=1e-4)


def test_a_wild_value_hardly_moves_the_estimate():
    with pytest.warns(gsb.FitWarning, match="spike or jump, at 700"):
        spoiled = gsb.fit(Y + 1e6 * (Y.index == 700), **OPTIMAL)
    assert (abs(spoiled.params - gsb.fit(Y, **OPTIMAL).params) < spoiled.bse / 2).all()


@quietly
def test_j_rejects_an_ma1_and_coin_flips_with_the_same_autocorrelation():
    rng = np.random.default_rng(0)
    eps, coins = rng.normal(size=3001), rng.random(3000) < MODEL.b
    for x in (eps[1:] - 0.512 * eps[:-1], eps[1:] - coins * eps[:-1]):
        result = gsb.fit(x, increments=True, **OPTIMAL)
        assert result.j_test.pvalue < 0.001 and result.diagnostics.fits is False
        assert "J test" in result.verdict and "degrees of freedom" in str(result.summary())
    # The printed CF is the coin-flip model's.
    assert gsb.fit(x, increments=True, formula="paper", **OPTIMAL).j_test.pvalue > 0.01


@quietly
@pytest.mark.parametrize("method", ["moments", "ecf"])
def test_j_gives_a_verdict_above_order_2(method):
    alpha, eps = [0.5, 0.3, 0.2], np.random.default_rng(0).standard_t(4, 3000)
    model = gsb.GSB(alpha, c=1.0)
    true, heavy = model.simulate(3000, rng=0).y, model.respond(eps).y
    results = [gsb.fit(y, method, order=3) for y in (true, heavy)]
    assert [result.diagnostics.fits for result in results] == [True, False]
    assert results[1].diagnostics.j_test.pvalue < 0.01 and results[1].j_test is None


@quietly
@pytest.mark.parametrize(("n", "order"), [(10, 1), (40, 1), (40, 4)])
def test_a_short_sample_gets_fewer_nodes(n, order):
    result = gsb.fit(Y[:n], order=order, **OPTIMAL)
    assert 1 <= result.j_test.df <= max(n / 2, 8 * order) and "Verdict" in str(result.summary())


@quietly
def test_a_study_runs_the_same_estimator_whatever_its_chunks():
    estimators = {"optimal": OPTIMAL | {"block": 3}, "g2": {"block": 3}}
    one, other = (gsb.monte_carlo(MODEL, 150, 4, 0, 1, estimators, chunk_size=k) for k in (1, 3))
    pd.testing.assert_frame_equal(one.estimates, other.estimates, check_exact=True)
    result = gsb.fit(one.sample(3).x, increments=True, **estimators["optimal"])
    row = one.estimates.iloc[6]
    assert [row.c, row.j_pvalue] == pytest.approx([result.model.c, result.j_test.pvalue], 1e-9)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"weights": "best"}, "'paper', 'optimal'"),
        (OPTIMAL | {"method": "moments"}, "belong to method='ecf'"),
        (OPTIMAL | {"k": 3}, "leave them out"),
        (OPTIMAL | {"standardize": False}, "free of units"),
        (OPTIMAL | {"block": 2, "order": 2}, "block=3 or more"),
        (OPTIMAL | {"block": 99}, "limit"),
        ({"block": 2.5}, "whole number"),
    ],
)
def test_bad_options_are_named(options, words):
    with pytest.raises(ValueError, match=words):
        gsb.fit(Y, **options)
