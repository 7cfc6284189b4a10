"""Models against one another, on data that none of them was fitted to."""

import warnings
from collections.abc import Callable, Iterable, Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gsblab._support.progress import Report
from gsblab._support.validation import Array, FitWarning, as_number, check_choice, warn
from gsblab.core.moments import autocovariances
from gsblab.dates.series import as_series
from gsblab.inference.estimators import VALUES_PER_ORDER, checked_data, checked_options, is_steady
from gsblab.inference.fit import fit
from gsblab.levels.model import RULES
from gsblab.levels.result import as_result
from gsblab.levels.selection import rank
from gsblab.levels.series import level_data
from gsblab.results.series import SeriesResult
from gsblab.results.shocks import log_density

_ALWAYS = ("GSB", "ARIMA(0,1,1)", "random walk")
_ARIMAS = {"ARIMA(0,1,1)": 0, "ARIMA(1,1,1)": 1}


def compare_forecasts(
    y: ArrayLike,
    method: str = "likelihood",
    *,
    holdout: float = 0.5,
    models: Iterable[str] | Mapping[str, str | Callable[[pd.Series], Any]] | None = None,
    progress: bool | Report = True,
    **options: Any,
) -> pd.DataFrame:
    """Compare the GSB model, ARIMA(0,1,1), the random walk and others by error out of sample.

    Each model is chosen and fitted on the early part of the series. With its parameters frozen,
    it then predicts each later value from the values before it.

    Parameters
    ----------
    y : array_like or Series
        The levels.
    method : {"likelihood", "ecf", "moments"}
        The GSB estimator. The default is the one that, like ARIMA's, minimises one-step error.
    holdout : float
        The share of the series, at its end, that is kept for testing.
    models : list of str, or mapping, optional
        Rows to add: "chosen" for the best of `select_model`; "constant", "threshold" or "smooth"
        for the best with that gain rule; and "ARIMA(1,1,1)". A mapping gives each row's name a
        function, which gets the early values as a Series and returns a fit of `fit` or
        `fit_level`. It may also give one of those names.
    progress : bool or callable
        As in `fit` and `select_model`.
    **options
        Passed on to `fit`, such as order=2 or noise=True.

    Returns
    -------
    DataFrame
        A row for each model. mse is the mean squared error, minus_gsb is that less the GSB
        model's, and std_err is the standard error of the difference. A difference within two
        standard errors is no evidence either way. With `models` there are three more columns:
        over_arima, the mse over ARIMA(0,1,1)'s; its standard error over_arima_se; and log_density,
        the mean log predictive density, which is higher for a better model and also scores the
        intervals. ``attrs["chosen"]`` then names the model in that row, and so for each rule.

    Notes
    -----
    The GSB prediction is m_t, by equation (2.4) of the paper. minus_gsb / std_err is the
    Diebold-Mariano statistic, with Bartlett weights over T^(1/3) lags.

    Examples
    --------
    >>> import gsblab as gsb
    >>> compare_forecasts(gsb.GSB(c=1.0).simulate(1500, rng=0).y).mse.idxmin()
    'GSB'
    >>> list(compare_forecasts(gsb.datasets.nile(), models=["chosen", "ARIMA(1,1,1)"]).index)
    ['GSB', 'ARIMA(0,1,1)', 'random walk', 'chosen', 'ARIMA(1,1,1)']
    >>> stopbreak = lambda early: gsb.fit_level(early, fixed={"small": 0, "large": 1})
    >>> compare_forecasts(gsb.datasets.nile(), models={"STOPBREAK": stopbreak}).index[-1]
    'STOPBREAK'
    """
    rows = _checked_models(models)
    settings = checked_options(method=method, **options)
    if settings.increments:
        raise ValueError("The comparison is of levels: pass them, and leave increments out.")
    series = checked_data(as_series(y, 0), settings, [])[0]  # the other models allow no gap
    steps = np.diff(series.to_numpy())
    values, tested = series.to_numpy(), round(len(series) * as_number("holdout", holdout, 0, 1))
    cut, needed = len(series) - tested, VALUES_PER_ORDER * settings.order
    if cut < needed or tested < 5:
        raise ValueError(
            f"The series is too short: this split leaves {cut} values to fit and {tested} to test, "
            f"and needs {needed} and 5. Change holdout or pass a longer series."
        )
    if is_steady(values[:cut], steps[: cut - 1]):
        raise ValueError(
            f"The first {cut:,} values, which the models are fitted to, never vary or change by a "
            "fixed amount, though later ones do. Cut that stretch off, or lower holdout."
        )

    unit, chosen, early = steps[: cut - 1].std(), {}, f"On the first {cut:,} values: "

    def one_step(name: str, model: str | Callable[[pd.Series], Any]) -> tuple[Array, Array]:
        """Return a model's errors, and their log densities."""
        if model == "random walk":
            return steps, log_density(steps, np.mean(steps[: cut - 1] ** 2), None)
        if model in _ARIMAS:
            eps, sigma2 = _arima_errors(steps / unit, cut - 1, str(model))
            return eps * unit, log_density(eps * unit, sigma2 * unit**2, None)
        with warnings.catch_warnings(action="ignore", category=FitWarning):
            if callable(model):
                result = _checked_fit(model(series.iloc[:cut].copy()), name, values[:cut])
            elif model == "GSB":
                result = fit(values[:cut], **asdict(settings), progress=progress)
            else:
                data = level_data(values[:cut])
                best = rank(data, RULES if model == "chosen" else [model], progress).fits[0]
                result = replace(as_result(best), warnings=data.warnings)
                chosen[name] = best.spec.name
            whole = result.apply(values)
        warn(result.warnings, early)
        return whole.resid.to_numpy(), whole._log_densities()

    found = {name: one_step(name, model) for name, model in rows.items()}
    losses = np.array([(eps[-tested:] / unit) ** 2 for eps, _ in found.values()])
    mse = losses.mean(axis=1)
    columns = {"mse": mse, "minus_gsb": mse - mse[0], "std_err": std_err(losses - losses[0])}
    table = pd.DataFrame(columns, index=list(found)) * unit**2
    if models is not None:
        table["over_arima"] = ratio = mse / max(mse[1], 1e-300)
        table["over_arima_se"] = std_err(losses - ratio[:, None] * losses[1]) / max(mse[1], 1e-300)
        table["log_density"] = [densities[-tested:].mean() for _, densities in found.values()]
        table.attrs = chosen
    return table


