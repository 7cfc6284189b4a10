"""Whether a series is better modelled in logs, once its gaps and seasons are out of the way."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pandas as pd

from gsblab._support.cures import advise
from gsblab._support.validation import Array
from gsblab.analysis.gaps import Observed, observed
from gsblab.dates.cycles import Cycle
from gsblab.dates.series import count_and_place
from gsblab.inference.estimators import checked_series
from gsblab.levels import seasons
from gsblab.levels.fitted import LevelFit
from gsblab.levels.permanence import fit_null, unremoved_season
from gsblab.levels.series import MIN_LENGTH, check_length, is_rounded_line, level_data
from gsblab.results.seasonality import by_length

_LEAD_FOR_LOGS = 2  # in log-likelihood: short of it, logs risk a vast upper bound for nothing
_FEW_ZEROS = 0.02  # a share that can stand for closed days, in a series that wants logs
_STRAY_ZEROS = 3  # so many, in the first third of a series, say nothing of its scale


class Scale(NamedTuple):
    """The series in logs or as it is, with the constant rule fitted to what adjusting it leaves."""

    is_log: bool
    series: pd.Series
    trend_in_gaps: Array
    removed: list[seasons.Season]
    null: LevelFit

    @property
    def loglikelihood(self) -> float:
        """Of the user's own values: under logs, the Jacobian is −Σ log y, from the second on."""
        return self.null.loglikelihood - (self.series.iloc[1:].sum() if self.is_log else 0)

    def with_changing_seasons(self) -> tuple[pd.Series, list[seasons.Season]]:
        """Adjust the series again, and let its seasons change."""
        cycles = [season.cycle for season in self.removed]
        return _adjusted(self.series, self.trend_in_gaps, cycles, may_change=True)


def choose_scale(
    raw: pd.Series, transform: str, season: object, has_bar: bool
) -> tuple[Observed, Scale, list[str]]:
    """Return the values that are used, the scale that suits them, and warnings about a season."""
    check_length(raw.count())
    left_out = {"missing": raw.isna().to_numpy()}
    has_no_log = (raw <= 0).to_numpy()
    if transform == "log" and has_no_log.any():
        raise ValueError(
            f"The series has {count_and_place(raw.index[has_no_log], 'zero or negative')}, and "
            "only positive values have a log. "
            + advise("Pass {} or ", transform="auto")
            + advise("{}.", transform="none")
        )
    if transform == "auto" and has_no_log.any() and not _zeros_may_be_gaps(raw):
        transform = "none"
    if transform == "auto":
        left_out["zero"] = has_no_log
    kept = observed(raw, left_out)
    # Any warning about the order of the dates is left to `analyze`, so that it comes once.
    series = checked_series(kept.series, MIN_LENGTH, messages=[])
    if is_rounded_line(series.to_numpy()):  # its errors repeat, but they are no season
        season = None
    allowed, warnings = seasons.candidates(season, series.index, kept.rows)

    versions = {} if transform == "log" else {False: series}
    if transform != "none":
        versions[True] = np.log(series).rename(f"log {'y' if raw.name is None else raw.name}")
        if np.ptp(np.diff(versions[True])) < 1e-12:
            raise ValueError(
                "The series changes by the same percentage in every step, so it has no shocks to "
                "estimate from. Check that it is the right column."
            )
    # The likelihoods compare only if both scales lose the same seasons.
    by_name: dict[str, list[Cycle]] = {}
    for version in versions.values():
        found = seasons.found_in(version.to_numpy(), allowed)
        by_name |= {group[0].name: group for group in by_length(found)}
    cycles = [
        cycle for name in dict.fromkeys(c.name for c in allowed) for cycle in by_name.get(name, [])
    ]
    scales = []
    for is_log, version in versions.items():
        in_gaps = kept.trend_in_gaps(version.to_numpy())
        adjusted, removed = _adjusted(version, in_gaps, cycles, may_change=False)
        data = level_data(adjusted, has_bar=has_bar, removed=seasons.names(removed))
        scales.append(Scale(is_log, version, in_gaps, removed, fit_null(data, has_bar)))
    best = max(scales, key=lambda scale: scale.loglikelihood - _LEAD_FOR_LOGS * scale.is_log)
    if transform == "auto" and has_no_log.any() and not best.is_log:
        return choose_scale(raw, "none", season, has_bar)  # the zeros are values like any other
    if note := seasons.not_found(season, allowed, best.removed):
        kept = replace(kept, notes=(*kept.notes, note))
    if season == "auto":
        warnings += unremoved_season(best.null)
    return kept, best, warnings


def _zeros_may_be_gaps(raw: pd.Series) -> bool:
    """Whether nothing is negative, and zeros are few and neither end the series nor are approached.

    A zero at the end may mean that the series has stopped, so it is never left out.
    """
    values, is_zero = raw.reset_index(drop=True), (raw == 0).to_numpy()
    if (values < 0).any() or values.dropna().iloc[-1] == 0:
        return False
    if is_zero.sum() <= _STRAY_ZEROS and not is_zero[len(values) // 3 :].any():
        return True  # as when a count starts to grow
    if is_zero.sum() > max(_FEW_ZEROS * len(values), 1):
        return False
    positive = values.mask(is_zero)
    neighbours = np.fmax(positive.ffill(), positive.bfill())
    around = positive.dropna().rolling(21, min_periods=1, center=True).median()
    return bool(
        (neighbours / around.reindex(values.index).ffill().bfill())[is_zero].median() > 0.25
    )


def _adjusted(
    series: pd.Series, trend_in_gaps: Array, cycles: list[Cycle], may_change: bool
) -> tuple[pd.Series, list[seasons.Season]]:
    adjusted, removed = seasons.remove(series, cycles, may_change)
    changes = ["less its season"] * bool(removed) + ["gaps closed"] * bool(trend_in_gaps.any())
    name = series.name
    if changes and name is not None:
        name = ", ".join([str(name), *changes])
    return (adjusted + trend_in_gaps).rename(name), removed
