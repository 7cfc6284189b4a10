"""Find the header, the data and the footer among the rows of a file."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass, field
from itertools import groupby, islice, pairwise

from gsblab.data.reader.cells import Row, check_length, encoding_hint, fold, is_missing, quote
from gsblab.data.reader.dates import date_style, is_plain_date
from gsblab.data.reader.numbers import readings

DATE_PARTS = {
    "year": "((calendar|fiscal|financial|water).)?year|yr|yyyy|yy|jahr|jaar|år|année|anno|a[nñ]o"
    "|godina|rok|год|година",
    "quarter": "quarter|qtr|q|quartal|kvartal|trimestre",
    "week": "week|wk|woche|semaine|semana",
    "month": "month|mon|mo|mm|mn|monat|mois|mes|mesec|месяц|месец",
    "day": "day|dy|dd|da|tag|jour|día|dan|день|дан",
    "day of year": "doy|yday|jday|day.?of.?(the )?year|julian.?day",
    "hour": "hour|hr|hh",
    "minute": "minute|min|mm|mn",
}
DATE_NAME = re.compile(
    r"(.*[\W_])?(?<!to.)(dates?|datum|datetime|timestamp|fecha|дата|датум)([\W_].*)?"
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
SAMPLE = 200  # cells that decide what a column holds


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


def is_value(cell: str) -> bool:
    """Whether a cell is a number or a date."""
    return bool(readings(cell) or date_style(cell))


def make_table(
    rows: list[Row], names: list[str], headings: list[list[str]], notes: list[str]
) -> Table:
    """A table of these rows of data."""
    return Table(rows, names, _labels(names, headings), headings, _column_kinds(rows), notes)


def other_table(header: Row, sep: str | None) -> str:
    """The note on a table that is left out."""
    return (
        f"Left out another table, headed {_show(header, sep)}. "
        f"Pass header_line={header.line} to read that one."
    )


def find_table(rows: list[Row], headed: bool, sep: str | None) -> Table:
    """Divide rows into header, data and footer.

    `headed` says that the first row is the header. `sep` is None for a workbook.
    """
    if not rows:
        raise ValueError("The file is empty.")
    rows, notes = _one_table(rows, headed, sep)
    header, rows = rows[:headed], rows[headed:]
    rows = [row for row in rows if not _FORMATS.fullmatch(" ".join([*row.cells, ""]))]

    if len(rows) > 1 and _is_span_of_years(*rows[:2]):
        del rows[0]

    # Titles can hold numbers and dates too, so the longest run of values shows the columns.
    runs = [list(run) for valued, run in groupby(rows, _has_value) if valued]
    kinds = _column_kinds(max(reversed(runs), key=len, default=[]))
    numbers = [position for position in kinds if kinds[position] == "number"]
    if not numbers:
        end = "".join(f" It ends with {_show(row, sep)}." for row in rows[-1:])
        raise ValueError(
            f"The file has no column of numbers.{end} If its columns run together, pass sep=... "
            f"to part them; if most cells mark missing values, pass missing=... to name the mark."
            f"{encoding_hint(end)}"
        )
    date = min((position for position in kinds if kinds[position] == "date"), default=None)

    start = 0 if header and date is None else _first_data_row(rows, numbers, date)
    stop = len(rows)
    key = 0 if date is None and len(kinds) > 1 and _opens_with_dates(rows[start:]) else date
    while stop > start + 1 and _is_footer(rows[stop - 1], key, numbers, len(kinds)):
        stop -= 1
    check_length(stop - start)
    # Exports that were pasted together repeat their header.
    above = {tuple(row.cells) for row in header + rows[:start] if not _has_value(row)}
    body = [row for row in rows[start:stop] if tuple(row.cells) not in above]

    if footer := rows[stop:]:
        notes.append(
            f"Left out {len(footer)} line(s) below the data, from {_show(footer[0], sep)}."
        )
    block = header + rows[:start] if header else _last_block(rows[:start], numbers)
    if sep in (" ", "  ") and not header and len(kinds) > 1:
        block = _without_sentences(block, len(body[0].cells))
    if len(kinds) == 1 and len(block) > 1:
        notes.append(
            f"Took {_show(block[-1], sep)} for the name of the column and the text above it for "
            "a title. Pass header_line=... to say which line holds the name."
        )
        block = block[-1:]
    names = header[0] if header else _names_row(block, numbers, date)
    if names and sep in BLANKS:  # a last column of remarks, which most rows leave off
        last = len(names.cells) - 1
        longer = [row for row in body if len(row.cells) > last]
        if 0 < len(longer) < len(body) and all(_is_remark(row, last, numbers) for row in longer):
            names.cells.pop()
    if names and sep in BLANKS and (lacking := len(body[0].cells) - len(names.cells)):
        if lacking == 1 and all(row.cells[0] == str(at + 1) for at, row in enumerate(body)):
            names.cells.insert(0, "")  # R's write.table puts no name above its row numbers
        elif sep != "\t" and not _is_remark(body[0], len(names.cells), numbers):
            notes.append(
                f"Numbered the columns, since {_show(names, sep)} has not one name for each."
            )
            names, block = None, []
    if sep is not None:
        width = len(names.cells if names else body[0].cells)
        for row in body:
            if len(row.cells) > width and _is_remark(row, width, numbers):
                del row.cells[width:]
        check_widths(body, names, sep)
    if not block and len(body) > 1 and body[0].cells == ["0"] and _all_fractions(body[1:]):
        notes.append(
            f"Took {_show(body[0], sep)} for a value. If it is the name that pandas gives to "
            f"an unnamed column, pass header_line={body[0].line}."
        )
    width = max(len(row.cells) for row in [*body, *block])
    headings = [[row.cell(at) for row in block if row.cell(at)] for at in range(width)]
    return make_table(
        body, [names.cell(at) if names else "" for at in range(width)], headings, notes
    )


def _one_table(rows: list[Row], headed: bool, sep: str | None) -> tuple[list[Row], list[str]]:
    """The rows of the first table with dates, or else of the longest, and notes on the others."""
    runs = [list(run) for _, run in groupby(rows, _has_value)]
    starts: list[tuple[list[Row], list[Row]]] = []  # the text above each table, and its data
    for at, (text, data) in enumerate(pairwise(runs)):
        named = sum(not is_missing(cell) for cell in text[-1].cells) >= len(data[0].cells) / 2
        numbered = any(readings(cell) for row in data for cell in row.cells)
        if not (named and numbered and len(data) > 1 and len(text[-1].cells) > 1):
            continue
        if starts:
            repeated = {tuple(row.cells) for row in text} <= {tuple(r.cells) for r in starts[-1][0]}
            set_off = data[0].line - runs[at - 1][-1].line > 2
            if repeated or not set_off:  # exports pasted together, or a damaged row
                continue
        if abs(len(text[-1].cells) - len(data[-1].cells)) <= 1 and len(data[0].cells) == len(
            data[1].cells
        ):
            starts.append((text, data))
    if len(starts) < 2:
        return rows, []
    dated = [at for at, (_, data) in enumerate(starts) if _opens_with_dates(data)]
    longest = max(range(len(starts)), key=lambda at: len(starts[at][1]))
    chosen = 0 if headed else min(dated, default=longest)
    bounds = [0, *(text[0].line for text, _ in starts[1:]), rows[-1].line + 1]
    others = [text[-1] for at, (text, _) in enumerate(starts) if at != chosen]
    notes = [other_table(header, sep) for header in others[:10]]
    return [row for row in rows if bounds[chosen] <= row.line < bounds[chosen + 1]], notes


def _is_span_of_years(row: Row, below: Row) -> bool:
    """As in the title "1948 2024" above a row for 1948."""
    span = re.fullmatch(r"(\d{4}) +\d{4}", " ".join(row.cells).strip())
    return span is not None and span[1] == below.cells[0] and all(map(below.cell, range(3)))


def _opens_with_dates(rows: list[Row]) -> bool:
    firsts = (row.cells[0] for row in islice(filter(_has_value, rows), 3))
    return all(date_style(cell) or is_plain_date(cell) for cell in firsts)


def _is_remark(row: Row, width: int, numbers: list[int]) -> bool:
    """Whether words follow a row's last number, as "Provisional" does."""
    last, word = row.cell(width - 1), row.cell(width)
    is_word = not (is_missing(word) or re.match(r"\W?\d", word))
    return is_word and width - 1 in numbers and _could_be_number(last)


