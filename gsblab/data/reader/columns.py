"""Tell the columns of values from the columns that put the rows in order."""

import re
from itertools import takewhile

import numpy as np

from gsblab.data.reader.cells import encoding_hint, fold, is_missing, offer, unflagged
from gsblab.data.reader.dates import MONTHS, NUMBER_STYLES, TIME, from_fractions
from gsblab.data.reader.numbers import readings
from gsblab.data.reader.table import DATE_NAME, DATE_PARTS, SAMPLE, Table

_JOINTS = {
    "quarter": "-Q{}",
    "month": "-{}",
    "day": "-{}",
    "day of year": "-{:0>3}",
    "hour": " {}",
    "minute": ":{:0>2}",
}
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
        or list(_date_parts(table).values())[:1]
        or [at for at in numbers if len(numbers) > 1 and _numbers_are_dates(table, at)][:1]
        or dates
        # Dates in an unknown style have to be reported: the file may run newest first.
        or [at for at in table.positions("text") if _text_is_like_dates(table, at)][:1]
    )


def value_positions(table: Table, dated: list[int]) -> list[int]:
    """The columns of numbers, without dates and without the row numbers of R and pandas."""
    parts = list(_date_parts(table).values())
    taken = {*dated, *(parts if parts[:1] == dated else [])}
    values = [at for at in table.positions("number") if at not in taken]
    unnamed = table.headings[0] in ([], ["rownames"], ["Unnamed: 0"])
    unnamed_first = values[:1] == [0] and unnamed and any(table.headings)
    if unnamed_first and len(values) > 1 and all(map(str.isdecimal, table.column(0))):
        return values[1:] if _rises(table.column(0)) else values
    return values


def date_cells(table: Table, position: int) -> list[str]:
    """The cells of a column of dates, joined to columns of months and days, or of times."""
    parts = _date_parts(table)
    parts = parts if parts.get("year") == position else {"year": position}
    dates = table.column(position)
    for part, at in list(parts.items())[1:]:
        cells = (
            cell.removesuffix(".0").lstrip("MQq" * cell[1:].isdigit()) for cell in table.column(at)
        )
        dates = [
            date.removesuffix(".0") + _JOINTS[part].format(cell)
            for date, cell in zip(dates, cells, strict=True)
        ]
    if "hour" in parts:
        return dates if "minute" in parts else [f"{date}:00" for date in dates]
    times = table.column(max(parts.values()) + 1)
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
                f"order. Pass date_column={label!r} with date_format=... to sort by it."
            )


def _rises(cells: list[str]) -> bool:
    values = [next(iter(readings(cell).values()), np.nan) for cell in cells]
    return bool((np.diff(values) > 0).all())


def _is_named_as_date(table: Table, position: int) -> bool:
    return any(map(DATE_NAME.fullmatch, table.headings[position]))


def _date_parts(table: Table) -> dict[str, int]:
    """The columns of the year, the month and so on, where each has its own."""
    found: dict[str, int] = {}
    for part, names in DATE_PARTS.items():
        for at in sorted(set(table.kinds) - set(found.values())):
            named = re.fullmatch(names, fold(table.names[at]).lstrip("# "))
            if named and table.kinds[at] != "date" and _can_be(part, table, at):
                found.setdefault(part, at)
    if "month" not in found and "day" in found:
        found["day of year"] = found["day"]
    if "year" in found and len(set(table.column(found["year"]))) == len(table.rows):
        # With one row a year, "mm" is rain, and a day of the year is what was observed.
        found = {p: at for p, at in found.items() if p != "day of year" and table.names[at] != "mm"}
    for chain in ["month", "day", "hour", "minute"], ["day of year", "hour", "minute"], ["quarter"]:
        if "year" in found and chain[0] in found:
            return {part: found[part] for part in ["year", *takewhile(found.__contains__, chain)]}
    return {} if any(table.names[:2]) else _unnamed_parts(table)


def _can_be(part: str, table: Table, position: int) -> bool:
    """Whether most cells fit a part of a date, as they do not under "mm" of rain."""
    cells = [fold(row.cell(position)).rstrip(".") for row in table.rows[:SAMPLE]]
    form = r"\d{4}(\.0)?" if part == "year" else r"[mq]?\d{1,3}(\.0)?"
    if part == "month":
        form = r"m?(0?\d|1[0-2])(\.0)?"
    return sum(cell in MONTHS or bool(re.fullmatch(form, cell)) for cell in cells) > len(cells) / 2


def _unnamed_parts(table: Table) -> dict[str, int]:
    """Leading columns without names that count as a calendar does: 2019 12, 2020 1, 2020 2."""
    rows = table.rows[: 2 * SAMPLE]
    if len(rows) < 3 or not all(NUMBER_STYLES["year"].fullmatch(row.cell(0)) for row in rows):
        return {}
    for count in range(1, min(6, len(table.kinds))):
        if not all(row.cell(count - 1).isdecimal() for row in rows):
            break
        keys = [tuple(map(int, row.cells[:count])) for row in rows]
        if len(set(keys)) == len(keys) and sorted(keys) in (keys, keys[::-1]):
            seconds = {key[1] for key in keys if count > 1} or {0}
            chain = ["month", "day", "hour", "minute"] if max(seconds) <= 12 else []
            if max(seconds) > 53:  # not weeks
                chain = ["day of year", "hour", "minute"]
            if count == 2 and max(seconds) == 4 and keys[0][0] != keys[-1][0]:
                chain = ["quarter"]
            if min(seconds) > 0 and len(chain) >= count - 1:
                return dict(zip(["year", *chain], range(count), strict=False))
            break
    return {}


def _numbers_are_dates(table: Table, position: int) -> bool:
    """Whether a column of numbers is named as dates, or comes first and steps as they do."""
    named = _is_named_as_date(table, position)
    if not named and any(at in table.kinds for at in range(position)):
        return False
    cells = [unflagged(row.cell(position)) for row in table.rows[:SAMPLE]]
    for name, style in NUMBER_STYLES.items():
        fitting = [cell for cell in cells if style.fullmatch(cell)]
        if name == "fraction" and len(fitting) == len(cells) > 2 and not named:
            days = np.diff([date.toordinal() for date in from_fractions(cells)])
            return bool(
                0 < 0.85 * abs(days).max() < abs(days).min() and days.min() * days.max() > 0
            )
        if len(fitting) > len(cells) / 2:
            if name == "year" and any(re.search(r"[.,]\d*[1-9]", cell) for cell in cells):
                continue
            if named or len(fitting) < 3 or name in ("spreadsheet", "month.year", "fraction"):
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
