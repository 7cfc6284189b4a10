"""The reader's public functions, and the parsed file behind them."""

import re
import warnings
from collections.abc import Collection, Iterator
from contextlib import suppress
from datetime import UTC
from itertools import accumulate, pairwise
from numbers import Integral, Real
from typing import Any

import pandas as pd

from gsblab._support.cures import advise
from gsblab.data.reader import layout
from gsblab.data.reader.cells import (
    WAY_OUT,
    NamedMark,
    Row,
    encoding_hint,
    fold,
    may_be_date,
    offer,
    pick,
    quote,
    readings,
    unflagged,
)
from gsblab.data.reader.delimited import ALIGNED, refuse_prose, split_text
from gsblab.data.reader.source import ZIP, Source, decode, frame_rows, load, read_sheet, unpack
from gsblab.data.reader.table import Table, find_table, make_table
from gsblab.data.reader.values import mask_codes, parse_numbers, replace_zeros, warn_of_dashes
from gsblab.dates.parser import (
    UnknownStyleError,
    as_datetime,
    match_date,
    parse_dates,
    parse_with_format,
)

_CHOICES: dict[str, list] = {
    "dayfirst": [None, True, False],
    "decimal": [None, ".", ","],
    "duplicates": ["error", "first", "last", "sum", "mean"],
}
_TYPES: dict[str, Any] = {
    **dict.fromkeys(["column", "date_column", "sheet", "group"], (str, Integral)),
    **dict.fromkeys(["date_format", "encoding", "sep"], str),
    "header_line": Integral,
    "zero": (str, list, tuple, set, frozenset),
    "missing": (str, Real, list, tuple, set, frozenset),
}
_EUROPEAN = re.compile(r'\.\d{3}"|\d\.\d\d?\.\d\d')  # a quoted "1.234", or a date with points
_PARTIAL_DATES = ["%H:%M", "%H:%M:%S", "%b-%d", "%d-%b", "%b %d", "%d %b", "%B", "%b"]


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
    missing: str | float | Collection[str | float] = (),
    zero: str | Collection[str] = (),
    duplicates: str = "error",
    group: str | int | None = None,
) -> pd.Series:
    r"""Read one column of a CSV, TSV, plain text or xlsx file, which may be compressed.

    The layout and the spelling of numbers and dates are worked out from the file. The keyword
    arguments are needed only where an error or a warning asks for one.

    Parameters
    ----------
    path : str, path, bytes, open file or DataFrame
        The file or its content. A string is always a local path. An open file is left open.
        A DataFrame is the way past a layout that is misjudged: its column names are the header,
        and every row is data.
    column : str or int, optional
        A name, in any letter case, or a position from 0. Needed if several columns hold numbers.
        Where time runs across the table, it names a row.
    dayfirst : bool, optional
        Whether 01/02/2024 is the first of February.
    decimal : {".", ","}, optional
        The decimal mark.
    encoding : str, optional
        The encoding of a text file, such as "cp1250".
    sheet : str or int, optional
        The name of a workbook's sheet or of a file in a zip archive, or its position from 0.
    sep : str, optional
        The separator: one character, " " for any run of blanks, two spaces for runs of two or
        more, or "" for a single column.
    header_line : int, optional
        The line, from 1, that names the columns. Lines above it are ignored, so it also picks
        one of several tables.
    date_column : str, int or False, optional
        The column of dates. False ignores dates and keeps the order and layout of the file.
    date_format : str, optional
        A `datetime.strptime` format, for dates in an unusual style.
    missing : str, number, a collection of them, or False, optional
        Further marks of a missing value, such as ``["closed", -999]``. False takes every number
        for a value, even one that looks like such a mark. They apply to the column that is read.
    zero : str or a collection of them, optional
        Marks that stand for zero, such as "-".
    duplicates : {"error", "first", "last", "sum", "mean"}
        What to do with rows that share a date. First and last go by the order of the file.
    group : str or int, optional
        The rows to read where a table stacks several series: a frequency such as "quarterly",
        or a subject such as "Norway" or 2.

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
        If a line that might be data, such as a total or another table, is left out, or if a
        number is taken for a missing value without the file's word for it.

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
    source : str, path, bytes, open file or DataFrame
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
    """A parsed file. It takes the arguments of `read_series`.

    Attributes
    ----------
    columns : list of str
        The labels of the columns that hold numbers.
    default : str or None
        The one that is read if none is named, or None if the user has to choose.
    """

    def __init__(self, path: Source, **options: Any) -> None:
        _check_options(options)
        self._option = option = options.get
        self._missing, self._zero = _words(option("missing")), _words(option("zero"))
        self._index_levels = 0  # columns that come from a DataFrame's index, and have no position
        self._remarks: list[str] = []  # the text outside the table
        self._plain_csv = False
        if isinstance(path, pd.DataFrame | pd.Series):
            self._table = self._frame_table(pd.DataFrame(path))
        else:
            self._table = self._file_table(path)
        self._dated = self._date_positions()
        # Columns that repeat the same dates leave nothing to choose.
        self._has_several_dates = len({tuple(self._table.column(at)) for at in self._dated}) > 1
        parts = layout.join_dates(self._table, self._dated[0]) if self._dated else []
        self._take_group(None if option("group") is None else str(option("group")))
        labelling = [*range(self._index_levels), *self._dated, *parts]
        self._values = layout.value_positions(self._table, labelling)
        self._grid = layout.unfold(self._table, self._dated[0]) if self._dated else None
        whole = self._grid.labels[1:] if self._grid else []
        self.columns = whole + [self._table.labels[at] for at in self._values]
        self.default = self.columns[0] if whole or len(self.columns) == 1 else None

    def series(self, column: str | int | None = None) -> pd.Series:
        """One column, with the errors and warnings of `read_series`."""
        if self._grid and (column is None or fold(str(column)) == self.default):
            table, position, dated = self._grid, 1, [0]
        else:
            table, position, dated = self._table, self._locate(column), self._dated
            dated = [] if position in dated else dated
        notes = list(table.notes)
        series = self._numbers(table, position, notes)
        if self._has_several_dates:  # of tables side by side, offer the column's own dates first
            between = {at: sum(at < v < position for v in self._values) for at in dated}
            nearest = sorted(dated, key=lambda at: (at > position, between[at]))
            labels = [table.labels[at] for at in nearest]
            raise ValueError("Several columns hold dates. " + offer("date_column", labels))
        if dated:
            series = self._on_dates(series, table, dated[0])
        else:
            if self._option("date_column") is None:
                layout.check_undated(table, [at for at in self._values if at != position])
            if gaps := [a.line for a, b in pairwise(table.rows) if b.line > a.line + 1]:
                notes.append(
                    f"Skipped empty lines in {len(gaps)} place(s), first after line {gaps[0]}. "
                    "The file has no dates, so write NA there if they stand for missing values."
                )
        for note in notes:
            warnings.warn(note, stacklevel=3)
        return series

    def _file_table(self, path: Source) -> Table:
        option = self._option
        content, sheet = unpack(load(path), option("sheet"))
        if isinstance(content, bytes) and content.startswith(ZIP):
            return self._table_in(read_sheet(content, sheet), None)
        text = decode(content, option("encoding"), option("column"))
        try:
            rows, sep = split_text(text, option("sep"), option("decimal"))
            self._plain_csv = sep == "," and not _EUROPEAN.search(text)
            table = self._table_in(rows, sep)
        except ValueError:
            refuse_prose(text)  # in place of advice on quotes and separators
            raise
        if len(table.rows) == 1:  # any sentence with a number can pass for one row
            refuse_prose(text)
        return table

    def _table_in(self, rows: list[Row], sep: str | None) -> Table:
        self._flag_marks(rows)
        first = self._option("header_line")
        below = self._from_header_line(rows)
        table = self._transposed(below, sep, first) or find_table(below, first is not None, sep)
        self._remarks = _remarks(rows, table, sep)
        return table

    def _frame_table(self, frame: pd.DataFrame) -> Table:
        header, *body = self._from_header_line(frame_rows(frame))
        if frame.empty or not body:
            raise ValueError("The DataFrame is empty below its header.")
        self._flag_marks(body)
        if transposed := self._transposed([header, *body], None, header.line):
            return transposed
        self._index_levels = len(header.cells) - len(frame.columns)
        return make_table(body, header.cells, [[name] for name in header.cells], [])

    def _from_header_line(self, rows: list[Row]) -> list[Row]:
        if (first := self._option("header_line")) is None:
            return rows
        below = [row for row in rows if row.line >= first]
        if not below or below[0].line != first:
            raise ValueError(advise("{} is an empty line or outside the file.", header_line=first))
        return below

    def _flag_marks(self, rows: list[Row]) -> None:
        """Let the user's marks count as gaps while the layout is worked out."""
        if words := {fold(word) for word in self._missing + self._zero if not _is_number(word)}:
            for row in rows:
                row.cells[:] = [NamedMark(c) if fold(c) in words else c for c in row.cells]

    def _transposed(self, rows: list[Row], sep: str | None, header: int | None) -> Table | None:
        table = layout.transpose(rows, sep) if self._option("date_column") is None else None
        return table if table and header in (None, table.rows[0].line) else None

    def _date_positions(self) -> list[int]:
        found = layout.date_positions(self._table, self._past_index(self._option("date_column")))
        return [at for at in found if at < self._index_levels] or found

    def _past_index(self, key: Any) -> Any:
        """Turn a position among a DataFrame's columns into one in the table."""
        is_position = isinstance(key, Integral) and not isinstance(key, bool) and int(key) >= 0
        return key + self._index_levels if is_position else key

    def _take_group(self, wanted: str | None) -> None:
        """Keep the rows of one frequency, or of one subject, where the table has several."""
        table, position = self._table, min(self._dated, default=0)
        ignores_dates = self._option("date_column") is False
        groups = {} if ignores_dates else layout.by_frequency(table, position)
        if groups and wanted is None:
            wanted, *coarser = groups
            table.notes.append(
                f"The dates have several frequencies, and only the {wanted} rows were read. "
                + advise("Pass {} to confirm that, or ", group=wanted)
                + " or ".join(advise(group=name) for name in coarser)
                + " for the others."
            )
        if wanted is None:
            return
        if self._dated and not groups:
            groups = layout.by_subject(table, position)
        found = pick(list(groups), wanted) or layout.also_named(groups, wanted)
        if len(found) > 1 and fold(wanted) != fold(found[0]):
            raise ValueError(f"Several groups match {wanted!r}. " + offer("group", found))
        if not found:
            cure = offer("group", list(groups)) if groups else "The rows form one series."
            raise ValueError(f"There is no group {wanted!r}. " + cure)
        self._table = make_table(groups[found[0]], table.names, table.headings, table.notes)
        self._table.lines_across = table.lines_across
        self._dated = self._dated or self._date_positions()

    def _locate(self, column: str | int | None) -> int:
        table = self._table
        as_values = "If the dates are the values, " + advise("pass {}. ", date_column=False)
        cure = offer("column", self.columns) if self.columns else as_values + WAY_OUT
        if column is None:
            if self.default is None:
                kind = "rows" if table.lines_across else "columns"
                raise ValueError(f"{len(self.columns):,} {kind} hold numbers. " + cure)
            return self._values[0]
        position = table.locate(self._past_index(column), "column", self.columns)
        # With no names, numbers that look like years may be the very values that are wanted.
        is_guess = not any(table.headings) and position in table.positions("number")
        if position not in table.kinds or (position in self._dated and not is_guess):
            content = "the dates" if position in self._dated else "no values"
            raise ValueError(f"Column {table.labels[position]!r} holds {content}. " + cure)
        return position

    def _numbers(self, table: Table, position: int, notes: list[str]) -> pd.Series:
        others, decimal = set(self._values) - {position}, self._option("decimal")
        remarks = self._remarks + table.headings[position]
        cells = replace_zeros(table.column(position), self._zero)
        notes += warn_of_dashes(cells, _cells_of(self._table, others), remarks, self._missing)
        cells = [NamedMark(cell) if cell in self._missing else cell for cell in cells]
        lines, other_cells = table.lines(position), _cells_of(self._table, others)
        values = parse_numbers(
            cells, lines, decimal, other_cells, self._plain_csv, self._missing, notes
        )
        series = pd.Series(values, name=table.labels[position], dtype=float)
        for word in filter(_is_number, self._missing):  # -999 stands for -999.0 as well
            by_mark = readings(word)
            code = by_mark.get(decimal or ".", next(iter(by_mark.values())))
            series = series.mask(series == code)
        return series if self._option("missing") is False else mask_codes(series, remarks, notes)

    def _dates(self, table: Table, position: int) -> pd.DatetimeIndex:
        cells, lines = table.column(position), table.lines(position)

        def describe(at: int) -> str:
            return quote(lines[at], cells[at])

        if date_format := self._option("date_format"):
            return parse_with_format(cells, date_format, describe)
        bare = list(map(unflagged, cells))
        others = _cells_of(table, set(table.positions("date")) - {position})
        try:
            return parse_dates(bare, describe, self._option("dayfirst"), others)
        except UnknownStyleError as error:
            cure = _cure_for_dates(bare) + encoding_hint(str(error))
            raise ValueError(f"{error} {cure}") from None

    def _on_dates(self, series: pd.Series, table: Table, position: int) -> pd.Series:
        cells, lines = table.column(position), table.lines(position)
        series.index = dates = self._dates(table, position)
        if dates.tz is not None:  # a daily season follows the local clock, which UTC would lose
            series.index, series.attrs["timezone"] = dates.tz_convert("UTC"), str(dates.tz)
        # Of several header rows, the lowest names the dates; the others name the rows themselves.
        series.index.name = next(reversed(table.headings[position]), None)
        if series.index.is_unique:
            return series.sort_index()

        how = self._option("duplicates", "error")
        if how in ("first", "last"):
            return series[~series.index.duplicated(keep=how)].sort_index()
        if how != "error":
            by_date = series.groupby(level=0)
            return by_date.sum(min_count=1) if how == "sum" else by_date.mean()
        repeated = series.index.duplicated()
        second = repeated.argmax()
        first = (series.index == series.index[second]).argmax()
        cause = (
            f"{repeated.sum()} date(s) repeat: {quote(lines[second], cells[second])} is also on "
            f"line {lines[first]}."
        )
        groups = list(layout.by_subject(table, position))
        # Series that share their dates are about as few as the rows of one date.
        if 0 < len(groups) <= 2 * series.index.value_counts().max():
            cause += " The rows may hold several series. " + offer("group", groups)
        raise ValueError(
            cause
            + " If the rows are one series, "
            + advise("pass {}, ", duplicates="first")
            + advise("{}, ", duplicates="last")
            + advise("{} or ", duplicates="sum")
            + advise("{} to merge such rows.", duplicates="mean")
            + _offer_file_order(list(series.index))
        )


