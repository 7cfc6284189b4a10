"""Naive forecasts, which repeat an earlier value. They use neither the seasons nor the models."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gsblab._support.validation import Array
from gsblab.dates.calendar import DAY, WEEK, YEAR, in_days, usual_step
from gsblab.dates.cycles import Cycle

Rows = NDArray[np.intp]
_TRIES = 3  # cycles to go back, past holidays and gaps


@dataclass(frozen=True, eq=False)
class NaiveForecast:
    """The latest known value that lies a whole number of lags back, or with no lag the last one."""

    name: str
    times: Array  # of the values, in days or in steps
    lag: float = 0
    is_dated: bool = False

    def sources(self, origins: Rows, targets: Rows) -> Rows:
        """Return the rows whose values are repeated, at each origin for each target."""
        return self._rows(origins, self.times[targets])

    def source_ahead(self, h: int, days: Array | None) -> int:
        """Return the row that is repeated h steps past the end, with `days` as in `Cycle.ahead`."""
        counted = self.times[-1] + h * usual_step(self.times)
        time = days[h] if self.is_dated and days is not None else counted
        return int(self._rows(np.array([len(self.times) - 1]), np.array([time]))[0])

    def _rows(self, origins: Rows, times: Array) -> Rows:
        rows = np.broadcast_to(origins, times.shape)
        if not self.lag:
            return rows
        tolerance = usual_step(self.times) / 2
        fewest = np.ceil((times - self.times[origins] - tolerance) / self.lag).clip(1)
        for further in reversed(range(_TRIES)):
            wanted = times - (fewest + further) * self.lag
            found = np.minimum(self.times.searchsorted(wanted - tolerance), origins)
            rows = np.where(np.abs(self.times[found] - wanted) <= tolerance, found, rows)
        return rows


def candidates(index: pd.Index, counted: list[Cycle], known: int) -> list[NaiveForecast]:
    """Return the naive forecasts that the first `known` values allow, whatever season was found."""
    found = [NaiveForecast("the last value", np.arange(len(index), dtype=float))]
    for cycle in counted:
        found.append(
            NaiveForecast(f"the value {cycle.places} steps earlier", cycle.positions, cycle.places)
        )
    if (days := in_days(index)) is not None:
        days = np.maximum.accumulate(days)  # the clocks go back
        for name, lag in {"day": DAY, "week": WEEK, "year": YEAR}.items():
            if 1.5 * usual_step(days) < lag < days[known - 1] - days[0]:
                found.append(NaiveForecast(f"the value a {name} earlier", days, lag, is_dated=True))
    return found
