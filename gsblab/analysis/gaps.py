"""A series with its gaps left out and named."""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from gsblab._support.validation import Array
from gsblab.dates.calendar import as_dates, in_days, usual_step
from gsblab.dates.cycles import WEEKLY_STEP, steps_skipped
from gsblab.dates.series import count_and_place, first_labels

_MOST_MISSING = 1 / 3  # weekends, in a daily series of working days, are just under this
_HOLIDAYS = 0.05  # of the steps: an exchange closes on about that many working days
_NAMED = 6  # gaps, in a note


@dataclass(frozen=True, eq=False)
class Observed:
    """The values that can be used, the rows in which they stood, and notes on the others."""

    series: pd.Series
    rows: Array
    skipped: Array  # the steps that are absent after each value but the last
    notes: tuple[str, ...]

    def trend_in_gaps(self, values: Array) -> Array:
        """Return what a linear trend adds in the gaps that follow each value.

        Added to the values, it closes those gaps and leaves the last value as it is. Otherwise a
        step across a gap would count as one, and a drift would come out too large.
        """
        if self.skipped.mean() <= _HOLIDAYS:
            return np.zeros(len(values))
        time = np.r_[0, np.cumsum(1 + self.skipped)]
        slope = np.polyfit(time, values, 1)[0]
        return slope * np.r_[np.cumsum(self.skipped[::-1])[::-1], 0]


def observed(series: pd.Series, left_out: dict[str, NDArray[np.bool_]]) -> Observed:
    """Leave out the values that each mask marks, and name them by its key."""
    is_kept = ~np.any(list(left_out.values()), axis=0)
    rows = np.flatnonzero(is_kept)
    if not len(rows):
        raise ValueError("The series has no values. Check that it is the right column.")
    is_inside = (rows[0] <= np.arange(len(series))) & (np.arange(len(series)) <= rows[-1])

    def named(where: NDArray[np.bool_]) -> str:
        found = {kind: series.index[mask & where] for kind, mask in left_out.items()}
        return " and ".join(
            count_and_place(at, kind, _NAMED) for kind, at in found.items() if len(at)
        )

    if np.mean(~is_kept[is_inside]) > _MOST_MISSING:
        raise ValueError(
            f"The series has {named(is_inside)}, which is over a third of it. Choose a stretch "
            "with fewer gaps, or add the values up over longer periods."
        )
    notes = []
    if at_ends := named(~is_inside):
        notes.append(f"Dropped {at_ends} from the ends of the series.")
    index = series.index[rows]
    skipped = steps_skipped(index, rows.astype(float))
    if gaps := named(is_inside) or _absent_dates(index, skipped):
        notes.append(f"Stepped over {gaps}; any season stays in step.")
    return Observed(series[is_kept], rows.astype(float), skipped, tuple(notes))


def repeated_dates(index: pd.Index) -> str:
    """Say so if some dates have more than one value."""
    if not index.has_duplicates or as_dates(index) is None:
        return ""
    return (
        f"The series has {count_and_place(index[index.duplicated()], 'second')} for a date, "
        "and each counts as a step of its own. Keep one value for each date, or add them up."
    )


def _absent_dates(index: pd.Index, skipped: Array) -> str:
    """Name the dates that have no row, unless they are few and brief enough to be holidays."""
    days = in_days(index)
    if days is None:
        return ""
    is_gap = skipped > 0
    if usual_step(days) < WEEKLY_STEP and is_gap.mean() < 2 * _HOLIDAYS:
        is_gap &= np.diff(days) > 7
    before = index[:-1][is_gap]
    if not len(before):
        return ""
    noun = "gap" if len(before) == 1 else "gaps"
    return f"{len(before):,} {noun} in the dates (after {first_labels(before, _NAMED)})"
