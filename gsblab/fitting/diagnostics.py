"""Does the model suit the series? Tests of the residuals, and a verdict."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import partial

import numpy as np
import pandas as pd
from scipy.special import ndtri

from gsblab.estimators import likelihood, optimal
from gsblab.estimators.batch import Options
from gsblab.estimators.distance import JTest
from gsblab.fitting.j_test import j_in_words
from gsblab.fitting.misfits import SIGNIFICANCE, Finding, in_words, ljung_box, patterns
from gsblab.fitting.sharpness import peak_pvalue, rounding, rounding_explains
from gsblab.fitting.summary import p_value
from gsblab.models.gsb import GSB
from gsblab.models.level import LevelModel
from gsblab.normality import anderson_darling
from gsblab.theory import gains, recursions, shocks
from gsblab.validation import Array

_RELATIVES = "gsblab.select_model(y) looks for a better model among this one's relatives."


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """The tests behind a result's `diagnostics`.

    Attributes
    ----------
    acf : Series
        The residuals' autocorrelation at lags 1 to 10, or fewer for a short series.
    ljung_box, ljung_box_pvalue : float
        The Ljung-Box test over those lags.
    normality_pvalue : float
        The Anderson-Darling test of the residuals; for Student's t, of their normal scores.
    kurtosis, model_kurtosis : float
        The kurtosis in the data and in the fitted model: of the increments for the GSB process,
        and of the shocks for a level model.
    fits : bool or None
        The verdict at the 1% level, or None where none can be given. A level model passes
        with a misfit that is significant but too small to matter.
    verdict : str
        The same in words. A rough c leaves autocorrelation even when the GSB model is true, so
        its verdict tests the residuals at the likelihood's estimate, whichever method was used.
    peak_pvalue : float
        A test of whether the threshold is sharp, at the likelihood's estimate; NaN where there is
        no threshold. Noise too small to see fails it, and makes the interval for c too narrow.
    j_test : JTest or None
        The J test in the verdict: the fit's own with optimal weights, and above order 2, where
        there is no likelihood, that of such a fit whichever method was used.
    """

    acf: pd.Series
    ljung_box: float
    ljung_box_pvalue: float
    normality_pvalue: float
    kurtosis: float
    model_kurtosis: float
    fits: bool | None = None
    verdict: str = ""
    peak_pvalue: float = np.nan
    j_test: JTest | None = None
    _shape_of: str = field(default="increments", repr=False)

    def _facts(self) -> dict[str, str]:
        lags, seen, implied = len(self.acf), self.kurtosis, self.model_kurtosis
        peak = f"the threshold's sharpness, {p_value(self.peak_pvalue)}"
        facts = {"J test": j_in_words(self.j_test)} if self.j_test else {}
        facts |= {
            "Ljung-Box": f"{self.ljung_box:.1f} at {lags} lags, {p_value(self.ljung_box_pvalue)}",
            "Normality": f"Anderson-Darling on the residuals, {p_value(self.normality_pvalue)}",
            "Kurtosis": f"{seen:.2f} in the {self._shape_of}, {implied:.2f} in the model",
        }
        return facts | ({} if np.isnan(self.peak_pvalue) else {"Peak": peak})


def _tests(eps: Array, scores: Array, x: Array, model_kurtosis: float) -> Diagnostics:
    """Test eps for memory and `scores` for normality, and measure the kurtosis of x."""
    acf, statistic, pvalue = ljung_box(eps)
    lags = pd.RangeIndex(1, len(acf) + 1, name="lag")
    kurtosis = float(np.mean(((x - x.mean()) / x.std()) ** 4))
    normality = anderson_darling(scores)[1]
    return Diagnostics(pd.Series(acf, lags), statistic, pvalue, normality, kurtosis, model_kurtosis)


def _consistent(count: int) -> str:
    caveat = ", though a series this short can hide a misfit" if count < 200 else ""
    return f"The model is consistent with this series{caveat}."


def diagnose_level(
    parts: pd.DataFrame, model: LevelModel, has_threshold: bool, allows_t: bool
) -> Diagnostics:
    """Test the one-step errors of a fitted level model."""
    sigma, df = np.sqrt(model.sigma2), model.df
    z = parts["eps"].to_numpy() / sigma
    scores = z if df is None else -np.sign(z) * ndtri(shocks.cdf(-np.abs(z), df).clip(1e-300))
    implied = 3.0 if df is None else 3 + 6 / (df - 4) if df > 4 else np.inf
    tests = replace(_tests(z, scores, z, implied), _shape_of="shocks")
    cure = "Take logs if it grows in proportion, or try" if model.drift else "Try drift=True, or"
    findings = patterns(z, f"{cure} SARIMAX with a trend.")
    if tests.normality_pvalue < SIGNIFICANCE:
        findings.append(_shape(scores, df, allows_t))
    if has_threshold:
        y = (parts["y"] - parts["m"].iloc[0]).tolist()
        rule = partial(gains.recover_shocks, y, gains.RULES[model.gain], model.small, model.large)
        peak = peak_pvalue(lambda c: rule(c, model.phi, model.drift), model.c, sigma, scores)
        tests = replace(tests, peak_pvalue=peak)
        if peak < SIGNIFICANCE:
            findings.append(Finding(f"{_blunt(peak)} The interval for c is too narrow.", True))
    fits = not any(finding.matters for finding in findings)
    head = _consistent(len(z)) if fits else "The model does not fit in every respect."
    return replace(tests, fits=fits, verdict=head + in_words(findings))


def _shape(scores: Array, df: float | None, allows_t: bool) -> Finding:
    """Measure a wrong law of the shocks by what it does to the prediction intervals."""
    half, most, all_but = (np.mean(np.abs(scores) < ndtri(p)) for p in (0.75, 0.975, 0.995))
    law = "normal" if df is None else "Student's t"
    size = f"its 50%, 95% and 99% intervals hold {half:.0%}, {most:.0%} and {all_but:.1%} of them"
    if abs(half - 0.5) < 0.05 and abs(most - 0.95) < 0.02 and all_but > 0.98:
        return Finding(f"The errors are not quite {law}, which is harmless: {size}.", False)
    cure = "Try shocks='t', or a" if df is None and allows_t else "Try a"
    return Finding(f"The errors are not {law}: {size}. {cure} transform such as the log.", True)


def _blunt(pvalue: float) -> str:
    return (
        f"The likelihood's peak is blunt ({p_value(pvalue)}), as it is with noise or rounding too "
        "small to see, or with no sharp threshold at all."
    )


def diagnose(
    steps: Array, model: GSB, options: Options, first: float, j_test: JTest | None
) -> Diagnostics:
    """Test a fitted GSB model, given its first shock and its J test if it has one."""
    if options.formula == "paper":  # J then judges the printed formula, not the process
        j_test = None
    if j_test is None and options.order > likelihood.MAX_ORDER:
        best = Options("ecf", options.order, options.increments, weights="optimal")
        (j_test,) = optimal.estimate(steps[None], best).j_tests
    tests = _test_residuals(steps, model, options, first)
    if j_test is None:
        return tests
    fits, verdict, p = tests.fits, tests.verdict, p_value(j_test.pvalue)
    if j_test.pvalue < SIGNIFICANCE and fits is False:
        verdict += f" The J test rejects the model too ({p})."
    elif j_test.pvalue < SIGNIFICANCE:
        fits = False
        verdict = (
            "The model does not fit this series: the characteristic function of its increments is "
            f"not the model's (J test, {p}), so the intervals cannot be trusted. {_RELATIVES}"
        )
    elif fits is False:
        verdict += f" The J test alone would miss this ({p})."
    else:
        verdict += f" The J test finds no misfit ({p})."
    return replace(tests, fits=fits, verdict=verdict, j_test=j_test)


def _test_residuals(steps: Array, model: GSB, options: Options, first: float) -> Diagnostics:
    """Test the residuals, at the likelihood's estimate where there is one."""

    def test(alpha: Array, c: float, first: float) -> tuple[Array, Array, Diagnostics]:
        x = options.increments_at(np.r_[first, steps], alpha)
        eps = recursions.shocks(x, alpha, c)[1:]
        return x, eps, _tests(eps / steps.std(), eps / steps.std(), x[1:], model.kurtosis())

    alpha, c = np.array(model.alpha), model.c
    x, eps, own = test(alpha, c, first)
    if options.order > likelihood.MAX_ORDER:
        faults, findings = _faults(own), patterns(eps, "Try SARIMAX with a trend.")
        if faults and (gross := [f for f in findings if f.matters and not f.noise_can_cause]):
            verdict = f"The model does not fit this series: the residuals are {faults}."
            return replace(own, fits=False, verdict=f"{verdict}{in_words(gross)} {_RELATIVES}")
        rough = f" The residuals are {faults}, but a rough c alone can cause that." * bool(faults)
        return replace(own, fits=True, verdict=_consistent(len(steps)) + rough)

    best, is_likelihood = own, options.method == "likelihood"
    if not is_likelihood:
        found = likelihood.estimate(steps[None], options)
        alpha, c = found.alpha[0], found.c[0]
        x, eps, best = test(alpha, c, likelihood.first_shock(steps, alpha, c, options))

    def shocks_at(thresholds: Array) -> Iterator[Array]:
        return (row for row, _ in recursions.recover_shocks(x.tolist(), alpha.tolist(), thresholds))

    sigma = np.sqrt(np.mean(eps**2))
    peak = peak_pvalue(shocks_at, c, sigma, np.r_[0, eps / sigma])
    fits, verdict = _judge(eps, _faults(best), peak, rounding(steps, c, sigma), is_likelihood)
    if fits and _faults(own) and not peak < SIGNIFICANCE:
        verdict += " This estimate is too rough to recover the shocks: use method='likelihood'."
    return replace(own, fits=fits, verdict=verdict, peak_pvalue=peak)


