"""Which level model is meant, and the coordinates in which its parameters are searched.

A point is (small, large, log c, φ, drift, offset, log σ², 1/df), for a series in standard units.
The offset is the first level. The entries before σ² are the dynamics, which decide the shocks.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import compress
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gsblab._support.validation import Array, as_number

NAMES = ("small", "large", "c", "phi", "drift", "offset", "sigma2", "df")
SMALL, LARGE, C, PHI, DRIFT, OFFSET, SIGMA2, DF = range(len(NAMES))
# df stays above 2, so that the shocks have a variance, and ties cannot drive σ² to zero.
LOWER = np.array([0.0, 0.0, -7.0, -0.99, -np.inf, -np.inf, -np.inf, 1 / 200])
UPPER = np.array([1.5, 1.5, 7.0, 0.99, np.inf, np.inf, np.inf, 1 / 2.1])


class Fixed(NamedTuple):
    """A parameter that is held: its place in a point, its entry there, and its own value."""

    place: int
    entry: float
    value: float


@dataclass(frozen=True)
class Specification:
    """One member of the family: the choices of `gsblab.fit_level`."""

    gain: str = "constant"
    ar: bool = False
    drift: bool = False
    shocks: str = "normal"
    fixed: tuple[Fixed, ...] = ()

    @property
    def parameters(self) -> NDArray[np.bool_]:
        """Which entries of a point are reported. The first level is integrated out instead."""
        has_two_gains, is_t = self.gain != "constant", self.shocks == "t"
        return np.array(
            [True, has_two_gains, has_two_gains, self.ar, self.drift, False, True, is_t]
        )

    @cached_property
    def free(self) -> NDArray[np.bool_]:
        """Which entries of a point are searched."""
        free = self.parameters
        free[OFFSET] = True
        free[[held.place for held in self.fixed]] = False
        return free

    @property
    def names(self) -> list[str]:
        """The names of the parameters."""
        return list(compress(NAMES, self.parameters))

    @property
    def name(self) -> str:
        """A label such as "constant + ar + t"."""
        extras = compress(("ar", "drift", "t"), (self.ar, self.drift, self.shocks == "t"))
        return " + ".join([self.gain, *extras])

    def holding(self, *more: Fixed) -> "Specification":
        """Return this model with more of its parameters fixed."""
        return replace(self, fixed=(*self.fixed, *more))

    def with_fixed_entries(self, points: Array) -> Array:
        """Return a point, or columns of points, with the fixed entries put in."""
        points = points.copy()
        for held in self.fixed:
            points[held.place] = held.entry
        return points

    def simpler(self) -> list["Specification"]:
        """Return the models with one feature fewer, from whose fits the search for this starts."""
        free = replace(self, fixed=())
        changes: list[dict[str, Any]] = [{"gain": "constant"}, {"ar": False}, {"shocks": "normal"}]
        others = [other for change in changes if (other := replace(free, **change)) != free]
        return [*others, free] if self.fixed else others


def checked_fixed(fixed: Mapping[str, float], spec: Specification, unit: float) -> list[Fixed]:
    """Refuse a value that the model has no parameter for, or that the search could not reach."""
    if not hasattr(fixed, "items"):
        raise ValueError(f"fixed must map names to values, as in {{'small': 0}}; got {fixed!r}.")
    values = np.array([0, 0, 1, 0, 0, 0, 1, 1.0])  # in the order of NAMES: no gain, and no memory
    ranges = np.sort([natural(LOWER, unit), natural(UPPER, unit)], axis=0).T
    for name, value in fixed.items():
        if name not in spec.names:
            raise ValueError(
                f"fixed names {name!r}, but this model has only {', '.join(spec.names)}. For phi, "
                "drift or df, also pass ar=True, drift=True or shocks='t'."
            )
        place = NAMES.index(name)
        low, high = ranges[place]
        values[place] = as_number(f"The fixed {name}", value, low, high, closed=high < np.inf)
    point = as_point(values, unit)
    if instability(point) >= 1:
        raise ValueError("The fixed gain and phi make the model unstable: lower one of them.")
    return [Fixed(at, point[at], values[at]) for at, name in enumerate(NAMES) if name in fixed]


def natural(point: Array, unit: float = 1.0) -> Array:
    """Return the parameters in NAMES, along the first axis, for the series times `unit`."""
    small, large, log_c, phi, drift, offset, log_sigma2, tail = point
    c, sigma2 = np.exp(log_c) * unit**2, np.exp(log_sigma2) * unit**2
    return np.array([small, large, c, phi, drift * unit, offset * unit, sigma2, 1 / tail])


def as_point(parameters: Array, unit: float) -> Array:
    """Return the inverse of `natural`."""
    small, large, c, phi, drift, offset, sigma2, df = parameters
    log_c, log_sigma2 = np.log(c / unit**2), np.log(sigma2 / unit**2)
    return np.array([small, large, log_c, phi, drift / unit, offset / unit, log_sigma2, 1 / df])


def at_bound(point: Array) -> NDArray[np.bool_]:
    """Return which entries are at an end of their range. Near instability, φ's range ends."""
    at_bounds = (point == LOWER) | (point == UPPER)
    at_bounds[PHI] |= instability(point) > 0.998
    return at_bounds


def instability(point: Array) -> Array:
    """Return a measure that is below 1 where an error in the level dies away, at both gains."""
    return np.maximum(point[SMALL], point[LARGE]) * np.maximum(
        (1 + point[PHI]) / 2, abs(point[PHI])
    )
