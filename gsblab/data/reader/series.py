"""The reader's public functions."""

import re
import warnings
from collections.abc import Collection, Iterator
from itertools import pairwise
from numbers import Integral
from typing import Any

import pandas as pd

from gsblab.data.reader.cells import fold, listing, quote
from gsblab.data.reader.columns import (
    check_undated,
    date_cells,
    date_positions,
    locate,
    value_positions,
)
from gsblab.data.reader.dates import parse_dates
from gsblab.data.reader.delimited import ALIGNED, split_text
from gsblab.data.reader.numbers import parse_numbers, readings
from gsblab.data.reader.source import Source, decode, load
from gsblab.data.reader.table import Table, find_table
from gsblab.data.reader.workbook import read_sheet

_CHOICES: dict[str, list] = {
    "dayfirst": [None, True, False],
    "decimal": [None, ".", ","],
    "duplicates": ["error", "first", "last", "sum", "mean"],
}
_TYPES: dict[str, Any] = {
    **dict.fromkeys(["column", "date_column", "sheet"], (str, Integral)),
    **dict.fromkeys(["date_format", "encoding", "sep"], str),
    "header_line": Integral,
    "missing": (str, list, tuple, set, frozenset),
}
_EUROPEAN = re.compile(r'\.\d{3}"|\d\.\d\d?\.\d\d')  # a quoted "1.234", or a date with points


def read_series(
    path: Source,
    column: str | int | None = None,
    *,
    dayfirst: bool | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    sheet: str | int | None = None,
    sep: str | None = None,
    header_line: int | None = None,
    date_column: str | int | None = None,
    date_format: str | None = None,
    missing: Collection[str] = (),
    duplicates: str = "error",
) -> pd.Series:
    r"""Read one column of a CSV, TSV, plain text or xlsx file.

    The layout and the spelling of numbers and dates are worked out from the file. The keyword
    arguments are needed only where an error asks for one.

    Parameters
    ----------
    path : str, path, bytes or open file
        The file or its content. A string is always a local path. An open file is left open.
    column : str or int, optional
        A name, in any letter case, or a position from 0. Needed if several columns hold numbers.
    dayfirst : bool, optional
        Whether 01/02/2024 is the first of February.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        The encoding of a text file, such as "cp1250".
    sheet : str or int, optional
        The name of a workbook's sheet, or its position from 0.
    sep : str, optional
        The separator: one character, " " for any run of blanks, two spaces for runs of two or
        more, or "" for a single column.
    header_line : int, optional
        The line, from 1, that names the columns. Lines above it are ignored.
    date_column : str, int or False, optional
        The column of dates. False ignores dates and keeps the order of the file.
    date_format : str, optional
        A `datetime.strptime` format, for dates in an unusual style.
    missing : collection of str, optional
        Further spellings of a missing value, such as ``["closed", "-999"]``.
    duplicates : {"error", "first", "last", "sum", "mean"}
        What to do with rows that share a date. First and last go by the order of the file.

    Returns
    -------
    pandas.Series
        Floats named after the column, with NaN for missing values. They are on a DatetimeIndex,
        oldest first, or on a RangeIndex if the file has no dates.

    Raises
    ------
    ValueError
        If the file is absent, damaged, ambiguous or past a limit.

    Warns
    -----
    UserWarning
        If a line that might be data, such as a total, is left out.

    Examples
    --------
    >>> read_series(b"Datum;Promet\n14.03.2024;1.250,5\n13.03.2024;980\n")
    Datum
    2024-03-13     980.0
    2024-03-14    1250.5
    Name: Promet, dtype: float64
    """
    return DataFile(**locals()).series(column)


def number_columns(source: Source, **options: Any) -> list[str]:
    r"""List the columns of a file that hold numbers.

    Parameters
    ----------
    source : str, path, bytes or open file
        The file or its content.
    **options
        The keyword arguments of `read_series`.

    Returns
    -------
    list of str
        Labels that `read_series` accepts as `column`, from left to right. A column is listed
        even if it is ambiguous or has a stray cell; `read_series` reports that.

    Examples
    --------
    >>> number_columns(b"Date,Ticker,Close,Volume\n2024-03-13,ABC,9.5,1200\n")
    ['Close', 'Volume']
    """
    return DataFile(source, **options).columns


