"""`analyze`: from a series in its own units to an answer, in one call."""

from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from gsblab._support.progress import Report
from gsblab._support.validation import as_generator, check_choice, warn
from gsblab.analysis.answer import Analysis
from gsblab.analysis.averaging import average
from gsblab.analysis.scale import choose_scale
from gsblab.analysis.warning_signs import oddities
from gsblab.dates.calendar import on_local_clock
from gsblab.dates.series import as_one_series, order_warnings
from gsblab.levels import permanence, seasons
from gsblab.levels.fitted import LevelFit
from gsblab.levels.permanence import PermanenceTest, score_test
from gsblab.levels.selection import Ranked, Ranking, rank
from gsblab.levels.series import LevelData, level_data
from gsblab.levels.verdict import wild_value

# On a shorter series Student's t hardly improves the forecast, and takes ten times as long to fit.
_LENGTH_FOR_T = 200
# The rule that each test admits, and the level that it must reach. The second test is stricter,
# so that the two together raise few more false alarms than the first.
_RULE_OF = {"own": ("smooth", permanence.LEVEL), "previous": ("threshold", 0.01)}


@np.errstate(under="ignore")
def analyze(
    y: ArrayLike,
    transform: Literal["auto", "log", "none"] | None = "auto",
    season: seasons.SeasonChoice = "auto",
    *,
    progress: bool | Report = True,
) -> Analysis:
    """Choose a scale, remove a season, test whether large shocks stay, and forecast.

    Parameters
    ----------
    y : array_like or Series
        The series in its own units, oldest first: from 10 to 100,000 values. Missing values are
        left out and named.
    transform : {"auto", "log", None}
        Whether to work in logs. "auto" does if their likelihood is clearly higher. "none" is None.
    season : "auto", int or None
        As in `permanence_test`.
    progress : bool or callable
        As in `select_model`.

    Returns
    -------
    Analysis

    Warns
    -----
    FitWarning
        Of gaps, of a named period that was not removed, of a part of the answer that the series
        is too short for, and of oddities such as a spike or a flat stretch.

    Notes
    -----
    1. Seasons are found and removed as in `permanence_test`.
    2. The constant rule is fitted to the values and to their logs, whose likelihoods are compared
       as in Box and Cox (1964). A few sudden zeros count as gaps if the logs win.
    3. The test of permanence decides which gain rules are tried: the smooth one if a shock's own
       size matters at the 5% level, and the threshold if that of the one before does at 1%.
    4. BIC chooses among them as in `select_model`, with Student's t only for a wild value, or for
       heavy tails in 200 values or more.
    5. The forecast averages the chosen rule with and without φ and a drift, and corrects
       the trend: see `Analysis.forecast`.

    Examples
    --------
    >>> import pandas as pd
    >>> import gsblab as gsb
    >>> months = pd.date_range("2000-01", periods=240, freq="MS")
    >>> noise = gsb.LevelModel("constant", small=0.3, sigma2=0.01).simulate(240, rng=0).y
    >>> simulated = 100 * np.exp(noise + 0.3 * np.sin(np.arange(240) * np.pi / 6))
    >>> answer = analyze(simulated.set_axis(months))
    >>> answer.transform, answer.season, answer.best.model.gain
    ('log', 12, 'constant')
    """
    if transform is not None:
        check_choice("transform", transform, ("auto", "log", "none"))
    y = y.to_series() if hasattr(y, "to_series") and np.ndim(y) == 1 else y  # xarray has dates too
    raw = on_local_clock(as_one_series(y), y)
    has_bar = progress is True  # a function is told of the ranking alone
    kept, scale, of_season = choose_scale(raw, transform or "none", season, has_bar)
    notes = list(kept.notes)

    null, removed = scale.null, scale.removed
    tests: dict[str, PermanenceTest] = {}
    if len(kept.series) < permanence.MIN_LENGTH:
        notes.append(
            f"The test of permanence was left out: it takes {permanence.MIN_LENGTH} values."
        )
    else:
        tests = {shock: score_test(null, shock, as_generator(0), removed) for shock in _RULE_OF}
    bends = {
        gain: tests[shock]
        for shock, (gain, level) in _RULE_OF.items()
        if tests and tests[shock].pvalue <= level
    }

    data, try_t = null.data, _needs_t(null)
    ranking = _choose_model(data, bends, try_t, progress) if bends else None
    if ranking is None or ranking.fits[0].model.gain == "constant":  # then the season may change
        adjusted, removed = scale.with_changing_seasons()
        if any(found.is_changing for found in removed):
            data = level_data(adjusted, has_bar=has_bar, removed=data.removed)
        ranking = rank(data, ["constant"], progress, try_t)
    models = average(data, ranking.fits[0].spec, seasons.terms(removed), scale.is_log)

    odd = oddities(kept.series, ranking.fits[0])
    answer = Analysis(
        transform="log" if scale.is_log else None,
        warnings=tuple(dict.fromkeys([*notes, *order_warnings(y), *odd, *of_season])),
        _series=kept.series,
        _trend_in_gaps=scale.trend_in_gaps,
        _seasons=removed,
        _may_have_season=bool(of_season),
        _tests=tests,
        _ranking=Ranking(*ranking, ("constant", *bends)),
        _models=models,
    )
    warn(answer.warnings)
    return answer


def _needs_t(null: LevelFit) -> bool:
    """Whether there is a wild value, or kurtosis three standard errors above the normal's."""
    z = null.errors / np.sqrt(null.model.sigma2)
    has_heavy_tails = len(z) >= _LENGTH_FOR_T and np.mean(z**4) > 3 + 3 * np.sqrt(24 / len(z))
    return bool(has_heavy_tails or wild_value(null))


def _choose_model(
    data: LevelData, bends: dict[str, PermanenceTest], try_t: bool, progress: bool | Report
) -> Ranked:
    """Rank the constant rule and the given ones, less any that bends against its own test."""
    ranking = rank(data, ["constant", *bends], progress, try_t)
    model = ranking.fits[0].model
    if model.gain in bends and (model.large - model.small) * bends[model.gain].statistic < 0:
        others = {gain: test for gain, test in bends.items() if gain != model.gain}
        return _choose_model(data, others, try_t, progress)
    return ranking
