"""What `fit_level` returns."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gsblab._support.validation import Array, warn
from gsblab.levels import intervals
from gsblab.levels.fitted import LevelFit
from gsblab.levels.future import simulate_future
from gsblab.levels.model import LevelModel
from gsblab.levels.specification import NAMES, SIGMA2
from gsblab.levels.verdict import cautions, diagnose_level, normal_scores
from gsblab.results import shocks
from gsblab.results.diagnostics import Diagnostics, with_size_tested
from gsblab.results.forecast import Step
from gsblab.results.series import SeriesResult
from gsblab.results.uncertainty import NormalisedLikelihood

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
    _fit: LevelFit

    def __repr__(self) -> str:
        return f"<LevelResult: {self.model}>"

    @property
    def nobs(self) -> int:
        """The number of values that the likelihood counts: all but the first."""
        return self._fit.nobs

    @property
    def bic(self) -> float:
        """Schwarz's criterion, −2 log L + (number of estimates) log(T − 1). Lower is better."""
        return float(self._estimated_fit.estimated * np.log(self.nobs) - 2 * self.llf)

    def plot(self) -> "Figure":
        """Draw the series with its level and, below, the gain against the shock's size."""
        from gsblab.results import charts

        eps, sigma = self._parts["eps"].abs(), np.sqrt(self.model.sigma2)
        sizes = np.linspace(0, max(eps.quantile(0.998), 4 * sigma), 401)
        curve = pd.Series(self.model.gain_at(sizes), sizes)
        decider = "the shock before" if self.model.gain == "threshold" else "the shock"
        return charts.level_and_gain(self._parts, curve, decider, self._heading())

    def _estimates(self) -> dict[str, float]:
        return {name: getattr(self.model, name) for name in self._fit.spec.names}

    @property
    def _estimated_fit(self) -> LevelFit:
        return self._origin._fit if isinstance(self._origin, LevelResult) else self._fit

    def _on(self, y: ArrayLike) -> Self:
        fit = self._fit.on(y)
        warn(fit.data.warnings)
        return replace(
            self,
            model=fit.model,
            objective=-fit.loglikelihood,
            warnings=fit.data.warnings,
            _series=fit.data.series,
            _fit=fit,
        )

    def _measure_error(self) -> NormalisedLikelihood:
        return intervals.uncertainty(self._fit.variant())

    def _decompose(self) -> pd.DataFrame:
        return self._fit.parts

    def _log_densities(self) -> Array:
        return shocks.log_density(self._fit.errors, self.model.sigma2, self.model.df)

    def _diagnose(self) -> Diagnostics:
        tests = diagnose_level(self._fit)
        if self._origin or self._fit.spec.free[SIGMA2]:
            return tests
        ratio = np.sqrt(np.mean(normal_scores(self._fit) ** 2))
        return with_size_tested(tests, ratio, self.nobs, "the fixed σ² implies")

    def _future(self) -> Iterator[Step]:
        return simulate_future(self._fit)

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
        if not self._estimated_fit.gains_differ:
            intervals += (
                "; none for small, large and c, because the two gains cannot be told apart, "
                "which leaves c without meaning"
            )
        elif self.at_boundary:
            intervals += "; one-sided, with no standard error, for an estimate at a boundary"
        fixed = (f"{NAMES[held.place]} = {held.value:g}" for held in self._estimated_fit.spec.fixed)
        return {
            "Data": f"{len(self._series):,} values; the first level is estimated",
            "Likelihood": f"log L = {-self.objective:.0f}, BIC = {self.bic:.0f}",
            "Intervals": intervals,
            **({"Fixed": text} if (text := ", ".join(fixed)) else {}),
            **self._diagnostics._facts(),
        }


def as_result(fit: LevelFit) -> LevelResult:
    """Present a fit, and leave its warnings on the result for the caller to raise."""
    return LevelResult(
        model=fit.model,
        method=fit.spec.name,
        objective=-fit.loglikelihood,
        converged=fit.optimum.converged,
        at_boundary=bool(fit.at_bounds),
        warnings=tuple(cautions(fit)),
        _series=fit.data.series,
        _fit=fit,
    )


def fit_behind(result: LevelResult) -> LevelFit:
    """Return the fit that a result presents."""
    return result._fit
