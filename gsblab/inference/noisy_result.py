"""What `fit` returns with noise=True."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import ndtr, ndtri

from gsblab._support.validation import Array, NoStandardError
from gsblab.inference import filter as gaussian_sum
from gsblab.inference.result import FitResult
from gsblab.inference.verdict import diagnose_noisy
from gsblab.results.diagnostics import Diagnostics
from gsblab.results.forecast import PATHS, Step
from gsblab.results.uncertainty import NormalisedLikelihood

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NoisyResult(FitResult):
    """A fitted GSB process seen through noise. `model` is the process, and `params` adds tau2.

    Noise hides the shocks. So in `decomposition`, m and theta are expectations given the earlier
    values, eps is the one-step error y − m, and z is that error standardised: its normal score
    under the one-step forecast, which is N(0, 1) where the model holds.
    """

    _tau2: float
    _error: NormalisedLikelihood | str

    def __repr__(self) -> str:
        return f"<FitResult by likelihood: {self.model} with noise tau2={self._tau2:.6g}>"

    def plot(self) -> "Figure":
        """Draw the series with its level and, below, the chance that each shock stayed."""
        from gsblab.results import charts

        return charts.breaks(self._parts, self.break_probabilities, self._heading())

    @property
    def _point(self) -> Array:
        """c, σ² and τ², as the filter takes them."""
        return np.array([[self.model.c], [self.model.sigma2], [self._tau2]])

    def _estimates(self) -> dict[str, float]:
        return super()._estimates() | {"tau2": self._tau2}

    def _measure_error(self) -> NormalisedLikelihood:
        if isinstance(self._error, str):
            raise NoStandardError(self._error)
        return self._error

    @property
    def llf(self) -> float:
        """The log-likelihood of the values after the first, as in statsmodels' ARIMA(p,1,q)."""
        return -self.objective  # which spares a pass of the filter

    def _loglikelihood(self, steps: Array) -> float:
        return gaussian_sum.loglikelihood(np.cumsum(np.r_[0, steps]), *self._point).item()

    def _log_densities(self) -> Array:
        updates = gaussian_sum.run(self._series.to_numpy(), *self._point)
        return np.concatenate([update.loglikelihood for update in updates])

    @cached_property
    def _breaks(self) -> Array:
        models = self._plausible_models(64)[["c", "sigma2", "tau2"]].to_numpy().T
        return gaussian_sum.break_probabilities(self._series.to_numpy(), *models)

    @cached_property
    def _mixtures(self) -> Array:
        """The weights, means and variances after each value: (3, T, components)."""
        updates = gaussian_sum.run(self._series.to_numpy(), *self._point)
        return np.stack([update.ahead for update in updates], axis=1)[..., 0]

    def _decompose(self) -> pd.DataFrame:
        y, (weight, mean, variance) = self._series.to_numpy(), self._mixtures[:, :-1]
        errors = (y[1:, None] - mean) / np.sqrt(variance + self.model.sigma2 + self._tau2)
        below, above = ((weight * ndtr(side * errors)).sum(axis=1) for side in (1, -1))
        z = np.sign(above - below) * ndtri(np.minimum(below, above).clip(1e-300))
        m = np.r_[y[0], (weight * mean).sum(axis=1)]
        theta = np.r_[self.model.b, weight[:, : gaussian_sum.AGES].sum(axis=1)]
        x = np.diff(y, prepend=y[0])
        return pd.DataFrame(
            {"y": y, "m": m, "x": x, "eps": y - m, "theta": theta, "z": np.r_[0, z]}
        )

    def _shape(self) -> tuple[pd.Series, pd.Series, pd.Series]:
        z, grid = self._parts["z"].iloc[1:], np.linspace(-5, 5, 301)
        density = pd.Series(np.exp(-(grid**2) / 2) / np.sqrt(2 * np.pi), grid)
        return self._quantiles(z), z.rename("standardised error z"), density

    def _diagnose(self) -> Diagnostics:
        # The noise adds a normal term to each increment, and so nothing to the fourth cumulant.
        variance = self.model.acovf(0)[0]
        kurtosis = 3 + (self.model.kurtosis() - 3) * (variance / (variance + 2 * self._tau2)) ** 2
        return diagnose_noisy(self._parts, self._series.name, kurtosis, self._origin is None)

    def _future(self) -> Iterator[Step]:
        weight, mean, variance = self._mixtures[:, -1]
        rng, expected = np.random.default_rng(0), weight @ mean
        component = rng.choice(len(weight), PATHS, p=weight / weight.sum())
        level = rng.normal(mean[component] - expected, np.sqrt(variance[component]))
        stays, scale = component >= gaussian_sum.AGES, np.sqrt(self.model.sigma2 + self._tau2)
        while True:
            yield Step(expected, scale, level / scale)
            shock = rng.normal(0, np.sqrt(self.model.sigma2), PATHS)
            level, stays = level + stays * shock, shock**2 > self.model.c

    def _saved_tables(self) -> dict[str, pd.DataFrame]:
        table = super()._saved_tables()["decomposition"]
        return {"decomposition": table.assign(break_probability=self._breaks)}

    def _title(self) -> str:
        return "GSB(1) fit with noise"

    def _facts(self) -> dict[str, str]:
        intervals = "95%, by the normalised likelihood"
        return super()._facts() | {"Method": "likelihood, with noise", "Intervals": intervals}

    def _notes(self) -> Iterable[str]:
        yield from super()._notes()
        ends = self.conf_int()
        if ends.lower["tau2"] == 0:
            yield "The data cannot tell tau2 from 0: there may be no noise."
        if ends.lower["c"] == 0:
            yield "The data cannot tell c from 0, where every shock stays, as in ARIMA(0,1,1)."
        if ends.upper["c"] == np.inf:
            yield "The data cannot tell c from ∞, where no shock stays, and shocks are like noise."
