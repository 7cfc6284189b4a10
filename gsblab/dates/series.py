"""Checks of a user's series: its values, and the order of its dates."""

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gsblab._support.limits import MAX_SERIES_LENGTH
from gsblab._support.validation import as_count, as_floats, warn
from gsblab.dates.calendar import disorder, label_texts


def first_labels(labels: pd.Index, shown: int) -> str:
    """List the first few labels."""
    return ", ".join(label_texts(labels[:shown])) + (", ..." if len(labels) > shown else "")


def count_and_place(labels: pd.Index, kind: str, shown: int = 3) -> str:
    """Say how many values of a kind there are and where the first few stand."""
    noun = "value" if len(labels) == 1 else "values"
    return f"{len(labels):,} {kind} {noun} (at {first_labels(labels, shown)})"


def as_one_series(y: ArrayLike) -> pd.Series:
    """Return one column of numbers as a float Series of its own, on its index if it has one."""
    if isinstance(y, pd.DataFrame):
        raise ValueError(
            f"The data is a two-dimensional table with columns {list(y.columns)}: "
            "pass one column, as table[name]."
        )
    values = as_floats("The series", y)
    if values.ndim != 1:
        raise ValueError(
            f"The series must be one-dimensional, but has shape {values.shape}: "
            "pass a single column, such as data[:, 0]."
        )
    as_count("The length of the series", len(values), 0, MAX_SERIES_LENGTH)
    if isinstance(y, pd.Series):
        return pd.Series(values, index=y.index, name=y.name, copy=True)
    return pd.Series(values, copy=True)


def order_warnings(y: Any) -> list[str]:
    """Say so if the labels of a pandas or xarray series are times that are not oldest first."""
    if isinstance(y, pd.Series):
        message = disorder(y.index)
    else:
        message = disorder(y.get_index(y.dims[0])) if hasattr(y, "get_index") else ""
    return [message] if message else []


def as_sample(y: ArrayLike, min_length: int) -> pd.Series:
    """Return finite values that are numerous enough, in any order."""
    series = as_one_series(y)
    faults = {"missing (NaN)": series.isna(), "infinite": np.isinf(series)}
    found = [count_and_place(series.index[bad], kind) for kind, bad in faults.items() if bad.any()]
    if found:
        raise ValueError(
            f"The series has {' and '.join(found)}. Fill them in, or drop them on purpose with "
            "gsblab.prepare(raw_series, transform='log' or 'none', drop=True), which also "
            "deals with zeros, whose log is infinite."
        )
    if len(series) < min_length:
        raise ValueError(
            f"The series is too short: it has {len(series)} values. Pass at least {min_length}."
        )
    return series


def as_series(y: ArrayLike, min_length: int, messages: list[str] | None = None) -> pd.Series:
    """Return a finite series that is long enough and runs forward in time.

    Labels that only look like times earn a warning, or an entry in `messages` if that is given.
    """
    series = as_sample(y, min_length)
    is_dated = isinstance(series.index, pd.DatetimeIndex | pd.PeriodIndex)
    if is_dated and not series.index.is_monotonic_increasing:
        raise ValueError("The dates are not oldest first: pass series.sort_index().")
    if messages is None:
        warn(order_warnings(y))
    else:
        messages.extend(order_warnings(y))
    return series
