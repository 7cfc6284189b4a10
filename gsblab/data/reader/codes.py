"""Find the numbers, such as -999, that stand for missing values."""

import re

import numpy as np
import pandas as pd

_USUAL = re.compile(
    r"-?(9{2,12}\.(0|9+)|9\.9+|(9990|7777|8888|3276[78])\.0|1e\+20|(1|3\.40\d*|9\.9\d*)e\+3\d)"
    r"|-(1\.0|9\.0|0\.99+|(666+|777+|888+)\.0)"
)
_DECLARATION = re.compile(
    r"missing|\bno[ _]?(data|value|mean|obs)|not available|undefined|fill.?value|fehl(end|wert)"
    r"|\bna ?[=:] ",
    re.IGNORECASE,
)
# Not the 2 of "more than 2 days missing", nor the -2000 of "1901-2000".
_DECLARED = re.compile(
    r"(?<![\w.-])(-\d+(?:[.,]\d+)?|(?:99+|777+|888+)(?:\.[789]+|\.0+)?)(?!\.?\d| ?%)"
)
# Zero has to be plainly named as the code, since "Missing values: 0" may be a count of them.
_ZERO = re.compile(
    r"(?<![\w.-])0(\.0+)? ?(=|means|indicates|denotes|marks) ?(an? )?(missing|no )"
    r"|(\b(as|by|with)|code ?[=:]?|(missing|data|value) ?=) ?0(\.0+)?(?![.,]?\d| ?%)",
    re.IGNORECASE,
)


def declared_codes(remarks: list[str]) -> set[float]:
    """The codes that the text around a table speaks of."""
    lines = list(filter(_DECLARATION.search, remarks))
    codes = {float(code.replace(",", ".")) for line in lines for code in _DECLARED.findall(line)}
    return codes | {0.0 for line in lines if _ZERO.search(line)}


def mask_codes(series: pd.Series, declared: set[float], notes: list[str]) -> pd.Series:
    """Put NaN for declared codes and, with a note, for usual ones that do not fit the series."""
    counts = series[np.isfinite(series)].value_counts()
    codes = [value for value in counts.index if value in declared or _USUAL.fullmatch(str(value))]
    # From the inside out, so that a real 99 is part of the range that 999 is judged by.
    others = counts.drop(codes)
    for code in sorted(codes, key=abs):
        found = f"{code:.15g} occurs {counts[code]:,} time(s)"
        # A small code that is declared, such as -1, may be meant for another column.
        if code in declared and (abs(code) >= 9 or not others.index.min() < code):
            series = series.mask(series == code)
        elif _stands_apart(code, counts[code], others):
            series = series.mask(series == code)
            notes.append(
                f"{found}, apart from the other values, and was taken for a missing value. "
                f"Pass missing={code:.15g} to confirm that, or missing=False to keep it."
            )
        else:
            if code == -1 and others.index.min() >= 0 and _are_counts(others):
                notes.append(
                    f"{found} among counts, and was kept. Pass missing=-1 if it marks a missing "
                    "value, or missing=False to confirm it."
                )
            others[code] = counts[code]
    return series


def _are_counts(counts: pd.Series) -> bool:
    return counts.sum() >= 10 and counts.index.max() >= 10 and not any(counts.index % 1)


def _stands_apart(code: float, times: int, others: pd.Series) -> bool:
    """Whether a value lies where the others, given as counts by value, do not range."""
    if len(others) < (1 if code < -99 or 999 <= code < 1e20 else 3):
        return others.empty and code < -99
    low, high = others.index.min(), others.index.max()
    if abs(code) < 9:  # a real -1 has company around zero
        alone = low >= 0 and high >= 5 and times > 2 * others[others.index <= 2].sum()
        return alone and (times > 1 or _are_counts(others))
    if code < 0 <= low:
        return code <= -99 or times > 1 or low - code > high - low
    edge = low if code < 0 else high
    # Measurements seldom repeat an extreme exactly, so each repeat narrows the gap that is needed.
    return abs(code) > 1.5 * abs(edge) and abs(code - edge) * times > high - low
