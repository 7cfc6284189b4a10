"""Tell the columns of values from the columns that put the rows in order."""

import re
from itertools import pairwise

import numpy as np

from gsblab.data.reader.cells import encoding_hint, fold, is_missing, offer, unflagged
from gsblab.data.reader.dates import NUMBER_STYLES, is_plain_date, is_year, parse_dates
from gsblab.data.reader.numbers import readings
from gsblab.data.reader.parts import date_parts
from gsblab.data.reader.table import DATE_NAME, SAMPLE, Table

_DATE_LIKE = re.compile(r"(?<!\d)(19|20)\d\d|\d[-/.:]\d|\d[-. ]+[^\W\d]{3}|^[^\W\d]{3}[- ]\d\d?$")


def locate(table: Table, key: str | int, argument: str, choices: list[str]) -> int:
    """The position of a column that is given by its label, a header cell or its position."""
    everywhere = range(len(table.labels))
    if isinstance(key, str):
        found = [at for at in everywhere if fold(key) == fold(table.labels[at])]
        found = found or [at for at in everywhere if fold(key) in map(fold, table.headings[at])]
    else:
        found = [at for at in everywhere if key in (at, at - len(everywhere))]
    if len(found) == 1:
        return found[0]
    problem = "Several columns match" if found else "There is no column"
    if table.lines_across:
        problem = "Time runs across the table, and " + (
            "several rows match" if found else "no row is"
        )
    labels = [table.labels[at] for at in found] or choices or table.labels
    raise ValueError(f"{problem} {key!r}. {offer(argument, labels)}{encoding_hint(str(labels))}")


def date_positions(table: Table, date_column: str | int | None) -> list[int]:
    """The columns that may hold the dates."""
    if date_column is False:
        return []
    if date_column is not None:
        return [locate(table, date_column, "date_column", table.labels)]
    numbers, dates = table.positions("number"), table.positions("date")
    return (
        [at for at in dates if len(set(table.column(at))) > 1]  # not the day of the last update
        or list(date_parts(table).values())[:1]
        or [at for at in numbers if len(numbers) > 1 and _numbers_are_dates(table, at)][:1]
        or dates
        # Dates in an unknown style have to be reported: the file may run newest first.
        or [at for at in table.positions("text") if _text_is_like_dates(table, at)][:1]
    )


def value_positions(table: Table, dated: list[int]) -> list[int]:
    """The columns of numbers, without dates and without the row numbers of R and pandas."""
    values = [at for at in table.positions("number") if at not in dated]
    unnamed = not table.headings[0] or fold(table.names[0]) in ("rownames", "unnamed: 0")
    unnamed_first = values[:1] == [0] and unnamed and any(table.headings)
    if unnamed_first and len(values) > 1 and all(map(str.isdecimal, table.column(0))):
        return values[1:] if _rises(table, [0]) else values
    return values


def check_undated(table: Table, others: list[int]) -> None:
    """Refuse to trust the order of the file against a column that is named like a date."""
    named = [at for at in others if _is_named_as_date(table, at)]
    if named and not _rises(table, named):
        label = table.labels[named[0]]
        raise ValueError(
            f"Column {label!r} may hold dates in an unknown style, and is not in rising "
            f"order. Pass date_column={label!r} with date_format=... to sort by it."
        )


def _rises(table: Table, positions: list[int]) -> bool:
    """Whether the rows count up in these columns, as in a month and then its day."""
    keys = [[[*readings(row.cell(at)).values()][:1] for at in positions] for row in table.rows]
    return all(map(all, keys)) and all(earlier < later for earlier, later in pairwise(keys))


def _is_named_as_date(table: Table, position: int) -> bool:
    return any(map(DATE_NAME.fullmatch, table.headings[position]))


def _numbers_are_dates(table: Table, position: int) -> bool:
    """Whether a column of numbers is named as dates, or comes first and steps as they do."""
    named = _is_named_as_date(table, position)
    cells = [unflagged(row.cell(position)) for row in table.rows[:SAMPLE]]
    # Other columns may stand first if they never change, or if chance cannot explain this one.
    plain = len(cells) >= 12 and all(is_plain_date(cell) and not is_year(cell) for cell in cells)
    if not (named or plain) and any(len(set(table.column(at))) > 1 for at in range(position)):
        return False
    for name, style in NUMBER_STYLES.items():
        fitting = [cell for cell in cells if style.fullmatch(cell)]
        if len(fitting) == len(cells) > 2 and not named:
            if name == "fraction":
                days = _days_between(cells)
                return _one_way(days) and 0.85 * abs(days).max() < abs(days).min()
            if name in ("ordinal", "month.year"):
                # The whole column, since serial numbers from 2019001 pass for days until 2019366.
                return _one_way(_days_between(table.column(position)))
        if len(fitting) > len(cells) / 2:
            if name == "year" and any(re.search(r"[.,]\d*[1-9]", cell) for cell in cells):
                continue
            if named or len(fitting) < 3 or name not in ("year", "month", "day", "hour", "unix"):
                return named
            steps = np.diff([float(cell) for cell in fitting])
            if name == "year":
                return _one_way(steps) and bool(np.mean(abs(steps) == 1) > 0.75)
            return _one_way(steps) and (name != "unix" or not (steps % 60).any())
    return False


def _days_between(cells: list[str]) -> np.ndarray:
    """The steps from each date to the next, or none if these are not all dates."""
    try:
        dates = parse_dates(cells, list(range(len(cells))), None, None, [])
    except ValueError:
        return np.empty(0)
    return np.diff([date.toordinal() for date in dates])


def _one_way(steps: np.ndarray) -> bool:
    return set(np.sign(steps)) in ({1}, {-1})


def _text_is_like_dates(table: Table, position: int) -> bool:
    cells = [row.cell(position) for row in table.rows[:SAMPLE]]
    alike = sum(bool(_DATE_LIKE.search(cell[:100])) for cell in cells if not is_missing(cell))
    return _is_named_as_date(table, position) or alike > len(cells) / 2
