"""What the results of all models of a moving level share: shocks, diagnostics and forecasts."""

from abc import abstractmethod
from collections.abc import Hashable, Iterable, Iterator
from copy import deepcopy
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gsblab._support.validation import Array, as_miss_rate, check_flag
from gsblab.dates.calendar import following
from gsblab.results import shocks
from gsblab.results.base import Result
from gsblab.results.diagnostics import Diagnostics, with_size_tested
from gsblab.results.forecast import Step, dated_if_possible, forecast
from gsblab.results.misfits import ljung_box
from gsblab.results.uncertainty import Uncertainty

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class SeriesResult(Result):
    """A fit that splits a series into a level and shocks."""

    _origin: "SeriesResult | None" = None  # after `apply`, the fit that gave the estimates

    @property
    def llf(self) -> float:
        """The log-likelihood of the values after the first, as in statsmodels' ARIMA(p,1,q)."""
        return -self.objective

    @property
    def nobs(self) -> int:
        """The number of observations that the fit counts: all but the first level."""
        return len(self._series) - 1

    @property
    def decomposition(self) -> pd.DataFrame:
        """The columns of the model's `decompose`. From increments, the level starts at zero."""
        return self._parts.copy()

    @property
    def resid(self) -> pd.Series:
        """The recovered shocks ε_t, which are the one-step errors."""
        return self._parts["eps"].copy()

    @property
    def fittedvalues(self) -> pd.Series:
        """The one-step predictions of the series."""
        return (self.series - self.resid.to_numpy()).rename("fitted")

    @property
    def diagnostics(self) -> Diagnostics:
        """Tests of the residuals, and a verdict on whether the model suits the series."""
        return deepcopy(self._diagnostics)

    @property
    def verdict(self) -> str:
        """Whether the model suits the series, in words."""
        return self._diagnostics.verdict

    def apply(self, y: ArrayLike) -> Self:
        """Run the fitted model over other data, without estimating it again.

        Parameters
        ----------
        y : array_like or Series
            A series of the kind that was fitted: the same one continued, for example.

        Returns
        -------
        result
            Its estimates and their intervals are this fit's. Its residuals, log-likelihood,
            verdict and forecasts are those of y. If y begins as the fitted series did, the first
            level is kept too, so that no error uses a later value.

        Examples
        --------
        >>> import gsblab as gsb
        >>> y = gsb.GSB(c=1.0).simulate(1000, rng=0).y
        >>> errors = gsb.fit(y[:500], "likelihood").apply(y).resid[500:]  # out of sample
        >>> print(f"{errors.var():.1f}")
        0.9
        """
        return replace(self._on(y), _origin=self._origin or self)

    def forecast(self, h: int, alpha: float = 0.05, *, dates: bool = False) -> pd.DataFrame:
        """Forecast the series that was fitted, with prediction intervals.

        Parameters
        ----------
        h : int
            The number of steps ahead.
        alpha : float
            The chance of a miss.
        dates : bool
            Whether to label the rows with the next dates of the series' own calendar: days,
            business days, weeks, months, quarters or years. Future holidays are not known.

        Returns
        -------
        DataFrame
            The columns mean, lower and upper, for steps 1 to h.

        Notes
        -----
        The mean is the model's recursion with no further shocks, as in equation (2.4) of the
        paper. Beyond one step the error is not normal, so the intervals come from simulated
        paths, the same ones on every call. They treat the parameters as known.
        """
        table = forecast(self._future(), h, as_miss_rate(alpha))
        if check_flag("dates", dates):
            return table.set_axis(following(self._series.index, h))
        return table

    def plot_forecast(self, h: int = 20) -> "Figure":
        """Draw the series with its level and, beside it, its end and a forecast of h steps."""
        from gsblab.results import charts

        ahead = dated_if_possible(self.forecast(h), self._series.index)
        return charts.forecast(self._parts, self._series, ahead, self._heading())

    def plot_diagnostics(self) -> "Figure":
        """Draw the residuals' autocorrelation and QQ plot, the density and the verdict."""
        from gsblab.results import charts

        checks, (quantiles, sample, density) = self._diagnostics, self._shape()
        shown = {"this estimate": (checks.acf, checks.ljung_box_pvalue, quantiles)}
        if checks._judged_at:
            name, eps = checks._judged_at
            acf, _, pvalue = ljung_box(eps)
            points = self._quantiles(pd.Series(eps / eps.std()))
            shown[name] = pd.Series(acf, checks.acf.index), pvalue, points
        return charts.diagnostics(shown, sample, density, checks.verdict, self._series.name)

    @abstractmethod
    def _on(self, y: ArrayLike) -> Self:
        """Check another series, and return a copy with it, its objective and its warnings."""

    @abstractmethod
    def _shape(self) -> tuple[pd.Series, pd.Series, pd.Series]:
        """Return the points of a QQ plot, a named sample, and the model's density for it."""

    @abstractmethod
    def _decompose(self) -> pd.DataFrame:
        """Split the series into its level and shocks."""

    @abstractmethod
    def _log_densities(self) -> Array:
        """Return that of each value, given the earlier ones."""

    @abstractmethod
    def _diagnose(self) -> Diagnostics:
        """Test the shocks."""

    @abstractmethod
    def _future(self) -> Iterator[Step]:
        """Simulate what may follow the series, step after step."""

    @staticmethod
    def _quantiles(z: pd.Series, df: float | None = None) -> pd.Series:
        """Return standardised shocks in order, indexed by the quantiles of their distribution."""
        quantiles = shocks.quantile((np.arange(len(z)) + 0.5) / len(z), df)
        return pd.Series(
            np.sort(z), pd.Index(quantiles, name="normal" if df is None else "Student's t")
        )

    @cached_property
    def _uncertainty(self) -> Uncertainty | str:
        return self._origin._uncertainty if self._origin else super()._uncertainty

    def _notes(self) -> Iterable[str]:
        if self._origin:
            count = len(self._origin._series)
            yield f"The estimates and intervals are those of an earlier fit to {count:,} values."

    def _heading(self) -> tuple[Hashable, str]:
        return self._series.name, self._title()

    @cached_property
    def _parts(self) -> pd.DataFrame:
        return self._decompose().set_axis(self._series.index)

    @cached_property
    def _diagnostics(self) -> Diagnostics:
        if self._origin is None:
            return self._diagnose()
        ratio = self.resid.abs().mean() / self._origin.resid.abs().mean()
        count = 1 / (1 / self.nobs + 1 / self._origin.nobs)
        return with_size_tested(self._diagnose(), ratio, count, "on the series that was fitted")

    def _saved_tables(self) -> dict[str, pd.DataFrame]:
        names = [name or "t" for name in self._series.index.names]
        return {"decomposition": self._parts.rename_axis(names)}


def begin_alike(one: pd.Series, other: pd.Series) -> bool:
    """Whether one series continues the other, so that `apply` keeps the first level."""
    return np.array_equal(one.iloc[:10], other.iloc[:10], equal_nan=True)
