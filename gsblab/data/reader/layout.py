"""Rearrange a table so that time runs down it, one row for each date."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

from gsblab.data.reader.cells import Row, check_length, fold, is_missing, unflagged
from gsblab.data.reader.dates import MONTHS, NUMBER_STYLES, date_style, frequency
from gsblab.data.reader.numbers import readings
from gsblab.data.reader.table import SAMPLE, Table, check_widths, make_table, other_table

_FREQUENCIES = ["monthly", "quarterly", "half-yearly", "yearly"]  # the finest first


def turn(rows: list[Row], sep: str | None) -> Table | None:
    """The table whose header is a row of dates, with its rows as columns; None if there is none."""
    for at, header in enumerate(rows[:SAMPLE]):
        if times := _times_across(header):
            below = rows[at + 1 :]
            break
        if sum(bool(readings(cell)) for cell in header.cells) > max(2, len(header.cells) / 2):
            return None  # the data has begun
    else:
        return None
    stop = next((at for at, row in enumerate(below) if _times_across(row)), len(below))
    body = [row for row in below[:stop] if any(readings(row.cell(at)) for at in times)]
    lead = range(times[0])
    names_above = {row.cell(time) for row in rows[:at][-1:] for time in times} - {""}
    if not body or any(
        date_style(row.cell(0)) or _is_year(row.cell(0)) for row in body[:2] if lead
    ):
        return None  # time runs down as well
    if len(names_above) == len(times) and readings(header.cells[times[0]]):
        return None  # values that look like years, under the names of their columns
    if sep is not None:
        check_widths(body, header, sep)

    telling = _telling_columns(body, [""] * len(body), lead) or lead[:1]
    names = [" ".join(map(row.cell, telling)) or f"line {row.line}" for row in body]
    # Any of a row's descriptions finds it, such as the country code in "A,EUR,BE".
    headings = [[*dict.fromkeys([*row.cells[: times[0]], *row.cell(0).split(",")])] for row in body]
    turned = [
        Row(header.line, [unflagged(header.cells[at]), *(row.cell(at) for row in body)])
        for at in times
    ]
    notes = [other_table(below[stop], sep)] if below[stop:] else []
    table = make_table(turned, ["date", *names], [["date"], *headings], notes)
    return replace(table, lines_across=[header.line, *(row.line for row in body)])


def _is_year(cell: str) -> bool:
    return bool(NUMBER_STYLES["year"].fullmatch(unflagged(cell)))


def _times_across(row: Row) -> list[int]:
    """The positions of three dates or more that follow the descriptions in a header."""
    times = [at for at, cell in enumerate(row.cells) if _is_year(cell) or date_style(cell)]
    if len(times) < 3 or len({row.cells[at] for at in times}) < len(times):
        return []
    rest = [cell for at, cell in enumerate(row.cells) if cell and at not in times]
    if len(rest) > len(list(filter(None, row.cells[: times[0]]))) + 2 or any(map(readings, rest)):
        return []
    if all(_is_year(row.cells[at]) for at in times):  # unlike prices, they move steadily
        steps = [b - a for a, b in pairwise(int(unflagged(row.cells[at])[:4]) for at in times)]
        steady = len(set(steps)) == 1 or (len(steps) > 3 and min(steps) * max(steps) > 0)
        return times if steady else []
    return times if times[-1] - times[0] < 2 * len(times) else []


def unfold(table: Table, year: int) -> Table | None:
    """The one series in a grid with a row for each year and a column for each month or quarter."""
    if not all(map(_is_year, table.column(year))):
        return None
    names = [fold(name).rstrip(".") for name in table.names]
    notes = table.notes
    if not any(names) and year == 0 and len(names) == 13:
        names = list(map(str, range(13)))
        notes = [*notes, "Took the 12 columns after the year for months. Pass column=1 for one."]
    months = [MONTHS.get(name) or re.sub(r"^m?0?", "", name) for name in names]
    for label, periods, found in [
        ("all months", [str(month) for month in range(1, 13)], list(map(str, months))),
        ("all quarters", ["q1", "q2", "q3", "q4"], [name.replace("tr", "") for name in names]),
    ]:
        # In the calendar's order, since October to September may belong to two years.
        if [name for name in found if name in periods] == periods and "13" not in found:
            check_length(len(table.rows) * len(periods))
            rows = [
                Row(row.line, [f"{row.cell(year)[:4]}-{period}", row.cell(found.index(period))])
                for row in table.rows
                for period in periods
            ]
            return make_table(rows, ["date", label], [["date"], [label]], notes)
    return None


def by_frequency(table: Table) -> dict[str, list[Row]]:
    """The rows of each frequency, the finest first, where a table stacks several."""
    position = min(table.positions("date"), default=0)
    groups = defaultdict(list)
    for row in table.rows:
        if (name := frequency(row.cell(position))) not in _FREQUENCIES:
            return {}
        groups[name].append(row)
    return {name: groups[name] for name in _FREQUENCIES if name in groups and len(groups) > 1}


def by_subject(table: Table, dates: list[str], position: int) -> dict[str, list[Row]]:
    """The rows of each country, station or the like, where several share the dates."""
    # A code may be a number, but then it stands before the dates.
    codes = [at for at in table.positions("number") if at < position]
    repeating = [
        at
        for at in table.positions("text") + codes
        if len(set(table.column(at))) <= len(table.rows) / 2
    ]
    telling = _telling_columns(table.rows, dates, repeating)
    groups = defaultdict(list)
    for row in table.rows if telling else []:
        groups[" ".join(map(row.cell, telling))].append(row)
    return groups


def _telling_columns(rows: list[Row], keys: list[str], candidates: Iterable[int]) -> list[int]:
    """The first of the candidates that it takes, beside the keys, to tell all rows apart."""
    telling = []
    for position in candidates:
        longer = [f"{key}\t{row.cell(position)}" for key, row in zip(keys, rows, strict=True)]
        if len(set(longer)) > len(set(keys)) and not all(
            is_missing(r.cell(position)) for r in rows
        ):
            telling.append(position)
            keys = longer
    return telling
