"""Does the model suit the series? Tests of the residuals, and a verdict."""

from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.special import ndtri

from gsblab.estimators import likelihood
from gsblab.estimators.batch import Options
from gsblab.fitting.misfits import SIGNIFICANCE, Finding, in_words, ljung_box, patterns
from gsblab.fitting.summary import p_value
from gsblab.models.gsb import GSB
from gsblab.models.level import LevelModel
from gsblab.normality import anderson_darling
from gsblab.theory import recursions, shocks
from gsblab.validation import Array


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
    """

    acf: pd.Series
    ljung_box: float
    ljung_box_pvalue: float
    normality_pvalue: float
    kurtosis: float
    model_kurtosis: float
    fits: bool | None = None
    verdict: str = ""
    _shape_of: str = field(default="increments", repr=False)

    def _facts(self) -> dict[str, str]:
        lags, seen, implied = len(self.acf), self.kurtosis, self.model_kurtosis
        return {
            "Ljung-Box": f"{self.ljung_box:.1f} at {lags} lags, {p_value(self.ljung_box_pvalue)}",
            "Normality": f"Anderson-Darling on the residuals, {p_value(self.normality_pvalue)}",
            "Kurtosis": f"{seen:.2f} in the {self._shape_of}, {implied:.2f} in the model",
        }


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


def diagnose_level(eps: Array, model: LevelModel) -> Diagnostics:
    """Test the one-step errors of a fitted level model."""
    z, df = eps / np.sqrt(model.sigma2), model.df
    scores = z if df is None else -np.sign(z) * ndtri(shocks.cdf(-np.abs(z), df).clip(1e-300))
    implied = 3.0 if df is None else 3 + 6 / (df - 4) if df > 4 else np.inf
    tests = replace(_tests(z, scores, z, implied), _shape_of="shocks")
    cure = "Take logs if it grows in proportion, or try" if model.drift else "Try drift=True, or"
    findings = patterns(z, f"{cure} SARIMAX with a trend.")
    if tests.normality_pvalue < SIGNIFICANCE:
        findings.append(_shape(scores, df))
    fits = not any(finding.matters for finding in findings)
    head = _consistent(len(eps)) if fits else "The model does not fit in every respect."
    return replace(tests, fits=fits, verdict=head + in_words(findings))


def _shape(scores: Array, df: float | None) -> Finding:
    """Measure a wrong law of the shocks by what it does to the prediction intervals."""
    half, most, all_but = (np.mean(np.abs(scores) < ndtri(p)) for p in (0.75, 0.975, 0.995))
    law = "normal" if df is None else "Student's t"
    size = f"its 50%, 95% and 99% intervals hold {half:.0%}, {most:.0%} and {all_but:.1%} of them"
    if abs(half - 0.5) < 0.05 and abs(most - 0.95) < 0.02 and all_but > 0.98:
        return Finding(f"The errors are not quite {law}, which is harmless: {size}.", False)
    cure = "Try shocks='t', or a" if df is None else "Try a"
    return Finding(f"The errors are not {law}: {size}. {cure} transform such as the log.", True)


def diagnose(steps: Array, model: GSB, options: Options) -> Diagnostics:
    """Test the residuals of a fitted GSB model."""

    def test(alpha: Array, c: float) -> tuple[Array, Diagnostics]:
        x = options.increments_at(steps, alpha)
        eps = recursions.shocks(x, alpha, c) / steps.std()
        return eps, _tests(eps, eps, x, model.kurtosis())

    eps, own = test(np.array(model.alpha), model.c)
    has_likelihood, best = options.order <= likelihood.MAX_ORDER, own
    if has_likelihood and options.method != "likelihood":
        found = likelihood.estimate(steps[None], options)
        eps, best = test(found.alpha[0], found.c[0])
    if not (faults := _faults(best)):
        rough = " This estimate is too rough to recover the shocks: use method='likelihood'."
        return replace(own, fits=True, verdict=_consistent(len(steps)) + rough * bool(_faults(own)))
    if not has_likelihood:
        verdict = (
            f"Undecided: the residuals are {faults}, but a rough c alone can cause that, "
            f"and the likelihood, which would settle it, stops at order {likelihood.MAX_ORDER}."
        )
        return replace(own, verdict=verdict)
    verdict = (
        "The model does not fit this series: at the most likely parameters the residuals are "
        f"{faults}, so the intervals cannot be trusted."
        f"{in_words(patterns(eps, 'Try SARIMAX with a trend.'))} "
        "gsblab.select_model(y) looks for a better model among this one's relatives."
    )
    return replace(own, fits=False, verdict=verdict)


def _faults(tests: Diagnostics) -> str:
    faults = {
        "autocorrelated (Ljung-Box {})": tests.ljung_box_pvalue,
        "not normal (Anderson-Darling {})": tests.normality_pvalue,
    }
    return " and ".join(text.format(p_value(p)) for text, p in faults.items() if p < SIGNIFICANCE)
