"""Find the header, the data and the footer among the rows of a file."""

import re
from collections import Counter
from dataclasses import dataclass, field
from itertools import groupby, islice, pairwise, zip_longest
from typing import NamedTuple

from gsblab._support.cures import advise
from gsblab.data.reader.cells import (
    SAMPLE,
    WAY_OUT,
    Row,
    check_length,
    could_be_number,
    encoding_hint,
    fold,
    is_date,
    is_missing,
    is_value,
    may_be_date,
    offer,
    quote,
    readings,
)

DATE_PARTS = {
    "year": "((calendar|fiscal|financial|water).)?year|yr|yyyy|yy|jahr|jaar|år|année|anno|a[nñ]o"
    "|godina|rok|год|година|年份?|년",
    "quarter": "quarter|qtr|q|quartal|kvartal|trimestre",
    "week": "week|wk|woche|semaine|semana",
    "month": "month|mon|mo|mm|mn|monat|mois|mes|mesec|месяц|месец|月份?|월",
    "day": "day|dy|dd|da|tag|jour|día|dan|день|дан|日|일",
    "day of year": "doy|yday|jday|day.?of.?(the )?year|julian.?day",
    "hour": "hour|hr|hh",
    "minute": "minute|min|mm|mn",
}
DATE_NAME = re.compile(
    r"(.*[\W_])?(?<!to.)(dates?|datum|datetime|timestamp|fecha|дата|датум|日期|日付|날짜)([\W_].*)?"
    rf"|time|(time.)?period|week|yyyymm(dd)?|{DATE_PARTS['year']}|quarter"
    r"|month|monat|mois|mes|mesec|месяц|месец|day|tag|jour|día|dan|день|дан",
    re.IGNORECASE,
)
_FORMATS = re.compile(r"((\d+[sdn]|%\S*[a-z]|[-=_]{4,}) ){2,}|[-=_]{10,} +")  # 5s 14n, or a rule
_PLAIN_NUMBER = re.compile(r"-?\d+([.,]\d+)?")  # spares most rows the full test
_FOOTER = re.compile(
    r"((grand )?totals?|sum|summe|gesamt|ukupno|укупно|итого|average|mean|source|notes?)\b|[©`]",
    re.IGNORECASE,
)
BLANKS = ("\t", " ", "  ")


@dataclass
class Table:
    """Rows of data, and what is known about their columns."""

    rows: list[Row]
    names: list[str]  # as the header has them
    labels: list[str]  # one for each column, all different
    headings: list[list[str]]  # every header cell above each column
    kinds: dict[int, str]  # "number", "date" or "text" for each column that is not empty
    notes: list[str]  # what was left out, to be said in warnings
    lines_across: list[int] = field(default_factory=list)  # of each column, if it was a row

    def lines(self, position: int) -> list[int]:
        """Where the file has the cells of a column."""
        return [self.lines_across[position] if self.lines_across else r.line for r in self.rows]

    def column(self, position: int) -> list[str]:
        """The cells of a column."""
        return [row.cell(position) for row in self.rows]

    def positions(self, kind: str) -> list[int]:
        """The columns of a kind, from left to right."""
        return sorted(position for position in self.kinds if self.kinds[position] == kind)

    def sample(self) -> list[Row]:
        """Rows from all over the table."""
        return _spread(self.rows)

    def locate(self, key: str | int, argument: str, choices: list[str]) -> int:
        """The position of a column that is given by its label, a header cell or its position."""
        everywhere = range(len(self.labels))
        if isinstance(key, str):
            found = [at for at in everywhere if fold(key) == fold(self.labels[at])]
            found = found or [at for at in everywhere if fold(key) in map(fold, self.headings[at])]
        else:
            found = [at for at in everywhere if key in (at, at - len(everywhere))]
        if len(found) == 1:
            return found[0]
        if self.lines_across:
            match = "several rows match" if found else "no row is"
            problem = f"Time runs across the table, and {match}"
        else:
            problem = "Several columns match" if found else "There is no column"
        labels = [self.labels[at] for at in found] or choices or self.labels
        hint = encoding_hint(str(labels))
        raise ValueError(f"{problem} {key!r}. " + offer(argument, labels) + hint)


