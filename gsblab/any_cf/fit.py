"""`fit_cf`: the ECF method for a characteristic function of the user's own."""

from collections.abc import Iterator, Mapping
from typing import Any, TypeVar

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gsblab._support.limits import MAX_BLOCK, MAX_CF_LAGS
from gsblab._support.stored import StoredFunction
from gsblab._support.validation import as_count, warn
from gsblab.any_cf import checks, estimator, inference
from gsblab.any_cf.checks import CF, Bounds
from gsblab.any_cf.result import CFResult
from gsblab.any_cf.starts import centre_and_spread, nodes_for
from gsblab.dates.series import as_series

R = TypeVar("R", bound=CFResult)
_VALUES_PER_PARAMETER = 5


def fit_cf(
    x: ArrayLike,
    cf: CF,
    start: Mapping[str, float],
    bounds: Bounds | None = None,
    block: int = 1,
    lags: int = 0,
    *,
    nodes: ArrayLike | None = None,
    fixed: Mapping[str, float] | None = None,
) -> CFResult:
    """Fit any model whose characteristic function you can write, and test its fit.

    Parameters
    ----------
    x : array_like or Series
        Independent values, or a stationary series, oldest first.
    cf : callable
        ``cf(u, **parameters)``, which returns one complex or real value for each node. u has shape
        (nodes,), or (nodes, block) where block > 1, with the oldest value's column first.
    start : mapping
        A guess for each parameter, by name. If it leads to a poor fit, others are tried.
    bounds : mapping, optional
        (lower, upper) by name, with None for no bound.
    block : int
        How many values in a row the CF describes, up to 8.
    lags : int
        How many steps apart two values can still be dependent: 0 for independent data, q for a
        moving average of order q, or the lag by which a longer memory has faded. Up to 100.
    nodes : array_like, optional
        Up to 256 values of u, in the data's own units. By default they follow the data's scale.
    fixed : mapping, optional
        Values at which to hold some parameters, whether or not `start` names them. They stay in
        `params`, with a standard error of 0.

    Returns
    -------
    CFResult

    Raises
    ------
    ValueError
        If cf is not a characteristic function at the start, or cannot tell its parameters apart.

    Warns
    -----
    FitWarning
        If the estimate is at a boundary, not unique or weakly identified, if the search did not
        converge, or if blocks are dependent for longer than `lags` allows.

    Notes
    -----
    It minimises h'W⁺h, where h is the model's CF less the empirical one at the nodes and W is the
    covariance of the latter (Feuerverger and McDunnough, J. R. Statist. Soc. B 43, 1981). W comes
    from the CF. With blocks or lags, the intervals and J also use the data's autocovariances.

    Examples
    --------
    >>> def gamma(u, shape, scale):
    ...     return (1 - 1j * scale * u) ** -shape
    >>> x = np.random.default_rng(0).gamma(3.0, 2.0, 5000)
    >>> positive = {"shape": (0, None), "scale": (0, None)}
    >>> fit_cf(x, gamma, {"shape": 1, "scale": 1}, positive).params.round().to_dict()
    {'shape': 3.0, 'scale': 2.0}
    """
    result = fit_model(CFResult, x, cf, start, bounds, block, lags, nodes, fixed)
    warn(result.warnings)
    return result


