"""The answers of lesson 10. Reading on spoils its exercises."""

from typing import Any

import numpy as np

import gsblab as gsb
from gsblab.lab.answers.key import Key
from gsblab.validation import Array


def _prices(**options: Any) -> Array:
    export = b"Date;Price\n01/03/2024;1,250\n02/02/2024;1,375\n03/01/2024;1,125\n"
    return gsb.read_series(export, **options).to_numpy()


def _nile_statistic() -> Array:
    return gsb.compare_forecasts(gsb.datasets.nile()).loc["random walk"].to_numpy()


KEYS = {
    "10.1": Key(
        lambda: _prices(dayfirst=True, decimal=","),
        "Each error names the argument that settles it. You will need two.",
        {
            "The day comes first in these dates.": lambda: _prices(dayfirst=False, decimal=","),
            "The comma is the decimal mark.": lambda: _prices(dayfirst=True, decimal="."),
        },
    ),
    "10.2": Key(
        lambda raw: np.diff(gsb.prepare(raw, drop=True)),
        "Keep the positive values, take logs, and then take differences.",
        {
            "Those are the levels: difference them.": lambda raw: gsb.prepare(raw, drop=True),
            "Take the log before the difference.": lambda raw: np.diff(raw[raw > 0]),
        },
        (np.array([120.0, 0.0, 95.0, np.nan, 140.0, 110.0]),),
    ),
    "10.3": Key(
        lambda: _nile_statistic()[1] / _nile_statistic()[2],
        "Divide minus_gsb by std_err, in the random walk's row.",
        {
            "std_err belongs to the difference, not to mse.": (
                lambda: _nile_statistic()[0] / _nile_statistic()[2]
            ),
        },
        tolerance=0.02,
    ),
}
