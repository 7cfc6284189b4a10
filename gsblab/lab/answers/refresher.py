"""The answers of the refresher. Reading on spoils its exercises."""

import numpy as np
from scipy.special import stdtrit

from gsblab._support.validation import Array
from gsblab.lab.answers.key import Key


def _around_12(half: float) -> Array:
    return np.array([12 - half, 12 + half])


KEYS = {
    "R.1": Key(
        lambda: _around_12(stdtrit(8, 0.975)),
        "Find the standard error first. Nine values leave 8 degrees of freedom.",
        {
            "With so few values, 1.96 is too small: use Student's t.": lambda: _around_12(1.96),
            "Use the standard error of the mean, and not the standard deviation of the values.": (
                lambda: _around_12(3 * stdtrit(8, 0.975))
            ),
        },
    ),
    "R.2": Key(
        lambda: 1 - 0.95**20,
        "First find the probability that all twenty stay inside.",
        {
            "That is the probability that none leaves the band.": lambda: 0.95**20,
            "That is the expected number of bars outside, and not a probability.": lambda: 1.0,
        },
    ),
    "R.3": Key(
        lambda: 7.5,
        "Add the logs of the four normal densities, and set the derivative in σ² to zero.",
        {
            "The mean is known to be 0, so do not subtract the sample's mean.": lambda: 6.5,
            "The maximum divides by T, and not by T − 1.": lambda: 10.0,
            "That is σ. Give the variance.": lambda: 7.5**0.5,
        },
    ),
}