class _Columns(NamedTuple):
    """What the columns hold, as far as it shows before the header is known."""

    numbers: list[int]
    date: int | None
    filled: int  # how many are not empty


def make_table(
    rows: list[Row], names: list[str], headings: list[list[str]], notes: list[str]
) -> Table:
    """A table of these rows of data."""
    return Table(rows, names, _labels(names, headings), headings, _column_kinds(rows), notes)


def other_table(header: Row, sep: str | None) -> str:
    """The note on a table that is left out."""
    return f"Left out another table, headed {_show(header, sep)}. " + advise(
        "Pass {} to read that one.", header_line=header.line
    )


def find_table(rows: list[Row], headed: bool, sep: str | None) -> Table:
    """Divide rows into header, data and footer.

    `headed` says that the first row is the header. `sep` is None for a workbook.
    """
    if not rows:
        raise ValueError("The file is empty.")
    # 1. Keep one table, and see what its columns hold.
    rows, notes = _one_table(rows, headed, sep)
    given_header = rows[:1] if headed else []
    rows = _without_decoration(rows[len(given_header) :])
    columns = _survey(rows, sep)

    # 2. Find where its data starts and stops.
    start = 0 if headed and columns.date is None else _first_data_row(rows, columns)
    stop = start + _rows_before_footer(rows[start:], columns)
    check_length(stop - start)
    if footer := rows[stop:]:
        notes.append(
            f"Left out {len(footer)} line(s) below the data, from {_show(footer[0], sep)}."
        )
    above = given_header + rows[:start]
    # Exports that were pasted together repeat their header.
    repeats = {tuple(row.cells) for row in above if not _has_value(row)}
    body = [row for row in rows[start:stop] if tuple(row.cells) not in repeats] or rows[start:stop]

    # 3. Find the header above the data, and in it the row of names.
    header = above if headed else _header_rows(above, body, columns, sep)
    if columns.filled == 1 and len(header) > 1:
        notes.append(
            f"Took {_show(header[-1], sep)} for the name of the column and the text above it for "
            "a title. " + advise("Pass {} to say which line holds the name.", header_line=...)
        )
        header = header[-1:]
    names = given_header[0] if headed else _names_row(header, columns)

    # 4. In text, only its place in the line ties a cell to its name, so the counts must agree.
    if names and sep in BLANKS and not _fit_names_to_blanks(names, body, columns, sep):
        notes.append(f"Numbered the columns, since {_show(names, sep)} has not one name for each.")
        names, header = None, []
    if sep is not None:
        notes += _drop_spare_names(names, body, columns, sep)
        _cut_remarks(names, body, columns)
        check_widths(body, names, sep)

    if not header and _may_be_named_zero(body):
        notes.append(
            f"Took {_show(body[0], sep)} for a value. If it is the name that pandas gives to "
            "an unnamed column, " + advise("pass {}.", header_line=body[0].line)
        )
    positions = range(max(len(row.cells) for row in [*body, *header]))
    headings = [[row.cell(at) for row in header if row.cell(at)] for at in positions]
    return make_table(body, [names.cell(at) if names else "" for at in positions], headings, notes)


def _one_table(rows: list[Row], headed: bool, sep: str | None) -> tuple[list[Row], list[str]]:
    """The rows of the first table with dates, or else of the longest, and notes on the others."""
    runs = [list(run) for _, run in groupby(rows, _has_value)]
    tables: list[tuple[list[Row], list[Row]]] = []  # the text above each, and its data
    for at, (text, data) in enumerate(pairwise(runs)):
        if not _is_header_of(text[-1], data):
            continue
        if tables:
            is_repeat = {tuple(row.cells) for row in text} <= {
                tuple(r.cells) for r in tables[-1][0]
            }
            is_set_off = data[0].line - runs[at - 1][-1].line > 2
            if is_repeat or not is_set_off:  # exports pasted together, or a damaged row
                continue
        tables.append((text, data))
    if len(tables) < 2:
        return rows, []
    dated = [at for at, (_, data) in enumerate(tables) if _opens_with_dates(data)]
    longest = max(range(len(tables)), key=lambda at: len(tables[at][1]))
    chosen = 0 if headed else min(dated, default=longest)
    bounds = [0, *(text[0].line for text, _ in tables[1:]), rows[-1].line + 1]
    others = [text[-1] for at, (text, _) in enumerate(tables) if at != chosen]
    notes = [other_table(header, sep) for header in others[:10]]
    return [row for row in rows if bounds[chosen] <= row.line < bounds[chosen + 1]], notes