def _remarks(rows: list[Row], table: Table, sep: str | None) -> list[str]:
    """The titles and footers. A column's name speaks for that column alone, and data for none."""
    inside = set(table.lines_across) or {row.line for row in table.rows}
    outside = (row for row in rows if row.line not in inside and not may_be_date(row.cells[0]))
    joint = " " if sep in (" ", ALIGNED) else "; " if sep == ";" else ", "
    return [
        joint.join(filter(None, row.cells))
        for row in outside
        if len(row.cells) == 1 or row.cells != table.names[: len(row.cells)]
    ]


def _cure_for_dates(cells: list[str]) -> str:
    other_ways = f"{_offer_file_order(_rough_dates(cells))} {WAY_OUT}"
    if len({match.re for match in map(match_date, cells) if match}) > 1:  # no one format fits
        return "Write them in one style." + other_ways
    for partial in _PARTIAL_DATES:
        if _fits(cells, partial):
            return _day_or_year(cells, partial)
    for partial in _PARTIAL_DATES:  # 00-Jan and 99-Jan can only be months
        if _fits(cells, with_year := partial.replace("%d", "%y")):
            return advise("Pass {}.", date_format=with_year)
    describe_it = advise("pass {} to describe the style.", date_format=...)
    return "Correct it, or " + describe_it + other_ways


