"""Turn a column of cells into numbers, with NaN for what marks a missing value."""

import math
import re
from collections.abc import Iterable
from itertools import chain

import numpy as np
import pandas as pd

from gsblab._support.cures import advise
from gsblab.data.reader.cells import NUMBER, fold, is_missing, quote, readings, unflagged

_DASHES = {"-", "--", "—"}
_NIL = re.compile(
    r"(?<!\w)[-—]\W{0,4}(?:means |denotes |indicates )?(?:magnitude )?(?:nil|zero)\b",
    re.IGNORECASE,
)
_USUAL = re.compile(
    r"-?(9{2,12}\.(0|9+)|9\.9+|(9990|7777|8888|3276[78])\.0|1e\+20|(1|3\.40\d*|9\.9\d*)e\+3\d)"
    r"|-(1\.0|9\.0|0\.99+|(666+|777+|888+)\.0)"
)
# A declaration ties a number to a word for absence, as in "Missing days are shown as -99" or
# "-99 = no data". A number that merely stands near such a word declares nothing.
_ABSENT = (
    r"(?:missing|\bno[ _]?(?:data|value|mean|obs)|not available|undefined|fill.?value"
    r"|fehl(?:end|wert)|\bna\b)"
)
_CODE = r"""["'(]?(?<![\w.-])(?P<code>-?\d+(?:[.,]\d+)?(?:e[-+]?\d+)?)(?![.,]?\d| ?%)["']?"""
_NOUNS = r"\w*(?:[ _](?:data|values?|days?|months?|obs\w*|entries|readings?|werte?|flag))*"
_MARKED_AS = (
    r"(?:is |are )?(?:shown|marked|coded|indicated|denoted|represented|given|flagged|recorded"
    r"|reported|written|set)? ?(?:as|by|with|to)"
)
_CLAUSE_END = r"(?=\s*(?:$|[;,.)|\]]|or\b|and\b))"
_EXPLICIT = [
    rf"{_ABSENT}{_NOUNS} ?(?:=|code ?[=:,]?|{_MARKED_AS}) ?{_CODE}{_CLAUSE_END}",
    rf"{_CODE} ?(?:=|means|indicates|denotes|marks|represents|stands for) ?(?:an? )?{_ABSENT}",
]
# These forms also give counts, as in "Missing values: 0" and "99 missing days".
_TERSE = [
    rf"{_ABSENT}{_NOUNS} ?(?::,?|is|are) ?{_CODE}{_CLAUSE_END}",
    rf"^\W*{_ABSENT}{_NOUNS},? {_CODE}{_CLAUSE_END}",
    rf"(?:^|[#;(])\s*{_CODE} ?(?::|is|for)? (?:an? )?{_ABSENT}",
]
# A number that fills the gaps may well occur as a real value too.
_FILLED = rf"{_ABSENT}{_NOUNS} (?:\w+ )?(?:filled|replaced) (?:with|by) {_CODE}{_CLAUSE_END}"
_CODE_SHAPE = re.compile(r"-.*|(?:999+|777+|888+)(?:[.,](?:[789]+|0+))?|99[.,]9+|.*e.*")
_SMALL = 9  # a code below this size, such as -1, is a plausible value as well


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
    ambiguity = ""
    for line, cell in zip(lines, cells, strict=True):
        values = dict.fromkeys(".,", math.nan) if is_missing(cell) else readings(cell)
        if not values:
            words = [c[:60] for c in dict.fromkeys(cells) if not (is_missing(c) or readings(c))]
            as_name = ", or " + advise("{} if it is a name.", header_line=line)
            raise ValueError(
                f"{quote(line, cell)} is not a number. Correct it, or "
                + advise("pass {} if that marks missing values", missing=missing + words[:5])
                + (as_name if line in lines[:3] else ".")
            )
        if decimal and decimal not in values:
            raise ValueError(
                f"{quote(line, cell)} is not a number with " + advise("{}.", decimal=decimal)
            )
        if len(values) == 1:
            proof.setdefault(next(iter(values)), quote(line, cell))
        elif not ambiguity and abs(values["."] - values[","]) > 0:
            ambiguity = f"{quote(line, cell)} may be {values['.']:.15g} or {values[',']:.15g}"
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
    if ambiguity and not mark:
        marks = {next(iter(values)) for values in map(readings, other_cells) if len(values) == 1}
        if not marks and plain_csv and all("." in c or is_missing(c) for c in cells):
            marks = {"."}  # three decimals throughout, since thousands would leave some without
        if len(marks) != 1:
            raise ValueError(
                f"The decimal mark is ambiguous: {ambiguity}. "
                + advise("Pass {} for the first or ", decimal=".")
                + advise("{} for the second.", decimal=",")
            )
        mark = marks.pop()
    return [values[mark or "."] for values in options]


def _check_units(cells: list[str], lines: list[int]) -> None:
    """Refuse dollars among euros, and 3% beside 0.03."""
    units: dict[str, str] = {}
    for line, cell in zip(lines, cells, strict=True):
        if (match := NUMBER.fullmatch(unflagged(cell))) and match["digits"].strip("0.,"):
            unit = match["prefix"] or match["suffix"] or ""
            if unit not in units:
                units[unit] = quote(line, cell)
    if "%" not in units:
        units.pop("", None)  # accounts often put the currency on the first row alone
    if len(units) > 1:
        first, second, *_ = units.values()
        raise ValueError(f"The column mixes units: {first} and {second}. Write them in one unit.")


