"""The estimators by name, and the checks that their options and their data must pass."""

from dataclasses import fields, replace
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gsblab._support.cures import advise
from gsblab._support.limits import MAX_BLOCK, MAX_ECF_NODES, MAX_MODEL_ORDER, MAX_NOISY_LENGTH
from gsblab._support.optimize import OPTIMIZERS
from gsblab._support.validation import Array, as_count, check_choice, check_flag, check_formula
from gsblab.core import ecf, moments
from gsblab.core.options import Estimates, Options
from gsblab.core.quadrature import folded_cubature
from gsblab.dates.series import as_one_series, as_series, count_and_place
from gsblab.inference import likelihood, optimal

VALUES_PER_ORDER = 10
MOST_MISSING = 0.5  # of the values, in a fit with noise
WITH_NOISE = "gsblab.fit(y, 'likelihood', noise=True)"
METHODS = {"ecf": ecf, "moments": moments, "likelihood": likelihood}


def estimator_for(options: Options) -> ModuleType:
    """Return the module whose `estimate(steps, options)` the options ask for."""
    return optimal if options.weights == "optimal" else METHODS[options.method]


def estimate(samples: Array, options: Options) -> Estimates:
    """Estimate from each row of samples. The process is symmetric, so its mean is fitted apart."""
    found = estimator_for(options).estimate(options.steps(samples), options)
    return replace(found, mean=samples.mean(axis=1) if options.stationary else None)


def checked_options(**choices: Any) -> Options:
    """Return the options of a fit, or say what is wrong with them."""
    for name in choices:
        check_choice("option", name, [field.name for field in fields(Options)])
    options = Options(**choices)
    check_choice("method", options.method, METHODS)
    check_choice("optimizer", options.optimizer, OPTIMIZERS)
    check_choice("weights", options.weights, ("paper", "optimal"))
    check_formula(options.formula)
    for name in ("increments", "standardize", "noise", "stationary"):
        check_flag(name, getattr(options, name))
    if options.noise and (options.method, options.order) != ("likelihood", 1):
        raise ValueError(
            "Only the likelihood of order 1 allows for noise: use "
            "fit(y, 'likelihood', noise=True), or leave noise out."
        )
    for name in ("noise", "stationary"):
        if getattr(options, name) and options.increments:
            raise ValueError(f"With {name}=True, pass the levels, and leave increments out.")
    if options.stationary and options.method == "likelihood" and not options.noise:
        raise ValueError(
            "The likelihood of a stationary process must allow for noise, and is of order 1: use "
            "fit(y, 'likelihood', noise=True, stationary=True). For orders up to 4, use "
            "fit(y, 'moments', stationary=True) or the ECF."
        )
    limits = {name: method.MAX_ORDER for name, method in METHODS.items()}
    if as_count("order", options.order, 1, MAX_MODEL_ORDER) > limits[options.method]:
        highest = ", ".join(f"{limit} for {name!r}" for name, limit in limits.items())
        raise ValueError(f"order = {options.order} is past the method's limit, which is {highest}.")
    if options.method == "ecf":
        return _checked_ecf(options)
    shared = {name: getattr(options, name) for name in ("increments", "noise", "stationary")}
    if options != Options(options.method, options.order, **shared):
        raise ValueError(
            "k, formula, standardize, optimizer, n, m, weights and block belong to method='ecf': "
            f"leave them out with method={options.method!r}."
        )
    return options


def _checked_ecf(options: Options) -> Options:
    if (
        options.block is not None
        and as_count("block", options.block, 1, MAX_BLOCK) <= options.order
    ):
        raise ValueError(
            f"Blocks of {options.block} cannot see the lag of a model of order {options.order}: "
            f"pass block={options.order + 1} or more, or leave it out."
        )
    if options.weights == "paper":
        if options.n == Options.n:  # a product rule has n^ℓ nodes, so long blocks get a smaller n
            largest = int(MAX_ECF_NODES ** (1 / options.block_length))
            options = replace(options, n=min(options.n, largest))
        folded_cubature(options.block_length, options.k, options.n, options.m)
    elif any(getattr(options, a) != getattr(Options, a) for a in ("k", "standardize", "n", "m")):
        raise ValueError(
            "k, standardize, n and m shape the paper's weight: leave them out with "
            "weights='optimal', which chooses its own nodes and is free of units."
        )
    return options


def checked_data(
    y: ArrayLike, options: Options, messages: list[str] | None = None
) -> tuple[pd.Series, Array]:
    """Return a series that the GSB process can be fitted to, and its steps."""
    series, length = as_one_series(y), VALUES_PER_ORDER * options.order
    if options.noise and len(series) > MAX_NOISY_LENGTH:
        raise ValueError(
            f"The series has {len(series):,} values, and the limit with noise=True is "
            f"{MAX_NOISY_LENGTH:,}: pass a part of it, such as y[-{MAX_NOISY_LENGTH}:]."
        )
    if series.hasnans and not options.noise and not np.isinf(series).any():
        raise ValueError(
            f"The series has {count_and_place(series.index[series.isna()], 'missing (NaN)')}. "
            + advise("{} steps over them. ", spelt=WITH_NOISE, noise=True)
            + "Dropping them, as gsblab.prepare(y, 'none', drop=True) does, or filling them in "
            "makes the interval for c too narrow."
        )
    if (missing := series.isna().mean()) > MOST_MISSING:
        raise ValueError(
            f"{missing:.0%} of the values are missing, and the limit is {MOST_MISSING:.0%}. Choose "
            "a stretch with fewer gaps, or take the values at longer intervals."
        )
    known = series.dropna() if options.noise and series.hasnans else y
    checked_series(known, length, options.increments, messages)
    return series, options.steps(series.to_numpy())


def checked_series(
    y: ArrayLike, min_length: int, increments: bool = False, messages: list[str] | None = None
) -> pd.Series:
    """Return a series that has shocks to estimate from."""
    series = as_series(y, min_length, messages)
    values = series.to_numpy()
    size = np.abs(values).max()
    if size and not 1e-100 < size < 1e100:
        raise ValueError(f"Values of size {size:.0e} are too extreme to square: change their unit.")
    if is_steady(values, values if increments else np.diff(values)):
        raise ValueError(
            "The series is constant, or changes by a constant amount, so it has no shocks to "
            "estimate from. Check that it is the right column."
        )
    return series


def is_steady(values: Array, steps: Array) -> bool:
    """Whether the steps differ by no more than the values' rounding."""
    return bool(np.ptp(steps) <= 4 * np.spacing(np.abs(values).max()))