def fit_model(
    result_type: type[R],
    x: ArrayLike,
    cf: CF,
    start: Any,
    bounds: Any,
    block: int,
    lags: int,
    nodes: Any,
    fixed: Any,
    is_near: bool = False,
) -> R:
    """Fit, and raise no warning. A start that `is_near` the answer is the only one tried."""
    block, lags = as_count("block", block, 1, MAX_BLOCK), as_count("lags", lags, 0, MAX_CF_LAGS)
    start, bounds, fixed = (_as_mapping(given) for given in (start, bounds, fixed))
    point, lower, upper = checks.checked_start(start, bounds, fixed)
    names, messages = [name for name in start if name not in fixed], list[str]()
    series = checked_sample(x, len(names), lags + block - 1, messages)
    values = series.to_numpy()
    if nodes is None:
        u = nodes_for(values, block)
    else:
        u = checks.checked_nodes(nodes, values, block, len(names))
    with np.errstate(all="ignore"):  # the search turns back wherever the CF overflows
        model = checks.checked_model(cf, names, fixed, point, (lower, upper), u)
        fit = estimator.estimate(values, model, point, u, lags, is_near)
        if fit.confounded.any() and not is_near:
            checks.check_identified(model, names, u, fit.point, point)
        fitted = model.cf(u, fit.point)
    if block > 1 and (advice := inference.dependence_advice(series, block, lags)):
        messages.append(advice)
    return result_type(
        method="ecf",
        objective=fit.j_test.statistic,
        converged=fit.converged,
        at_boundary=bool(fit.at_bound.any()),
        warnings=(*messages, *_cautions(fit, names, block)),
        _series=series,
        _names=tuple({**start, **fixed}),
        _fixed=tuple(fixed.items()),
        _function=StoredFunction(cf),
        _fit=fit,
        _bounds=(lower, upper),
        _nodes=u,
        _fitted=fitted,
        _lags=lags,
    )


def _as_mapping(given: Any) -> Any:
    """Let None stand for no entries, and a Series, such as another fit's params, for its own."""
    if isinstance(given, pd.Series):
        return given.to_dict()
    return {} if given is None else given


def checked_sample(x: ArrayLike, parameters: int, memory: int, messages: list[str]) -> pd.Series:
    """Return a sample that is long enough, varies, and has a unit that can be squared."""
    series = as_series(x, _VALUES_PER_PARAMETER * max(parameters, 2), messages)
    values = series.to_numpy()
    if memory and len(series) < (needed := inference.VALUES_PER_LAG * (memory + 5)):
        raise ValueError(
            f"The series is too short to measure its dependence: it has {len(series)} values. Pass "
            f"at least {needed:,}, or lower lags or block."
        )
    if values.min() == values.max():
        raise ValueError("The series is constant: check that it is the right column.")
    centre, spread = centre_and_spread(values)
    if not 1e-150 < spread < 1e150 or np.abs(values).max() / 1e300 > spread:
        raise ValueError(f"A spread of {spread:.0e} is too extreme to square: change the unit.")
    if abs(centre) > 1e10 * spread:
        raise ValueError(
            f"The values lie around {centre:.6g} but differ by only about {spread:.1g}, so "
            "rounding would swamp their characteristic function. Subtract the median first."
        )
    return series


def _cautions(fit: estimator.Fit, names: list[str], block: int) -> Iterator[str]:
    if fit.at_bound.any():
        ends = ", ".join(f"{names[j]} = {fit.point[j]:g}" for j in np.flatnonzero(fit.at_bound))
        yield f"The estimate is at the boundary {ends}: a simpler model may be enough."
    if fit.confounded.any():
        lost = " and ".join(names[j] for j in np.flatnonzero(fit.confounded))
        yield f"At the estimate the data cannot identify {lost}: other values fit as well."
    if not isinstance(fit.errors, str) and np.isnan(fit.errors).any():
        weak = " and ".join(names[j] for j in np.flatnonzero(np.isnan(fit.errors)))
        longer = "a longer block, " if 1 < block < MAX_BLOCK else ""
        yield (
            f"No interval is given for {weak}: identification is weak, so the usual formula would "
            f"mislead. Try {longer}more data, or holding a parameter with fixed=."
        )
    if not fit.weight_agrees:
        yield (
            "The search did not converge: the weight and the estimate never came to agree, so J "
            "is only a rough guide. That is usual when the model is far from the data."
        )
    elif not fit.converged:
        yield (
            "The search did not converge, so the estimate is only the best point that it reached. "
            "Try another start, or bounds that keep the parameters meaningful."
        )