def replace_zeros(cells: list[str], zero: list[str]) -> list[str]:
    """Write 0 for the marks that the user has named as zero."""
    marks = set(map(fold, zero))
    return ["0" if fold(cell) in marks else cell for cell in cells] if marks else cells


def warn_of_dashes(
    cells: list[str], other_cells: Iterable[str], remarks: list[str], missing: list[str]
) -> list[str]:
    """A note if dashes may mean zero, as they do in official tables that mark gaps otherwise."""
    dashes = sorted(_DASHES.intersection(cells) - set(map(fold, missing)))
    if not dashes:
        return []
    marks = (cell for cell in chain(cells, other_cells) if cell and is_missing(cell))
    if other := next((mark for mark in marks if mark != dashes[0]), None):
        cause = f"The file uses both {dashes[0]!r} and {other!r} in place of numbers"
    elif any(map(_NIL.search, remarks)):
        cause = f"The file's notes seem to say that {dashes[0]!r} means zero"
    else:
        return []
    return [
        f"{cause}. It was read as a missing value. "
        + advise("Pass {} if the dash means zero, or ", zero=dashes[0])
        + advise("{} to confirm that it does not.", missing=dashes[0])
    ]


def mask_codes(series: pd.Series, remarks: list[str], notes: list[str]) -> pd.Series:
    """Put NaN for the codes that the remarks declare, and for usual ones that lie apart."""
    declared, suspected = _codes_in(remarks)
    counts = series[np.isfinite(series)].value_counts()
    named = declared | suspected
    codes = [value for value in counts.index if value in named or _USUAL.fullmatch(str(value))]
    others = counts.drop(codes)
    # The lowest of the others may be an unusual code, if it is negative and is repeated.
    if (lowest := others.index.min()) <= -_SMALL and others[lowest] > 1:
        codes, others = [*codes, lowest], others.drop(lowest)
    # From the inside out, so that a real 99 is part of the range that 999 is judged by.
    for code in sorted(codes, key=abs):
        found = f"{code:.15g} occurs {counts[code]:,} time(s)"
        name_it = advise("Pass {}", spelt=f"missing={code:.15g}", missing=f"{code:.15g}")
        # A small code that is declared may be meant for another column.
        if code in declared and (abs(code) >= _SMALL or not others.index.min() < code):
            series = series.mask(series == code)
        elif _USUAL.fullmatch(str(code)) and _lies_apart(code, counts[code], others):
            series = series.mask(series == code)
            if not (code in suspected and code <= -99):  # which leaves no doubt
                notes.append(
                    f"{found}, apart from the other values, and was taken for a missing value. "
                    + name_it
                    + " to confirm that, or "
                    + advise("{} to keep it.", missing=False)
                )
        else:
            cure = (
                name_it
                + " if it marks a missing value, or "
                + advise("{} to confirm it.", missing=False)
            )
            if code in named:
                notes.append(f"{found}, and was kept, though a note may declare it a code. " + cure)
            elif code == -1 and others.index.min() >= 0 and _are_counts(others):
                notes.append(f"{found} among counts, and was kept. " + cure)
            elif code == lowest and _lies_apart(code, counts[code], others):
                notes.append(f"{found}, apart from the other values, and was kept. " + cure)
            others[code] = counts[code]
    return series


def _codes_in(remarks: list[str]) -> tuple[set[float], set[float]]:
    """The numbers that are declared as codes, and those that may be."""

    def find(patterns: list[str], texts: list[str]) -> set[str]:
        matches = (re.finditer(each, text, re.IGNORECASE) for each in patterns for text in texts)
        return {match["code"] for match in chain.from_iterable(matches)}

    def has_word(text: str) -> bool:
        return bool(re.search(_ABSENT, text, re.IGNORECASE))

    def floats(codes: Iterable[str]) -> set[float]:
        return {float(code.replace(",", ".")) for code in codes}

    lines = [" ".join(line.split()) for line in remarks if has_word(line)]
    clauses = [part for line in lines for part in re.split(r"[;,.] ", line) if has_word(part)]
    lines_without_counts = [
        line for line in lines if not re.search(r"(number|count|no\.|#) of", line, re.IGNORECASE)
    ]
    explicit, terse = find(_EXPLICIT, lines_without_counts), find(_TERSE, lines_without_counts)
    declared = floats(filter(_CODE_SHAPE.fullmatch, explicit | terse)) | floats(explicit) & {0, 99}
    suspected = floats(explicit) | floats(filter(_CODE_SHAPE.fullmatch, find([_CODE], clauses)))
    return declared, suspected | floats(find([_FILLED], lines))


def _are_counts(counts: pd.Series) -> bool:
    return counts.sum() >= 10 and counts.index.max() >= 10 and not any(counts.index % 1)


def _lies_apart(code: float, times: int, others: pd.Series) -> bool:
    """Whether a value lies where the others, given as counts by value, do not range."""
    is_blatant = code < -99 or 999 <= code < 1e20  # so that one other value is range enough
    if len(others) < (1 if is_blatant else 3):
        return others.empty and code < -99
    low, high = others.index.min(), others.index.max()
    if abs(code) < _SMALL:  # a real -1 comes with values near zero
        alone = low >= 0 and high >= 5 and times > 2 * others[others.index <= 2].sum()
        return alone and (times > 1 or _are_counts(others))
    if code < 0 <= low:
        return code <= -99 or times > 1 or low - code > high - low
    edge = low if code < 0 else high
    # Measurements seldom repeat an extreme exactly, so each repeat narrows the gap that is needed.
    return abs(code) > 1.5 * abs(edge) and abs(code - edge) * times > high - low