def _day_or_year(cells: list[str], partial: str) -> str:
    """15-Jan may be a day, or January 2015. Before 15-Feb and 15-Mar, it is the month."""
    with_year = partial.replace("%d", "%y")
    as_written = advise("Pass {}", date_format=partial)
    if with_year == partial or not _fits(cells, with_year):
        return as_written + ". They lack a year, so they will start in 1900."
    months = parse_with_format(cells, with_year).month
    if len(months) > 2 and all(months[1:] != months[:-1]):
        return advise("Pass {}.", date_format=with_year)
    return (
        as_written
        + " if the number is a day, and they will start in 1900, or "
        + advise("{} if it is a year.", date_format=with_year)
    )


def _fits(cells: list[str], date_format: str) -> bool:
    try:
        parse_with_format(cells, date_format)
    except ValueError:
        return False
    return True


def _offer_file_order(dates: list[Any]) -> str:
    """Offer to ignore the dates, but only if they show that the rows are oldest first."""
    if dates and all(earlier <= later for earlier, later in pairwise(dates)):
        return " Or " + advise("pass {} to keep the rows as they are.", date_column=False)
    return ""


def _rough_dates(cells: list[str]) -> list[Any]:
    """Enough of the dates to tell their direction, in whatever style they are; or nothing."""
    if len(set(map(layout.frequency, cells))) > 1:
        return []
    dates = []
    for match in filter(None, map(match_date, cells)):
        with suppress(ValueError):
            date = as_datetime(match)
            dates.append(date.replace(tzinfo=date.tzinfo or UTC))  # only some may have an offset
    if len(set(dates)) > 1:
        return dates if len(dates) > 0.9 * len(cells) else []
    # The numbers in each cell, its year first.
    numbers = (sorted(re.findall(r"\d{1,9}", cell), key=lambda n: len(n) != 4) for cell in cells)
    keys = [tuple(map(int, found)) for found in numbers]
    if not all(keys) or len(set(keys)) == 1:
        return []
    # Years that are counted by eras start again from 1, while the months and days run on.
    new_eras = (new[0] == 1 < old[0] and new[1:] > old[1:] for old, new in pairwise(keys))
    return list(zip(accumulate(new_eras, initial=0), keys, strict=True))