class DataFile:
    """A file that is parsed once, with the keyword arguments of `read_series`.

    Attributes
    ----------
    columns : list of str
        The labels of the columns that hold numbers.
    default : str or None
        The one that is read if none is named, or None if the user has to choose.
    """

    def __init__(self, path: Source, **options: Any) -> None:
        self._options = options
        self._table, self._plain_csv = _open_table(path, **options)
        self._dated = date_positions(self._table, options.get("date_column"))
        self._values = value_positions(self._table, self._dated)
        self.columns = [self._table.labels[at] for at in self._values]
        self.default = self.columns[0] if len(self.columns) == 1 else None

    def series(self, column: str | int | None = None) -> pd.Series:
        """One column, with the errors and warnings of `read_series`."""
        table, dated, candidates = self._table, self._dated, self._values
        plain_csv, notes = self._plain_csv, list(table.notes)
        decimal, missing, dayfirst, date_format, date_column = map(
            self._options.get, ["decimal", "missing", "dayfirst", "date_format", "date_column"]
        )
        duplicates = self._options.get("duplicates", "error")
        choice = f"Pass column= one of {listing([table.labels[at] for at in candidates])}."
        if not candidates:
            choice = "If the dates are the values, pass date_column=False."
        if column is None and len(candidates) != 1:
            raise ValueError(f"{len(candidates):,} columns hold numbers. {choice}")
        position = candidates[0] if column is None else locate(table, column, "column")
        if position not in table.kinds or position in dated:
            content = "the dates" if position in dated else "no values"
            raise ValueError(f"Column {table.labels[position]!r} holds {content}. {choice}")

        lines = [row.line for row in table.rows]
        others = _cells_of(table, set(candidates) - {position})
        values = parse_numbers(table.column(position), lines, decimal, others, plain_csv)
        series = pd.Series(values, name=table.labels[position], dtype=float)
        for word in _words(missing):  # -999 stands for -999.0 as well
            if len(codes := set(readings(word).values())) == 1:
                series = series.mask(series == codes.pop())

        if dated:
            cells = date_cells(table, dated[0])
            if any(table.column(at) != table.column(dated[0]) for at in dated[1:]):
                labels = [table.labels[at] for at in dated]
                raise ValueError(f"Several columns hold dates. Pass date_column= one of {labels}.")
            others = _cells_of(table, set(table.positions("date")) - {dated[0]})
            series.index = parse_dates(cells, lines, dayfirst, date_format, others)
            # Of several header rows, the lowest names the dates.
            series.index.name = next(reversed(table.headings[dated[0]]), None)
            series = _merge_duplicates(series, duplicates, cells, lines).sort_index()
        elif date_column is None:
            check_undated(table, [at for at in candidates if at != position])
        gaps = [row.line for row, after in pairwise(table.rows) if after.line > row.line + 1]
        if gaps and not dated:
            notes.append(
                f"Skipped empty lines in {len(gaps)} place(s), first after line {gaps[0]}. "
                "The file has no dates, so write NA there if they stand for missing values."
            )
        for note in notes:
            warnings.warn(note, stacklevel=3)
        return series


def _open_table(path: Source, **options: Any) -> tuple[Table, bool]:
    """The table in a file, and whether it is CSV with no sign of a European locale."""
    _check_options(options)
    option = options.get
    content = load(path)
    if isinstance(content, bytes) and content.startswith(b"PK\x03\x04"):
        rows, sep, plain_csv = read_sheet(content, option("sheet")), None, False
    else:
        text = decode(content, option("encoding"), option("column"))
        rows, sep = split_text(text, option("sep"), option("decimal"))
        plain_csv = sep == "," and not _EUROPEAN.search(text)
    if words := set(map(fold, _words(option("missing")))):
        for row in rows:
            row.cells[:] = ["NA" if cell and fold(cell) in words else cell for cell in row.cells]
    return find_table(rows, option("header_line"), sep), plain_csv


def _words(missing: Collection[str] | None) -> list[str]:
    return [missing] if isinstance(missing, str) else [str(word) for word in missing or ()]


def _check_options(options: dict[str, Any]) -> None:
    for name, value in options.items():
        if name in _CHOICES:
            if value not in _CHOICES[name]:
                raise ValueError(f"{name} must be one of {_CHOICES[name]}, not {value!r}.")
        elif name not in _TYPES:
            raise ValueError(
                f"There is no option {name!r}. The options are {[*_CHOICES, *_TYPES]}."
            )
        elif name == "date_column" and value is False:
            continue
        elif isinstance(value, bool) or not (value is None or isinstance(value, _TYPES[name])):
            raise ValueError(f"{name} cannot be {value!r}.")
    sep = options.get("sep") or ""
    if (len(sep) > 1 and sep != ALIGNED) or sep in ("\n", "\r", '"'):
        raise ValueError(f"sep must be one character that can separate cells, not {sep!r}.")


def _cells_of(table: Table, positions: set[int]) -> Iterator[str]:
    """Cells of other columns, visited only if a column cannot settle a doubt by itself."""
    return (cell for row in table.rows for at, cell in enumerate(row.cells) if at in positions)


def _merge_duplicates(series: pd.Series, how: str, cells: list[str], lines: list[int]) -> pd.Series:
    if series.index.is_unique:
        return series
    if how == "error":
        repeated = series.index.duplicated()
        second = repeated.argmax()
        first = (series.index == series.index[second]).argmax()
        raise ValueError(
            f"{repeated.sum()} date(s) repeat: {quote(lines[second], cells[second])} is also on "
            f"line {lines[first]}. Pass duplicates='first', 'last', 'sum' or 'mean' to merge such "
            "rows, or date_column=False to keep them all in the order of the file."
        )
    if how in ("first", "last"):
        return series[~series.index.duplicated(keep=how)]
    groups = series.groupby(level=0)
    return groups.sum(min_count=1) if how == "sum" else groups.mean()
