"""The reader's public functions."""

from collections.abc import Collection
from typing import Any

import pandas as pd

from gsblab.data.reader.datafile import DataFile
from gsblab.data.reader.source import Source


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
    duplicates: str = "error",
    group: str | None = None,
) -> pd.Series:
    r"""Read one column of a CSV, TSV, plain text or xlsx file, which may be compressed.

    The layout and the spelling of numbers and dates are worked out from the file. The keyword
    arguments are needed only where an error or a warning asks for one.

    Parameters
    ----------
    path : str, path, bytes or open file
        The file or its content. A string is always a local path. An open file is left open.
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
        for a value, even one that looks like such a mark.
    duplicates : {"error", "first", "last", "sum", "mean"}
        What to do with rows that share a date. First and last go by the order of the file.
    group : str, optional
        The rows to read where a table stacks several series: a frequency such as "quarterly",
        or a subject such as "Norway".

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
