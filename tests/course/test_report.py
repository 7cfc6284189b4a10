"""What the worked report on US inflation says in words is true."""

import numpy as np
import pytest
from statsmodels.tsa.arima.model import ARIMA

import gsblab as gsb
from gsblab.lab.course import notebooks
from tests.course.learner import shared_run

pytestmark = [pytest.mark.slow, pytest.mark.xdist_group("run of report")]


@pytest.fixture
def names():
    return shared_run(next(path for path in notebooks() if path.stem == "report")).names


def test_the_fits_fail_their_checks_and_cannot_rule_out_a_unit_root(names):
    whole, integrated, stationary = names["fits"].values()
    assert len(names["y"]) == 202 and names["marked"].isna().idxmax() == names["y"].idxmin()
    assert all(fit.diagnostics.fits is False for fit in (whole, integrated, stationary))
    assert all(word in integrated.verdict for word in ("autocorrelated", "normal", "Volatility"))
    assert (round(integrated.params.sigma2), round(whole.params.sigma2)) == (2, 3)
    assert round(integrated.params.c) == 2 and 0.28 < 1 - integrated.params.b < 0.38
    assert 0 < stationary.llf - integrated.llf < 3 and "unit root" in stationary.warnings[0]
    assert 0.4 < stationary.params.alpha1**12 < 0.6


def test_the_level_moved_in_1973_1978_and_1981_and_not_in_1986(names):
    moves = names["moves"]
    assert names["largest"].round().to_dict() == {1973: 5, 1978: 3, 1981: -5}
    assert moves.loc[[1973, 1978, 1981]].std(axis=1).between(1.1, 1.9).all()
    assert abs(moves.loc[1986].mean()) < 1


def test_the_null_is_arima_and_bic_prefers_heavy_tails_to_a_threshold(names):
    normal, heavy = names["normal"], names["heavy"]
    arima = ARIMA(names["y"].to_numpy(), order=(0, 1, 1)).fit()
    assert normal.llf == pytest.approx(arima.llf, abs=0.01)
    assert heavy.bic + 30 < names["bic"] < normal.bic - 5
    assert round(names["observed"]) == 16
    assert all(0.28 < fit.model.small < 0.39 for fit in (normal, heavy))


def test_the_bootstrap_is_borderline_and_the_test_of_permanence_is_weak(names):
    (t, t_error), (signs, _), (previous, _), (own, _) = names["pvalues"].values()
    assert 0.05 < t < 0.05 + 2 * t_error and signs > max(t, 0.1)
    assert min(previous, own) > 0.1
    assert round(names["rejects"].mean(), 1) == 0.6


def test_only_the_random_walk_forecasts_clearly_worse(names):
    scores = names["scores"]
    assert scores.mse.idxmin() == "GSB" and 0.925 < scores.over_arima["GSB"] < 0.975
    assert list(scores.index[scores.minus_gsb > 2 * scores.std_err]) == ["random walk"]
    assert scores.over_arima["STOPBREAK"] > 1


def test_free_gains_with_t_shocks_are_evidence_for_a_threshold(names):
    """The peak is written out, because the search does not find it on every machine."""
    y, heavy = names["y"], names["heavy"]
    peak = gsb.LevelModel(
        "threshold", 0.0442911, 1.21683, 3.18607, sigma2=1.41648, df=2.25484, offset=0.252293
    )
    penalty = 2 * np.log(len(y))
    assert 2 * (peak.loglikelihood(y) - heavy.model.loglikelihood(y)) > penalty + 10
