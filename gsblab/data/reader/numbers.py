"""Recognise numbers, and settle whether a point or a comma is the decimal mark."""

import math
import re
from collections.abc import Iterable

from gsblab.data.reader.cells import StoredNumber, is_missing, quote, unflagged

_CURRENCY = (
    r"[A-Z]{0,2}[$¢£¥₠-₿]|USD|EUR|GBP|CHF|JPY|CNY|INR|CAD|AUD|RUB|RSD|BAM|PLN|CZK|HUF|RON|[SND][EOK]K"
    r"|(?:din|дин|руб|kr)\.?|zł|Kč|Ft|lei"
)
_POWERS = {None: 0, "k": 3, "K": 3, "M": 6, "mn": 6, "B": 9, "bn": 9}
_NUMBER = re.compile(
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


def readings(cell: str) -> dict[str, float]:
    """The value of a cell under each decimal mark that fits it; empty if it is no number.

    >>> readings("1.234"), readings("(1,5K)")
    ({'.': 1.234, ',': 1234.0}, {',': -1500.0})
    """
    if isinstance(cell, StoredNumber) or _INFINITY.fullmatch(cell):
        return dict.fromkeys(".,", float(cell))
    match = _NUMBER.fullmatch(unflagged(cell))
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


def parse_numbers(
    cells: list[str],
    lines: list[int],
    decimal: str | None,
    other_cells: Iterable[str],
    plain_csv: bool,
    missing: list[str],
    notes: list[str],
) -> list[float]:
    """The values of a column. Its own cells settle the decimal mark, or else `other_cells`."""
    options = []
    proof: dict[str, str] = {}  # for each mark, the first cell that fits no other
    doubt = ""
    for line, cell in zip(lines, cells, strict=True):
        values = dict.fromkeys(".,", math.nan) if is_missing(cell) else readings(cell)
        if not values:
            words = [c[:60] for c in dict.fromkeys(cells) if not (is_missing(c) or readings(c))]
            raise ValueError(
                f"{quote(line, cell)} is not a number. Correct it, or pass "
                f"missing={missing + words[:5]} if that marks missing values"
                + (f", or header_line={line} if it is a name." if line in lines[:3] else ".")
            )
        if decimal and decimal not in values:
            raise ValueError(f"{quote(line, cell)} is not a number with decimal={decimal!r}.")
        if len(values) == 1:
            proof.setdefault(next(iter(values)), quote(line, cell))
        elif not doubt and abs(values["."] - values[","]) > 0:
            doubt = f"{quote(line, cell)} may be {values['.']:.15g} or {values[',']:.15g}"
        options.append(values)
    if len(proof) == 2:
        raise ValueError(
            f"The column mixes number styles: {proof['.']} needs a decimal point and "
            f"{proof[',']} a decimal comma. Write them in one style."
        )
    _check_units(cells, lines)
    # Unlike an asterisk, a letter might be a unit.
    lettered = [at for at, c in enumerate(cells) if c[len(unflagged(c)) :].strip(" *#†‡")]
    if lettered := [at for at in lettered if not is_missing(cells[at])]:
        notes.append(
            f"Ignored the flag after {len(lettered):,} value(s), first in "
            f"{quote(lines[lettered[0]], cells[lettered[0]])}. If it is a unit, convert them."
        )

    mark = decimal or next(iter(proof), None)
    if doubt and not mark:
        marks = {next(iter(values)) for values in map(readings, other_cells) if len(values) == 1}
        if not marks and plain_csv and all("." in c or is_missing(c) for c in cells):
            marks = {"."}  # three decimals throughout, since thousands would leave some without
        if len(marks) != 1:
            raise ValueError(
                f"The decimal mark is ambiguous: {doubt}. "
                "Pass decimal='.' for the first or decimal=',' for the second."
            )
        mark = marks.pop()
    return [values[mark or "."] for values in options]


def _check_units(cells: list[str], lines: list[int]) -> None:
    """Refuse dollars among euros, and 3% beside 0.03."""
    units: dict[str, str] = {}
    for line, cell in zip(lines, cells, strict=True):
        if (match := _NUMBER.fullmatch(unflagged(cell))) and match["digits"].strip("0.,"):
            unit = match["prefix"] or match["suffix"] or ""
            if unit not in units:
                units[unit] = quote(line, cell)
    if "%" not in units:
        units.pop("", None)  # accounts often put the currency on the first row alone
    if len(units) > 1:
        first, second, *_ = units.values()
        raise ValueError(f"The column mixes units: {first} and {second}. Write them in one unit.")
