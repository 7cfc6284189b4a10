"""`permanence_test`: whether large shocks stay more than small ones.

It is a score test of the constant gain, against an alternative that adds δ·1{z_t > c} to it. At
each c, Z(c) is the t-ratio of δ at zero. Since c is not identified where δ = 0, the p-value of the
largest |Z| comes from a wild bootstrap.
"""

from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gsblab._support.cures import advise
from gsblab._support.validation import Array, Seed, as_generator, check_choice, warn
from gsblab.dates import cycles
from gsblab.dates.calendar import on_local_clock
from gsblab.levels import seasons
from gsblab.levels.fitted import LevelFit, fit_specifications
from gsblab.levels.likelihood import constant_gain_shocks
from gsblab.levels.series import LevelData, is_rounded_line, level_data
from gsblab.levels.specification import Specification
from gsblab.levels.verdict import wild_value
from gsblab.results import misfits
from gsblab.results.summary import p_value

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LAGS = {"own": 0, "previous": 1}
_QUANTILES = np.linspace(0.10, 0.97, 30)  # of the squared errors, as thresholds
_DRAWS = 999
LEVEL = 0.05
MIN_LENGTH = 20


@dataclass(frozen=True, eq=False, repr=False)
class PermanenceTest:
    """The outcome of `permanence_test`.

    Attributes
    ----------
    statistic : float
        The Z of largest size. It is positive where large shocks stay more than small ones.
    pvalue : float
        The chance of so large a |Z| if all shocks stay alike. It is at least 0.001.
    verdict : str
        The same in words, at the 5% level.
    season : int or None
        The period of the season that was removed first, or of the strongest if there were several.

    Examples
    --------
    >>> import gsblab as gsb
    >>> permanence_test(gsb.datasets.well_log()).verdict[:44]
    'Large shocks stay more than small ones (Z = '
    """

    statistic: float
    pvalue: float
    verdict: str
    _z: pd.Series
    _critical: float
    season: int | None = None

    def __repr__(self) -> str:
        return self.verdict

    @property
    def z(self) -> pd.Series:
        """Z at each threshold c, in the squared units of the series."""
        return self._z.copy()

    def plot(self) -> "Figure":
        """Draw Z against the threshold, with the band that a constant gain keeps it in."""
        from gsblab.results import charts

        return charts.permanence(self._z, self._critical, self.verdict)


def permanence_test(
    y: ArrayLike,
    shock: Literal["own", "previous"] = "own",
    rng: Seed = 0,
    *,
    season: seasons.SeasonChoice = "auto",
) -> PermanenceTest:
    """Test whether the share of a shock that stays depends on its size.

    Parameters
    ----------
    y : array_like or Series
        The series, as in `fit_level`, with at least 20 values.
    shock : {"own", "previous"}
        Whose size counts: the shock's own, as in STOPBREAK, or that of the one before, as in the
        GSB process.
    rng : int or numpy.random.Generator, optional
        The seed of the random signs.
    season : "auto", int or None
        The period of a season to look for, and to remove if it is there. "auto" takes the periods
        from the dates: a day, a week and a year. None leaves the series as it is.

    Returns
    -------
    PermanenceTest

    Warns
    -----
    FitWarning
        If a series with no dates seems to have a season, or is too short to show one.

    Notes
    -----
    The null is the constant rule with φ, fitted by least squares, and with a drift where
    `select_model` would try one. With its errors e_t, let r_t(c) be the effect on the prediction
    of a higher gain past c, less what the null's own parameters can imitate. Then
    Z(c) = Σ e_t r_t(c) / √(Σ e_t² r_t(c)²), at 30 quantiles of e² from 0.10 to 0.97. The p-value
    comes from 999 draws of random signs for the terms, in the manner of Hansen (1996), so heavy
    tails and changing volatility do not fool it. Where the level hardly moves, with a gain near
    zero, a 5% test rejects up to about 10% of the time.

    A season would fool it, as its large steps all go away again. One is removed, as a fixed
    pattern, if there are three full cycles and an F test of the steps by their place in the cycle
    has p < 0.01, unless it explains under 2% of their variance.

    Examples
    --------
    >>> import gsblab as gsb
    >>> test = permanence_test(gsb.GSB(c=1.0).simulate(1000, rng=0).y, shock="previous")
    >>> test.statistic > 0, test.pvalue
    (True, 0.001)
    """
    check_choice("shock", shock, _LAGS)
    generator, data = as_generator(rng), level_data(y, MIN_LENGTH)
    series = on_local_clock(data.series, y)
    if is_rounded_line(series.to_numpy()):
        season = None
    allowed, messages = seasons.candidates(
        season, series.index, np.arange(len(series), dtype=float)
    )
    warn([*data.warnings, *messages])
    adjusted, removed = seasons.remove(series, seasons.found_in(series.to_numpy(), allowed))
    null = fit_null(level_data(adjusted) if removed else data)
    if season == "auto":
        warn(unremoved_season(null))
    if wild := wild_value(null):
        warn([f"{wild} The test may rest on it alone."])
    test = score_test(null, shock, generator, removed)
    verdict = f"{test.verdict} {seasons.not_found(season, allowed, removed)}"
    return replace(test, verdict=verdict.strip())


