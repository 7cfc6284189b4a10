"""What `fit` returns."""

from dataclasses import dataclass, field
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from gsblab.data.writer import write_tables
from gsblab.estimators.batch import Options, name_parameters
from gsblab.estimators.uncertainty import NormalApproximation, NormalisedLikelihood, NoStandardError
from gsblab.fitting.diagnostics import Diagnostics, diagnose
from gsblab.fitting.forecast import forecast
from gsblab.fitting.methods import METHODS
from gsblab.fitting.summary import Summary
from gsblab.models.gsb import GSB
from gsblab.theory import recursions
from gsblab.validation import Array, as_number

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False)
class FitResult:
    """A fitted model, with its errors, diagnostics and forecasts. `fit` makes it.

    Attributes
    ----------
    model : GSB
        The fitted process.
    objective : float
        The minimum: S_T, minus the log-likelihood, or the squared gap in the autocovariances.
    converged, at_boundary : bool
        Whether the search settled, and whether b is 0 or 1 or a weight is 0.
    autocorrelation : float
        The lag-1 autocorrelation of the differences, or of the increments if those were given.
    warnings : tuple of str
        Whatever `fit` warned of.
    series : Series
        A copy of the data.

    Examples
    --------
    >>> import gsblab as gsb
    >>> result = gsb.fit(gsb.GSB(c=1.0).simulate(1500, rng=0).y)
    >>> list(result.params.index), result.converged
    (['b', 'c', 'sigma2'], True)
    >>> list(result.conf_int()), list(result.forecast(3))
    (['lower', 'upper'], ['mean', 'lower', 'upper'])
    """

    model: GSB
    objective: float
    converged: bool
    at_boundary: bool
    autocorrelation: float
    warnings: tuple[str, ...]
    series: pd.Series
    _options: Options = field(kw_only=True)

    def __repr__(self) -> str:
        return f"<FitResult by {self.method}: {self.model}>"

    @property
    def method(self) -> str:
        """The estimator's name."""
        return self._options.method

    @property
    def params(self) -> pd.Series:
        """The estimates: b, c, sigma2, and alpha1, ... above order 1."""
        model = self.model
        return pd.Series(
            name_parameters(model.b, model.c, model.sigma2, model.alpha), name="estimate"
        )

    @cached_property
    def decomposition(self) -> pd.DataFrame:
        """The columns of `GSB.decompose`. Given increments, the level is built up from zero."""
        if not self._options.increments:
            return self.model.decompose(self.series)
        eps = recursions.shocks(self._steps, np.array(self.model.alpha), self.model.c)
        return self.model.respond(pd.Series(eps, index=self.series.index))

    @property
    def resid(self) -> pd.Series:
        """The recovered shocks ε_t. From levels, the first is zero by construction."""
        return self.decomposition["eps"].copy()

    @property
    def fittedvalues(self) -> pd.Series:
        """The one-step predictions of the series: for levels, the martingale means m_t."""
        return (self.series - self.resid.to_numpy()).rename("fitted")

    @property
    def bse(self) -> pd.Series:
        """The standard errors, or NaN where none is valid; `summary` then says why."""
        errors = np.nan if isinstance(self._uncertainty, str) else self._uncertainty.bse
        return pd.Series(errors, index=self.params.index, name="std err")

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Return confidence intervals, which stay inside the parameter space.

        Parameters
        ----------
        alpha : float
            The chance of a miss, as in statsmodels: 0.05 gives 95% intervals.

        Returns
        -------
        DataFrame
            The columns lower and upper, NaN where `bse` is.

        Notes
        -----
        Moments and the ECF use the normal limit of theorem 4.1 of the paper, on a log or logit
        scale. The likelihood uses its own quantiles, normalised over √c, since ĉ is not normal.
        """
        tail, params = _as_miss_rate(alpha) / 2, self.params
        if isinstance(self._uncertainty, str):
            return pd.DataFrame(np.nan, index=params.index, columns=["lower", "upper"])
        lower, upper = self._uncertainty.quantile(tail), self._uncertainty.quantile(1 - tail)
        # A likelihood's highest step can be too narrow to reach its own quantiles.
        return pd.DataFrame(
            {"lower": np.minimum(lower, params), "upper": np.maximum(upper, params)}
        )

    @cached_property
    def diagnostics(self) -> Diagnostics:
        """Tests of the residuals, and a verdict on whether the model suits the series."""
        return diagnose(self._steps, self.model, self._options)

    def forecast(self, h: int, alpha: float = 0.05) -> pd.DataFrame:
        """Forecast the series that was fitted, with prediction intervals.

        Parameters
        ----------
        h : int
            The number of steps ahead.
        alpha : float
            The chance of a miss.

        Returns
        -------
        DataFrame
            The columns mean, lower and upper, for steps 1 to h.

        Notes
        -----
        The mean follows from equation (2.4) of the paper. Beyond one step the error is not
        normal, so the intervals come from simulated futures, the same ones on every call.
        """
        return forecast(
            self.model, self.decomposition, h, _as_miss_rate(alpha), self._options.increments
        )

    def summary(self) -> Summary:
        """Return the estimates, intervals, diagnostics and verdict, as text or as HTML."""
        options, method = self._options, METHODS[self.method]
        facts = {} if self.series.name is None else {"Series": str(self.series.name)}
        facts["Data"] = f"{len(self.series):,} {'increments' if options.increments else 'levels'}"
        facts["Method"] = self.method
        if self.method == "ecf":
            formula = "exact" if options.formula == "exact" else "printed"
            units = "standardised" if options.standardize else "raw units"
            facts["Method"] += f", weight g{options.k:g}, {formula} CF, {units}"
        facts["Objective"] = method.OBJECTIVE.format(self.objective)
        facts["Intervals"] = f"95%, by the {method.INFERENCE}"
        if isinstance(self._uncertainty, str):
            facts["Intervals"] = f"none, because {self._uncertainty}"
        notes = [f"Warning: {message}" for message in self.warnings]
        if options.formula == "paper":
            notes.append(
                "The printed CF is not the process's: the intervals surround a wrong limit."
            )
        return Summary(
            f"GSB({self.model.order}) fit",
            facts | self.diagnostics._facts(),
            self._table(),
            (*notes, f"Verdict: {self.diagnostics.verdict}"),
        )

    def plot(self) -> "Figure":
        """Draw the series, its martingale mean and the shocks, as in figure 8 of the paper."""
        from gsblab.plotting import charts

        return charts.decomposition(self.decomposition, self.model.c, self.series.name)

    def plot_diagnostics(self) -> "Figure":
        """Draw the residuals' autocorrelation and QQ plot, the density and the verdict."""
        from gsblab.plotting import charts

        checks, parts = self.diagnostics, self.decomposition.iloc[-len(self._steps) :]
        grid = np.linspace(-5, 5, 301) * parts["x"].std()
        density = pd.Series(self.model.pdf(grid), index=grid)
        return charts.diagnostics(
            parts, checks.acf, density, checks._facts()["Ljung-Box"], checks.verdict
        )

    def save(self, stem: str | PathLike[str], *, overwrite: bool = False) -> list[Path]:
        """Write the estimates and the decomposition as two CSV files.

        Parameters
        ----------
        stem : str or path
            "out/nile" gives out/nile-estimates.csv and out/nile-decomposition.csv.
        overwrite : bool
            Whether to replace files that exist. Otherwise neither file is written.

        Returns
        -------
        list of Path
            The files.
        """
        name = "" if self.series.name is None else str(self.series.name)
        estimates = self._table().rename_axis("parameter").assign(series=name, method=self.method)
        parts = self.decomposition.rename_axis([n or "t" for n in self.series.index.names])
        tables = {
            Path(f"{stem}-estimates.csv"): estimates,
            Path(f"{stem}-decomposition.csv"): parts,
        }
        return write_tables(tables, overwrite)

    @property
    def _steps(self) -> Array:
        return self._options.steps(self.series.to_numpy())

    @cached_property
    def _uncertainty(self) -> NormalApproximation | NormalisedLikelihood | str:
        """A description of the estimate's error, or the reason why there is none."""
        if self.at_boundary:
            return "the estimate is at a boundary, where the usual theory fails"
        if not self.converged:
            return "the search did not converge"
        try:
            return METHODS[self.method].uncertainty(self._steps, self.model, self._options)
        except NoStandardError as reason:
            return str(reason)

    def _table(self) -> pd.DataFrame:
        return pd.concat([self.params, self.bse, self.conf_int()], axis=1)


def _as_miss_rate(alpha: float) -> float:
    return as_number("alpha, the chance of a miss (0.05 for a 95% interval),", alpha, 0, 0.75)
