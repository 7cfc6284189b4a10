"""The answers of lesson 08. Reading on spoils its exercises."""

import numpy as np

import gsblab as gsb
from gsblab.lab.answers.key import SAMPLE, Key


def _share_at_boundary(model: gsb.GSB) -> float:
    study = gsb.monte_carlo(model, 150, 1000, 0, 1, {"m": {"method": "moments"}}, progress=False)
    return study.estimates["at_boundary"].mean()


KEYS = {
    "8.1": Key(
        lambda values, truth: [values.mean() - truth, np.sqrt(np.mean((values - truth) ** 2))],
        "Form the errors first. One number is their mean, the other their root mean square.",
        {
            "That is the standard deviation, which leaves out the bias.": (
                lambda values, truth: [values.mean() - truth, values.std()]
            ),
            "Take the square root.": (
                lambda values, truth: [values.mean() - truth, np.mean((values - truth) ** 2)]
            ),
        },
        (SAMPLE, 0.7),
    ),
    "8.2": Key(
        lambda: _share_at_boundary(gsb.GSB(b=0.9)),
        "study.estimates has a column at_boundary. Its mean is the share.",
        {
            "Give the share, not the count.": lambda: 1000 * _share_at_boundary(gsb.GSB(b=0.9)),
            "Set b = 0.9, not c.": lambda: _share_at_boundary(gsb.GSB(c=0.9)),
        },
        tolerance=0.2,
    ),
    "8.3": Key(
        lambda: 2 / 0.0597**2,
        "Solve √(2/T) = the printed RMSE.",
        {
            "Square the RMSE.": lambda: 2 / 0.0597,
            "The variance of ε² is 2σ⁴, so a factor 2 is missing.": lambda: 1 / 0.0597**2,
        },
        tolerance=0.015,
    ),
}
