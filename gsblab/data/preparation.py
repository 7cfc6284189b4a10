"""From a raw column to a series that can be fitted."""

from typing import Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gsblab._support.cures import advise
from gsblab._support.validation import check_choice, warn
from gsblab.dates.series import as_one_series, count_and_place, order_warnings


def prepare(
    series: ArrayLike, transform: Literal["log", "none"] = "log", *, drop: bool = False
) -> pd.Series:
    """Transform a series for `fit`, and deal openly with the values that cannot be used.

    Parameters
    ----------
    series : array_like or Series
        The raw values, as from `read_series`.
    transform : {"log", "none"}
        The paper's section 6 fits the log of turnover.
    drop : bool
        Whether to drop missing and infinite values, and under "log" zero and negative ones.
        Their neighbours then count as consecutive. Otherwise such values are an error.

    Returns
    -------
    Series
        ``attrs["dropped"]`` says in words what was dropped, or is empty.

    Examples
    --------
    >>> y = prepare([120.0, 0.0, 95.0], drop=True)
    >>> len(y), y.attrs["dropped"]
    (2, '1 zero value (at 1)')
    """
    check_choice("transform", transform, ("log", "none"))
    values = as_one_series(series)
    warn(order_warnings(series))
    faults = {"missing": values.isna(), "infinite": np.isinf(values)}
    if transform == "log":
        faults |= {"zero": values == 0, "negative": values.between(-np.inf, 0, inclusive="neither")}
    found = " and ".join(
        count_and_place(values.index[bad], kind) for kind, bad in faults.items() if bad.any()
    )
    if found and not drop:
        skip_log = "Only positive values have a log, which you can skip with " + advise(
            "{}. ", transform="none"
        )
        raise ValueError(
            f"The series has {found}. "
            + (skip_log if transform == "log" and (values <= 0).any() else "")
            + "You can drop them with "
            + advise("{}, so that their neighbours count as consecutive; ", drop=True)
            + "choose a stretch without them; or fill them in yourself."
        )
    kept = values[~np.any(list(faults.values()), axis=0)]
    if transform == "log":
        kept = np.log(kept).rename(None if values.name is None else f"log {values.name}")
    kept.attrs = getattr(series, "attrs", {}) | {"dropped": found}
    return kept
