"""The estimators by name, and the checks that their options and their data must pass."""

from dataclasses import fields
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gsblab.estimators import ecf, likelihood, moments
from gsblab.estimators.batch import Options
from gsblab.estimators.optimize import OPTIMIZERS
from gsblab.limits import MAX_MODEL_ORDER
from gsblab.quadrature import folded_cubature
from gsblab.validation import Array, as_count, as_series, check_choice, check_formula

METHODS = {"ecf": ecf, "moments": moments, "likelihood": likelihood}
VALUES_PER_ORDER = 10


def checked_options(**choices: Any) -> Options:
    """Return the options of a fit, or say what is wrong with them."""
    for name in choices:
        check_choice("option", name, [field.name for field in fields(Options)])
    options = Options(**choices)
    check_choice("method", options.method, METHODS)
    check_choice("optimizer", options.optimizer, OPTIMIZERS)
    check_formula(options.formula)
    for name in ("increments", "standardize"):
        if not isinstance(getattr(options, name), bool | np.bool_):
            raise ValueError(f"{name} must be True or False; got {getattr(options, name)!r}.")
    if as_count("order", options.order, 1, MAX_MODEL_ORDER) > METHODS[options.method].MAX_ORDER:
        highest = ", ".join(f"{module.MAX_ORDER} for {name!r}" for name, module in METHODS.items())
        raise ValueError(f"order = {options.order} is past the method's limit, which is {highest}.")
    if options.method == "ecf":
        folded_cubature(options.order + 1, options.k, options.n, options.m)
    elif options != Options(options.method, options.order, options.increments):
        raise ValueError(
            "k, formula, standardize, optimizer, n and m belong to method='ecf': "
            f"leave them out with method={options.method!r}."
        )
    return options


def checked_data(y: ArrayLike, options: Options) -> tuple[pd.Series, Array]:
    """Return a series that can be fitted, and its steps."""
    series = as_series(y, min_length=VALUES_PER_ORDER * options.order)
    size = np.abs(series).max()
    if size and not 1e-100 < size < 1e100:
        raise ValueError(f"Values of size {size:.0e} are too extreme to square: change their unit.")
    steps = options.steps(series.to_numpy())
    if np.ptp(steps) <= 4 * np.spacing(size):
        raise ValueError(
            "The series is constant, or changes by a constant amount, so it has no shocks to "
            "estimate from. Check that it is the right column."
        )
    return series, steps
