"""What `analyze` returns."""

from dataclasses import dataclass, replace
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import pandas as pd

from gsblab._support.limits import MAX_HORIZON
from gsblab._support.old_pickles import Pickled
from gsblab._support.validation import Array, as_count, as_miss_rate, check_flag
from gsblab.analysis import holdout, plain_words, warning_signs
from gsblab.analysis.averaging import ModelAverage
from gsblab.data.writer import csv_path, write_tables
from gsblab.dates.calendar import days_ahead, following
from gsblab.levels import seasons
from gsblab.levels.permanence import PermanenceTest
from gsblab.levels.result import LevelResult, fit_behind
from gsblab.levels.selection import Ranking
from gsblab.results.base import files_of
from gsblab.results.forecast import dated_if_possible, forecast_table
from gsblab.results.summary import Summary

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Analysis(Pickled):
    """What was done to a series, whether its large shocks stay, and its forecast.

    `analyze` makes it. In a notebook it shows as its `summary`.

    Attributes
    ----------
    transform : "log" or None
        The scale that the models work on.
    warnings : tuple of str
        Whatever `analyze` warned of.

    Examples
    --------
    >>> import gsblab as gsb
    >>> answer = gsb.analyze(np.exp(gsb.datasets.nile()).rename("flow"))
    >>> print(answer.forecast(2, dates=True).round(-2))
           mean  lower   upper
    year
    1971  800.0  500.0  1100.0
    1972  800.0  500.0  1100.0
    """

    transform: Literal["log"] | None
    warnings: tuple[str, ...]
    _series: pd.Series  # in the user's units, without its gaps
    _trend_in_gaps: Array
    _seasons: list[seasons.Season]
    _may_have_season: bool  # that was not removed
    _tests: dict[str, PermanenceTest]
    _ranking: Ranking
    _models: ModelAverage

    def __repr__(self) -> str:
        return f"<Analysis: transform={self.transform!r}, season={self.season}, {self.best.method}>"

    def _repr_html_(self) -> str:
        return self.summary().as_html()

    @property
    def season(self) -> int | None:
        """The period of the season that was removed, or of the strongest if there were several."""
        return seasons.strongest_period(self._seasons)

    @property
    def permanence(self) -> PermanenceTest | None:
        """The test of a shock's own size on the adjusted series, or None if it is too short."""
        return self._tests.get("own")

    @property
    def best(self) -> LevelResult:
        """The chosen model of the adjusted series: on the chosen scale, and less its seasons."""
        return self._ranking.best

    def forecast(self, h: int, alpha: float = 0.05, *, dates: bool = False) -> pd.DataFrame:
        """Forecast in the series' own units, with the season put back.

        Parameters
        ----------
        h, alpha, dates
            As in `LevelResult.forecast`.

        Returns
        -------
        DataFrame
            The columns mean, lower and upper, for steps 1 to h past the last value. Under logs,
            mean is the exponential of the mean log, and so the median of the value.

        Notes
        -----
        It averages the rule of `best` with and without φ and a drift, by weights proportional to
        exp(−BIC/10). Part of the level's recent slope is continued, damped as in Gardner and
        McKenzie (1985), and unsteady growth in logs is made more linear. The interval allows
        for future shocks, for errors in all that was estimated, and for the models' disagreement.
        If a long series has never wandered, the interval stays near the values that it has had.
        The season is that of each forecast's own date, whether or not the dates are shown.
        """
        h = as_count("h", h, 1, MAX_HORIZON)
        miss = as_miss_rate(alpha)
        columns = self._models.with_range(*self._models.forecast(h, miss), miss)
        if self._seasons:
            days = days_ahead(self._series.index, h)
            columns += sum(season.at(season.cycle.ahead(h, days)) for season in self._seasons)
        table = self._in_own_units(forecast_table(*columns))
        if check_flag("dates", dates):
            return table.set_axis(following(self._series.index, h))
        return table

    def summary(self) -> Summary:
        """Return the answer in plain words, and then its details, as text or as HTML."""
        facts = self._plain_facts()
        if self.warnings:
            facts["Warning"] = " ".join(self.warnings)
        title = "Analysis" if self._series.name is None else f"Analysis of {self._series.name}"
        return Summary(title, facts, pd.DataFrame(), (), details=self._details())

    def plot(self, h: int | None = None) -> "Figure":
        """Draw the series with its level and, beside it, its end and a forecast, in its own units.

        The forecast runs for h steps: by default 20 or two cycles of a season, whichever is
        more, within 400 and half the length of the series.
        """
        from gsblab.results import charts

        level = self._in_own_units(self.best.decomposition["m"].to_numpy() - self._trend_in_gaps)
        parts = pd.DataFrame({"y": self._series.to_numpy(), "m": level}, self._series.index)
        heading = self._series.name, "the series and its level"
        return charts.forecast(parts, self._series, self._ahead(h), heading)

    def save(
        self, stem: str | PathLike[str], *, overwrite: bool = False, h: int | None = None
    ) -> list[Path]:
        """Write the two CSV files of `best`, and the forecast in the series' own units.

        Parameters
        ----------
        stem : str or path
            "out/co2" gives out/co2-estimates.csv, out/co2-decomposition.csv and
            out/co2-forecast.csv, which has dates if the series' calendar can be continued.
        overwrite : bool
            Whether to replace files that exist. Otherwise none is written.
        h : int, optional
            The forecast's length, as in `plot`.

        Returns
        -------
        list of Path
            The files.
        """
        return write_tables(
            files_of(self.best, stem) | forecast_file(stem, self._ahead(h)), overwrite
        )

    def _in_own_units(self, values: Any) -> Any:
        if self._series.min() == 0:  # as for rain or counts, which stop there
            return values.clip(0)
        with np.errstate(over="ignore"):  # thousands of steps ahead, a bound may be infinite
            return np.exp(values) if self.transform else values

    def _ahead(self, h: int | None = None) -> pd.DataFrame:
        """Return a forecast, with dates if the series has a calendar."""
        if h is None:
            return self._usual_forecast
        return dated_if_possible(self.forecast(h), self._series.index)

    @cached_property
    def _usual_forecast(self) -> pd.DataFrame:
        """The forecast that the summary, the picture and the saved file share."""
        shortest = self._seasons[0].cycle.period if self._seasons else 0
        return self._ahead(int(min(max(2 * shortest, 20), 400, len(self._series) // 2)))

    @cached_property
    def _quoted_forecast(self) -> pd.DataFrame:
        """As much of the usual forecast as the trial can test."""
        has_trial = len(self._series) >= holdout.MIN_LENGTH
        return self._ahead().iloc[: holdout.tested_length(len(self._series)) if has_trial else None]

    @cached_property
    def _trial(self) -> holdout.Trial | str:
        """The trial on held-out values, or the reason why there is none."""
        series = np.log(self._series) if self.transform else self._series
        fitted = self._trend_in_gaps, self._seasons, self._models
        try:
            return holdout.trial(series, *fitted, len(self._quoted_forecast))
        except ValueError as reason:
            return str(reason)

    def _plain_facts(self) -> dict[str, str]:
        best, trial = fit_behind(self.best), self._trial
        leader = self._models.leader  # which may have a drift that `best` was not offered
        ending = warning_signs.odd_ending(self._series, best)
        misfits = warning_signs.misfits(leader)
        misses_a_pattern = self._may_have_season or any(misfit.is_pattern for misfit in misfits)
        has_oddity = bool(ending or warning_signs.oddities(self._series, best))
        is_log, was_positive = bool(self.transform), self._series.min() > 0
        facts = {
            "Done": plain_words.what_was_done(self.transform, self._seasons),
            "Big shocks": plain_words.whether_shocks_stay(
                self._tests, best, misses_a_pattern, has_oddity
            ),
            "Next": plain_words.what_comes_next(self._quoted_forecast, is_log, was_positive),
            "Trial": plain_words.how_the_trial_went(trial),
        }
        reasons = [ending, *(f"{one.text} {one.cure}".strip() for one in misfits)]
        if not isinstance(trial, str):
            ahead = self._quoted_forecast
            days = days_ahead(self._series.index, len(ahead))
            rows = [trial.naive.source_ahead(h, days) for h in (1, len(ahead))]
            reasons += plain_words.what_failed(trial, ahead, self._series.iloc[rows])
        beware = "\n".join(filter(None, reasons))
        return facts | {"Beware": beware} if beware else facts

    def _details(self) -> Summary:
        ranking = self._ranking.summary()
        members = zip(self._models.members, self._models.weights, strict=True)
        facts = ranking.facts | {
            "Tests": " ".join(test.verdict for test in self._tests.values()) or "none",
            "Forecast": ", ".join(f"{weight:.0%} of {fit.spec.name}" for fit, weight in members),
        }
        return replace(ranking, title="Details: the tests and the models", facts=facts)


def usual_forecast(answer: Analysis) -> pd.DataFrame:
    """Return the forecast that an analysis draws and saves unless it is given a length."""
    return answer._ahead()


def forecast_file(stem: str | PathLike[str], forecast: pd.DataFrame) -> dict[Path, pd.DataFrame]:
    """Return a forecast under the name of the file that holds it."""
    return {csv_path(stem, "forecast"): forecast}
