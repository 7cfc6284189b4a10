"""What every fit returns: estimates, their errors, a summary, and files."""

from abc import ABC, abstractmethod
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from os import PathLike
from pathlib import Path

import numpy as np
import pandas as pd

from gsblab._support.limits import MAX_REPLICATIONS
from gsblab._support.old_pickles import Pickled
from gsblab._support.validation import (
    NoStandardError,
    Seed,
    as_count,
    as_generator,
    as_miss_rate,
    warn,
)
from gsblab.data.writer import csv_path, write_tables
from gsblab.results.summary import Summary
from gsblab.results.uncertainty import NormalisedLikelihood, Uncertainty


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class Result(Pickled, ABC):
    """The base of every result. Whatever it hands out is a copy, which the user may change."""

    method: str
    objective: float
    converged: bool
    at_boundary: bool
    warnings: tuple[str, ...]
    _series: pd.Series

    @property
    def series(self) -> pd.Series:
        """The data."""
        return self._series.copy()

    @property
    def params(self) -> pd.Series:
        """The estimates, by name."""
        return pd.Series(self._estimates(), name="estimate", dtype=float)

    @property
    @abstractmethod
    def verdict(self) -> str:
        """Whether the model suits the data, in words."""

    @property
    def bse(self) -> pd.Series:
        """The standard errors, or NaN where none is valid; `summary` then says why."""
        errors = np.nan if isinstance(self._uncertainty, str) else self._uncertainty.bse
        return pd.Series(errors, index=self.params.index, name="std err", copy=True)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return confidence intervals, which stay inside the parameter space.

        Parameters
        ----------
        alpha : float
            The chance of a miss, as in statsmodels: 0.05 gives 95% intervals.

        Returns
        -------
        DataFrame
            The columns lower and upper, NaN where none is valid.

        Notes
        -----
        Minimum-distance estimates use the normal limit of theorem 4.1 of the paper, on a log or
        logit scale for the GSB process, and cut at the bounds for a CF of your own.
        A likelihood is normalised and gives its own quantiles, since an estimated
        threshold is not normal.
        """
        tail, params = as_miss_rate(alpha) / 2, self.params
        if isinstance(self._uncertainty, str):
            return pd.DataFrame(np.nan, index=params.index, columns=["lower", "upper"])
        lower, upper = self._uncertainty.quantile(tail), self._uncertainty.quantile(1 - tail)
        # A likelihood's highest step can be too narrow to reach its own quantiles.
        return pd.DataFrame(
            {"lower": np.minimum(lower, params), "upper": np.maximum(upper, params)}
        )

    def draws(self, n: int = 1000, rng: Seed = None) -> pd.DataFrame:
        """Draw plausible parameters, to give an interval for any function of them.

        Parameters
        ----------
        n : int
            The number of draws.
        rng : int or numpy.random.Generator, optional
            The seed.

        Returns
        -------
        DataFrame
            A row for each draw, with the columns of `params`. A column is NaN where `conf_int` is.

        Warns
        -----
        FitWarning
            If an interval reaches a bound, such as τ² = 0, that the draws leave out.

        Notes
        -----
        They come from the distribution behind `conf_int`, correlations included. Compute your
        function on each row, and take the quantiles (Krinsky and Robb, 1986). Each row of a GSB
        fit is a whole model, whose c follows from its b and σ². So by moments or the ECF, the
        quantiles of c match its interval only to first order.

        Examples
        --------
        >>> import gsblab as gsb
        >>> draws = gsb.fit(gsb.GSB(c=1.0).simulate(1500, rng=0).y).draws(2000, rng=0)
        >>> steps_between_breaks = 1 / (1 - draws.b)
        >>> steps_between_breaks.quantile([0.025, 0.975]).round(1).tolist()
        [2.5, 5.4]
        """
        n, generator = as_count("n", n, 1, MAX_REPLICATIONS), as_generator(rng)
        found = self._uncertainty
        if isinstance(found, str):
            raise ValueError(f"There are no draws and no intervals, because {found}.")
        if isinstance(found, NormalisedLikelihood):
            ends = self.conf_int()
            is_missed = (ends.lower < found.points.min(axis=1)) | (
                ends.upper > found.points.max(axis=1)
            )
            if names := ", ".join(ends.index[is_missed]):
                message = (
                    f"conf_int reaches a bound of {names}, which the likelihood allows. No draw "
                    "lies on that bound, so quantiles of the draws are too narrow on that side."
                )
                warn([message])
        return pd.DataFrame(found.draws(n, generator), columns=self.params.index)

    def summary(self) -> Summary:
        """Return the estimates, intervals, tests and verdict, as text or as HTML."""
        name = self._series.name
        facts = {} if name is None else {"Series": str(name)}
        facts |= self._facts()
        if isinstance(self._uncertainty, str):
            facts["Intervals"] = f"none, because {self._uncertainty}"
        notes = [*("Warning: " + message for message in self.warnings), *self._notes()]
        notes.append("Verdict: " + self.verdict)
        form = None if isinstance(self._uncertainty, NormalisedLikelihood) else "{:#.3g}"
        return Summary(self._title(), facts, self._table(), tuple(notes), form)

    def save(self, stem: str | PathLike[str], *, overwrite: bool = False) -> list[Path]:
        """Write the estimates, and the table behind `plot`, as two CSV files.

        Parameters
        ----------
        stem : str or path
            "out/nile" gives out/nile-estimates.csv and, for a model of a level,
            out/nile-decomposition.csv; from `fit_cf`, the second is out/nile-cf.csv.
        overwrite : bool
            Whether to replace files that exist. Otherwise neither file is written.

        Returns
        -------
        list of Path
            The files.
        """
        return write_tables(files_of(self, stem), overwrite)

    @abstractmethod
    def _estimates(self) -> dict[str, float]:
        """Return the estimates by name."""

    @abstractmethod
    def _measure_error(self) -> Uncertainty:
        """Describe the estimates' error, or raise NoStandardError."""

    @abstractmethod
    def _title(self) -> str:
        """Return the summary's heading."""

    @abstractmethod
    def _facts(self) -> dict[str, str]:
        """Return the summary's labelled lines, "Intervals" among them."""

    @abstractmethod
    def _saved_tables(self) -> dict[str, pd.DataFrame]:
        """Return what `save` writes beside the estimates, by the end of the file's name."""

    def _notes(self) -> Iterable[str]:
        """Return what the summary should say between the warnings and the verdict."""
        return ()

    def _require_interior(self) -> None:
        if self.at_boundary:
            raise NoStandardError("the estimate is at a boundary, where the usual theory fails")

    @cached_property
    def _uncertainty(self) -> Uncertainty | str:
        """A description of the estimates' error, or the reason why there is none."""
        if not self.converged:
            return "the search did not converge"
        try:
            return self._measure_error()
        except NoStandardError as reason:
            return str(reason)

    def _table(self) -> pd.DataFrame:
        return pd.concat([self.params, self.bse, self.conf_int()], axis=1)


def files_of(result: Result, stem: str | PathLike[str]) -> dict[Path, pd.DataFrame]:
    """Return the tables that a result saves, by their paths."""
    name = "" if result._series.name is None else str(result._series.name)
    estimates = result._table().rename_axis("parameter")
    estimates = estimates.assign(series=name, method=result.method, verdict=result.verdict)
    tables = {"estimates": estimates, **result._saved_tables()}
    return {csv_path(stem, kind): table for kind, table in tables.items()}
