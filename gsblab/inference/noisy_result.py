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
from gsblab.inference import smoother
from gsblab.inference.filter import SIDES, Mixture, Models
from gsblab.inference.result import FitResult
from gsblab.inference.verdict import diagnose_noisy
from gsblab.results.diagnostics import Diagnostics
from gsblab.results.forecast import PATHS, Step
from gsblab.results.uncertainty import NormalisedLikelihood

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_LEVEL_PATHS = 400  # behind the picture and the break probabilities, whose error is at most 0.025


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class NoisyResult(FitResult):
    """A fitted GSB process seen through noise. `model` is the process, and `params` adds tau2.

    Noise hides the shocks. So in `decomposition`, m and theta are expectations given the earlier
    values, eps is the one-step error y − m, and z is that error standardised: its normal score
    under the one-step forecast, which is N(0, 1) where the model holds. Where a value is missing,
    only m and theta are given.
    """

    _tau2: float
    _error: NormalisedLikelihood | str

    def __repr__(self) -> str:
        return f"{super().__repr__()[:-1]} with noise tau2={self._tau2:.6g}>"

    @property
    def llf(self) -> float:
        """The log-likelihood of the values after the first, as in statsmodels' ARIMA(p,1,q)."""
        return -self.objective  # which spares a pass of the filter

    @property
    def nobs(self) -> int:
        """The number of values that the fit counts: all but the first, and none that is missing."""
        return int(self._series.count()) - 1

    @property
    def fittedvalues(self) -> pd.Series:
        """The one-step predictions of the series, in its gaps too."""
        return self._parts["m"].rename("fitted").copy()

    def plot(self) -> "Figure":
        """Draw the level with its band, its expected moves, and the chance that a shock stayed."""
        from gsblab.results import charts

        return charts.smoothed_level(self._series, self._smoothed, self._heading())

    @property
    def _point(self) -> Models:
        return _as_models(self.params.to_frame().T)

    def _estimates(self) -> dict[str, float]:
        return super()._estimates() | {"tau2": self._tau2}

    def _measure_error(self) -> NormalisedLikelihood:
        if isinstance(self._error, str):
            raise NoStandardError(self._error)
        return self._error

    def _loglikelihood(self, series: pd.Series) -> float:
        return gaussian_sum.loglikelihood(series.to_numpy(), self._point).item()

    def _log_densities(self) -> Array:
        return self._filtered[0]["log_density"].to_numpy()

    def _level_paths(self, models: pd.DataFrame, rng: np.random.Generator) -> Array:
        return smoother.paths(self._series.to_numpy(), _as_models(models), rng)[0]

    @cached_property
    def _smoothed(self) -> pd.DataFrame:
        """The level given all the data, its move after each date, and the chance of a break."""
        rng = np.random.default_rng(0)
        models = _as_models(self._plausible_models(_LEVEL_PATHS, rng))
        levels, breaks = smoother.paths(self._series.to_numpy(), models, rng)
        lower, upper = np.quantile(levels, [0.025, 0.975], axis=1)
        table = pd.DataFrame({"m": levels.mean(axis=1), "lower": lower, "upper": upper})
        return table.assign(move=-table["m"].diff(-1), stayed=breaks.mean(axis=1))

    @property
    def _breaks(self) -> Array:
        return self._smoothed["stayed"].to_numpy()

    @cached_property
    @np.errstate(under="ignore")
    def _filtered(self) -> tuple[pd.DataFrame, Mixture]:
        """Each value's one-step forecast and where the value fell in it, and the last mixture."""
        y, point, rows = self._series.to_numpy(), self._point, []
        now, variance = gaussian_sum.start(y, point), self.model.sigma2 + self._tau2
        for value, (seen, ahead) in zip(y, gaussian_sum.run(y, point), strict=True):
            tails = ndtr(SIDES * (value - now.mean) / np.sqrt(now.variance + variance))
            above, below = (now.weight * tails).sum(axis=(1, 2, 3))
            m, theta = np.vdot(now.weight, now.mean) / now.weight.sum(), now.weight[0].sum()
            rows.append((m, min(theta, 1), below, above, seen.loglikelihood.item()))
            now = ahead
        return pd.DataFrame(rows, columns=["m", "theta", "below", "above", "log_density"]), now

    def _decompose(self) -> pd.DataFrame:
        y, (m, theta, below, above, _) = self._series.to_numpy(), self._filtered[0].to_numpy().T
        z = np.sign(above - below) * ndtri(np.minimum(below, above).clip(1e-300))
        mean = y[0] if self._mean is None else self._mean
        before = np.r_[mean, y[:-1]]
        x = y - before if self._mean is None else y - mean - self.model.alpha[0] * (before - mean)
        return pd.DataFrame({"y": y, "m": m, "x": x, "eps": y - m, "theta": theta, "z": z})

    def _shape(self) -> tuple[pd.Series, pd.Series, pd.Series]:
        z, grid = self._parts["z"].dropna().iloc[1:], np.linspace(-5, 5, 301)
        density = pd.Series(np.exp(-(grid**2) / 2) / np.sqrt(2 * np.pi), grid)
        return self._quantiles(z), z.rename("standardised error z"), density

    def _diagnose(self) -> Diagnostics:
        # The noise adds a normal term to each increment, and so nothing to the fourth cumulant.
        variance, of_noise = self.model.acovf(0)[0], (1 + self.model.alpha[0] ** 2) * self._tau2
        kurtosis = 3 + (self.model.kurtosis() - 3) * (variance / (variance + of_noise)) ** 2
        is_frozen = self._origin is not None
        return diagnose_noisy(self._series, self._parts, kurtosis, self._options, is_frozen)

    def _future(self) -> Iterator[Step]:
        last, point, rng = self._filtered[1], self._point, np.random.default_rng(0)
        expected = np.atleast_1d(np.vdot(last.weight, last.mean) / last.weight.sum())
        copies = Mixture._make([*(part.repeat(PATHS, axis=2) for part in last[:3]), *last[3:]])
        level, stays, _ = smoother.draw_from(copies, rng)
        scale = np.sqrt(self.model.sigma2 + self._tau2)
        while True:
            yield Step(expected.item(), scale, (level - expected) / scale)
            shock = rng.normal(0, np.sqrt(self.model.sigma2), PATHS)
            level = gaussian_sum.next_level(level + stays * shock, point)
            expected, stays = gaussian_sum.next_level(expected, point), shock**2 > self.model.c

    def _saved_tables(self) -> dict[str, pd.DataFrame]:
        table = super()._saved_tables()["decomposition"]
        return {"decomposition": table.assign(break_probability=self._breaks)}

    def _title(self) -> str:
        return f"{super()._title()} with noise"

    def _settings(self) -> Iterator[str]:
        yield "likelihood, with noise"

    def _notes(self) -> Iterable[str]:
        yield from super()._notes()
        ends = self.conf_int()
        if ends.lower["tau2"] == 0:
            yield "The data cannot tell tau2 from 0: there may be no noise."
        if ends.lower["c"] == 0:
            like = "ARIMA(0,1,1)" if self._mean is None else "ARMA(1,1)"
            yield f"The data cannot tell c from 0, where every shock stays, as in {like}."
        if ends.upper["c"] == np.inf:
            yield "The data cannot tell c from ∞, where no shock stays, and shocks are like noise."


def _as_models(rows: pd.DataFrame) -> Models:
    """Return rows of parameters as the filter takes them."""
    rows = rows if "mean" in rows else rows.assign(alpha1=1.0, mean=0.0)
    return Models(*rows[["c", "sigma2", "tau2", "alpha1", "mean"]].to_numpy().T.copy())
