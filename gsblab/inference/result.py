"""What `fit` returns."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.linalg import block_diag

from gsblab._support.limits import MAX_SIMULATION_LENGTH
from gsblab._support.validation import Array, Seed, as_count, as_generator, warn
from gsblab.core import moments, process
from gsblab.core.covariances import long_run_variance
from gsblab.core.model import GSB
from gsblab.core.options import Options, name_parameters
from gsblab.inference import likelihood
from gsblab.inference.estimators import checked_data, estimator_for
from gsblab.inference.verdict import diagnose
from gsblab.results.diagnostics import Diagnostics, JTest
from gsblab.results.forecast import PATHS, Step
from gsblab.results.oddities import RETURNS, share_forgotten
from gsblab.results.series import SeriesResult, begin_alike
from gsblab.results.shocks import log_density
from gsblab.results.uncertainty import NormalApproximation, Uncertainty

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FEW_RETURNS = 30  # T (1 − Σα), below which the intervals hold too seldom: see docs/benchmarks.md


class _NoLikelihoodError(AttributeError, ValueError):
    """The user's mistake, which `hasattr` should also take for a missing attribute."""


@dataclass(frozen=True, eq=False, repr=False, kw_only=True)
class FitResult(SeriesResult):
    """A fitted GSB process, with its errors, diagnostics and forecasts. `fit` makes it.

    Attributes
    ----------
    model : GSB
        The fitted process. Its `params` are b, c, sigma2, and alpha1, ... above order 1. A
        stationary fit has the weights at every order, and `model` describes y minus its mean.
    method : str
        The estimator's name.
    objective : float
        The minimum: S_T, J, minus the log-likelihood, or the squared gap in the autocovariances.
    converged, at_boundary : bool
        Whether the search settled, and whether b or the weights are at a bound.
    autocorrelation : float
        The lag-1 autocorrelation of the differences, or of the increments if those were given.
    j_test : JTest or None
        The test of fit that optimal weights give: `statistic`, `df` and `pvalue`.
    warnings : tuple of str
        Whatever `fit` warned of.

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
    autocorrelation: float
    j_test: JTest | None
    _options: Options
    _mean: float | None = None  # of a stationary process

    def __repr__(self) -> str:
        mean = "" if self._mean is None else f" around {self._mean:.6g}"
        return f"<FitResult by {self.method}: {self.model}{mean}>"

    @property
    def llf(self) -> float:
        """The log-likelihood of the values after the first, as in statsmodels' ARIMA(p,1,q)."""
        self._require_likelihood("llf")
        return self._loglikelihood(self._series)

    @property
    def nobs(self) -> int:
        """The number of values that count: all but the first level, if it is integrated."""
        return len(self._steps)

    @property
    def break_probabilities(self) -> pd.Series:
        """For each date, the chance that its shock stayed, given the whole series.

        It is averaged over `draws`, and so allows for the error in the parameters. Where there are
        no intervals it uses the estimates. A shock that stayed may be too small to matter: for the
        size of a move, see `level_draws`.
        """
        self._require_likelihood("break_probabilities")
        return pd.Series(self._breaks, self._series.index, name="break probability", copy=True)

    def level_draws(self, n: int = 200, rng: Seed = None) -> pd.DataFrame:
        """Draw plausible paths of the level m, given the whole series.

        Parameters
        ----------
        n : int
            The number of paths. Each has its own draw of the parameters.
        rng : int or numpy.random.Generator, optional
            The seed.

        Returns
        -------
        DataFrame
            A row for each date, and a column for each path. A shock that stays moves the level
            of the next date.

        Notes
        -----
        With noise, the paths come from forward filtering and backward sampling (Carter and Kohn,
        1994). Without it, the parameters and the first level fix a path, by equation (6.1) of the
        paper.

        Examples
        --------
        >>> import gsblab as gsb
        >>> paths = gsb.fit(gsb.datasets.nile(), "likelihood", noise=True).level_draws(rng=0)
        >>> band = paths.quantile([0.025, 0.975], axis=1).T  # at each date
        >>> move = paths.loc[1905] - paths.loc[1895]  # its size, on each path
        >>> chance = (paths.loc[1895:1905].diff().abs() > 0.1).any().mean()  # of such a step
        >>> band.shape, bool(move.mean() < -0.15), bool(chance > 0.5)
        ((100, 2), True, True)
        """
        self._require_likelihood("level_draws")
        n = as_count("For a series this long, n", n, 1, MAX_SIMULATION_LENGTH // len(self._series))
        generator = as_generator(rng)
        paths = self._level_paths(self._plausible_models(n, generator), generator)
        return pd.DataFrame(paths, self._series.index).rename_axis(columns="path")

    def plot(self) -> "Figure":
        """Draw the series, its martingale mean and the shocks, as in figure 8 of the paper."""
        from gsblab.results import charts

        return charts.decomposition(self._parts, self.model.c, self._series.name)

    def _require_likelihood(self, name: str) -> None:
        if self.method != "likelihood":
            raise _NoLikelihoodError(f"Only a fit with method='likelihood' has {name}.")

    def _plausible_models(self, count: int, rng: np.random.Generator) -> pd.DataFrame:
        found, params = self._uncertainty, self.params
        rows = np.tile(params, (count, 1)) if isinstance(found, str) else found.draws(count, rng)
        return pd.DataFrame(rows, columns=params.index)

    def _level_paths(self, models: pd.DataFrame, rng: np.random.Generator) -> Array:
        shocks = likelihood.shock_paths(self._steps, models, self._options, rng)
        return self._parts[["y"]].to_numpy() - shocks

    @cached_property
    def _breaks(self) -> Array:
        models = self._plausible_models(1000, np.random.default_rng(0))
        return likelihood.break_probabilities(self._steps, models, self._options)

    def _on(self, y: ArrayLike) -> Self:
        messages: list[str] = []
        series, _ = checked_data(y, self._options, messages)
        warn(messages)
        return replace(
            self,
            objective=-self._loglikelihood(series) if self.method == "likelihood" else np.nan,
            autocorrelation=lag_one_correlation(series, self._options),
            j_test=None,
            warnings=tuple(messages),
            _series=series,
        )

    def _loglikelihood(self, series: pd.Series) -> float:
        steps = self._options.steps(series.to_numpy())
        return likelihood.loglikelihood_of(steps, self.model, self._options)

    @property
    def _steps(self) -> Array:
        values = self._series.to_numpy()
        return self._options.steps(values) if self._mean is None else values - self._mean

    def _estimates(self) -> dict[str, float]:
        model = self.model
        return name_parameters(model.b, model.c, model.sigma2, model.alpha, self._mean)

    def _measure_error(self) -> Uncertainty:
        arguments = self._steps, self.model, self._options
        # Where no break is seen, the likelihood still gives c a lower end.
        if self.method != "likelihood" or self.model.b < 1:
            self._require_interior()
        if self.method == "likelihood":
            return likelihood.uncertainty(*arguments)
        errors, correlation = estimator_for(self._options).standard_errors(*arguments)
        if self._mean is not None:  # by symmetry, its error is uncorrelated with the others
            errors = np.r_[errors, np.sqrt(self._long_run_variance() / self.nobs)]
            correlation = block_diag(correlation, 1)
        has_mean = self._mean is not None
        return NormalApproximation(self.params.to_numpy(), errors, correlation, has_mean)

    def _long_run_variance(self) -> float:
        """It depends on 1/(1 − Σα)², and moments estimate that sum better than the ECF does."""
        found = moments.estimate(self._steps[None], replace(self._options, method="moments"))
        if found.at_boundary[0]:
            return long_run_variance(np.array(self.model.alpha), self.model.b, self.model.sigma2)
        return long_run_variance(found.alpha[0], found.b[0], found.sigma2[0])

    def _decompose(self) -> pd.DataFrame:
        if self._options.increments:
            eps = process.shocks(self._steps, np.array(self.model.alpha), self.model.c)
            return self.model.respond(eps)
        levels = self._series.to_numpy()
        if self._mean is None:
            return self.model.decompose(levels, start=levels[0] - self._first_shock)
        parts = self.model.decompose(self._steps, start=0)
        return parts.assign(y=levels, m=levels - parts["eps"])

    def _log_densities(self) -> Array:
        return log_density(self.resid.to_numpy(), self.model.sigma2, None)

    @cached_property
    def _first_shock(self) -> float:
        if self.method != "likelihood":
            return 0.0
        if isinstance(self._origin, FitResult) and begin_alike(self._series, self._origin._series):
            return self._origin._first_shock
        alpha = np.array(self.model.alpha)
        return likelihood.first_shock(self._steps, alpha, self.model.c, self._options)

    def _shape(self) -> tuple[pd.Series, pd.Series, pd.Series]:
        eps, x = (self._parts[name].iloc[-len(self._steps) :] for name in ("eps", "x"))
        grid = np.linspace(-5, 5, 301) * x.std()
        density = pd.Series(self.model.pdf(grid), index=grid)
        return self._quantiles(eps / eps.std()), x.rename("increment x"), density

    def _diagnose(self) -> Diagnostics:
        levels = self._parts["y"].rename(self._series.name)
        fitted = self._steps, self.model, self._options, self._first_shock, self.j_test
        return diagnose(levels, *fitted, is_frozen=self._origin is not None)

    def _future(self) -> Iterator[Step]:
        """Continue the series, which returns to a centre if it is stationary."""
        model, past, centre = self.model, self._parts, self._mean or 0
        alpha, sigma = np.array(model.alpha), np.sqrt(model.sigma2)
        # Each prediction is Σ α_j z_{t−j}, where z = y − θε for levels and −θε for increments.
        level = 0 if self._options.increments else 1
        known = level * (past["y"] - centre) - past["theta"] * past["eps"]
        expected = known.to_numpy()[::-1][: len(alpha)]
        small = np.full(PATHS, past["eps"].iloc[-1] ** 2 <= model.c)

        # Residuals that vary more than σ² show that the current mean is itself known only roughly.
        # That error is one more normal term, which lasts as long as the level does.
        excess = max(0.0, np.mean(past["eps"].to_numpy()[level:] ** 2) / model.sigma2 - 1)

        rng = np.random.default_rng(0)
        deviations = np.zeros((len(alpha), PATHS))  # z minus its expectation, in units of σ
        while True:
            mean, accumulated, spread = alpha @ expected, alpha @ deviations, np.sqrt(1 + excess)
            yield Step(centre + mean, sigma * spread, accumulated / spread)
            shock = rng.standard_normal(PATHS)
            expected, excess = np.r_[level * mean, expected[:-1]], excess * level * alpha.sum() ** 2
            deviations = np.vstack([level * (accumulated + shock) - small * shock, deviations[:-1]])
            small = shock**2 <= model.c / model.sigma2

    def _title(self) -> str:
        return f"{'Stationary ' * self._options.stationary}GSB({self.model.order}) fit"

    def _facts(self) -> dict[str, str]:
        options = self._options
        if options.weights == "optimal":
            objective, intervals = f"J = {self.objective:.1f}", "best weight's formula"
        elif self.method == "ecf":
            objective, intervals = f"S_T = {self.objective:.2e}", "sandwich formula"
        elif self.method == "moments":
            objective = f"squared gap in the autocovariances = {self.objective:.3g}"
            intervals = "delta method"
        else:
            objective = f"minus log-likelihood = {self.objective:.1f}"
            intervals = "normalised likelihood"
        if self.at_boundary and not options.noise:
            intervals += "; one-sided for b and c"
        if options.stationary and is_near_unit_root(self._origin or self):
            intervals += "; they cannot be trusted so near a unit root"
        data = f"{self._series.count():,} {'increments' if options.increments else 'levels'}"
        return {
            "Data": data + f", and {self._series.isna().sum():,} missing" * self._series.hasnans,
            "Method": ", ".join(self._settings()),
            **({} if np.isnan(self.objective) else {"Objective": objective}),
            "Intervals": f"95%, by the {intervals}",
            **self._diagnostics._facts(),
        }

    def _settings(self) -> Iterator[str]:
        options = self._options
        yield self.method
        if self.method == "ecf":
            yield f"weight g{options.k:g}" if options.weights == "paper" else "optimal weights"
            if options.weights == "optimal" or options.block_length > options.order + 1:
                yield f"blocks of {options.block_length}"
            yield "exact CF" if options.formula == "exact" else "printed CF"
            yield "standardised" if options.standardize else "raw units"

    def _notes(self) -> Iterable[str]:
        yield from super()._notes()
        if self._options.formula == "paper":
            yield "The printed CF is not the process's: the intervals surround a wrong limit."


def lag_one_correlation(series: pd.Series, options: Options) -> float:
    """Return what a result calls its `autocorrelation`. It steps over gaps."""
    values = series.to_numpy()
    steps = values if options.increments else np.diff(values[~np.isnan(values)])
    variance, covariance = moments.autocovariances(steps, 2)
    return float(covariance / variance)


def is_near_unit_root(result: SeriesResult) -> bool:
    """Whether a stationary fit's weights, or its series alone, show too slow a return."""
    returns = len(result._series) * (1 - result.params.filter(like="alpha").sum())
    return bool(returns < _FEW_RETURNS or share_forgotten(result._series.to_numpy()) < RETURNS)
