"""Rearrange a table so that time runs down it, one row for each date."""

import re
from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import pairwise

from gsblab.data.reader.cells import Row, check_length, is_missing, unflagged
from gsblab.data.reader.dates import date_style, frequency, is_plain_date, is_year
from gsblab.data.reader.numbers import readings
from gsblab.data.reader.parts import PERIODS, ending, join_periods, period_name
from gsblab.data.reader.table import SAMPLE, Table, check_widths, make_table, other_table

_FREQUENCIES = ["monthly", "quarterly", "half-yearly", "yearly"]  # the finest first
_GRIDS = {
    "all months": [f"-{month}" for month in range(1, 13)],
    "all quarters": [f"-Q{quarter}" for quarter in range(1, 5)],
}
_YEAR_PREFIX = re.compile(r"^(X|Y|YR|F|FY ?)(?=\d{4}$)")  # where names must start with a letter
_FLAGS_OF_YEAR = re.compile(r"^Y\d{4}[A-Z]$")


def turn(rows: list[Row], sep: str | None) -> Table | None:
    """The table whose header is a row of dates, with its rows as columns; None if there is none."""
    for at, (above, row) in enumerate(pairwise([Row(0, []), *rows[:SAMPLE]])):
        header = _header_of_times(above, row)
        if times := _times_across(header):
            below = rows[at + 1 :]
            break
        if sum(bool(readings(c)) and not is_year(c) for c in row.cells) > max(
            2, len(row.cells) / 2
        ):
            return None  # the data has begun
    else:
        return None
    stop = next((at for at, row in enumerate(below) if _times_across(row)), len(below))
    body = [row for row in below[:stop] if any(readings(row.cell(at)) for at in times)]
    lead = range(times[0])
    names_above = {row.cell(time) for row in rows[:at][-1:] for time in times} - {""}
    if not body or any(date_style(row.cell(0)) or is_year(row.cell(0)) for row in body[:2] if lead):
        return None  # time runs down as well
    if len(names_above) == len(times) and readings(rows[at].cells[times[0]]):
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


def _header_of_times(above: Row, row: Row) -> Row:
    """A row with "2019" for "Y2019", and with the years from above its months or quarters."""
    cells = [_YEAR_PREFIX.sub("", _FLAGS_OF_YEAR.sub("", cell)) for cell in row.cells]
    named = [at for at, cell in enumerate(cells) if period_name(cell) in PERIODS]
    if len(named) > 2 and is_year(above.cell(start := named[0])):
        stop = named[-1] + 1
        cells[start:stop] = join_periods([*map(above.cell, range(start, stop))], cells[start:stop])
    return Row(row.line, cells)


def _times_across(row: Row) -> list[int]:
    """The positions of three dates or more that follow the descriptions in a header."""
    times = [at for at, cell in enumerate(row.cells) if is_plain_date(cell) or date_style(cell)]
    if len(times) < 3 or len({row.cells[at] for at in times}) < len(times):
        return []
    rest = [cell for at, cell in enumerate(row.cells) if cell and at not in times]
    if len(rest) > len(list(filter(None, row.cells[: times[0]]))) + 2 or any(map(readings, rest)):
        return []
    if all(is_plain_date(row.cells[at]) for at in times):  # unlike prices, they move steadily
        steps = [b - a for a, b in pairwise(float(unflagged(row.cells[at])) for at in times)]
        steady = len(set(steps)) == 1 or (len(steps) > 2 and min(steps) * max(steps) > 0)
        return times if steady else []
    return times if times[-1] - times[0] < 2 * len(times) else []


def unfold(table: Table, year: int) -> Table | None:
    """The one series in a grid with a row for each year and a column for each month or quarter."""
    if not all(map(is_year, table.column(year))):
        return None
    names, notes = table.names, table.notes
    if not any(names) and year == 0 and len(names) == 13:
        names = list(map(str, range(13)))
        notes = [*notes, "Took the 12 columns after the year for months. Pass column=1 for one."]
    found = [ending(name, named=PERIODS) for name in names]  # without the seasons
    for label, periods in _GRIDS.items():
        # In the calendar's order, since October to September may belong to two years.
        if [name for name in found if name in periods] == periods and "-13" not in found:
            check_length(len(table.rows) * len(periods))
            rows = [
                Row(row.line, [f"{row.cell(year)[:4]}{period}", row.cell(found.index(period))])
                for row in table.rows
                for period in periods
            ]
            return make_table(rows, ["date", label], [["date"], [label]], notes)
    return None


def by_frequency(table: Table, position: int) -> dict[str, list[Row]]:
    """The rows of each frequency, the finest first, where a table stacks several."""
    groups = defaultdict(list)
    for row in table.rows:
        if (name := frequency(row.cell(position))) not in _FREQUENCIES:
            return {}
        groups[name].append(row)
    return {name: groups[name] for name in _FREQUENCIES if name in groups and len(groups) > 1}


def by_subject(table: Table, position: int) -> dict[str, list[Row]]:
    """The rows of each country, station or the like, where several share the dates."""
    # A code may be a number, but then it stands before the dates.
    codes = [at for at in table.positions("number") if at < position]
    repeating = [
        at
        for at in table.positions("text") + codes
        if len(set(table.column(at))) <= len(table.rows) / 2
    ]
    telling = _telling_columns(table.rows, table.column(position), repeating)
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