def _is_header_of(row: Row, data: list[Row]) -> bool:
    """Whether a row has names for the rows of numbers below it, and about their width."""
    if len(data) < 2 or len(row.cells) < 2 or len(data[0].cells) != len(data[1].cells):
        return False
    return (
        sum(not is_missing(cell) for cell in row.cells) >= len(data[0].cells) / 2
        and abs(len(row.cells) - len(data[-1].cells)) <= 1
        and any(readings(cell) for below in data for cell in below.cells)
    )


def _without_decoration(rows: list[Row]) -> list[Row]:
    """Leave out rules, rows of formats, and a title such as "1948 2024" above a row for 1948."""
    rows = [row for row in rows if not _FORMATS.fullmatch(" ".join([*row.cells, ""]))]
    if len(rows) > 1:
        span = re.fullmatch(r"(\d{4}) +\d{4}", " ".join(rows[0].cells).strip())
        if span and span[1] == rows[1].cells[0] and all(map(rows[1].cell, range(3))):
            return rows[1:]
    return rows


def _survey(rows: list[Row], sep: str | None) -> _Columns:
    # Titles can hold numbers and dates too, so the longest run of values shows the columns.
    runs = [list(run) for valued, run in groupby(rows, _has_value) if valued]
    kinds = _column_kinds(max(reversed(runs), key=len, default=[]))
    numbers = [position for position in kinds if kinds[position] == "number"]
    if not numbers:
        end = f" It ends with {_show(rows[-1], sep)}." if rows else ""
        raise ValueError(
            f"The file has no column of numbers.{end} If its columns run together, "
            + advise("pass {} to part them; if most cells mark missing values, ", sep=...)
            + advise("pass {} to name the mark.", missing=...)
            + encoding_hint(end)
            + f" {WAY_OUT}"
        )
    date = min((position for position in kinds if kinds[position] == "date"), default=None)
    return _Columns(numbers, date, len(kinds))


def _column_kinds(rows: list[Row]) -> dict[int, str]:
    """What each column holds, judged from top to bottom, missing values aside.

    A word has one vote however often it recurs, so that a mark such as "M" hides no numbers.
    """
    kinds = {}
    for position, column in enumerate(zip_longest(*(row.cells for row in rows), fillvalue="")):
        counts, votes = Counter(column), Counter[str]()
        for cell in _spread([cell for cell in counts if not is_missing(cell)]):
            if readings(cell.lstrip("<>≤≥~ ")):  # as a reading below a detection limit
                votes["number"] += counts[cell]
            elif is_date(cell):
                votes["date"] += counts[cell]
            else:
                votes["text"] += 1
        if votes:
            kinds[position] = max(["date", "number", "text"], key=votes.__getitem__)
    return kinds