def _is_number(word: str) -> bool:
    return word == unflagged(word) and bool(readings(word))


def _words(missing: Any) -> list[str]:
    if missing is None or missing is False:
        return []
    return [str(word) for word in ([missing] if isinstance(missing, str | Real) else missing)]


def _check_options(options: dict[str, Any]) -> None:
    for name, value in options.items():
        if name in _CHOICES:
            if value not in _CHOICES[name]:
                raise ValueError(f"{name} must be one of {_CHOICES[name]}, not {value!r}.")
        elif name not in _TYPES:
            raise ValueError(
                f"There is no option {name!r}. The options are {[*_CHOICES, *_TYPES]}."
            )
        elif name in ("date_column", "missing") and value is False:
            continue
        elif isinstance(value, bool) or not (value is None or isinstance(value, _TYPES[name])):
            raise ValueError(f"{name} cannot be {value!r}.")
    sep = options.get("sep") or ""
    if (len(sep) > 1 and sep != ALIGNED) or sep in ("\n", "\r", '"'):
        raise ValueError(f"sep must be one character that can separate cells, not {sep!r}.")


def _cells_of(table: Table, positions: set[int]) -> Iterator[str]:
    """Cells of other columns, visited only if a column cannot settle a doubt by itself."""
    return (cell for row in table.rows for at, cell in enumerate(row.cells) if at in positions)
