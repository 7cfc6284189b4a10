"""A verdict names an order that is too low."""

import numpy as np
import pytest

import gsblab as gsb

pytestmark = pytest.mark.filterwarnings("ignore::gsblab.FitWarning")


@pytest.mark.parametrize(
    ("alpha", "options"),
    [
        ([0.6, 0.1, 0.3], {}),
        ([0.7, 0.3], {"method": "likelihood"}),
        ([0.5, 0.5], {"increments": True}),
        pytest.param([0.6, 0.1, 0.3], {"order": 2}, marks=pytest.mark.slow),
        pytest.param([0.4, 0.2, 0.1, 0.3], {"order": 3}, marks=pytest.mark.slow),
        pytest.param(
            [0.6, 0.1, 0.3], {"method": "likelihood", "noise": True}, marks=pytest.mark.slow
        ),
    ],
)
def test_the_right_order_is_named(alpha, options):
    path = gsb.GSB(alpha, c=1.0).simulate(1000, rng=0)
    checks = gsb.fit(path.x if "increments" in options else path.y, **options).diagnostics
    assert checks.fits is False and "is consistent" not in checks.verdict
    assert "The order is too low" in checks.verdict and f"order={len(alpha)}" in checks.verdict


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(4))
def test_an_order_past_the_limit_is_named_too(seed):
    verdict = gsb.fit(gsb.GSB([0.6, 0, 0, 0, 0.4], c=1.0).simulate(1000, rng=seed).y).verdict
    assert "Order 5" in verdict and "highest order that fit takes is 4" in verdict


@pytest.mark.slow
def test_it_is_named_in_nine_samples_of_ten_and_never_for_a_true_model():
    for alpha, least, most in [([0.6, 0.1, 0.3], 9, 10), ([1], 0, 0)]:
        series = [gsb.GSB(alpha, c=1.0).simulate(1500, rng=seed).y for seed in range(10)]
        assert least <= sum("order" in gsb.fit(y).verdict for y in series) <= most


@pytest.mark.slow
@pytest.mark.parametrize(
    ("alpha", "tau", "never"),
    [([1], 0.3, "The order is too low"), ([0.6, 0.1, 0.3], 0, "consistent")],
)
def test_a_short_series_may_leave_the_cause_open_but_gets_no_wrong_answer(alpha, tau, never):
    """The rates, on 50 samples, are in tests/benchmarks/noise.py."""
    rngs = [np.random.default_rng([3, seed]) for seed in range(8)]
    series = [gsb.GSB(alpha, c=1.0).simulate(400, rng).y + rng.normal(0, tau, 400) for rng in rngs]
    verdicts = [gsb.fit(y).verdict for y in series]
    left_open = [verdict for verdict in verdicts if "can cause that too" in verdict]
    assert never not in " ".join(verdicts)
    assert left_open and all("noise=True" in verdict for verdict in left_open)
