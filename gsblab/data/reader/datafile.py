"""A file that is parsed once, and then gives any of its columns."""

import re
import warnings
from collections.abc import Iterator
from itertools import pairwise
from numbers import Integral, Real
from typing import Any

import pandas as pd

from gsblab.data.reader import layout
from gsblab.data.reader.archive import ZIP, unpack
from gsblab.data.reader.cells import fold, offer, pick, quote, unflagged
from gsblab.data.reader.codes import declared_codes, mask_codes
from gsblab.data.reader.columns import check_undated, date_positions, locate, value_positions
from gsblab.data.reader.dates import keep_order, parse_dates
from gsblab.data.reader.delimited import ALIGNED, split_text
from gsblab.data.reader.numbers import parse_numbers, readings
from gsblab.data.reader.parts import join_dates
from gsblab.data.reader.source import Source, decode, load
from gsblab.data.reader.table import Table, find_table, make_table
from gsblab.data.reader.workbook import read_sheet

_CHOICES: dict[str, list] = {
    "dayfirst": [None, True, False],
    "decimal": [None, ".", ","],
    "duplicates": ["error", "first", "last", "sum", "mean"],
}
_TYPES: dict[str, Any] = {
    **dict.fromkeys(["column", "date_column", "sheet"], (str, Integral)),
    **dict.fromkeys(["date_format", "encoding", "group", "sep"], str),
    "header_line": Integral,
    "missing": (str, Real, list, tuple, set, frozenset),
}
_EUROPEAN = re.compile(r'\.\d{3}"|\d\.\d\d?\.\d\d')  # a quoted "1.234", or a date with points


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
        self._missing = _words(option("missing"))
        self._table = self._find_table(path)
        self._dated = date_positions(self._table, option("date_column"))
        # Columns that repeat the same dates leave nothing to choose.
        self._rivalled = len({tuple(self._table.column(at)) for at in self._dated}) > 1
        parts = join_dates(self._table, self._dated[0]) if self._dated else []
        self._take_group(option("group"))
        self._values = value_positions(self._table, self._dated + parts)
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
        if self._rivalled:  # of tables side by side, offer the column's own dates first
            between = {at: sum(at < v < position for v in self._values) for at in dated}
            nearest = sorted(dated, key=lambda at: (at > position, between[at]))
            labels = [table.labels[at] for at in nearest]
            raise ValueError(f"Several columns hold dates. {offer('date_column', labels)}")
        if dated:
            series = self._on_dates(series, table, dated[0])
        else:
            if self._option("date_column") is None:
                check_undated(table, [at for at in self._values if at != position])
            if gaps := [a.line for a, b in pairwise(table.rows) if b.line > a.line + 1]:
                notes.append(
                    f"Skipped empty lines in {len(gaps)} place(s), first after line {gaps[0]}. "
                    "The file has no dates, so write NA there if they stand for missing values."
                )
        for note in notes:
            warnings.warn(note, stacklevel=3)
        return series

    def _find_table(self, path: Source) -> Table:
        option = self._option
        content, sheet = unpack(load(path), option("sheet"))
        if isinstance(content, bytes) and content.startswith(ZIP):
            rows, sep, self._plain_csv = read_sheet(content, sheet), None, False
        else:
            text = decode(content, option("encoding"), option("column"))
            rows, sep = split_text(text, option("sep"), option("decimal"))
            self._plain_csv = sep == "," and not _EUROPEAN.search(text)
        self._declared = declared_codes([" ".join(row.cells) for row in rows[:500] + rows[-50:]])
        if words := set(map(fold, self._missing)):
            for row in rows:
                row.cells[:] = ["NA" if c and fold(c) in words else c for c in row.cells]
        first = option("header_line")
        if first is not None:
            rows = [row for row in rows if row.line >= first]
            if not rows or rows[0].line != first:
                raise ValueError(f"header_line={first} is an empty line or outside the file.")
        turned = layout.turn(rows, sep) if option("date_column") is None else None
        if turned and first in (None, turned.rows[0].line):
            return turned
        return find_table(rows, first is not None, sep)

    def _take_group(self, wanted: str | None) -> None:
        """Keep the rows of one frequency, or of one subject, where the table has several."""
        table, position = self._table, min(self._dated, default=0)
        groups = (
            layout.by_frequency(table, position) if self._option("date_column") is not False else {}
        )
        if groups and wanted is None:
            wanted, *coarser = groups
            table.notes.append(
                f"The dates have several frequencies, and only the {wanted} rows were read. Pass "
                f"group={wanted!r} to confirm that, or "
                f"{' or '.join(f'group={name!r}' for name in coarser)} for the others."
            )
        if wanted is None:
            return
        if self._dated and not groups:
            groups = layout.by_subject(table, position)
        if not (found := pick(list(groups), wanted)):
            cure = offer("group", list(groups)) if groups else "The rows form one series."
            raise ValueError(f"There is no group {wanted!r}. {cure}")
        self._table = make_table(groups[found[0]], table.names, table.headings, table.notes)
        self._table.lines_across = table.lines_across
        self._dated = self._dated or date_positions(self._table, self._option("date_column"))

    def _locate(self, column: str | int | None) -> int:
        table = self._table
        cure = offer("column", self.columns) if self.columns else ""
        cure = cure or "If the dates are the values, pass date_column=False."
        if column is None:
            if self.default is None:
                kind = "rows" if table.lines_across else "columns"
                raise ValueError(f"{len(self.columns):,} {kind} hold numbers. {cure}")
            return self._values[0]
        position = locate(table, column, "column", self.columns)
        # With no names, numbers that look like years may be the very values that are wanted.
        is_guess = not any(table.headings) and position in table.positions("number")
        if position not in table.kinds or (position in self._dated and not is_guess):
            content = "the dates" if position in self._dated else "no values"
            raise ValueError(f"Column {table.labels[position]!r} holds {content}. {cure}")
        return position

    def _numbers(self, table: Table, position: int, notes: list[str]) -> pd.Series:
        cells, lines = table.column(position), table.lines(position)
        others = _cells_of(self._table, set(self._values) - {position})
        decimal = self._option("decimal")
        values = parse_numbers(cells, lines, decimal, others, self._plain_csv, self._missing, notes)
        series = pd.Series(values, name=table.labels[position], dtype=float)
        for word in self._missing:  # -999 stands for -999.0 as well
            if word == unflagged(word) and (codes := readings(word)):
                series = series.mask(
                    series == codes.get(decimal or ".", codes.get(",", codes.get(".")))
                )
        if self._option("missing") is False:
            return series
        return mask_codes(series, self._declared, notes)

    def _on_dates(self, series: pd.Series, table: Table, position: int) -> pd.Series:
        cells, lines = table.column(position), table.lines(position)
        others = _cells_of(table, set(table.positions("date")) - {position})
        dayfirst, date_format = self._option("dayfirst"), self._option("date_format")
        series.index = parse_dates(cells, lines, dayfirst, date_format, others)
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
        if groups := layout.by_subject(table, position):
            raise ValueError(f"{cause} The rows hold several series. {offer('group', [*groups])}")
        raise ValueError(
            f"{cause} Pass duplicates='first', duplicates='last', duplicates='sum' or "
            f"duplicates='mean' to merge such rows.{keep_order(list(series.index))}"
        )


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
