"""Tell the columns of values from the columns that put the rows in order."""

import re

import numpy as np

from gsblab.data.reader.cells import encoding_hint, fold, is_missing, listing
from gsblab.data.reader.dates import NUMBER_STYLES, TIME
from gsblab.data.reader.numbers import readings
from gsblab.data.reader.table import DATE_NAME, DATE_PARTS, SAMPLE, Table

_DATE_LIKE = re.compile(r"(?<!\d)(19|20)\d\d|\d[-/.:]\d|\d[-. ]+[^\W\d]{3}|^[^\W\d]{3}[- ]\d\d?$")


def locate(table: Table, key: str | int, argument: str) -> int:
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
    labels = listing([table.labels[at] for at in found or sorted(table.kinds)])
    raise ValueError(f"{problem} {key!r}. Pass {argument}= one of {labels}.{encoding_hint(labels)}")


def date_positions(table: Table, date_column: str | int | None) -> list[int]:
    """The columns that may hold the dates."""
    if date_column is False:
        return []
    if date_column is not None:
        return [locate(table, date_column, "date_column")]
    numbers = table.positions("number")
    return (
        table.positions("date")
        or _split_date(table)[:1]
        or [at for at in numbers if len(numbers) > 1 and _numbers_are_dates(table, at)][:1]
        # Dates in an unknown style have to be reported: the file may run newest first.
        or [at for at in table.positions("text") if _text_is_like_dates(table, at)][:1]
    )


def value_positions(table: Table, dated: list[int]) -> list[int]:
    """The columns of numbers, without dates and without the row numbers of R and pandas."""
    parts = _split_date(table)
    taken = {*dated, *(parts if parts[:1] == dated else [])}
    values = [at for at in table.positions("number") if at not in taken]
    unnamed_first = values[:1] == [0] and not table.headings[0] and any(table.headings)
    if unnamed_first and len(values) > 1 and all(map(str.isdecimal, table.column(0))):
        return values[1:] if _rises(table.column(0)) else values
    return values


def date_cells(table: Table, position: int) -> list[str]:
    """The cells of a column of dates, joined to columns of months and days, or of times."""
    parts = _split_date(table)
    parts = parts if parts[:1] == [position] else [position]
    quarters = parts[1:] and fold(table.labels[parts[1]]) == "quarter"
    glue = "-Q" if quarters and table.kinds[parts[1]] == "number" else "-"
    dates = [glue.join(map(row.cell, parts)) for row in table.rows]
    times = table.column(max(parts) + 1)
    if all(map(TIME.fullmatch, times)):
        days = (date.removesuffix(" 00:00:00") for date in dates)  # as workbooks store a day
        return [f"{day} {time}" for day, time in zip(days, times, strict=True)]
    return dates


def check_undated(table: Table, others: list[int]) -> None:
    """Refuse to trust the order of the file against a column that is named like a date."""
    for position in others:
        if _is_named_as_date(table, position) and not _rises(table.column(position)):
            label = table.labels[position]
            raise ValueError(
                f"Column {label!r} may hold dates in an unknown style, and is not in rising "
                f"order. Pass date_column={label!r} with date_format= to sort by it, or "
                "date_column=False to keep the order of the file."
            )


def _rises(cells: list[str]) -> bool:
    values = [next(iter(readings(cell).values()), np.nan) for cell in cells]
    return bool((np.diff(values) > 0).all())


def _is_named_as_date(table: Table, position: int) -> bool:
    return any(map(DATE_NAME.fullmatch, table.headings[position]))


def _split_date(table: Table) -> list[int]:
    """The columns of the year, the month and perhaps the day, where each has its own."""
    year, month, day = (
        [at for at in table.kinds if re.fullmatch(names, fold(table.labels[at]))][:1]
        for names in DATE_PARTS
    )
    is_split = year and month and "date" not in [table.kinds[at] for at in year + month + day]
    return year + month + day if is_split else []


def _numbers_are_dates(table: Table, position: int) -> bool:
    """Whether a column of numbers is named as dates, or comes first and steps as they do."""
    named = _is_named_as_date(table, position)
    if not named and any(at in table.kinds for at in range(position)):
        return False
    cells = [row.cell(position) for row in table.rows[:SAMPLE]]
    for name, style in NUMBER_STYLES.items():
        fitting = [cell for cell in cells if style.fullmatch(cell)]
        if len(fitting) > len(cells) / 2:
            if named or len(fitting) < 3 or name in ("spreadsheet", "month.year"):
                return named
            steps = np.diff([float(cell) for cell in fitting])
            if name == "year":
                return set(steps) in ({1}, {-1})
            in_order = set(np.sign(steps)) in ({1}, {-1})
            return in_order and (name != "unix" or not (steps % 60).any())
    return False


def _text_is_like_dates(table: Table, position: int) -> bool:
    cells = [row.cell(position) for row in table.rows[:SAMPLE]]
    alike = sum(bool(_DATE_LIKE.search(cell[:100])) for cell in cells if not is_missing(cell))
    return _is_named_as_date(table, position) or alike > len(cells) / 2