def _spread(items: list) -> list:
    """At most SAMPLE items, at even steps from the first."""
    return items[:: len(items) // SAMPLE + 1]


def _opens_with_dates(rows: list[Row]) -> bool:
    return all(may_be_date(row.cells[0]) for row in islice(filter(_has_value, rows), 3))


def _has_value(row: Row) -> bool:
    return any(map(_PLAIN_NUMBER.fullmatch, row.cells)) or any(map(is_value, row.cells))


def _show(row: Row, sep: str | None) -> str:
    return quote(row.line, (sep or " ").join(row.cells))


def _first_data_row(rows: list[Row], columns: _Columns) -> int:
    numbers, date = columns.numbers, columns.date

    def surely_data(row: Row) -> bool:
        cells = [row.cell(position) for position in numbers]
        if date is not None:
            return is_date(row.cell(date)) and any(map(readings, cells))
        return any(map(readings, cells)) and all(map(could_be_number, cells))

    def maybe_data(row: Row) -> bool:
        cells = [row.cell(position) for position in numbers]
        if date is not None:
            dated = is_date(row.cell(date)) or re.fullmatch(r"\d\S*", row.cell(date))
            return bool(dated) or any(map(readings, cells))
        spoilt = (is_missing(c) or re.search(r"^\W*\d|\d[.,]\d|^#\S+[!?]$", c) for c in cells)
        return any(map(readings, cells)) or (any(cells) and all(spoilt))

    def names_with_numbers(row: Row) -> bool:
        """As in 'Date,7203', 'Land,2022,2023,2024', or pandas's ',0,1' for unnamed columns."""
        first, *rest = row.cells
        counted = row is rows[0] and not first and rest == list(map(str, range(len(rest))))
        if date is None and 0 not in numbers:
            years = [int(cell) for cell in rest if re.fullmatch(r"(19|20)\d\d", cell)]
            return counted or (
                len(years) > 2 and {b - a for a, b in pairwise(years)} in ({1}, {-1})
            )
        return counted or bool(DATE_NAME.fullmatch(row.cell(date or 0)))

    sure = (at for at, row in enumerate(rows) if surely_data(row) and not names_with_numbers(row))
    start = next(sure, len(rows) - 1)
    # A damaged first row belongs to the data, where it is reported, and not to the header.
    while start and maybe_data(rows[start - 1]) and not names_with_numbers(rows[start - 1]):
        start -= 1
    return start


def _rows_before_footer(rows: list[Row], columns: _Columns) -> int:
    if columns.date is None and columns.filled > 1 and _opens_with_dates(rows):
        columns = columns._replace(date=0)  # dates that are written as numbers
    count = len(rows)
    while count > 1 and _is_footer(rows[count - 1], columns):
        count -= 1
    return count


def _is_footer(row: Row, columns: _Columns) -> bool:
    numbers, date = columns.numbers, columns.date
    has_stray_words = not all(could_be_number(row.cell(at)) for at in numbers)
    if date is None:
        first = next(filter(None, row.cells))
        is_lone_word = sum(map(bool, row.cells)) == 1 and not is_missing(first)
        is_remark = not _has_value(row) and (is_lone_word or has_stray_words)
        return (is_remark and columns.filled > 1) or bool(_FOOTER.match(first))
    cell = row.cell(date)
    if is_missing(cell) and date in numbers:  # a year may be written only where it changes
        return has_stray_words
    # A damaged date is not a footer, but the number of a footnote is.
    has_numbers = any(readings(row.cell(at)) for at in numbers if at != date)
    is_damaged_date = re.fullmatch(r"\d\S*" if has_numbers else r"\d\S{3,}", cell)
    return not (may_be_date(cell) or is_damaged_date)


def _header_rows(
    above: list[Row], body: list[Row], columns: _Columns, sep: str | None
) -> list[Row]:
    """The last run of adjacent lines that has text above a column of numbers."""
    header: list[Row] = []
    for _, run in groupby(enumerate(above), lambda item: item[1].line - item[0]):
        block = [row for _, row in run]
        if any(row.cell(at) for row in block for at in columns.numbers):
            header = block
    if sep not in (" ", "  ") or columns.filled == 1 or not header:
        return header
    # Blanks part the words of a sentence as they do names. Working upwards, the header is the
    # lines with fewer words than there are columns, such as units, and then those with as many.
    width, start = len(body[0].cells), len(header)
    while start and len(header[start - 1].cells) < width:
        start -= 1
    while start and len(header[start - 1].cells) == width:
        start -= 1
    return header[start:] or header[-1:]


def _names_row(header: list[Row], columns: _Columns) -> Row | None:
    """Of several header rows, the one that tells the columns apart, unlike units or groups."""

    def score(row: Row) -> tuple[int, bool, int, int]:
        names = {row.cell(position) for position in columns.numbers} - {""}
        names = {name for name in names if not is_date(name)}  # as in "Released,2024-05-01"
        names_the_dates = bool(DATE_NAME.fullmatch(row.cell(columns.date or 0)))
        return len(names), names_the_dates, sum(map(bool, row.cells)), len(row.cells)

    return max(header, key=score, default=None)


def _fit_names_to_blanks(names: Row, body: list[Row], columns: _Columns, sep: str | None) -> bool:
    """Match the names to columns that blanks or tabs divide, and say whether that succeeded."""
    last = len(names.cells) - 1
    longer = [row for row in body if len(row.cells) > last]
    if 0 < len(longer) < len(body) and all(_has_remark_at(row, last, columns) for row in longer):
        names.cells.pop()  # it names remarks, which most rows leave off
    lacking = len(body[0].cells) - len(names.cells)
    if lacking == 1 and all(row.cells[0] == str(at) for at, row in enumerate(body, start=1)):
        names.cells.insert(0, "")  # R's write.table puts no name above its row numbers
        return True
    return not lacking or sep == "\t" or _has_remark_at(body[0], len(names.cells), columns)


def _drop_spare_names(names: Row | None, body: list[Row], columns: _Columns, sep: str) -> list[str]:
    """Shorten a header that is longer than the rows, if they all agree, and return a note."""
    width = len(body[0].cells)
    if not (names and any(names.cells[width:])) or any(len(row.cells) != width for row in body):
        return []
    # The spare names are the last, unless the name of the dates shows that they come first.
    spare, date = len(names.cells) - width, min(columns.date or 0, width - 1)
    is_date_name = [bool(DATE_NAME.fullmatch(name)) for name in names.cells]
    is_shifted = is_date_name[date + spare] and not is_date_name[date]
    note = f"The header {_show(names, sep)} has more names than the rows have fields."
    names.cells[:] = names.cells[spare:] if is_shifted else names.cells[:width]
    return [f"{note} The columns were taken to be {names.cells}. Check that this is right."]


def _cut_remarks(names: Row | None, body: list[Row], columns: _Columns) -> None:
    """Cut the words that follow the last column in some rows."""
    width = len(names.cells if names else body[0].cells)
    for row in body:
        if len(row.cells) > width and _has_remark_at(row, width, columns):
            del row.cells[width:]


def _has_remark_at(row: Row, position: int, columns: _Columns) -> bool:
    """Whether words follow a row's last number, as "Provisional" does."""
    word = row.cell(position)
    if is_missing(word) or re.match(r"\W?\d", word):
        return False
    return position - 1 in columns.numbers and could_be_number(row.cell(position - 1))


def _may_be_named_zero(body: list[Row]) -> bool:
    """Whether a lone 0 stands above a column of fractions."""
    below = (row.cells[0] for row in body[1:])
    is_zero = len(body) > 1 and body[0].cells == ["0"]
    return is_zero and all("." in cell or is_missing(cell) for cell in below)


def check_widths(body: list[Row], names: Row | None, sep: str) -> None:
    """In text, a cell too many or too few moves the later ones into the wrong columns."""
    usual = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    filled = [names] if names else [row for row in body if len(row.cells) == usual]
    width = max(at + 1 for row in filled for at, cell in enumerate(row.cells) if cell)
    named = len(names.cells) if names else 0
    for row in body:
        spare = "".join(row.cells[width:])
        if len(row.cells) == usual == named:  # remarks without a name, unless they are 1,234 split
            fits = sep != "," or not spare[:1].isdigit()
        else:
            fits = not spare and (sep != "," or len(row.cells) <= max(usual, named))
        if len(row.cells) < width or not fits:
            raise ValueError(
                f"{_show(row, sep)} has {len(row.cells)} field(s), but "
                f"{f'the header on line {names.line} has' if names else 'most rows have'} {width}. "
                "Complete a row that is cut short, and quote a value that contains the separator "
                f"{sep!r}. If the layout is misjudged, "
                + advise("pass {} or ", sep=...)
                + advise("{} to set it. ", header_line=...)
                + WAY_OUT
            )


def _labels(names: list[str], headings: list[list[str]]) -> list[str]:
    """Column names, lengthened by other header rows and then by positions where they repeat."""
    labels = [
        names[at] or " ".join(cells[-1:]) or f"column {at}" for at, cells in enumerate(headings)
    ]
    joined = [" ".join(cells) for cells in headings]
    numbered = [f"{label} (column {at})" for at, label in enumerate(labels)]
    for longer in joined, numbered:
        counts = Counter(map(fold, labels))
        labels = [longer[at] if counts[fold(name)] > 1 else name for at, name in enumerate(labels)]
    return [" ".join(label.split()) for label in labels]
