"""Split text into rows of cells."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from itertools import islice, pairwise
from statistics import multimode

from gsblab._support.cures import advise
from gsblab.data.reader.cells import (
    SAMPLE,
    SPARE_LINES,
    Row,
    check_length,
    clean,
    could_be_number,
    is_value,
    quote,
    readings,
)

ONE_COLUMN = ""
ALIGNED = "  "  # two blanks or more, so that names and dates can hold single ones
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 300, 200_000  # enough to get past a long title
_SENTENCE = 10  # words
_COMMENT = re.compile(r"(?m)^#(?= *[^\W\d])")  # before names, as in "# x y"
_NUMBER_AS_CELL = re.compile(r'^\W*\d\S*( +\S*\d|\s*$)|[;|\t,]"?-?\d|\d"?[;|\t]|\d,\S|\d"?\s*$')


def split_text(text: str, sep: str | None, decimal: str | None) -> tuple[list[Row], str]:
    """The rows of a text that are not empty, and the separator that divides them."""
    # Counted before the split, which takes far longer: all lines, and those that open with a value.
    check_length(text.count("\n"), SPARE_LINES)
    check_length(len(re.findall(r'(?m)^["+-]{0,2}(?=\d)', text)))
    if declared := re.match(r'"?sep=(.)"?\n', text, re.IGNORECASE):  # a hint meant for Excel
        sep = declared[1] if sep is None else sep
        text = text[declared.end() - 1 :]
    text = re.sub(r'(?m)^""$', "NA", text)  # how CSV writes a missing value in a single column
    try:
        if sep is None:
            opening = islice(io.StringIO(text[:_SAMPLE_CHARACTERS]), _SAMPLE_LINES)
            sep = _guess_separator("".join(opening), decimal)
        # An unclosed quote swallows the empty line that is added here.
        *rows, end = _split(text + "\n\n", sep)
    except csv.Error as error:
        raise ValueError(f"The file is not a table ({error}). Is a quote left open?") from None
    if '"' in text:
        for row in [*rows, end]:
            if (row is end and row.cells) or _swallows_rows(row, sep):
                raise ValueError(f"A quote opens on line {row.line} and is not closed there.")
    rows = [row for row in rows if any(row.cells)]
    if sep in (" ", ALIGNED) and '"' not in text:
        _align(rows, _COMMENT.sub(" ", text).split("\n"), sep)
    return rows, sep


def refuse_prose(text: str) -> None:
    """Refuse a text in which hardly any line has a number where a table would have one."""
    lines = list(filter(str.strip, text.split("\n")))
    with_cells = sum(map(bool, map(_NUMBER_AS_CELL.search, lines)))
    if len(text.split()) > _SENTENCE + len(lines) and with_cells < len(lines) / 4:
        raise ValueError("The file is not a table of numbers: it holds mostly words.") from None


def _align(rows: list[Row], lines: list[str], sep: str) -> None:
    """In text of fixed widths, a row with cells left blank shows by position which they are."""

    def spans(row: Row) -> list[tuple[int, int]]:
        cell = r"\S+" if sep == " " else r"\S+(?: \S+)*"
        return [match.span() for match in re.finditer(cell, lines[row.line - 1], re.ASCII)]

    data = [row for row in rows[-SAMPLE:] if is_value(row.cells[0]) or is_value(row.cells[-1])]
    width = max(multimode(len(row.cells) for row in data), default=0)
    full = [spans(row) for row in data if len(row.cells) == width]
    columns = [(min(a for a, _ in c), max(b for _, b in c)) for c in zip(*full, strict=False)]
    if not full or any(left[1] >= right[0] for left, right in pairwise(columns)):
        return
    for row in (row for row in rows if len(row.cells) < width):
        under = [
            [at for at, (left, right) in enumerate(columns) if start < right and end > left]
            for start, end in spans(row)
        ]
        places = [found[0] for found in under if len(found) == 1]
        # Words may share a column, as in "decimal date". Values may not.
        fits = len(set(places)) == len(places) or not any(map(is_value, row.cells))
        if fits and len(places) == len(under) == len(row.cells):
            placed = list(zip(places, row.cells, strict=True))
            row.cells[:] = [" ".join(c for to, c in placed if to == at) for at in range(width)]


def _split(text: str, sep: str) -> Iterator[Row]:
    lines: Iterator[str] = io.StringIO(text)
    if sep in (" ", ALIGNED):
        # A code such as -999.9 can fill its whole width.
        blanks = re.compile(r"\s+|(?<=\.\d)(?=-99+\.9)" if sep == " " else r"\s\s+|\t", re.ASCII)
        bare = (_COMMENT.sub("", line).strip() for line in lines)
        sep = " " if sep == " " else "\t"
        lines = (blanks.sub(sep, line) + "\n" for line in bare)
    reader = csv.reader(lines, delimiter=sep or "\x1f", skipinitialspace=True)
    line = 1
    for cells in reader:
        yield Row(line, [clean(cell) for cell in cells])
        line = reader.line_num + 1


def _swallows_rows(row: Row, sep: str) -> bool:
    """Whether a quoted cell runs on over lines that look like rows of the table."""
    inner = (
        line.split(sep or "\n")
        for cell in row.cells
        if "\n" in cell
        for line in cell.split("\n")[1:]
    )
    return any(len(cells) >= len(row.cells) and any(map(is_value, cells)) for cells in inner)


def _score(rows: list[Row]) -> tuple[int, int]:
    """Characters inside numbers and dates, and then rows, at the best width: titles have others."""
    characters: Counter[int] = Counter()
    for row in rows:
        characters[len(row.cells)] += len("".join(filter(is_value, row.cells)).replace(" ", ""))
    width, count = max(characters.items(), key=lambda item: item[1], default=(0, 0))
    return count, sum(len(row.cells) == width for row in rows)


def _guess_separator(sample: str, decimal: str | None) -> str:
    """The separator that leaves the most characters inside numbers and dates."""
    candidates = [ONE_COLUMN, "\t", ";", "|", ","]
    tables = {sep: list(_split(sample, sep)) for sep in [*candidates, " ", ALIGNED]}
    scores = {sep: _score(rows) for sep, rows in tables.items()}
    filled = list(filter(None, map(str.strip, sample.split("\n"))))
    # Names with commas between them, as many as most rows have cells, rule blanks out too.
    width = max(multimode(len(row.cells) for row in tables[","] if row.cells), default=0)
    worded = (line for line in filled if re.search(r"[^\d\s],[^\d\s]", line))
    named = any(line.count(",") + 1 == width for line in worded)
    if not named and sum(bool(re.search(r"[;|\t]", line)) for line in filled) <= len(filled) / 2:
        candidates.append(max(" ", ALIGNED, key=scores.__getitem__))
    best = max(candidates, key=lambda sep: scores[sep][0])
    if best != ONE_COLUMN:
        return best

    # Whole lines read as numbers, but 1,5 and 1 234 could each be two columns as well.
    whole = [row for row in tables[ONE_COLUMN] if any(row.cells)]
    lines = {row.line: row.cells[0] for row in whole if readings(row.cells[0])}
    for sep in ",", " ":
        split = [row.cells for row in tables[sep] if row.line in lines]
        widths = {len(cells) for cells in split}
        are_numbers = all(could_be_number(cell) for cells in split for cell in cells)
        if widths == {1} or len(widths) != 1 or not are_numbers:
            continue
        first = min(lines)
        above = [row.cells for row in tables[sep] if row.line < first and any(row.cells)]
        fits_header = bool(above) and len(above[-1]) in widths
        if sep == "," and decimal:
            if decimal == "." and (fits_header or "." not in readings(lines[first])):
                return sep
        elif sep == "," and fits_header:
            return sep
        # Nobody writes the 05 of 1,05 as a number of its own.
        elif (fits_header or not above) and not any(re.match(r"0\d", row[1]) for row in split):
            raise ValueError(
                f"The columns are ambiguous: {quote(first, lines[first])} may be one number or "
                "several. "
                + advise("Pass {} for one column or ", sep="")
                + advise("{} for several", sep=sep)
                + (", or " + advise("{} for a decimal comma.", decimal=",") if sep == "," else ".")
            )
    return ONE_COLUMN