def _judge(
    eps: Array, faults: str, peak: float, grid: float, is_likelihood: bool
) -> tuple[bool | None, str]:
    """Weigh the tests at the likelihood's estimate, and blame the model only for its own faults."""
    sigma, is_blunt = np.sqrt(np.mean(eps**2)), peak < SIGNIFICANCE
    rounded = f"The values are rounded to multiples of {grid:.3g}, or {grid / sigma:.2g}σ"
    if not (faults or is_blunt):
        return True, _consistent(len(eps)) + f" {rounded}, which blurs c a little." * bool(grid)
    findings = patterns(eps, "Try SARIMAX with a trend.")
    is_gross = any(finding.matters and not finding.noise_can_cause for finding in findings)
    cure = "use the ECF (method='ecf'), which bears it far better"
    if faults and (is_gross or not rounding_explains(eps / sigma, grid / sigma)):
        noise = f" {_blunt(peak)} If noise is the cause, {cure}." * (is_blunt and not is_gross)
        return False, (
            "The model does not fit this series: at the most likely parameters the residuals are "
            f"{faults}, so the intervals cannot be trusted.{noise}{in_words(findings)}"
            + f" {rounded}, which can add to this." * bool(grid)
            + f" {_RELATIVES}"
        )
    cause = _blunt(peak)
    if grid:
        effect = f"leave the residuals {faults}" if faults else "blunt the likelihood's peak"
        cause = f"{rounded}. That rounding alone can {effect}, so the model may be sound."
    if is_likelihood:
        return False, f"{cause} These intervals cannot be trusted: {cure}."
    advice = f"{cause} Keep to this estimator, since the likelihood's intervals would mislead."
    return (None, f"Undecided. {advice}") if faults else (True, f"{_consistent(len(eps))} {advice}")


def _faults(tests: Diagnostics) -> str:
    faults = {
        "autocorrelated (Ljung-Box {})": tests.ljung_box_pvalue,
        "not normal (Anderson-Darling {})": tests.normality_pvalue,
    }
    return " and ".join(text.format(p_value(p)) for text, p in faults.items() if p < SIGNIFICANCE)
