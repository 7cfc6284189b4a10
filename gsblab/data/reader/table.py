"""Find the header, the data and the footer among the rows of a file."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from itertools import groupby, pairwise

from gsblab.data.reader.cells import Row, check_length, encoding_hint, fold, is_missing, quote
from gsblab.data.reader.dates import date_style
from gsblab.data.reader.numbers import readings

DATE_PARTS = [
    "year|yr|jahr|année|año|godina|rok|год|година",
    "month|monat|mois|mes|mesec|месяц|месец|quarter",
    "day|tag|jour|día|dan|день|дан",
]
DATE_NAME = re.compile(
    r"(.*[\W_])?(?<!to.)(dates?|datum|datetime|timestamp|fecha|дата|датум)([\W_].*)?"
    rf"|time|period|week|{'|'.join(DATE_PARTS)}",
    re.IGNORECASE,
)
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
    labels: list[str]  # one for each column, all different
    headings: list[list[str]]  # every header cell above each column
    kinds: dict[int, str]  # "number", "date" or "text" for each column that is not empty
    notes: list[str]  # what was left out, to be said in warnings

    def column(self, position: int) -> list[str]:
        """The cells of a column."""
        return [row.cell(position) for row in self.rows]

    def positions(self, kind: str) -> list[int]:
        """The columns of a kind, from left to right."""
        return sorted(position for position in self.kinds if self.kinds[position] == kind)


def is_value(cell: str) -> bool:
    """Whether a cell is a number or a date."""
    return bool(readings(cell) or date_style(cell))


def find_table(rows: list[Row], header_line: int | None, sep: str | None) -> Table:
    """Divide rows into header, data and footer. `sep` is None for a workbook."""
    if not rows:
        raise ValueError("The file is empty.")
    header = [row for row in rows if row.line == header_line]
    if header_line is not None:
        if not header:
            raise ValueError(f"header_line={header_line} is an empty line or outside the file.")
        rows = [row for row in rows if row.line > header_line]

    # Titles can hold numbers and dates too, so the longest run of values shows the columns.
    runs = [list(run) for valued, run in groupby(rows, _has_value) if valued]
    kinds = _column_kinds(max(reversed(runs), key=len, default=[]))
    numbers = [position for position in kinds if kinds[position] == "number"]
    if not numbers:
        end = "".join(f" It ends with {_show(row, sep)}." for row in rows[-1:])
        raise ValueError(
            f"The file has no column of numbers.{end} If its columns run together, pass sep=; "
            f"if most cells mark missing values, pass missing=.{encoding_hint(end)}"
        )
    date = min((position for position in kinds if kinds[position] == "date"), default=None)

    start = 0 if header and date is None else _first_data_row(rows, numbers, date)
    stop = len(rows)
    while stop > start + 1 and _is_footer(rows[stop - 1], date, len(kinds)):
        stop -= 1
    check_length(stop - start)
    # Exports that were pasted together repeat their header.
    above = {tuple(row.cells) for row in header + rows[:start] if not _has_value(row)}
    body = [row for row in rows[start:stop] if tuple(row.cells) not in above]

    notes = []
    if footer := rows[stop:]:
        notes.append(
            f"Left out {len(footer)} line(s) below the data, from {_show(footer[0], sep)}."
        )
    block = header + rows[:start] if header else _last_block(rows[:start], numbers)
    if len(kinds) == 1 and len(block) > 1:
        notes.append(
            f"Took {_show(block[-1], sep)} for the name of the column and the text above it for "
            "a title. Pass header_line= to say which line holds the name."
        )
        block = block[-1:]
    names = header[0] if header else _names_row(block, numbers, date)
    if names and sep in BLANKS and (lacking := len(body[0].cells) - len(names.cells)):
        if lacking == 1 and all(row.cells[0] == str(at + 1) for at, row in enumerate(body)):
            names.cells.insert(0, "")  # R's write.table puts no name above its row numbers
        elif sep != "\t":
            notes.append(
                f"Numbered the columns, since {_show(names, sep)} has not one name for each."
            )
            names, block = None, []
    if sep is not None:
        _check_widths(body, names, sep)
    if not block and len(body) > 1 and body[0].cells == ["0"] and _all_fractions(body[1:]):
        notes.append(
            f"Took {_show(body[0], sep)} for a value. If it is the name that pandas gives to "
            f"an unnamed column, pass header_line={body[0].line}."
        )
    width = max(len(row.cells) for row in [*body, *block])
    headings = [[row.cell(at) for row in block if row.cell(at)] for at in range(width)]
    return Table(body, _labels(names, headings), headings, _column_kinds(body), notes)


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
        return any(map(readings, cells)) and all(readings(c) or is_missing(c) for c in cells)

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
        years = [int(cell) for cell in rest if re.fullmatch(r"(19|20)\d\d", cell)]
        by_year = len(years) > 2 and {b - a for a, b in pairwise(years)} in ({1}, {-1})
        if date is None and 0 not in numbers:
            return counted or by_year
        return counted or bool(DATE_NAME.fullmatch(row.cell(date or 0)))

    sure = (at for at, row in enumerate(rows) if surely_data(row) and not names_with_numbers(row))
    start = next(sure, len(rows) - 1)
    # A damaged first row belongs to the data, where it is reported, and not to the header.
    while start and maybe_data(rows[start - 1]) and not names_with_numbers(rows[start - 1]):
        start -= 1
    return start


def _is_footer(row: Row, date: int | None, columns: int) -> bool:
    if date is not None:  # a damaged date is not a footer
        return not (date_style(row.cell(date)) or re.fullmatch(r"\d\S*", row.cell(date)))
    lone_text = columns > 1 and sum(map(bool, row.cells)) == 1 and not _has_value(row)
    first = next(filter(None, row.cells))
    return (lone_text and not is_missing(first)) or bool(_FOOTER.match(first))


def _last_block(above: list[Row], numbers: list[int]) -> list[Row]:
    """The header: the last run of adjacent lines that has text above a column of numbers."""
    runs = groupby(enumerate(above), lambda item: item[1].line - item[0])
    blocks = [[row for _, row in run] for _, run in runs]
    named = (b for b in reversed(blocks) if any(row.cell(at) for row in b for at in numbers))
    return next(named, [])


def _names_row(block: list[Row], numbers: list[int], date: int | None) -> Row | None:
    """Of several header rows, the one that tells the columns apart, unlike units or groups."""

    def merit(row: Row) -> tuple[int, bool, int]:
        names = {row.cell(position) for position in numbers} - {""}
        dated = bool(DATE_NAME.fullmatch(row.cell(date or 0)))
        return len(names), dated, sum(map(bool, row.cells))

    return max(block, key=merit, default=None)


def _check_widths(body: list[Row], names: Row | None, sep: str) -> None:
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
                f"{sep!r}. If the layout is misjudged, pass sep= or header_line=."
            )


def _labels(names: Row | None, headings: list[list[str]]) -> list[str]:
    """Column names, lengthened by other header rows and then by positions where they repeat."""
    labels = [
        (names.cell(at) if names else "") or " ".join(cells[-1:]) or f"column {at}"
        for at, cells in enumerate(headings)
    ]
    joined = [" ".join(cells) for cells in headings]
    numbered = [f"{label} (column {at})" for at, label in enumerate(labels)]
    for longer in joined, numbered:
        counts = Counter(map(fold, labels))
        labels = [longer[at] if counts[fold(name)] > 1 else name for at, name in enumerate(labels)]
    return [" ".join(label.split()) for label in labels]
