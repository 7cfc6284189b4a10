"""Find where a table keeps its dates, and rearrange it so that they run down one column.

The dates may have a column of their own, be split into year, month and day, run across the
header, or label the two sides of a grid. Several series may be stacked on the same dates.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import accumulate, pairwise, takewhile
from unicodedata import normalize

import numpy as np

from gsblab._support.cures import advise
from gsblab.data.reader.cells import (
    SAMPLE,
    Row,
    check_length,
    could_be_number,
    fold,
    is_date,
    is_missing,
    is_plain_date,
    is_year,
    may_be_date,
    readings,
    unflagged,
)
from gsblab.data.reader.table import (
    DATE_NAME,
    DATE_PARTS,
    Table,
    check_widths,
    make_table,
    other_table,
)
from gsblab.dates.parser import MONTHS, NUMBER_STYLES, TIME, match_date, parse_dates

_WHOLE = re.compile(r"\d+([.,]0+)?")
_DATE_LIKE = re.compile(
    r"(?<!\d)(19|20)\d\d|\d[-/.:]\d|\d[-. ]+[^\W\d]{3}|^[^\W\d]{3}[- ]\d\d?$|\d[年月년월]"
)
_EVEN = 0.85  # steps that differ less than this are even: February has 0.9 of March's days
_JOINTS = {
    "quarter": "-Q{}",
    "month": "-{}",
    "week": "-W{}",
    "day": "-{}",
    "day of year": "-{:0>3}",
    "hour": " {}",
    "minute": ":{:0>2}",
}
# The sequences in which the parts of a date may follow its year.
_BY_MONTH = ["month", "day", "hour", "minute"]
_BY_DAY_OF_YEAR = ["day of year", "hour", "minute"]
_CHAINS = _BY_MONTH, _BY_DAY_OF_YEAR, ["quarter"], ["week"]
_ROMAN = {normalize("NFKC", chr(ord("ⅰ") + n)): n + 1 for n in range(12)}  # "i" to "xii"
# The names of parts of a year, and what each adds to the year to make a date.
PERIODS = {
    **{name: f"-{n}" for name, n in MONTHS.items()},
    **{form.format(n): f"-{n}" for n in range(1, 13) for form in ("m{}", "m{:02}")},
    **{f"{word}{n}": f"-Q{n}" for n in range(1, 5) for word in ("q", "q0", "qtr", "quarter ")},
}
_SEASONS = {"djfmamjjasondj"[n : n + 3]: f"-{n + 1}" for n in range(12)}  # by their middle month
_WHOLE_YEAR = dict.fromkeys(["m13", "q05", "annual", "year", "total"], "")
_NAMED = PERIODS | _SEASONS | _WHOLE_YEAR
_FREQUENCIES = ["monthly", "quarterly", "half-yearly", "yearly"]  # the finest first
_GRIDS = {
    "all months": [f"-{month}" for month in range(1, 13)],
    "all quarters": [f"-Q{quarter}" for quarter in range(1, 5)],
}
_YEAR_PREFIX = re.compile(r"^(X|Y|YR|F|FY ?)(?=\d{4}(\.\d+)?$)")  # as R names columns
_FLAGS_OF_YEAR = re.compile(r"^Y\d{4}[A-Z]$")


def date_positions(table: Table, date_column: str | int | None) -> list[int]:
    """The columns that may hold the dates."""
    if date_column is False:
        return []
    if date_column is not None:
        return [table.locate(date_column, "date_column", table.labels)]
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
            "order. "
            + advise("Pass {} with ", date_column=label)
            + advise("{} to sort by it.", date_format=...)
        )


def _rises(table: Table, positions: list[int]) -> bool:
    """Whether the rows count up in these columns, as in a month and then its day."""
    keys = []
    for row in table.rows:
        found = [readings(row.cell(at)) for at in positions]
        if not all(found):
            return False
        keys.append([next(iter(values.values())) for values in found])
    return all(earlier < later for earlier, later in pairwise(keys))


def _is_named_as_date(table: Table, position: int) -> bool:
    return any(map(DATE_NAME.fullmatch, table.headings[position]))


def _numbers_are_dates(table: Table, position: int) -> bool:
    """Whether a column of numbers is named as dates, or comes first and steps as they do."""
    cells = [unflagged(row.cell(position)) for row in table.rows[:SAMPLE]]
    style, fitting = _number_style(cells)
    if not style or _is_named_as_date(table, position):
        return bool(style)
    # Other columns may stand first if they never change, or if chance cannot explain this one.
    is_first = all(len(set(table.column(at))) == 1 for at in range(position))
    is_plain = len(cells) >= 12 and all(is_plain_date(c) and not is_year(c) for c in cells)
    if not (is_first or is_plain) or len(fitting) < 3:
        return False
    if style == "fraction":
        days = _days_between(cells)
        return _one_way(days) and _EVEN * abs(days).max() < abs(days).min()
    if style in ("ordinal", "month.year"):
        # The whole column, since serial numbers from 2019001 pass for days until 2019366.
        return _one_way(_days_between(table.column(position)))
    if style == "spreadsheet":
        return False  # any number of five digits would pass
    steps = np.diff([float(cell) for cell in fitting])
    if style == "year":
        return _one_way(steps) and bool(np.mean(abs(steps) == 1) > 0.75)  # a few may be absent
    return _one_way(steps) and (style != "unix" or not (steps % 60).any())


def _number_style(cells: list[str]) -> tuple[str, list[str]]:
    """The first style of dates that most of these numbers fit, and those that do."""
    has_fractions = any(re.search(r"[.,]\d*[1-9]", cell) for cell in cells)
    for name, style in NUMBER_STYLES.items():
        fitting = [cell for cell in cells if style.fullmatch(cell)]
        if len(fitting) > len(cells) / 2 and not (name == "year" and has_fractions):
            return name, fitting
    return "", []


def _days_between(cells: list[str]) -> np.ndarray:
    """The steps from each date to the next, or none if these are not all dates."""
    try:
        dates = parse_dates(list(map(unflagged, cells)))
    except ValueError:
        return np.empty(0)
    return np.diff([date.toordinal() for date in dates])


def _one_way(steps: np.ndarray) -> bool:
    return set(np.sign(steps)) in ({1}, {-1})


def _text_is_like_dates(table: Table, position: int) -> bool:
    cells = [row.cell(position) for row in table.sample()]
    alike = sum(bool(_DATE_LIKE.search(cell[:100])) for cell in cells if not is_missing(cell))
    return _is_named_as_date(table, position) or alike > len(cells) / 2


def period_name(cell: str) -> str:
    """A cell as it is looked up among the periods."""
    return re.sub(r"^0+(?=\d)|\.0?$", "", fold(cell))


def ending(cell: str, part: str = "month", named: dict[str, str] = _NAMED) -> str:
    """What a cell adds to a date, as "-3" for March."""
    name = period_name(cell)
    return named.get(name, _JOINTS[part].format(_ROMAN.get(name, name)))


def join_periods(years: list[str], periods: list[str], part: str = "month") -> list[str]:
    """Dates from years, which may be written only where they change, and their parts."""
    filled: Iterator[str] = accumulate(years, lambda earlier, year: year or earlier)
    pairs = zip(filled, periods, strict=True)
    return [year.removesuffix(".0") + ending(period, part) for year, period in pairs]


def join_dates(table: Table, position: int) -> list[int]:
    """Write whole dates into a column, and return the columns that they were made from."""
    parts = date_parts(table)
    parts = parts if parts.get("year") == position else {"year": position}
    dates = table.column(position)
    for part, at in list(parts.items())[1:]:
        dates = join_periods(dates, table.column(at), part)
        unknown = not any(_is_part(known, table, at) for known in DATE_PARTS)
        if unknown and table.names[at] and table.kinds[at] == "number":
            table.notes.append(
                f"Took column {table.labels[at]!r} for the {part}, since it counts as one does. "
                "If it numbers several series, keep the rows of one."
            )
    beside = max(parts.values()) + 1
    times = table.column(beside)
    if "hour" in parts:
        dates = dates if "minute" in parts else [f"{date}:00" for date in dates]
    else:
        hourly = beside in table.kinds and _is_part("hour", table, beside)
        if hourly and len(set(dates)) < len(dates):
            parts["hour"], times = beside, [f"{hour}:00" for hour in times]
        if all(map(TIME.fullmatch, times)):
            days = (date.removesuffix(" 00:00:00") for date in dates)  # as workbooks store a day
            dates = [f"{day} {time}" for day, time in zip(days, times, strict=True)]
    for row, date in zip(table.rows, dates, strict=True):
        row.cells[position : position + 1] = [date]
    return list(parts.values())


def date_parts(table: Table) -> dict[str, int]:
    """The columns of the year, the month and so on, where each has its own."""
    found: dict[str, int] = {}
    for part in DATE_PARTS:
        for at in sorted(set(table.kinds) - set(found.values())):
            if _is_part(part, table, at):
                found.setdefault(part, at)
    for at in table.positions("text"):  # "March" and "Q1" need no name above them
        names = {period_name(row.cell(at)) for row in table.sample()}
        if len(names) > 1 and names <= _NAMED.keys():
            near = (n for n in (at - 1, at + 1) if n >= 0 and is_year(table.rows[0].cell(n)))
            year = found.get("year", next(near, None))
            if year is not None and not _is_yearly(table, year):
                found = {"year": year, "month": at} | found
    if "day" in found and not ("month" in found or MONTHS.keys() & map(fold, table.names)):
        found["day of year"] = found["day"]
    if "year" in found and _is_yearly(table, found["year"]):
        # With one row a year, "mm" is rain, and a day or a week is what was observed.
        found = {
            part: at
            for part, at in found.items()
            if part not in ("day of year", "week") and fold(table.names[at]) not in ("mm", "q")
        }
    for chain in _CHAINS:
        if "year" in found and chain[0] in found:
            return {part: found[part] for part in ["year", *takewhile(found.__contains__, chain)]}
    return _counted_parts(table)


def _is_yearly(table: Table, year: int) -> bool:
    years = table.column(year)
    return all(years) and len(set(years)) == len(years)


def _is_part(part: str, table: Table, position: int) -> bool:
    """Whether a column is named as a part of a date and mostly fits it, unlike "mm" of rain."""
    name = fold(table.names[position]).lstrip("# ")
    if not re.fullmatch(rf"({DATE_PARTS[part]})([ _](no|nu|num|number))?", name):
        return False
    cells = [period_name(row.cell(position)) for row in table.sample() if row.cell(position)]
    form = {"year": r"\d{4}", "month": r"\d|1[0-2]"}.get(part, r"\d{1,3}")
    fitting = sum(c in PERIODS or c in _ROMAN or bool(re.fullmatch(form, c)) for c in cells)
    return fitting > len(cells) / 2


def _counted_parts(table: Table) -> dict[str, int]:
    """Columns that count as a calendar does, from the year on: 2019 12, 2020 1, 2020 2."""
    rows = table.rows[: 2 * SAMPLE]
    years = (at for at in table.positions("number") if all(is_year(r.cell(at)) for r in rows))
    if len(rows) < 3 or (year := next(years, None)) is None:
        return {}
    for way in range(year, len(table.names)), range(year, -1, -1):
        whole = [*takewhile(lambda at: all(row.cell(at).isdecimal() for row in rows), way[:5])]
        for columns in (whole[:count] for count in range(1, len(whole) + 1)):
            keys = [tuple(int(row.cell(at)) for at in columns) for row in rows]
            if len(set(keys)) == len(keys) and sorted(keys) in (keys, keys[::-1]):
                chain = _chain(keys, is_named=any(table.names[at] for at in columns))
                if 0 < len(columns) - 1 <= len(chain):
                    return dict(zip(["year", *chain], columns, strict=False))
                break
    return {}


def _chain(keys: list[tuple[int, ...]], is_named: bool) -> list[str]:
    """The parts that follow the year. Under an unknown name it takes a whole year to tell."""
    seconds = {second for key in keys for second in key[1:2]} or {0}
    if min(seconds) < 1 or (is_named and len(seconds) not in (12, 365, 366)):
        return []
    if max(seconds) == 4 and len(keys[0]) == 2 and keys[0][0] != keys[-1][0]:
        return ["quarter"]
    # Between 13 and 53 they might be weeks or days.
    if 12 < max(seconds) <= 53:
        return []
    return _BY_MONTH if max(seconds) <= 12 else _BY_DAY_OF_YEAR


def transpose(rows: list[Row], sep: str | None) -> Table | None:
    """The table whose header is a row of dates, with its rows as columns; None if there is none."""
    for at, (above, row) in enumerate(pairwise([Row(0, []), *rows[:SAMPLE]])):
        header = _header_of_times(above, row)
        if times := _times_across(header):
            below = rows[at + 1 :]
            break
        values = [cell for cell in row.cells if readings(cell) and not is_year(cell)]
        if len(values) > max(2, len(row.cells) / 2):
            return None  # the data has begun
    else:
        return None
    stop = next((at for at, row in enumerate(below) if _times_across(row)), len(below))
    body = [row for row in below[:stop] if any(readings(row.cell(at)) for at in times)]
    lead = range(times[0])
    names_above = {row.cell(time) for row in rows[:at][-1:] for time in times} - {""}
    if not body or any(is_date(row.cell(0)) or is_year(row.cell(0)) for row in body[:2] if lead):
        return None  # time runs down as well
    if len(names_above) == len(times) and readings(rows[at].cells[times[0]]):
        return None  # values that look like years, under the names of their columns
    has_fractions = not all(
        is_date(header.cell(at)) or is_plain_date(header.cell(at)) for at in times
    )
    if has_fractions and all(may_be_date(body[0].cell(at)) for at in times):
        return None  # prices near 2,000 in every row
    if sep is not None:
        check_widths(body, header, sep)

    identifying = _identifying_columns(body, [""] * len(body), lead) or lead[:1]
    names = [" ".join(map(row.cell, identifying)) or f"line {row.line}" for row in body]
    # Any of a row's descriptions finds it, such as the country code in "A,EUR,BE".
    headings = [[*dict.fromkeys([*row.cells[: times[0]], *row.cell(0).split(",")])] for row in body]
    transposed = [
        Row(header.line, [unflagged(header.cells[at]), *(row.cell(at) for row in body)])
        for at in times
    ]
    notes = [other_table(below[stop], sep)] if below[stop:] else []
    notes += [
        f"Left out the column {cell!r}, whose heading is not a date. If it should be, correct it."
        for at, cell in enumerate(header.cells)
        if at >= times[0] - 1 and at not in times
        if any(map(str.isdigit, cell)) and readings(body[0].cell(at))
    ]
    table = make_table(transposed, ["date", *names], [["date"], *headings], notes)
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
    times = [at for at, cell in enumerate(row.cells) if may_be_date(cell)]
    if len(times) < 3 or len({row.cells[at] for at in times}) < len(times):
        return []
    rest = [cell for at, cell in enumerate(row.cells) if cell and at not in times]
    if len(rest) > len(list(filter(None, row.cells[: times[0]]))) + 2 or any(map(readings, rest)):
        return []
    if all(is_plain_date(row.cells[at]) for at in times):  # unlike prices, they move steadily
        steps = [b - a for a, b in pairwise(float(unflagged(row.cells[at])) for at in times)]
        steady = len(set(steps)) == 1 or (len(steps) > 2 and min(steps) * max(steps) > 0)
        return times if steady else []
    if not any(is_date(row.cells[at]) for at in times):  # such as 2019.01, 2019.02
        days = _days_between([row.cells[at] for at in times])
        is_even = _one_way(days) and np.median(abs(days)) * _EVEN < abs(days).min()
        return times if is_even and len(days) > 1 else []
    times = [at for at in times if is_date(row.cells[at]) or is_plain_date(row.cells[at])]
    return times if times[-1] - times[0] < 2 * len(times) else []


def unfold(table: Table, year: int) -> Table | None:
    """The one series in a grid with a row for each year and a column for each month or quarter."""
    if not all(map(is_year, table.column(year))):
        return None
    names, notes = table.names, table.notes
    if not any(names) and year == 0 and len(names) == 13:
        names = list(map(str, range(13)))
        cure = advise("Pass {} for one.", column=1)
        notes = [*notes, "Took the 12 columns after the year for months. " + cure]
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


def frequency(cell: str) -> str | None:
    """How long the period is that a cell names, if it is a month or longer."""
    if is_year(cell):
        return "yearly"
    match = match_date(unflagged(cell))
    parts = {part for part, text in match.groupdict().items() if text} if match else set()
    names = {"month": "monthly", "quarter": "quarterly", "semester": "half-yearly"}
    return names.get("".join(parts - {"year"}))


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
    # A code may be a number, but then it stands before the dates or among codes of letters.
    codes = [
        at
        for at in table.positions("number")
        if at < position or not all(map(could_be_number, table.column(at)))
    ]
    repeating = [
        at
        for at in table.positions("text") + codes
        if len(set(table.column(at))) <= len(table.rows) / 2
    ]
    dates = table.column(position)
    identifying = _identifying_columns(table.rows, dates, repeating)
    if not identifying and len(numbers := table.positions("number")) > 1:
        # Failing that, any whole numbers that are about as few as the rows of one date.
        most = 2 * max(Counter(dates).values())
        whole = (at for at in numbers if all(map(_WHOLE.fullmatch, table.column(at))))
        few = [at for at in whole if len(set(table.column(at))) < most]
        identifying = _identifying_columns(table.rows, dates, few)
    groups = defaultdict(list)
    if identifying:
        for row in table.rows:
            groups[" ".join(map(row.cell, identifying))].append(row)
    return groups


def also_named(groups: dict[str, list[Row]], name: str) -> list[str]:
    """The groups that have a name in every row, as a country's name stands beside its code."""
    wanted = fold(name)
    return [key for key in groups if all(wanted in map(fold, row.cells) for row in groups[key])]


def _identifying_columns(rows: list[Row], keys: list[str], candidates: Iterable[int]) -> list[int]:
    """The first of the candidates that it takes, beside the keys, to tell all rows apart."""
    identifying = []
    for position in candidates:
        longer = [f"{key}\t{row.cell(position)}" for key, row in zip(keys, rows, strict=True)]
        is_empty = all(is_missing(row.cell(position)) for row in rows)
        if len(set(longer)) > len(set(keys)) and not is_empty:
            identifying.append(position)
            keys = longer
    return identifying
