"""What `fit_level` returns."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from gsblab.estimators import level
from gsblab.estimators.uncertainty import NormalisedLikelihood
from gsblab.fitting.diagnostics import Diagnostics
from gsblab.fitting.forecast import Step, level_futures
from gsblab.fitting.level_data import LevelData
from gsblab.fitting.level_verdict import diagnose_level
from gsblab.fitting.series_result import SeriesResult
from gsblab.models.level import LevelModel
from gsblab.theory import shocks

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class LevelResult(SeriesResult):
    """A fitted level model, with its errors, diagnostics and forecasts. `fit_level` makes it.

    Attributes
    ----------
    model : LevelModel
        The fitted process. `params` holds those of its parameters that were estimated.
    method : str
        The model's name, such as "constant + ar + t".
    objective : float
        Minus the log-likelihood.
    converged, at_boundary : bool
        Whether the search settled, and whether an estimate is at an end of its range.
    warnings : tuple of str
        Whatever the fit warned of.

    Examples
    --------
    >>> import gsblab as gsb
    >>> result = gsb.fit_level(gsb.datasets.nile(), "constant")
    >>> print(result.forecast(2, dates=True).round(1))
          mean  lower  upper
    year
    1971   6.7    6.4    7.0
    1972   6.7    6.4    7.0
    """

    model: LevelModel
    _data: LevelData
    _form: level.Form
    _peak: level.Peak
    _simpler: dict[level.Form, level.Peak]  # the fits with one feature fewer

    def __repr__(self) -> str:
        return f"<LevelResult: {self.model}>"

    @property
    def bic(self) -> float:
        """Schwarz's criterion, −2 log L + (number of estimates) log T. Lower is better."""
        return float(2 * self.objective + len(self._form.names) * np.log(len(self._series)))

    def plot(self) -> "Figure":
        """Draw the series with its level and, below, the gain against the shock's size."""
        from gsblab.plotting import charts

        eps, sigma = self._parts["eps"].abs(), np.sqrt(self.model.sigma2)
        sizes = np.linspace(0, max(eps.quantile(0.998), 4 * sigma), 401)
        curve = pd.Series(self.model.gain_at(sizes), sizes)
        decider = "the shock before" if self.model.gain == "threshold" else "the shock"
        return charts.level_and_gain(self._parts, curve, decider, self._heading())

    def _estimates(self) -> dict[str, float]:
        return {name: getattr(self.model, name) for name in self._form.names}

    @property
    def _jumps(self) -> bool:
        return level.Likelihood(self._data.z, self._form).jumps

    def _lead_over(self, **change: Any) -> float:
        """Return the gain in log-likelihood over the form with one feature taken away."""
        return self._peak.height - self._simpler[replace(self._form, **change)].height

    @property
    def _gains_differ(self) -> bool:
        """Whether the rule clearly beats a constant gain. A jumping one gains much by chance."""
        margin = np.log(len(self._series)) + 5 if self._jumps else 2
        return self._form.gain == "constant" or self._lead_over(gain="constant") > margin

    def _measure_error(self) -> NormalisedLikelihood:
        found = level.uncertainty(self._data.z, self._form, self._peak.theta, self._data.unit)
        if not self._gains_differ:
            found.points[: level.PHI] = np.nan
        return found

    def _decompose(self) -> pd.DataFrame:
        return self.model.decompose(self._series.to_numpy())

    def _diagnose(self) -> Diagnostics:
        has_threshold = self._jumps and self._gains_differ
        return diagnose_level(self._parts, self.model, has_threshold, not self._data.why_not_t)

    def _futures(self) -> Iterator[Step]:
        return level_futures(self.model, self._parts)

    def _shape(self) -> tuple[pd.Series, pd.Series, pd.Series]:
        eps, model = self._parts["eps"], self.model
        grid = np.linspace(-6, 6, 301) * np.sqrt(model.sigma2)
        density = np.exp(shocks.log_density(grid, model.sigma2, model.df))
        return (
            self._quantiles(eps / np.sqrt(model.sigma2), model.df),
            eps.rename("shock ε"),
            pd.Series(density, grid),
        )

    def _title(self) -> str:
        return f"Level model ({self.method})"

    def _facts(self) -> dict[str, str]:
        intervals = "95%, by the normalised likelihood"
        if not self._gains_differ:
            intervals += (
                "; none for small, large and c, because the two gains cannot be told apart, "
                "which leaves c without meaning"
            )
        elif self.at_boundary:
            intervals += "; one-sided, with no standard error, for an estimate at a boundary"
        start = {"median": "the median of the first ten", "first": "the first"}[self.model.start]
        return {
            "Data": f"{len(self._series):,} values; the level starts at {start}",
            "Likelihood": f"log L = {-self.objective:.1f}, BIC = {self.bic:.1f}",
            "Intervals": intervals,
            **self._diagnostics._facts(),
        }
