"""Does the model suit the series? Tests of the residuals, and a verdict."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from gsblab.estimators import likelihood
from gsblab.estimators.batch import Options
from gsblab.estimators.moments import autocovariances
from gsblab.models.gsb import GSB
from gsblab.normality import anderson_darling
from gsblab.theory import recursions
from gsblab.validation import Array

SIGNIFICANCE = 0.01


@dataclass(frozen=True, eq=False)
class Diagnostics:
    """The tests behind `FitResult.diagnostics`.

    Attributes
    ----------
    acf : Series
        The residuals' autocorrelation at lags 1 to 10, or fewer for a short series.
    ljung_box, ljung_box_pvalue : float
        The Ljung-Box test over those lags.
    normality_pvalue : float
        The Anderson-Darling test of the residuals.
    kurtosis, model_kurtosis : float
        The kurtosis of the increments, and of the fitted model.
    fits : bool or None
        The verdict at the 1% level, or None where none can be given.
    verdict : str
        The same in words. A rough c leaves autocorrelation even when the model is true, so the
        verdict tests the residuals at the likelihood's estimate, whichever method was used.
    """

    acf: pd.Series
    ljung_box: float
    ljung_box_pvalue: float
    normality_pvalue: float
    kurtosis: float
    model_kurtosis: float
    fits: bool | None
    verdict: str

    def _facts(self) -> dict[str, str]:
        lags, seen, implied = len(self.acf), self.kurtosis, self.model_kurtosis
        return {
            "Ljung-Box": f"{self.ljung_box:.1f} at {lags} lags, {_p(self.ljung_box_pvalue)}",
            "Normality": f"Anderson-Darling on the residuals, {_p(self.normality_pvalue)}",
            "Kurtosis": f"{seen:.2f} in the increments, {implied:.2f} in the model",
        }


def diagnose(steps: Array, model: GSB, options: Options) -> Diagnostics:
    """Test the residuals of a fitted model."""
    from statsmodels.stats.diagnostic import acorr_ljungbox

    lags = int(np.clip(len(steps) // 5, 2, 10))

    def test(alpha: Array, c: float) -> tuple[Array, float, float, float]:
        eps = recursions.shocks(options.increments_at(steps, alpha), alpha, c) / steps.std()
        statistic, pvalue = acorr_ljungbox(eps, lags=[lags]).iloc[0]
        return eps, statistic, pvalue, anderson_darling(eps)[1]

    alpha = np.array(model.alpha)
    eps, statistic, p_white, p_normal = test(alpha, model.c)
    has_likelihood = options.order <= likelihood.MAX_ORDER
    best_p_white, best_p_normal = p_white, p_normal
    if has_likelihood and options.method != "likelihood":
        best = likelihood.estimate(steps[None], options)
        _, _, best_p_white, best_p_normal = test(best.alpha[0], best.c[0])
    fits, verdict = _judge(best_p_white, best_p_normal, has_likelihood, len(steps))
    if fits and min(p_white, p_normal) < SIGNIFICANCE:
        verdict += " This estimate is too rough to recover the shocks: use method='likelihood'."

    covariances = autocovariances(eps, lags + 1)
    acf = pd.Series(covariances[1:] / covariances[0], index=pd.RangeIndex(1, lags + 1, name="lag"))
    x = options.increments_at(steps, alpha)
    kurtosis = float(np.mean(((x - x.mean()) / x.std()) ** 4))
    return Diagnostics(acf, statistic, p_white, p_normal, kurtosis, model.kurtosis(), fits, verdict)


def _judge(
    p_white: float, p_normal: float, is_at_best: bool, count: int
) -> tuple[bool | None, str]:
    faults = []
    if p_white < SIGNIFICANCE:
        faults.append(f"autocorrelated (Ljung-Box {_p(p_white)})")
    if p_normal < SIGNIFICANCE:
        faults.append(f"not normal (Anderson-Darling {_p(p_normal)})")
    if not faults:
        caveat = ", though a series this short can hide a misfit" if count < 200 else ""
        return True, f"The model is consistent with this series{caveat}."
    if is_at_best:
        return False, (
            "The model does not fit this series: at the most likely parameters the residuals are "
            f"{' and '.join(faults)}, so the intervals cannot be trusted."
        )
    return None, (
        f"Undecided: the residuals are {' and '.join(faults)}, but a rough c alone can cause that, "
        f"and the likelihood, which would settle it, stops at order {likelihood.MAX_ORDER}."
    )


def _p(value: float) -> str:
    return "p < 0.001" if value < 0.001 else f"p = {value:.3f}"
