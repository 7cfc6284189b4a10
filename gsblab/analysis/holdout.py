"""A trial of the forecast on the end of the series, against naive forecasts."""

from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import bdtrc

from gsblab._support.validation import Array
from gsblab.analysis import naive_forecasts
from gsblab.analysis.averaging import ModelAverage, average
from gsblab.analysis.naive_forecasts import NaiveForecast
from gsblab.dates import cycles
from gsblab.dates.cycles import MIN_CYCLES, Cycle
from gsblab.levels import seasons
from gsblab.levels.comparison import std_err
from gsblab.levels.series import level_data

MIN_LENGTH = 32
LOW_COVERAGE = 0.8
_HELD_OUT = 0.25
_MOST_FORECASTS = 400_000  # origins times steps: this bounds the time and the memory
_PARTS_OF_A_CYCLE = 6


class Trial(NamedTuple):
    """How forecasts of 1 to `horizon` steps did on the last `tested` values."""

    tested: int
    horizon: int
    ratio: float  # of the mean absolute error to the best naive forecast's
    is_clear: bool  # whether the difference is significant at the 5% level
    coverage: float  # of 95% intervals
    naive: NaiveForecast = NaiveForecast("the last value", np.zeros(0))  # that best one
    worst_place: tuple[Cycle, float] | None = None  # a cycle in part of which the coverage is low


def tested_length(length: int) -> int:
    """Return how many values the trial holds back, which is also as far as it can look ahead."""
    return round(_HELD_OUT * length)


def trial(
    series: pd.Series,
    trend_in_gaps: Array,
    removed: list[seasons.Season],
    like: ModelAverage,
    horizon: int,
) -> Trial:
    """Estimate the seasons and the models on the early values, and forecast from the later ones."""
    if len(series) < MIN_LENGTH:
        raise ValueError(f"it takes {MIN_LENGTH} values to hold some back")
    values, tested = series.to_numpy(), tested_length(len(series))
    cut = len(series) - tested
    origins = np.arange(cut - 1, len(series) - 1, 1 + tested * horizon // _MOST_FORECASTS)
    targets = origins[:, None] + np.arange(1, horizon + 1)
    is_inside, targets = targets < len(series), targets.clip(max=len(series) - 1)

    def by_target(terms: Array) -> pd.Series:
        """Average over the origins from which each value was forecast."""
        return pd.Series(terms[is_inside]).groupby(targets[is_inside]).mean()

    models, put_back = _refitted(series, trend_in_gaps, cut, removed, like)
    means = models.means(values - put_back, origins, horizon)
    _, half = models.forecast(horizon, 0.05)
    means, lower, upper = models.with_range(means, half, 0.05) + put_back[targets]
    if values.min() == 0 and not like.is_log:
        means, lower, upper = means.clip(0), lower.clip(0), upper.clip(0)
    errors = np.abs(values[targets] - means)
    misses = by_target((values[targets] < lower) | (values[targets] > upper))

    counted = [season.cycle for season in removed if not season.cycle.name]
    naives = {
        naive: by_target(np.abs(values[targets] - values[naive.sources(origins[:, None], targets)]))
        for naive in naive_forecasts.candidates(series.index, counted, cut)
    }
    naive = min(naives, key=lambda naive: naives[naive].mean())
    own, theirs = by_target(errors).to_numpy(), naives[naive].to_numpy()
    unit = max(own.mean(), theirs.mean()) or 1
    return Trial(
        tested,
        horizon,
        float(own.mean() / max(theirs.mean(), 1e-9 * unit)),
        _is_significant((own - theirs) / unit, horizon),
        float(1 - misses.mean()),
        naive,
        _worst_place(misses, [*(cycles.from_dates(series.index) or []), *counted]),
    )


def _refitted(
    series: pd.Series,
    trend_in_gaps: Array,
    cut: int,
    removed: list[seasons.Season],
    like: ModelAverage,
) -> tuple[ModelAverage, Array]:
    """Return the models of the early values, and what a forecast of each value must put back."""
    found, may_change = [old.cycle for old in removed], any(old.is_changing for old in removed)
    early, refitted = seasons.remove(
        series.iloc[:cut], [cycle[:cut] for cycle in found], may_change
    )
    try:
        data = level_data(early + trend_in_gaps[:cut], has_bar=like.members[0].data.has_bar)
    except ValueError:
        raise ValueError("the first three quarters of the series have no shocks to fit") from None
    effects = (season.at(cycle.positions) for season, cycle in zip(refitted, found, strict=True))
    models = average(data, like.members[0].spec, like.seasonal_terms, like.is_log)
    return models, sum(effects, -trend_in_gaps)


def _is_significant(differences: Array, horizon: int) -> bool:
    """Make Diebold and Mariano's one-sided test, with a critical value for few windows.

    That value rises with the share of the sample that the lags take, as in Kiefer and Vogelsang
    (Econometric Theory 21, 2005).
    """
    lags = min(horizon, len(differences) // 3)
    critical = 1.645 + 2.2 * lags / len(differences)
    return bool(abs(differences.mean()) > critical * std_err(differences[None], overlap=lags)[0])


def _worst_place(misses: pd.Series, candidates: list[Cycle]) -> tuple[Cycle, float] | None:
    """Find a place, or a part of a cycle, at which the intervals miss too often to be chance."""
    found = []
    for cycle in candidates:
        turns, places = np.divmod(cycle.positions[misses.index].round(), cycle.places)
        if len(np.unique(turns)) <= MIN_CYCLES:  # one bad spell could pass for a place
            continue
        for groups in places, places * _PARTS_OF_A_CYCLE // cycle.places:
            rates, counts = misses.groupby(groups).agg(["mean", "size"]).to_numpy().T
            pvalues = bdtrc(np.round(rates * counts) - 1, counts.astype(int), 0.05)
            is_low = (1 - rates < LOW_COVERAGE) & (pvalues < 0.01 / len(rates))
            found += [(cycle, float(1 - rate)) for rate in rates[is_low]]
    return min(found, key=lambda pair: pair[1], default=None)