def fit_null(data: LevelData, progress: bool = False) -> LevelFit:
    """Fit the model in which all shocks stay alike."""
    spec = Specification("constant", ar=True, drift=data.has_trend)
    return fit_specifications(data, [spec], progress)[0]


def unremoved_season(null: LevelFit) -> list[str]:
    """Warn of a season in a series whose index gave no period to remove."""
    if cycles.from_dates(null.parts.index) is not None:
        return []
    period = misfits.undated_period(null.errors)
    if period is None:
        return []
    return [
        f"The series has no regular dates, but seems to have a season of period {period}, which "
        "can pass for large shocks that fade. To remove it, " + advise("pass {}.", season=period)
    ]


def score_test(
    null: LevelFit, shock: str, generator: np.random.Generator, removed: list[seasons.Season]
) -> PermanenceTest:
    """Test the fitted null of a series from which some seasons have been removed."""
    data, model, parts = null.data, null.model, null.parts
    eps = null.errors / data.unit
    deviation = (parts["y"] - parts["m"]).to_numpy() / data.unit
    thresholds, z, terms = _scores(
        eps, deviation, model.small, model.phi, data.has_trend, _LAGS[shock]
    )
    maxima = _bootstrap_maxima(terms, _DRAWS, generator)
    statistic = float(z[np.abs(z).argmax()])
    pvalue = float(1 + np.sum(maxima >= abs(statistic) - 1e-9)) / (_DRAWS + 1)

    evidence = f" (Z = {statistic:.1f}, {p_value(pvalue)})"
    verdict = finding(shock, statistic, pvalue, len(eps), evidence)
    if removed:
        verdict += f" That is after removing {seasons.in_words(removed)}."
    curve = pd.Series(z, pd.Index(thresholds * data.unit**2, name="c"), name="Z")
    critical = float(np.quantile(maxima, 1 - LEVEL))
    period = seasons.strongest_period(removed)
    return PermanenceTest(statistic, pvalue, verdict, curve, critical, period)


def finding(shock: str, statistic: float, pvalue: float, length: int, evidence: str = "") -> str:
    """Put the test's outcome in a sentence."""
    subject, others = "Large shocks", "small ones"
    if shock == "previous":
        subject, others = "Shocks that follow a large one", "others"
    if pvalue > LEVEL:
        caveat = ", though a series this short can hide a difference" if length < 200 else ""
        return f"No sign that {subject.lower()} stay more or less than {others}{evidence}{caveat}."
    return f"{subject} {'stay more' if statistic > 0 else 'fade faster'} than {others}{evidence}."


def _scores(
    eps: Array, deviation: Array, gain: float, phi: float, has_drift: bool, lag: int
) -> tuple[Array, Array, Array]:
    """Return the thresholds, Z at each, and the terms of each Z for the bootstrap, (T, 30).

    `deviation` is Y_t − m_t under the null, and z_t is the squared error `lag` steps back.
    """

    def response(level_steps: Array, gain: float = gain) -> Array:
        """Return how additions to the level move the later predictions."""
        return constant_gain_shocks(np.insert(level_steps[:-1], 0, 0, axis=0), gain, phi)

    # 1. The null's regressors: the predictions' derivatives in the gain, φ, m_1 and the drift. At a
    # low gain an error in m_1 lasts, and would pass for a change in the gain.
    last_deviation = np.r_[0, deviation[:-1]]
    regressors = [response(eps), last_deviation - gain * response(last_deviation)]
    regressors.append(response(np.r_[1, np.zeros(len(eps))])[1:])
    if has_drift:
        regressors.append(response(np.ones(len(eps))))

    # 2. The derivative in δ, at each threshold. At a gain near zero a response never fades, and Z
    # would be no more normal than in a test for a unit root. There it is made to fade in √T / 4.
    low = len(eps) ** -0.5
    fading = gain if gain > low else 4 * low
    null = np.column_stack([*regressors, response(eps, fading)])
    thresholds = np.quantile(eps**2, _QUANTILES)
    z = np.r_[np.zeros(lag), eps**2][: len(eps)]
    alternative = response(eps[:, None] * (z[:, None] > thresholds * (1 + 1e-9)), fading)

    # 3. Project the null's regressors out of it, and standardise the score.
    inverse = np.linalg.pinv(null, 1e-10)
    terms = eps[:, None] * (alternative - null @ (inverse @ alternative))
    size = np.sqrt((terms**2).sum(axis=0))
    # With ties, a threshold may divide nothing, and leave only rounding.
    terms /= np.where(size > 1e-8 * eps.var(), size, np.inf)

    # 4. Fitting has shrunk the errors, most where their leverage is high. Without a correction the
    # bootstrap would vary too little, and a short series would be rejected too often.
    leverage = np.sum(null * inverse.T, axis=1, keepdims=True).clip(max=0.75)
    return thresholds, terms.sum(axis=0), terms / np.sqrt((1 - leverage) * (1 - leverage.mean()))


def _bootstrap_maxima(terms: Array, draws: int, rng: np.random.Generator) -> Array:
    """Return max |Z(c)| for each draw of signs, which are the same for every c."""
    totals = np.zeros((draws, terms.shape[1]))
    for part in np.array_split(terms, 1 + len(terms) // 1000):  # to bound the memory
        totals += (2.0 * rng.integers(2, size=(draws, len(part)), dtype=np.int8) - 1) @ part
    return np.abs(totals).max(axis=1)
