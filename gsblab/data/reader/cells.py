"""Rows of text cells, to which every source is reduced, and what a single cell may hold."""

import math
import re
import unicodedata
from typing import NamedTuple

from gsblab._support.cures import advise
from gsblab._support.limits import MAX_SERIES_LENGTH
from gsblab.dates.parser import NUMBER_STYLES, match_date

SAMPLE = 200  # cells that a column is judged by: enough that a few stray ones do not matter
SPARE_LINES = 1_000  # room for titles and footers around the longest series
MISSING = frozenset(
    ["", "-", "--", "---", "—", ".", "..", "...", ":", "?", "na", "n/a", "n.a.", "<na>", "#n/a"]
) | {"nan", "null", "none", "missing", "nd", "n/d", "n.d.", "н/д", "#н/д", "#nv", "#n/a n/a"}
# What statisticians put after a value: 21.2*, 57.8 p, 3.1E, 4.0 (r), 1990 [YR1990].
_FLAG = re.compile(
    r"(?<=[\d:.%])(?: ?[*#†‡]+| ?[eprEPR]| [bcdefinprsuz]{1,3}| [ACFSU]| ?[(\[][\w/ ]{1,12}[)\]]"
    r"| ?[¹²³⁴-⁹]+[)⁾]?| (?i:est|prov|prel|rev)[a-z]*\.?)$"
)
_GAP = re.compile(r"\*+|-{4,}|…|\[[a-z]\]|: ?[a-z@]{1,3}", re.IGNORECASE)
_PLAIN = str.maketrans("\xa0\u2009\u202f−–’．，", "   --'.,", "\0\u200b\u200e\u200f\ufeff")
_CURRENCY = (
    r"[A-Z]{0,2}[$¢£¥₠-₿]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|RUB|RSD|BAM|PLN|CZK|HUF|RON|[SND][EOK]K"
    r"|(?:din|дин|руб|kr)\.?|zł|Kč|Ft|lei"
)
_POWERS = {None: 0, "k": 3, "K": 3, "M": 6, "mn": 6, "B": 9, "bn": 9}
NUMBER = re.compile(
    rf"""(?P<before>[-+(]?\ ?(?:(?P<prefix>{_CURRENCY})\ ?[-+(]?)?)
    (?P<digits>[.,]?\d(?:[\d.,' ]*\d)?\.?)(?:[eE](?P<exponent>[-+]?\d{{1,4}}))?
    (?:\ ?(?P<power>[kKMB]|mn|bn))?
    (?P<after>[-)]?(?:\ ?(?P<suffix>%|{_CURRENCY}))?[-)]?)""",
    re.VERBOSE,
)
_INFINITY = re.compile(r"[-+]?inf(inity)?", re.IGNORECASE)  # as the log of a zero is saved
# Digits are ungrouped, in threes, or in the Indian way (12,34,567).
_DIGITS = {
    mark: re.compile(
        rf"(?:\d*|[1-9]\d{{0,2}}([{group}' ])\d{{3}}(?:\1\d{{3}})*|[1-9]\d?(?:,\d\d)+{indian})"
        rf"(?:[{mark}]\d*)?"
    )
    for mark, group, indian in [(".", ",", r",\d{3}"), (",", ".", "(?!)")]
}
_LONGEST_QUOTE, _MOST_CHOICES = 60, 50  # so that a message fits a screen
WAY_OUT = "Failing that, load and mend the table with pandas, and give read_series the DataFrame."


class Row(NamedTuple):
    """The cells of a row, with the line (from 1) where an editor shows it."""

    line: int
    cells: list[str]

    def cell(self, position: int) -> str:
        """The cell at a position; empty past the end of the row."""
        return self.cells[position] if position < len(self.cells) else ""


class StoredNumber(str):
    """A number that a workbook stores as a number, so that its decimal mark is not in doubt."""


class NamedMark(str):
    """A cell whose text the user has named as a mark. It keeps that text in other columns."""


def clean(text: str) -> str:
    """Trim a cell, and replace typographic spaces and signs by plain ones."""
    if not text.isascii():
        text = unicodedata.normalize("NFC", text).translate(_PLAIN)
    return text.strip()


