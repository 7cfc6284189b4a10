"""Finding a series' seasons, taking them out, and continuing them."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from gsblab._support.limits import MAX_LEVEL_LENGTH
from gsblab._support.validation import Array, as_count
from gsblab.dates import cycles
from gsblab.dates.cycles import MIN_CYCLES, Cycle
from gsblab.levels.likelihood import constant_gain_shocks
from gsblab.results.misfits import HARMLESS_SHARE
from gsblab.results.seasonality import by_length, evidence, robust_means
from gsblab.results.verdict import SIGNIFICANCE

SeasonChoice = int | Literal["auto"] | None

_STL_WINDOW = 13  # the cycles over which a changing season is smoothed


@dataclass(frozen=True, eq=False)
class Season:
    """What a cycle adds to a series, at each of its whole positions."""

    cycle: Cycle
    pattern: pd.Series
    is_changing: bool

    def at(self, positions: Array) -> Array:
        """Return the effect at any positions. Past the data, the last cycle repeats."""
        places, known = self.cycle.places, self.pattern.to_numpy()
        extended = np.r_[known[places - 1], known, known[-places]]
        offsets = positions - self.pattern.index[0]
        repeats = np.ceil((offsets - len(known)) / places).clip(0)
        return np.interp(offsets - repeats * places, np.arange(-1, len(known) + 1), extended)

    @property
    def effect(self) -> Array:
        """What it adds to each of the series' values."""
        return self.at(self.cycle.positions)


def candidates(season: object, index: pd.Index, rows: Array) -> tuple[list[Cycle], list[str]]:
    """Return the cycles to test under the argument `season`, and what to warn of.

    `rows` numbers the values as they stood before any were left out.
    """
    if season is None:
        return [], []
    if isinstance(season, str) and season == "auto":
        allowed = cycles.from_dates(index) or []
    else:
        name = "season, unless it is 'auto' or None,"
        period = as_count(name, season, 1, MAX_LEVEL_LENGTH)
        allowed = cycles.of_period(period, index, rows) if period > 1 else []
    testable = [cycle for cycle in allowed if cycle.is_testable]
    if allowed and not testable:
        shortest = f"{allowed[0].name} season" if allowed[0].name else allowed[0]
        return [], [
            f"The series is too short to show a {shortest}, which takes {MIN_CYCLES} full "
            "cycles, so none was removed. If it has one, the answer may mislead."
        ]
    return testable, []


def found_in(values: Array, allowed: Iterable[Cycle]) -> list[Cycle]:
    """Return the cycles that the values follow, each tested after the shorter ones are removed.

    Akaike's criterion chooses among the ways to divide one length of time.
    """
    found = []
    for group in by_length(allowed):
        while group and evidence(values, group, SIGNIFICANCE) >= HARMLESS_SHARE:
            left = {cycle: values - _estimate(values, cycle, False).effect for cycle in group}
            best = group[0]
            if len(group) > 1:
                best = min(group, key=lambda cycle: _akaike(left[cycle], cycle.places))
            found.append(best)
            # A slow wave may have a brief peak on top, which only narrower places can see.
            values, group = left[best], [cycle for cycle in group if cycle.places > best.places]
    return found


def not_found(season: object, allowed: list[Cycle], removed: list[Season]) -> str:
    """Say so if a period that the user named was tested, and was not removed."""
    if isinstance(season, str) or removed or not allowed:
        return ""
    return f"No season of period {season} was removed, since the series shows no clear sign of one."


def remove(
    series: pd.Series, found: Iterable[Cycle], may_change: bool = False
) -> tuple[pd.Series, list[Season]]:
    """Return a series less its seasons, and the seasons.

    STL follows a season that changes, which helps a forecast. But it takes a share of each large
    shock for season, so a test of those needs the fixed pattern.
    """
    seasons = []
    for cycle in found:
        values = series.to_numpy()
        season = _estimate(values, cycle, is_changing=False)
        if may_change and _changes(values - season.effect, cycle):
            season = _estimate(values, cycle, is_changing=True)
        series = series - season.effect
        seasons.append(season)
        if np.diff(series).std() < 1e-9 * np.diff(values).std():
            raise ValueError(
                f"The series repeats its season exactly, every {cycle.period:.0f} steps, so it has "
                "no shocks to estimate from. Check that it is the right column."
            )
    return series, seasons


def strongest_period(seasons: list[Season]) -> int | None:
    """Return the period of the season that varies most."""
    if not seasons:
        return None
    return round(max(seasons, key=lambda season: season.effect.std()).cycle.period)


def terms(seasons: list[Season]) -> int:
    """Return about how many free numbers the seasons have."""
    return sum(season.cycle.places - 1 for season in seasons)


def names(seasons: list[Season]) -> tuple[str, ...]:
    """Return the names of the seasons' cycles."""
    return tuple(season.cycle.name for season in seasons)


def in_words(seasons: list[Season]) -> str:
    """Name some seasons, as in "a weekly season (period 7) and a yearly season (period 365)"."""
    return " and ".join(dict.fromkeys(f"a {season.cycle}" for season in seasons))


def _estimate(values: Array, cycle: Cycle, is_changing: bool) -> Season:
    from statsmodels.tsa.seasonal import STL, seasonal_decompose

    means, places = _filled(robust_means(values, cycle), cycle.places), cycle.places
    if is_changing:
        jump = 1 + places // 20  # smoothing at every point would take minutes for a long period
        options = {"seasonal_deg": 0, "trend_jump": jump, "low_pass_jump": jump}
        parts = STL(means.to_numpy(), places, _STL_WINDOW, **options).fit(inner_iter=2)
    else:
        parts = seasonal_decompose(means.to_numpy(), period=places)
    return Season(cycle, pd.Series(parts.seasonal, means.index), is_changing)


def _akaike(adjusted: Array, places: int) -> float:
    """Return the AIC of exponential smoothing with Laplace errors, at the best of a few gains."""
    steps = np.diff(adjusted) - np.diff(adjusted).mean()
    size = min(np.abs(constant_gain_shocks(steps, gain, 0)).mean() for gain in (0.05, 0.3, 1))
    return float(2 * len(steps) * np.log(size + 1e-300) + 2 * places)


def _changes(adjusted: Array, cycle: Cycle) -> bool:
    """Whether steps one cycle apart still correlate, at the 5% level, without the fixed pattern."""
    steps = np.diff(robust_means(adjusted, cycle))
    steps, lag = np.nan_to_num(steps - np.nanmean(steps)), cycle.places
    # Taking out a fixed pattern itself leaves a correlation of −1 over the number of cycles.
    limit = -lag / len(steps) + 1.645 / np.sqrt(len(steps))
    return bool(steps[lag:] @ steps[:-lag] > limit * (steps @ steps))


def _filled(means: pd.Series, places: int) -> pd.Series:
    """Fill gaps, which a decomposition cannot have, along a rough season from the mean steps."""
    if not means.hasnans:
        return means
    steps = means.diff().groupby(means.index % places).mean().reindex(range(places))
    rough = (steps - steps.mean()).fillna(0).cumsum().to_numpy()[means.index % places]
    return (means - rough).interpolate() + rough
