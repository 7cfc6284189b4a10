"""The answers of lesson 03. Reading on spoils its exercises."""

import numpy as np

import gsblab as gsb
from gsblab.lab.answers.key import SAMPLE, Key

_B, _NORMAL = gsb.GSB(c=1.0).b, np.exp(-(1.5**2) / 2)


def _printed_gap() -> float:
    return float(gsb.GSB(c=1.0).cf([1, -1], "paper") - gsb.GSB(c=1.0).cf([1, -1]))


def _small_part(v: float) -> float:
    """Return G(v) at c = σ² = 1."""
    from scipy.integrate import quad  # slow to import

    return quad(lambda e: np.cos(v * e) * np.exp(-(e**2) / 2), -1, 1)[0] / np.sqrt(2 * np.pi)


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
    "3.1b": Key(
        lambda: _NORMAL * (_small_part(1.5) + 1 - _B),
        "The two terms hold different shocks. Split the second at the threshold: what is it there?",
        {
            "That treats the indicator as a coin flip. Here it depends on the shock beside it.": (
                lambda: _NORMAL * (_B * _NORMAL + 1 - _B)
            ),
            "A large shock makes the term 0, and cos 0 is 1, not 0.": (
                lambda: _NORMAL * _small_part(1.5)
            ),
            "It is the small shocks that are taken back: use G, not H.": (
                lambda: _NORMAL * (_NORMAL - _small_part(1.5) + _B)
            ),
            "That is the second term's CF. Today's shock has one too.": (
                lambda: _small_part(1.5) + 1 - _B
            ),
            "G holds the chance b already.": lambda: _NORMAL * (_B * _small_part(1.5) + 1 - _B),
        },
    ),
    "3.2b": Key(
        lambda: 2,
        "When does the term in ε₁ have the same distribution, whether θ₁ is 0 or 1?",
        {
            "That is an axis. There is another line.": lambda: 0,
            "Then the term in ε₁ is switched on and off by θ₁, which is the whole trouble.": (
                lambda: 1
            ),
            "That is u₁/u₂. Turn it over.": lambda: 0.5,
            "Mind the sign: the coefficient of ε₁ is u₁ − u₂θ₁.": lambda: -2,
        },
    ),
}
