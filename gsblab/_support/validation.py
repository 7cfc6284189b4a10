"""Argument checks, whose errors and warnings name the cause and the cure."""

import sys
import warnings
from collections.abc import Collection, Iterable
from numbers import Integral, Real
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from gsblab._support.limits import MAX_MODEL_ORDER, MAX_SIMULATION_LENGTH

Array = NDArray[np.float64]
Formula = Literal["exact", "paper"]
Seed = int | np.random.Generator | np.random.SeedSequence | None


class FitWarning(UserWarning):
    """A series or an estimate needs care. A fit keeps the same words in its `warnings`."""


class NoStandardError(Exception):
    """No standard error is valid; the message completes the sentence "..., because"."""


def warn(messages: Iterable[str], context: str = "") -> None:
    """Raise each message as a FitWarning, from the user's own line."""
    frame, level = sys._getframe(), 1
    not_the_users = "gsblab.", "numpy."  # np.errstate wraps some of our functions
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(not_the_users):
        frame, level = frame.f_back, level + 1
    for message in messages:
        warnings.warn(context + message, FitWarning, stacklevel=level)


def check_choice(name: str, value: object, valid: Collection[str]) -> None:
    """Refuse a value that is not one of the valid names."""
    if not isinstance(value, str) or value not in valid:
        raise ValueError(f"Unknown {name} {value!r}: use one of {', '.join(map(repr, valid))}.")


def check_formula(formula: object) -> None:
    """Refuse anything but the exact formula and the printed one."""
    check_choice("formula", formula, ("exact", "paper"))


def check_flag(name: str, value: object) -> bool:
    """Refuse anything but True and False."""
    if not isinstance(value, bool | np.bool_):
        raise ValueError(f"{name} must be True or False; got {value!r}.")
    return bool(value)


def as_count(name: str, value: Any, minimum: int, limit: int) -> int:
    """Return a whole number between the minimum and the limit."""
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < minimum:
        raise ValueError(f"{name} must be a whole number, at least {minimum}; got {value!r}.")
    if int(value) > limit:
        raise ValueError(f"{name} = {value:,} is past the limit of {limit:,}: ask for less.")
    return int(value)


def as_number(name: str, value: Any, low: float, high: float, *, closed: bool = False) -> float:
    """Return a number that lies between two ends, or at one of them if `closed`."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if low < number < high or (closed and number in (low, high)):
            return number
    interval = f"[{low:g}, {high:g}]" if closed else f"({low:g}, {high:g})"
    raise ValueError(f"{name} must be a number in {interval}; got {value!r}.")


def as_miss_rate(alpha: Any) -> float:
    """Return the chance that an interval misses."""
    return as_number("alpha, the chance of a miss (0.05 for a 95% interval),", alpha, 0, 0.75)


def as_floats(name: str, values: ArrayLike) -> Array:
    """Return real numbers as a float array, in which masked and missing entries are NaN."""
    if isinstance(values, range):  # it takes no memory until it is converted
        as_count(f"The length of {name.lower()}", len(values), 0, MAX_SIMULATION_LENGTH)
    try:
        if _holds_dates_or_complex(values):  # NumPy would turn them into floats without complaint
            raise TypeError("it holds dates or complex numbers")
        if isinstance(values, pd.Series):
            return values.to_numpy(dtype=float, na_value=np.nan)
        if isinstance(values, np.ma.MaskedArray):
            return np.ma.filled(values.astype(float), np.nan)
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise ValueError(
            f"{name} must hold real numbers ({error}). To read a file, use gsblab.read_series."
        ) from None


def _holds_dates_or_complex(values: ArrayLike) -> bool:
    array = np.asarray(values)
    if array.dtype == object:
        return any(isinstance(value, np.datetime64 | np.timedelta64) for value in array.flat)
    return array.dtype.kind in "cmM"


def as_finite(name: str, values: ArrayLike) -> Array:
    """Return finite numbers as a float array."""
    array = as_floats(name, values)
    if not np.isfinite(array).all():
        raise ValueError(f"{name} has NaN or infinite values: pass finite numbers only.")
    return array


def as_coefficients(name: str, values: ArrayLike, minimum: int = 0) -> Array:
    """Return the coefficients of a lag polynomial."""
    array = np.atleast_1d(as_finite(name, values))
    if array.ndim > 1:
        raise ValueError(f"{name} must be a flat list with one number for each lag.")
    as_count(f"The order (the length of {name})", array.size, minimum, MAX_MODEL_ORDER)
    return array


def as_generator(rng: Seed) -> np.random.Generator:
    """Return the random generator for a seed."""
    try:
        return np.random.default_rng(rng)
    except (TypeError, ValueError):
        raise ValueError(
            f"rng must be a whole number from 0 up, a NumPy Generator or None; got {rng!r}."
        ) from None
