"""One row of a Monte Carlo study: what an estimator returned, raised or warned of."""

import threading
import warnings
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from gsblab._support.validation import FitWarning
from gsblab.results.base import Result
from gsblab.results.diagnostics import JTest

# The columns of a study's estimates that are not parameters.
LABELS = ("replication", "estimator", "at_boundary", "converged", "j_pvalue", "warned", "error")
NAMES = "_names"  # a hidden column with the names that were returned, NaN or not

_caught = threading.local()  # catch_warnings(record=True) would mix up workers that are threads


def fitted_row(fit: Callable[[], Any], name: str, intervals: bool) -> dict[str, Any]:
    """Run one fit. Its error and its warnings are recorded, and do not stop the study."""
    kinds: list[type] = []
    _caught.kinds = kinds
    try:
        with warnings.catch_warnings(action="always"):
            warnings.showwarning = lambda _, kind, *__: getattr(_caught, "kinds", []).append(kind)
            answer = fit()
            ends = answer.conf_int() if intervals and hasattr(answer, "conf_int") else None
    except Exception as error:  # the user's own code
        return failed_row(f"{type(error).__name__}: {error}")
    estimates = _estimates_in(answer, name)
    if np.isnan(list(estimates.values())).all():
        return failed_row("Every estimate is NaN.")
    row: dict[str, Any] = estimates | ({} if ends is None else _ends(ends, list(estimates), name))
    row["at_boundary"] = bool(getattr(answer, "at_boundary", False))
    # statsmodels and scikit-learn each have a warning of this name.
    has_stopped = any(kind.__name__ == "ConvergenceWarning" for kind in kinds)
    report = getattr(answer, "mle_retvals", None) or {}  # statsmodels' own record
    row["converged"] = bool(getattr(answer, "converged", report.get("converged", not has_stopped)))
    if isinstance(test := getattr(answer, "j_test", None), JTest):
        row["j_pvalue"] = test.pvalue
    if any(kind is not FitWarning for kind in kinds):  # ours are about the sample, not the code
        row["warned"] = True
    return row | {NAMES: tuple(estimates)}


def failed_row(error: str) -> dict[str, Any]:
    """Return the row of a sample that gave no estimates."""
    return {"at_boundary": False, "converged": False, "error": error}


def _estimates_in(answer: Any, name: str) -> dict[str, float]:
    """Read what an estimator returned. The wrong thing is a slip in the code, so stop the study."""
    if isinstance(answer, Result):  # its `params` would build a Series, which takes a while
        answer = answer._estimates()
    named: Any = (
        answer if isinstance(answer, Mapping | pd.Series) else getattr(answer, "params", None)
    )
    try:
        estimates = {str(key): float(value) for key, value in named.items()}
    except (AttributeError, TypeError, ValueError):
        estimates = {}
    if not estimates:
        raise ValueError(
            f"The estimator {name!r} returned {answer!r:.80}. It must return the result of a fit, "
            "or a mapping from names to single numbers, such as {'c': 0.98}."
        )
    if taken := [key for key in estimates if key in LABELS]:
        raise ValueError(f"A study has its own column {taken[0]!r}: rename it in {name!r}.")
    return estimates


def _ends(intervals: Any, parameters: list[str], name: str) -> dict[str, float]:
    """Read intervals by their labels, and by position only if no label is a parameter."""
    table = pd.DataFrame(intervals).rename(index=str, columns=str)
    table = table.T if table.columns.isin(parameters).any() else table
    table = table.reindex(parameters) if table.index.isin(parameters).any() else table
    table = table[["lower", "upper"]] if {"lower", "upper"} < set(table) else table
    if table.shape != (len(parameters), 2):
        raise ValueError(
            f"The conf_int() of {name!r} must return a table with the columns lower and upper, and "
            f"with rows named as the estimates are: {', '.join(parameters)}."
        )
    labels = [f"{parameter}_{end}" for parameter in parameters for end in ("lower", "upper")]
    return dict(zip(labels, np.sort(table.to_numpy(float)).flat, strict=True))