def fold(name: str) -> str:
    """The form in which names are compared: without letter case or stray spaces."""
    return " ".join(clean(name).casefold().split())


def is_missing(cell: str) -> bool:
    """Whether a cell is a mark that stands in place of a value."""
    return isinstance(cell, NamedMark) or cell.lower() in MISSING or bool(_GAP.fullmatch(cell))


def unflagged(cell: str) -> str:
    """A value without the flag or footnote mark that follows it."""
    return cell if cell[-1:].isdecimal() else _FLAG.sub("", cell)


def readings(cell: str) -> dict[str, float]:
    """The value of a cell under each decimal mark that fits it; empty if it is no number.

    >>> readings("1.234"), readings("(1,5K)")
    ({'.': 1.234, ',': 1234.0}, {',': -1500.0})
    """
    if isinstance(cell, StoredNumber) or _INFINITY.fullmatch(cell):
        return dict.fromkeys(".,", float(cell))
    match = NUMBER.fullmatch(unflagged(cell))
    if not match:
        return {}
    signs = re.sub(r"[^-+()]", "", match["before"] + match["after"])
    if signs not in ("", "+", "-", "()"):
        return {}
    # Scaling in the exponent keeps 152.79M exact, as multiplying would not.
    exponent = int(match["exponent"] or 0) + _POWERS[match["power"]]
    values = {}
    for mark, pattern in _DIGITS.items():
        if pattern.fullmatch(match["digits"]):
            digits = re.sub(rf"[^\d{mark}]", "", match["digits"]).replace(",", ".")
            if math.isfinite(value := float(f"{digits}e{exponent}")):
                values[mark] = value if signs in ("", "+") else -value
    return values


def could_be_number(cell: str) -> bool:
    """Whether a cell is in its place in a column of numbers."""
    return bool(readings(cell)) or is_missing(cell)


def is_date(cell: str) -> bool:
    """Whether a cell is written like a date, and not like a number."""
    return match_date(unflagged(cell)) is not None


def is_value(cell: str) -> bool:
    """Whether a cell is a number or a date."""
    return bool(readings(cell)) or is_date(cell)


def is_year(cell: str) -> bool:
    """Whether a cell could be a year."""
    return _fits(cell, "year")


def is_plain_date(cell: str) -> bool:
    """Whether a whole number could be a date, as 2019, 201903 and 20190314 could."""
    return _fits(cell, "year", "month", "day")


def may_be_date(cell: str) -> bool:
    """Whether a cell is a date, or a number that could be one, as 2019.03 could too."""
    return is_date(cell) or _fits(cell, "month", "day", "hour", "ordinal", "month.year", "fraction")


def _fits(cell: str, *styles: str) -> bool:
    return any(NUMBER_STYLES[name].fullmatch(unflagged(cell)) for name in styles)


def pick(names: list[str], wanted: str | int | None) -> list[str]:
    """The names that match a name, in any letter case, or a position."""
    key = fold(wanted) if isinstance(wanted, str) else wanted
    return [name for place, name in enumerate(names) if key in (place, fold(name))]


def quote(line: int, text: str) -> str:
    """Name a value and its place, for a message."""
    shown = text if len(text) <= _LONGEST_QUOTE else f"{text[:_LONGEST_QUOTE]}…"
    return f"{shown!r} on line {line}"


def encoding_hint(text: str) -> str:
    """The cure for text that a wrong guess of the code page may have spoilt."""
    hint = " If the text looks garbled, " + advise("pass {} to name its own.", encoding=...)
    return "" if text.isascii() else hint


def offer(argument: str, names: list[str]) -> str:
    """The cure that is a choice among names, without flooding the screen."""
    first = advise("Pass {}", **{argument: names[0]})
    if len(names) == 1:
        return first + "."
    more = f" and {len(names) - _MOST_CHOICES:,} more" if len(names) > _MOST_CHOICES else ""
    return first + f", or another of {names[:_MOST_CHOICES]}{more}."


def check_length(rows: int, spare: int = 0) -> None:
    """Refuse a table that is longer than the limit."""
    if rows > MAX_SERIES_LENGTH + spare:
        raise ValueError(
            f"The file has more rows than MAX_SERIES_LENGTH = {MAX_SERIES_LENGTH:,}. "
            "Export a shorter stretch."
        )
