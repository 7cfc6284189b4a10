"""The tests behind a verdict: of the residuals, of the threshold's sharpness, and the J test."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy.special import chdtrc, ndtr

from gsblab._support.validation import Array
from gsblab.results.misfits import ljung_box
from gsblab.results.normality import anderson_darling
from gsblab.results.summary import in_figures, p_value
from gsblab.results.verdict import SIGNIFICANCE, Finding, decide, verdict

_HARMLESS_RATIO = 1.15  # errors this much too large leave 91% inside a 95% interval


@dataclass(frozen=True)
class JTest:
    """The test of fit that comes with optimal weights. A small p-value rejects the model.

    Attributes
    ----------
    statistic : float
        J, the weighted distance between the model and the data that is left at the estimate.
    df : int
        The number of features that were matched, less the number of parameters.
    pvalue : float
        The chance that a χ² variable exceeds J, or NaN if df is 0.

    Examples
    --------
    >>> round(JTest(statistic=18.3, df=10).pvalue, 3)
    0.05
    """

    statistic: float
    df: int

    def __repr__(self) -> str:
        return f"JTest(statistic={self.statistic:.1f}, df={self.df}, pvalue={self.pvalue:.3g})"

    @property
    def pvalue(self) -> float:
        """The chance of a larger J where the model holds."""
        return float(chdtrc(self.df, self.statistic)) if self.df > 0 else np.nan

    def _in_words(self) -> str:
        if self.df < 1:
            return "none, since nothing is left over to test"
        return f"{self.statistic:.1f} on {self.df} degrees of freedom, {p_value(self.pvalue)}"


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
        with a misfit that is significant but too small to matter, which its summary lists.
    verdict : str
        The same in words. A rough c leaves autocorrelation even when the GSB model is true, so
        a fit by moments or the ECF is judged at the likelihood's estimate, which the verdict names.
        After `apply`, the verdict judges the frozen estimates.
    peak_pvalue : float
        A test of whether the threshold is sharp, at the likelihood's estimate; NaN where there is
        none. Noise too small to see fails it, and makes the interval for c too narrow.
    j_test : JTest or None
        The J test in the verdict: the fit's own with optimal weights, and where there is no
        exact likelihood, that of such a fit whichever method was used.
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
    _is_t: bool = field(default=False, repr=False)
    _findings: tuple[Finding, ...] = field(default=(), repr=False)
    _judged_at: tuple[str, Array] | None = field(default=None, repr=False)  # a name and residuals

    def _facts(self) -> dict[str, str]:
        lags, seen, implied = len(self.acf), self.kurtosis, self.model_kurtosis
        facts = {"J test": self.j_test._in_words()} if self.j_test else {}
        facts["Ljung-Box"] = (
            f"{self.ljung_box:.1f} at {lags} lags, {p_value(self.ljung_box_pvalue)}"
        )
        shape = p_value(self.normality_pvalue)
        if self._is_t:
            facts["Shape"] = f"Anderson-Darling against Student's t, {shape}"
        else:
            facts["Normality"] = f"Anderson-Darling on the residuals, {shape}"
        facts["Kurtosis"] = f"{seen:.2f} in the {self._shape_of}, {implied:.2f} in the model"
        if not np.isnan(self.peak_pvalue):
            facts["Peak"] = f"the threshold's sharpness, {p_value(self.peak_pvalue)}"
        if harmless := " ".join(one.text for one in self._findings if one.kind == "harmless"):
            facts["Harmless"] = harmless
        return facts


def run_tests(eps: Array, scores: Array, x: Array, model_kurtosis: float) -> Diagnostics:
    """Test eps for autocorrelation and `scores` for normality, and measure the kurtosis of x."""
    acf, statistic, pvalue = ljung_box(eps)
    lags = pd.RangeIndex(1, len(acf) + 1, name="lag")
    kurtosis = float(np.mean(((x - x.mean()) / x.std()) ** 4))
    normality = anderson_darling(scores)[1]
    return Diagnostics(pd.Series(acf, lags), statistic, pvalue, normality, kurtosis, model_kurtosis)


def with_verdict(tests: Diagnostics, findings: list[Finding], count: int) -> Diagnostics:
    """Return the tests of `count` residuals, with the verdict that the findings lead to."""
    words = verdict(findings, count)
    return replace(tests, fits=decide(findings), verdict=words, _findings=tuple(findings))


def with_size_tested(tests: Diagnostics, ratio: float, count: float, yardstick: str) -> Diagnostics:
    """Fail a model whose σ² was not estimated from this series, if the errors have another size.

    The other tests ignore the errors' scale, or blame something else for it.
    """
    distance = abs(np.log(ratio))  # whose standard error is about 1/√(2 count)
    if distance < np.log(_HARMLESS_RATIO) or chdtrc(1, 2 * count * distance**2) >= SIGNIFICANCE:
        return tests
    text = f"Its errors are {in_figures(ratio, 2)} times as large as {yardstick}."
    advice = "Check the units, or estimate every parameter from this series."
    return with_verdict(tests, [Finding(text, "misfit", advice)], round(count))


def peak_pvalue(
    shocks_at: Callable[[Array], Iterable[Array]], c: float, sigma: float, scores: Array
) -> float:
    """Test whether the thresholds around c, averaged, predict better than c alone.

    Under a sharp threshold they cannot: the difference d_t of the two predictions is known before
    ε_t, so Z = Σ ε_t d_t / √(Σ ε_t² d_t²) is standard normal. Noise makes shocks near √c fall on
    either side by chance, so that the average does better and Z is large. `shocks_at` yields ε_t
    under many thresholds, step by step. `scores` are the normal scores of ε_t at c.
    """
    if not 0 < c < np.inf:
        return np.nan
    half_width = 2 * sigma / len(scores) ** (1 / 3)  # wide enough to hold many shocks
    thresholds = np.r_[c, (np.sqrt(c) + half_width * np.linspace(-1, 1, 16)).clip(0) ** 2]
    eps = np.array([row + 0 * thresholds for row in shocks_at(thresholds)]) / sigma
    terms = scores * (eps[:, :1] - eps[:, 1:]).mean(axis=1)
    return float(ndtr(-terms.sum() / (np.linalg.norm(terms) or 1)))


def blunt(pvalue: float) -> str:
    """Word a failed test of the peak."""
    return (
        f"The likelihood's peak is blunt ({p_value(pvalue)}), as it is with noise or rounding too "
        "small to see, or with no sharp threshold at all."
    )