def _could_be_number(cell: str) -> bool:
    return bool(readings(cell)) or is_missing(cell)


def _has_value(row: Row) -> bool:
    return any(map(_PLAIN_NUMBER.fullmatch, row.cells)) or any(map(is_value, row.cells))


def _all_fractions(rows: list[Row]) -> bool:
    return all("." in row.cells[0] or is_missing(row.cells[0]) for row in rows)


def _show(row: Row, sep: str | None) -> str:
    return quote(row.line, (sep or " ").join(row.cells))


def _column_kinds(rows: list[Row]) -> dict[int, str]:
    """What most of the first cells of each column are, missing values aside."""
    samples: dict[int, list[str]] = defaultdict(list)
    for row in rows:
        for position, cell in enumerate(row.cells):
            if cell and len(samples[position]) < SAMPLE and not is_missing(cell):
                samples[position].append(cell)
    kinds = {}
    for position, cells in samples.items():
        votes = Counter(
            "number" if readings(c) else "date" if date_style(c) else "text" for c in cells
        )
        if votes:
            kinds[position] = max(["date", "number", "text"], key=votes.__getitem__)
    return kinds


def _first_data_row(rows: list[Row], numbers: list[int], date: int | None) -> int:
    def surely_data(row: Row) -> bool:
        cells = [row.cell(position) for position in numbers]
        if date is not None:
            return bool(date_style(row.cell(date))) and any(map(readings, cells))
        return any(map(readings, cells)) and all(map(_could_be_number, cells))

    def maybe_data(row: Row) -> bool:
        cells = [row.cell(position) for position in numbers]
        if date is not None:
            dated = date_style(row.cell(date)) or re.fullmatch(r"\d\S*", row.cell(date))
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


