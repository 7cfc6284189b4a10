"""The GSB model against two simpler ones, on data that none of them was fitted to."""

import warnings
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gsblab.estimators.moments import autocovariances
from gsblab.fitting.gsb_fit import fit_quietly
from gsblab.fitting.methods import VALUES_PER_ORDER, checked_data, checked_options
from gsblab.fitting.result import FitWarning
from gsblab.validation import Array, as_number


def compare_forecasts(
    y: ArrayLike, method: str = "likelihood", *, holdout: float = 0.5, **options: Any
) -> pd.DataFrame:
    """Compare the GSB model, ARIMA(0,1,1) and the random walk by one-step error out of sample.

    Each model is fitted to the early part of the series. With its parameters frozen, it then
    predicts each later value from the values before it.

    Parameters
    ----------
    y : array_like or Series
        The levels.
    method : {"likelihood", "ecf", "moments"}
        The GSB estimator. The default is the one that, like ARIMA's, minimises one-step error.
    holdout : float
        The share of the series, at its end, that is kept for testing.
    **options
        Passed on to `fit`.

    Returns
    -------
    DataFrame
        A row for each model. mse is the mean squared error, minus_gsb is that less the GSB
        model's, and std_err is the standard error of the difference. A difference within two
        standard errors is no evidence either way.

    Notes
    -----
    The GSB prediction is m_t, by equation (2.4) of the paper. minus_gsb / std_err is the
    Diebold-Mariano statistic, with Bartlett weights over T^(1/3) lags.

    Examples
    --------
    >>> import gsblab as gsb
    >>> compare_forecasts(gsb.GSB(c=1.0).simulate(1500, rng=0).y).mse.idxmin()
    'GSB'
    """
    settings = checked_options(method=method, **options)
    if settings.increments:
        raise ValueError("The comparison is of levels: pass them, and leave increments out.")
    series, steps = checked_data(y, settings)
    tested = round(len(series) * as_number("holdout", holdout, 0, 1))
    cut, needed = len(series) - tested, VALUES_PER_ORDER * settings.order
    if cut < needed or tested < 5:
        raise ValueError(
            f"The series is too short: this split leaves {cut} values to fit and {tested} to test, "
            f"and needs {needed} and 5. Change holdout or pass a longer series."
        )
    result = fit_quietly(series.iloc[:cut], settings)
    for message in result.warnings:
        warnings.warn(f"On the first {cut:,} values: {message}", FitWarning, stacklevel=2)

    unit = steps[: cut - 1].std()
    errors = {
        "GSB": result.model.decompose(series)["eps"].to_numpy() / unit,
        "ARIMA(0,1,1)": _arima_errors(steps / unit, cut - 1),
        "random walk": steps / unit,
    }
    losses = np.array([error[-tested:] ** 2 for error in errors.values()])
    lags = round(tested ** (1 / 3))
    bartlett = np.r_[1, 2 * (1 - np.arange(1, lags + 1) / (lags + 1))]
    long_run = autocovariances(losses - losses[0], lags + 1) @ bartlett
    mse = losses.mean(axis=1)
    columns = {"mse": mse, "minus_gsb": mse - mse[0], "std_err": np.sqrt(long_run / tested)}
    return pd.DataFrame(columns, index=list(errors)) * unit**2


def _arima_errors(steps: Array, fitted: int) -> Array:
    from statsmodels.tools.sm_exceptions import ConvergenceWarning
    from statsmodels.tsa.arima.model import ARIMA

    # ARIMA(0,1,1) is an MA(1) in the steps. Given a start, statsmodels has no guess to warn about.
    model = ARIMA(steps[:fitted], order=(0, 0, 1), trend="n")
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning):
        result = model.fit(start_params=[-0.3, 1.0], cov_type="none")
    if not result.mle_retvals["converged"]:
        message = "The ARIMA(0,1,1) fit did not converge, so its error may be overstated."
        warnings.warn(message, FitWarning, stacklevel=3)
    return ARIMA(steps, order=(0, 0, 1), trend="n").filter(result.params, cov_type="none").resid
