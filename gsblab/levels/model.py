"""The level models: the GSB process, STOPBREAK and exponential smoothing as one family.

    Y_t = m_t + φ (Y_{t−1} − m_{t−1}) + ε_t,        m_{t+1} = m_t + drift + q_t ε_t

The gain q_t is the share of a shock that stays. A rule says how far it lies from `small` (0)
towards `large` (1), given the squares of this shock and of the one before. The rules and the
recursion take floats, or arrays to follow many models or paths at once.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import KW_ONLY, dataclass
from typing import Any, Literal

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from gsblab._support import limits
from gsblab._support.validation import Array, Seed, as_count, as_generator, as_number, check_choice
from gsblab.core.process import accumulate
from gsblab.dates.series import as_series
from gsblab.results import shocks

Gain = Literal["constant", "threshold", "smooth"]
Start = Literal["median", "first"]
Rule = Callable[[Any, Any, Any], Any]


def _constant(square: Any, previous: Any, c: Any) -> Any:
    """Treat all shocks alike: exponential smoothing."""
    return 0.0


def _threshold(square: Any, previous: Any, c: Any) -> Any:
    """Switch after a large shock: the GSB process."""
    return previous > c


def _smooth(square: Any, previous: Any, c: Any) -> Any:
    """Change gradually as the shock itself grows: STOPBREAK, of Engle and Smith (1999)."""
    return square / (c + square + 1e-300)


RULES: dict[str, Rule] = {"constant": _constant, "threshold": _threshold, "smooth": _smooth}


def gains(eps: Array, rule: Rule, small: float, large: float, c: float) -> Array:
    """Return q_t for a run of shocks, with a zero shock before the first."""
    square = eps * eps
    return np.full(len(eps), small) + (large - small) * rule(square, np.r_[0, square[:-1]], c)


def recover_shocks(
    y: Iterable[float],
    rule: Rule,
    small: Any,
    large: Any,
    c: Any,
    phi: Any,
    drift: Any,
    level: Any = 0.0,
) -> Iterator[Any]:
    """Yield the one-step errors ε_t of a series that starts at the given level."""
    deviation = previous = 0 * small
    level = level + deviation
    extra = large - small
    for y_t in y:
        carried = phi * deviation
        deviation = y_t - level
        eps = deviation - carried
        square = eps * eps
        level = level + drift + (small + extra * rule(square, previous, c)) * eps
        previous = square
        yield eps


@dataclass(frozen=True, repr=False)
class LevelModel:
    """A series around a level that keeps a share of each shock, the gain. Models are immutable.

    Parameters
    ----------
    gain : {"smooth", "threshold", "constant"}
        The rule for the gain q_t: see the notes.
    small, large : float
        The gain for small shocks and for large ones, from 0 to 2.
    c : float
        The squared shock that divides small from large. The constant rule ignores large and c.
    phi : float
        The share of the gap between series and level that lasts one more step, in (−1, 1).
    drift : float
        What is added to the level at each step, whatever the shock.
    sigma2 : float
        The square of the shocks' scale σ: their variance, if they are normal.
    df : float, optional
        The degrees of freedom, if the shocks are σ times Student's t.
    start : {"median", "first"}
        The first level m_1 of observed data: the median of the first ten values, or the first
        value, which suits a steep trend.
    offset : float
        What is added to that. A fit estimates it, so that its first level is the most likely one.

    Notes
    -----
    Y_t = m_t + φ (Y_{t−1} − m_{t−1}) + ε_t and m_{t+1} = m_t + drift + q_t ε_t, where q_t is

    - "constant": small. This is exponential smoothing, ARIMA(0,1,1). With φ it is an ARIMA(1,1,2)
      whose last coefficient is small · φ, and so close to ARIMA(1,1,1).
    - "threshold": small if ε²_{t−1} ≤ c, else large. At (0, 1) this is `GSB` of order 1.
    - "smooth": small + (large − small) ε_t² / (c + ε_t²). At (0, 1) this is the STOPBREAK
      process of Engle and Smith (1999), from which the paper starts.

    Examples
    --------
    >>> LevelModel("threshold", small=0.1, large=0.9, c=2.0, df=5)
    LevelModel(gain='threshold', small=0.1, large=0.9, c=2, sigma2=1, df=5)
    """

    gain: Gain = "smooth"
    small: float = 0.0
    large: float = 1.0
    c: float = 1.0
    phi: float = 0.0
    drift: float = 0.0
    sigma2: float = 1.0
    df: float | None = None
    _: KW_ONLY
    start: Start = "median"
    offset: float = 0.0

    def __post_init__(self) -> None:
        check_choice("gain", self.gain, RULES)
        check_choice("start", self.start, ("median", "first"))
        ranges = {"small": (0.0, 2.0), "large": (0, 2), "c": (0, math.inf), "phi": (-1, 1)}
        ranges |= dict.fromkeys(("drift", "offset"), (-math.inf, math.inf))
        ranges["sigma2"] = 0, math.inf
        if self.df is not None:
            ranges["df"] = 0, math.inf
        for name, ends in ranges.items():
            closed = name in ("small", "large", "c")
            # The class is frozen, so it has to go round __setattr__.
            vars(self)[name] = as_number(name, getattr(self, name), *ends, closed=closed)

    def __repr__(self) -> str:
        names = ["small"] if self.gain == "constant" else ["small", "large", "c"]
        names += [name for name in ("phi", "drift", "sigma2", "df") if getattr(self, name)]
        numbers = ", ".join(f"{name}={getattr(self, name):.6g}" for name in names)
        start = "" if self.start == "median" else f", start={self.start!r}"
        offset = f", offset={self.offset:.6g}" if self.offset else ""
        return f"LevelModel(gain={self.gain!r}, {numbers}{start}{offset})"

    def gain_at(self, size: ArrayLike) -> Array:
        """Return the gain as a function of the size of the shock that decides it.

        Parameters
        ----------
        size : array_like
            The shock itself under the smooth rule, and the one before under the threshold rule.

        Returns
        -------
        ndarray
            q, by the formulas in `LevelModel`.

        Examples
        --------
        >>> LevelModel("smooth", c=1.0).gain_at([0, 1, -3]).tolist()
        [0.0, 0.5, 0.9]
        """
        square = np.square(np.asarray(size, dtype=float))
        share = RULES[self.gain](square, square, self.c) + np.zeros_like(square)
        return self.small + (self.large - self.small) * share

    def simulate(self, n: int, rng: Seed = None) -> pd.DataFrame:
        """Simulate a path from a level of zero, together with its hidden truth.

        Parameters
        ----------
        n : int
            The number of steps.
        rng : int or numpy.random.Generator, optional
            The seed. One seed gives the same normal ε_t/σ whatever the parameters, as in `GSB`.

        Returns
        -------
        DataFrame
            The columns y, m, eps and q of the equations in `LevelModel`.

        Examples
        --------
        >>> path = LevelModel("constant", small=0.3).simulate(500, rng=0)
        >>> list(path), bool(np.allclose(path.m.diff()[1:], 0.3 * path.eps[:-1]))
        (['y', 'm', 'eps', 'q'], True)
        """
        n = as_count("n", n, 1, limits.MAX_SIMULATION_LENGTH)
        eps = np.sqrt(self.sigma2) * shocks.draw(as_generator(rng), n, self.df)
        parts = self._level_and_gain(eps)
        return pd.DataFrame({"y": parts["m"] + accumulate(eps, np.array([self.phi])), **parts})

    def decompose(self, y: ArrayLike) -> pd.DataFrame:
        """Split an observed series into its level and its shocks.

        Parameters
        ----------
        y : array_like or Series
            The series, oldest first.

        Returns
        -------
        DataFrame
            The columns of `simulate`, on the index of y. eps is the one-step error.

        Notes
        -----
        The equations in `LevelModel`, solved for ε_t, with no shock or gap before the start.

        Examples
        --------
        >>> LevelModel("constant", small=0.5).decompose([0.0, 0.0, 4.0, 4.0, 0.0]).m.tolist()
        [0.0, 0.0, 0.0, 2.0, 3.0]
        """
        series = as_series(y, min_length=1)
        values = series.to_numpy()
        origin = first_level(values, self.start) + self.offset
        rule = RULES[self.gain], self.small, self.large, self.c, self.phi, self.drift
        eps = np.fromiter(recover_shocks((values - origin).tolist(), *rule), float)
        if not np.abs(eps).max() < 1e150:
            raise ValueError("The recovered shocks overflow: lower the gains, or phi's size.")
        parts = self._level_and_gain(eps)
        return pd.DataFrame({"y": values, **parts, "m": origin + parts["m"]}, index=series.index)

    def loglikelihood(self, y: ArrayLike) -> float:
        """Return the log-likelihood of a series, given the start.

        Parameters
        ----------
        y : array_like or Series
            The series, oldest first.

        Returns
        -------
        float
            The sum of the log densities of the shocks, since they follow from the data with
            unit Jacobian. A fit's `llf` differs, since it integrates the start out.

        Examples
        --------
        >>> round(LevelModel().loglikelihood([0.0]), 4)
        -0.9189
        """
        eps = self.decompose(y)["eps"].to_numpy()
        return float(shocks.log_density(eps, self.sigma2, self.df).sum())

    def _level_and_gain(self, eps: Array) -> dict[str, Array]:
        q = gains(eps, RULES[self.gain], self.small, self.large, self.c)
        return {"m": np.r_[0, np.cumsum(self.drift + q * eps)[:-1]], "eps": eps, "q": q}


def first_level(values: Array, start: Start) -> float:
    """Return m_1, before any offset."""
    return float(np.median(values[:10]) if start == "median" else values[0])