def _is_footer(row: Row, date: int | None, numbers: list[int], columns: int) -> bool:
    if date is not None:  # a damaged date is not a footer, but the number of a footnote is
        cell = row.cell(date)
        if is_missing(cell) and date in numbers:
            return not all(_could_be_number(row.cell(at)) for at in numbers)
        valued = any(readings(row.cell(at)) for at in numbers if at != date)
        damaged = re.fullmatch(r"\d\S*" if valued else r"\d\S{3,}", cell)
        return not (date_style(cell) or is_plain_date(cell) or damaged)
    lone_text = columns > 1 and sum(map(bool, row.cells)) == 1 and not _has_value(row)
    first = next(filter(None, row.cells))
    return (lone_text and not is_missing(first)) or bool(_FOOTER.match(first))


def _last_block(above: list[Row], numbers: list[int]) -> list[Row]:
    """The header: the last run of adjacent lines that has text above a column of numbers."""
    runs = groupby(enumerate(above), lambda item: item[1].line - item[0])
    blocks = [[row for _, row in run] for _, run in runs]
    named = (b for b in reversed(blocks) if any(row.cell(at) for row in b for at in numbers))
    return next(named, [])


def _without_sentences(block: list[Row], width: int) -> list[Row]:
    """Blanks part words as they do names, so the header is the last lines that fit the table."""
    shape = "".join(
        "=" if len(row.cells) == width else "<>"[len(row.cells) > width] for row in block
    )
    header = re.search("=+<*$|<+$|.$", shape)
    return block[header.start() :] if header else []


def _names_row(block: list[Row], numbers: list[int], date: int | None) -> Row | None:
    """Of several header rows, the one that tells the columns apart, unlike units or groups."""

    def merit(row: Row) -> tuple[int, bool, int, int]:
        names = {row.cell(position) for position in numbers} - {""}
        names = {name for name in names if not date_style(name)}  # as in "Released,2024-05-01"
        dated = bool(DATE_NAME.fullmatch(row.cell(date or 0)))
        return len(names), dated, sum(map(bool, row.cells)), len(row.cells)

    return max(block, key=merit, default=None)


def check_widths(body: list[Row], names: Row | None, sep: str) -> None:
    """In text, a cell too many or too few moves the later ones into the wrong columns."""
    usual = Counter(len(row.cells) for row in body).most_common(1)[0][0]
    filled = [row for row in [names] if row] or [row for row in body if len(row.cells) == usual]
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
                f"{sep!r}. If the layout is misjudged, pass sep=... or header_line=... to set it."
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
