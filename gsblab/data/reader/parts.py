"""Join dates whose year, month, day and time have cells of their own."""

import re
from collections.abc import Iterator
from itertools import accumulate, takewhile
from unicodedata import normalize

from gsblab.data.reader.cells import fold
from gsblab.data.reader.dates import MONTHS, TIME, is_year
from gsblab.data.reader.table import DATE_PARTS, SAMPLE, Table

_JOINTS = {
    "quarter": "-Q{}",
    "month": "-{}",
    "week": "-W{}",
    "day": "-{}",
    "day of year": "-{:0>3}",
    "hour": " {}",
    "minute": ":{:0>2}",
}
_CHAINS = (
    ["month", "day", "hour", "minute"],
    ["day of year", "hour", "minute"],
    ["quarter"],
    ["week"],
)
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
        names = {period_name(row.cell(at)) for row in table.rows[:SAMPLE]}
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
    cells = [period_name(row.cell(position)) for row in table.rows[:SAMPLE] if row.cell(position)]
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
    return _CHAINS[0] if max(seconds) <= 12 else _CHAINS[1] if max(seconds) > 53 else []
