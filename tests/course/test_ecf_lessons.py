"""What lessons 06, 08, 13 and 14 say in words is true."""

import os
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
import pytest
from scipy import stats

import gsblab as gsb
from gsblab import lab
from gsblab.lab.course import lessons
from tests.course.learner import finished, on_lesson


@pytest.mark.parametrize("number", [13, 14])
def test_the_lesson_needs_no_download(number):
    assert "belex15(" not in lessons()[number].read_text(encoding="utf-8")


@on_lesson(6)
def test_lesson_06_the_stationary_fit():
    names = finished(6).names
    truth, by_hand, package, error = map(np.array, names["columns"].values())
    assert (np.abs(package - truth) < 2 * error).all() and (np.abs(package - by_hand) < error).all()
    slow = gsb.GSB([0.99], c=1.0).simulate(1500, rng=0).y
    with pytest.warns(gsb.FitWarning, match="cannot be trusted"):
        gsb.fit(slow, "moments", stationary=True)


@on_lesson(13)
def test_lesson_13s_conclusions_hold():
    names = finished(13).names
    naive, careful, counts = names["naive"], names["careful"], names["counts"]
    assert "consistent" in naive.verdict and "not independent" in naive.verdict
    assert "does not fit" in names["bell"].verdict and "consistent" in careful.verdict
    assert round(careful.bse["scale"] / naive.bse["scale"]) == 2
    assert counts["seen"][2] == 0 and round(counts["stable law"][2]) == 3


def test_exercise_13_3_needs_a_cf():
    def by_moments(totals):
        depth = totals.var() / totals.mean() / 2
        return totals.mean() / depth, depth

    assert lab.check("13.3b", by_moments).correct is False


@pytest.fixture
def lesson_14():
    return finished(14).names


@pytest.mark.parametrize("x", [-3.0, 10.0, 40.0, 70.0])
@on_lesson(14)
def test_the_midpoint_rule_computes_what_proposition_14b_says(lesson_14, x):
    law, length = stats.cauchy(2), 2 * np.pi / 0.2
    starts = x + 2 * length * np.arange(-100_000, 100_000)
    rule = lesson_14["plain_rule"](lambda u: np.exp(2j * u - abs(u)), x, 100)[0]
    assert rule == pytest.approx(np.sum(law.sf(starts) - law.sf(starts + length)), abs=1e-6)
    assert abs(rule - law.sf(x)) <= law.sf(x + length) + law.cdf(x - length)


@on_lesson(14)
def test_a_hundred_crowded_nodes_beat_a_thousand_even_ones(lesson_14):
    rule, even = lesson_14["filon_rule"], np.linspace(0, 20, 1000)
    crowded, x = np.r_[0, np.geomspace(1e-4, 20, 99)], np.array([100.0])
    cf, exact = lesson_14["known"]["Student's t, 2"]
    assert rule(cf, x, even) > 2 * exact.sf(x)
    assert rule(cf, x, crowded) == pytest.approx(exact.sf(x), rel=0.2)
    cf, exact = lesson_14["known"]["Cauchy"]
    assert rule(cf, 10 * x, crowded) == pytest.approx(exact.sf(10 * x), rel=0.01)


@on_lesson(14)
def test_lesson_14s_laws_agree_in_the_middle_and_not_in_the_tail(lesson_14):
    losses, fits, past = (lesson_14[name] for name in ("losses", "fits", "past"))
    assert all(fit.j_test.pvalue > 0.05 for fit in fits.values())
    assert (losses.max(axis=1) / losses.min(axis=1)).loc[:100].max() < 1.1
    ratios = losses["stable"] / losses[["NIG", "jump diffusion"]].max(axis=1)
    assert ratios[1000] > 2 and round(ratios[10_000]) == 6
    waits = sorted(1 / lesson_14["laws"][name].cdf(past.min()) for name in fits)
    assert [round(waits[0], -2), round(waits[-1], -2)] == [200, 700]
    stable, nig = (gsb.from_cf(lambda u, f=fits[k]: f.cf(u) ** 10) for k in ("stable", "NIG"))
    assert stable.cdf(-30) > 200 * nig.cdf(-30)


@on_lesson(14)
def test_lesson_14s_held_out_days_are_as_it_says(lesson_14):
    passed, future, scores = (lesson_14[name] for name in ("passed", "future", "scores"))
    assert list(passed.index.year) == [2008] * 6
    assert (passed.index[-1] - passed.index[-3]).days <= 21
    assert (future < lesson_14["past"].min()).sum() == 3
    assert round(1 / stats.binom.sf(1, len(future), 0.001)) == 13
    lead = scores["stable"] - scores["jump diffusion"]
    assert lead.max() > lead.sum() / 2 > 0


def test_the_belgrade_returns_have_a_stable_index_well_below_2():
    path = Path(os.environ.get("GSBLAB_DATA", ""), "belex-arhiva-BELEX15.csv")
    if not path.is_file():
        pytest.skip("the BELEX15 file is not in GSBLAB_DATA")
    returns = 100 * np.log(gsb.read_series(path, "Vrednost")[:"2014"]).diff().dropna()
    assert gsb.fit_stable(returns).params.round(2).tolist() == [1.45, 0.01, 0.59, -0.02]


@on_lesson(8)
def test_an_interrupted_study_is_titled_with_the_samples_that_it_has():
    def interrupt(done, total):
        if done:
            finished_samples.append(done)
            raise KeyboardInterrupt

    finished_samples, (figure, axes) = [], plt.subplots(1, 3)
    with pytest.warns(UserWarning, match="Interrupted"):
        finished(8).names["draw_study"](axes, 3000, 1000, 0.7, interrupt, moments=True)
    plt.close(figure)
    assert finished_samples[0] < 1000
    assert figure.get_suptitle().startswith(f"{finished_samples[0]} simulated samples")
