"""The answers of lesson 03. Reading on spoils its exercises."""

import numpy as np

import gsblab as gsb
from gsblab.lab.answers.key import SAMPLE, Key


def _printed_gap() -> float:
    return float(gsb.GSB(c=1.0).cf([1, -1], "paper") - gsb.GSB(c=1.0).cf([1, -1]))


KEYS = {
    "3.1": Key(
        lambda: gsb.GSB(b=0.25, sigma2=2).cf([0.5]),
        "The CF of a mixture is the mixture of the CFs.",
        {
            "The wider normal has the weight b.": lambda: gsb.GSB(b=0.75, sigma2=2).cf([0.5]),
            "2 is the variance already: do not square it.": (
                lambda: gsb.GSB(b=0.25, sigma2=4).cf([0.5])
            ),
        },
    ),
    "3.2": Key(
        gsb.empirical_cf,
        "Three slices of x, each one step later than the last, give the blocks.",
        {
            "Keep only the real part, the cosine.": (
                lambda x, u: np.exp(1j * np.correlate(x, u)).mean()
            ),
            "u[0] goes with the earliest value.": lambda x, u: gsb.empirical_cf(x, u[::-1]),
            "Divide by the number of blocks, T − 2.": (
                lambda x, u: gsb.empirical_cf(x, u) * (1 - 2 / len(x))
            ),
        },
        (SAMPLE, np.array([0.9, -0.3, 0.2])),
        1e-6,
    ),
    "3.3": Key(
        lambda: (4 / _printed_gap()) ** 2,
        "Find the gap with model.cf, and solve gap = 4/√T.",
        {
            "That is √T.": lambda: 4 / _printed_gap(),
            "That makes the gap one standard error, not four.": lambda: _printed_gap() ** -2,
        },
        tolerance=0.02,
    ),
}
