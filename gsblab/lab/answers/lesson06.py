"""The answers of lesson 06. Reading on spoils its exercises."""

from typing import Any

import numpy as np

import gsblab as gsb
from gsblab.lab.answers.key import SAMPLE, Key
from gsblab.theory.threshold import threshold
from gsblab.validation import Array


def _by_moments(variance: float, b: float) -> Array:
    return np.array([b, variance / (1 + b), threshold(b, variance / (1 + b))])


def _distance(x: Array, b: float, sigma2: float, **options: Any) -> Array:
    return gsb.ecf_objective(x, increments=True, standardize=False, **options)(b, sigma2)


KEYS = {
    "6.1": Key(
        lambda: _by_moments(2.4, 0.9 / (2.4 - 0.9)),
        "ρ(1) gives b, then γ(0) gives σ², and those two give c.",
        {
            "b is −ρ/(1 + ρ), not −ρ.": lambda: _by_moments(2.4, 0.9 / 2.4),
            "c needs the factor σ².": lambda: _by_moments(2.4, 0.9 / (2.4 - 0.9)) / [1, 1, 1.5],
        },
    ),
    "6.2": Key(
        lambda x, b, sigma2: _distance(x, b, sigma2, k=3),
        "Take the nodes of g₃, and weight the squared gaps between the CF and the ECF.",
        {
            "Those are the nodes of g₂: pass k=3.": _distance,
            "Use the exact CF.": lambda x, b, sigma2: _distance(x, b, sigma2, k=3, formula="paper"),
        },
        (SAMPLE, 0.6, 1.3),
    ),
    "6.3": Key(
        lambda: 1500 * (1.96 * 0.055 / 0.02) ** 2,
        "The half-width is 1.96 standard errors, and a standard error falls as 1/√T.",
        {
            "The error falls as 1/√T, so square the ratio.": lambda: 1500 * 1.96 * 0.055 / 0.02,
            "That makes one standard error 0.02, not 1.96.": lambda: 1500 * (0.055 / 0.02) ** 2,
        },
        tolerance=0.05,
    ),
}