def _checked_models(models: Any) -> dict[str, Any]:
    """Return each row's name with its model: the name of one of ours, or the user's function."""
    added = [] if models is None else [models] if isinstance(models, str) else models
    if not isinstance(added, Iterable) or any(map(callable, added)):
        raise ValueError(
            "models must be a list of names, such as ['chosen'], or a mapping from names to "
            f"functions; got {models!r}."
        )
    rows: dict[str, Any] = {name: name for name in _ALWAYS}
    for name in added:
        model = added[name] if isinstance(added, Mapping) else name
        if not callable(model):
            check_choice("model", model, dict.fromkeys(["chosen", *RULES, *_ARIMAS, *_ALWAYS]))
        if rows.setdefault(name, model) != model:
            raise ValueError(f"The table has its own row {name!r}: give your model another name.")
    return rows


def _checked_fit(result: Any, name: str, early: Array) -> SeriesResult:
    """Refuse anything but a fit to the early values: a fit to others would not be comparable."""
    if not isinstance(result, SeriesResult) or not np.array_equal(result.series, early):
        raise ValueError(
            f"The function for {name!r} must return a result of fit or fit_level for the series "
            f"that it is given, unchanged; it returned {result!r:.60}."
        )
    return result


def std_err(terms: Array, overlap: int = 0) -> Array:
    """Return the standard error of each row's mean, allowing for autocorrelation."""
    count = terms.shape[1]
    lags = max(round(count ** (1 / 3)), overlap)
    bartlett = np.r_[1, 2 * (1 - np.arange(1, lags + 1) / (lags + 1))]
    return np.sqrt(autocovariances(terms, lags + 1) @ bartlett / count)


def _arima_errors(steps: Array, fitted: int, name: str) -> tuple[Array, float]:
    from statsmodels.tools.sm_exceptions import ConvergenceWarning
    from statsmodels.tsa.arima.model import ARIMA

    # ARIMA(p,1,1) is an ARMA(p,1) in the steps. Given a start, statsmodels has no guess to warn of.
    p = _ARIMAS[name]
    model = ARIMA(steps[:fitted], order=(p, 0, 1), trend="n")
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        result = model.fit(start_params=[0.1] * p + [-0.3, 1.0], cov_type="none")
    if not result.mle_retvals["converged"]:
        warn([f"The {name} fit did not converge, so its error may be overstated."])
    whole = ARIMA(steps, order=(p, 0, 1), trend="n").filter(result.params, cov_type="none")
    return whole.resid, result.params[-1]
