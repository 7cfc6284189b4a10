"""What the results of all models of a moving level share: shocks, diagnostics and forecasts."""

from abc import abstractmethod
from collections.abc import Iterator
from copy import deepcopy
from functools import cached_property

import pandas as pd

from gsblab.fitting.diagnostics import Diagnostics
from gsblab.fitting.forecast import Step, forecast
from gsblab.fitting.result import Result
from gsblab.validation import as_miss_rate


class SeriesResult(Result):
    """A fit that splits a series into a level and shocks."""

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
        The mean is the model's recursion with no further shocks, as in equation (2.4) of the
        paper. Beyond one step the error is not normal, so the intervals come from simulated
        futures, the same ones on every call. They treat the parameters as known.
        """
        return forecast(self._futures(), h, as_miss_rate(alpha))

    @abstractmethod
    def _decompose(self) -> pd.DataFrame:
        """Split the series into its level and shocks."""

    @abstractmethod
    def _diagnose(self) -> Diagnostics:
        """Test the shocks."""

    @abstractmethod
    def _futures(self) -> Iterator[Step]:
        """Simulate what may follow the series, step after step."""

    @cached_property
    def _parts(self) -> pd.DataFrame:
        return self._decompose()

    @cached_property
    def _diagnostics(self) -> Diagnostics:
        return self._diagnose()

    def _saved_tables(self) -> dict[str, pd.DataFrame]:
        names = [name or "t" for name in self._series.index.names]
        return {"decomposition": self._parts.rename_axis(names)}
