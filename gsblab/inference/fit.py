"""`fit`: one series in, one result out, and a warning for whatever the user should know."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gsblab._support.progress import Report, progress_bar
from gsblab._support.validation import Array, Formula, warn
from gsblab.core.model import GSB
from gsblab.core.options import Estimates, Options
from gsblab.inference.estimators import checked_data, checked_options, estimate
from gsblab.inference.noise import ENOUGH
from gsblab.inference.noise import estimate as estimate_with_noise
from gsblab.inference.noisy_result import NoisyResult
from gsblab.inference.result import FitResult, is_near_unit_root, lag_one_correlation
from gsblab.results.diagnostics import JTest
from gsblab.results.oddities import flat_stretch, spike

_NOT_CONVERGED = (
    "The search did not converge, so the estimate is only the best point that it reached. "
    "Look at the series for a flat stretch or wild values, or try another method."
)
_NEAR_UNIT_ROOT = (
    "The series returns to its mean too slowly for its length, or not at all. So near a unit root "
    "the intervals cannot be trusted, least of all those of the weights and the mean."
)


def fit(
    y: ArrayLike,
    method: Literal["ecf", "moments", "likelihood"] = "ecf",
    *,
    order: int = 1,
    increments: bool = False,
    k: float = 2,
    formula: Formula = "exact",
    standardize: bool = True,
    optimizer: Literal["gauss-newton", "nelder-mead"] = "gauss-newton",
    n: int = 5,
    m: int = 4,
    weights: Literal["paper", "optimal"] = "paper",
    block: int | None = None,
    noise: bool = False,
    stationary: bool = False,
    progress: bool | Report = True,
) -> FitResult:
    """Fit a GSB process. Unless it is stationary, its weights add up to 1.

    Parameters
    ----------
    y : array_like or Series
        The levels, oldest first: at least 10 for each order. Only a fit with noise takes NaN.
    method : {"ecf", "moments", "likelihood"}
        The estimator. Where the model holds, the likelihood is by far the most accurate.
    order : int
        p: up to 4 for "ecf" and "moments", up to 2 for "likelihood".
    increments : bool
        Whether y holds the increments X = A(L)Y instead of the levels.
    k : float
        ECF only: the index of the weight g_k(u) = exp(−k|u|²/2).
    formula : {"exact", "paper"}
        ECF only: the characteristic function. With the printed one the estimate is inconsistent.
    standardize : bool
        ECF only: divide the steps by their standard deviation first, and scale the answer back.
        Without that, as in the paper, the estimate depends on the data's units.
    optimizer : {"gauss-newton", "nelder-mead"}
        ECF only. The paper uses Nelder-Mead, which is slower.
    n, m : int
        ECF only: the size of `polar_cubature`. Above order 1 the rule is a product of n-point
        Gauss-Hermite rules in p + 1 dimensions, and m plays no part. So it is for longer blocks.
        With blocks of 7 and 8, n = 5 would give too many nodes, and stands for 4 and 3.
    weights : {"paper", "optimal"}
        ECF only: the paper's g_k, or the inverse of the ECF's covariance, which more than halves
        the error of b and c and gives the result a `j_test`.
    block : int, optional
        ECF only: how many increments in a row are matched, from p + 1 to 8. The default is p + 1
        with the paper's weight, or p + 2 if stationary, and p + 3 with the optimal one.
    noise : bool
        Likelihood of order 1 only: whether the levels carry independent N(0, τ²) errors of
        measurement. `params` then gains tau2. It takes some seconds, and up to 20,000 values, of
        which up to half may be missing.
    stationary : bool
        Whether the weights are free, with a sum below 1, and the series has a mean. `params` then
        gains alpha1, ... and mean. The likelihood needs noise=True for it.
    progress : bool or callable
        With noise: whether to show a bar, or a function to call with (done, total).

    Returns
    -------
    FitResult

    Warns
    -----
    FitWarning
        If the lag-1 autocorrelation is outside (−0.5, 0) at order 1, an estimate is at a
        boundary or near a unit root, the search did not converge, the weight does not suit the
        data's units, or the series has a flat stretch or one overwhelming spike.

    Notes
    -----
    Moments: section 5.1 of the paper. ECF: equations (4.1) and (4.2), started from moments;
    `gsblab.core.ecf` gives it in six lines.
    The likelihood is that of `profile_loglikelihood`, averaged over the first mean m_1 for levels.
    With noise it comes from the Gaussian-sum filter of `gsblab.inference.filter`.

    Examples
    --------
    >>> y = GSB(c=1.0).simulate(1500, rng=0).y
    >>> round(fit(y, method="likelihood").model.c, 1)
    1.0
    >>> fit(y, weights="optimal", block=4).j_test.pvalue > 0.05
    True
    >>> y = 50 + GSB([0.7], c=1.0).simulate(1500, rng=0).y
    >>> fit(y, "moments", stationary=True).params[["alpha1", "mean"]].round(1).tolist()
    [0.7, 50.0]
    """
    options = checked_options(
        method=method,
        order=order,
        increments=increments,
        k=k,
        formula=formula,
        standardize=standardize,
        optimizer=optimizer,
        n=n,
        m=m,
        weights=weights,
        block=block,
        noise=noise,
        stationary=stationary,
    )
    messages: list[str] = []
    series, steps = checked_data(y, options, messages)
    messages += _oddities(series, options)
    result: FitResult
    if noise:
        result = _fit_with_noise(series, options, progress)
    else:
        result = _fit_without_noise(series, steps, options)
    if stationary and is_near_unit_root(result):
        messages.append(_NEAR_UNIT_ROOT)
    result = replace(result, warnings=(*messages, *result.warnings))
    warn(result.warnings)
    return result


def _fit_without_noise(series: pd.Series, steps: Array, options: Options) -> FitResult:
    found = estimate(series.to_numpy()[None], options)  # a batch of one
    objective, rho = float(found.objective[0]), lag_one_correlation(series, options)
    return FitResult(
        # b rounds to 1 long before c is infinite, so c is the one to keep.
        model=GSB(found.alpha[0], c=found.c[0], sigma2=found.sigma2[0]),
        method=options.method,
        objective=objective,
        converged=bool(found.converged[0]),
        at_boundary=bool(found.at_boundary[0]),
        autocorrelation=rho,
        j_test=None if found.df is None else JTest(objective, int(found.df[0])),
        warnings=tuple(_cautions(found, steps, rho, options)),
        _series=series,
        _options=options,
        _mean=None if found.mean is None else float(found.mean[0]),
    )


def _fit_with_noise(series: pd.Series, options: Options, progress: bool | Report) -> NoisyResult:
    with progress_bar(ENOUGH, progress, "draws") as report:
        found = estimate_with_noise(series.to_numpy(), options.stationary, report)
    c, sigma2, tau2, alpha, mean = np.ravel(found.estimate).tolist()
    converged = not isinstance(found.uncertainty, str)
    return NoisyResult(
        model=GSB([alpha], c=c, sigma2=sigma2),
        method="likelihood",
        objective=-found.loglikelihood,
        converged=converged,
        at_boundary=c in (0, np.inf) or tau2 == 0,
        autocorrelation=lag_one_correlation(series, options),
        j_test=None,
        # The intervals allow for a boundary, so that needs no warning.
        warnings=() if converged else (_NOT_CONVERGED,),
        _series=series,
        _options=options,
        _mean=mean if options.stationary else None,
        _tau2=tau2,
        _error=found.uncertainty,
    )


def _oddities(series: pd.Series, options: Options) -> list[str]:
    """Warn of a flat stretch and of a spike."""
    known = series.dropna() if series.hasnans else series
    changes = known.to_numpy() if options.increments else np.diff(known.to_numpy())
    found = flat_stretch(changes == 0, known.index), spike(changes, known.index[-len(changes) :])
    return list(filter(None, found))


def _cautions(found: Estimates, steps: Array, rho: float, options: Options) -> Iterator[str]:
    if options.order == 1 and not -0.5 < rho < 0:
        yield (
            f"The lag-1 autocorrelation of the increments is {rho:.3f}, outside (-0.5, 0), where "
            "every GSB(1) process has it. In a short series that can be chance; otherwise the "
            "model does not suit the data, or levels and increments have been mixed up."
        )
    if found.b[0] == 0:
        yield "The estimate is at the boundary b = 0: every shock stays, as in a random walk."
    if found.b[0] == 1:
        yield "The estimate is at the boundary b = 1: no break was found, so c has no finite value."
    if (found.alpha == 0).any():
        lags = ", ".join(f"alpha{j + 1}" for j in np.flatnonzero(found.alpha[0] == 0))
        yield f"The estimate is at the boundary {lags} = 0: a lower order may be enough."
    if options.stationary and found.alpha.sum() > 1 - 1e-9:
        yield "The estimate is at the boundary where the weights add up to 1: leave stationary out."
    if not found.converged[0]:
        yield _NOT_CONVERGED
    if not options.standardize and not 0.2 < steps.std() < 5:
        yield (
            f"The steps have standard deviation {steps.std():.3g}, but the weight g_k suits values "
            "near 1, so the estimate may mean little. Use standardize=True."
        )
