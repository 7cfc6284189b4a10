"""Turn a sheet of an xlsx workbook into rows of cells."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from gsblab.data.reader.cells import (
    SPARE_LINES,
    Row,
    StoredNumber,
    check_length,
    clean,
    offer,
    pick,
)
from gsblab.data.reader.numbers import readings
from gsblab.data.reader.source import check_size

# Strict OOXML differs, for our purpose, only in these names, which openpyxl does not know.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_TRANSITIONAL = rb"http://schemas.openxmlformats.org/\1/2006/"


def read_sheet(content: bytes, sheet: str | int | None) -> list[Row]:
    """The rows that are not empty in the given sheet, or in the only sheet with numbers."""
    with _library_errors(), zipfile.ZipFile(io.BytesIO(content)) as archive:
        unpacked = sum(member.file_size for member in archive.infolist())
    check_size(unpacked, "The unpacked workbook")
    # Counting filled rows in the XML takes a moment, where parsing them would take a minute.
    with _library_errors(), zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    longest = max((part.count(b"</c></row>") for part in parts.values()), default=0)
    check_length(longest, SPARE_LINES)
    if _STRICT.search(parts.get("xl/workbook.xml", b"")):
        with zipfile.ZipFile(buffer := io.BytesIO(), "w") as archive:
            for name, part in parts.items():
                archive.writestr(name, _STRICT.sub(_TRANSITIONAL, part))
        content = buffer.getvalue()

    sheets = _sheets(content, results=False)
    if not sheets:
        raise ValueError("The workbook has no sheet of cells. Save its table as CSV.")
    visible = [title for title in sheets if sheets[title].sheet_state == "visible"]
    chosen = (visible or list(sheets)) if sheet is None else pick(list(sheets), sheet)
    if not chosen:
        raise ValueError(f"There is no sheet {sheet!r}. {offer('sheet', list(sheets))}")

    tables = {title: _rows(content, sheets[title]) for title in chosen}
    counts = {
        title: sum(any(map(readings, row.cells)) for row in rows[:SPARE_LINES])
        for title, rows in tables.items()
    }
    if len(several := [title for title in chosen if counts[title] > 1]) > 1:
        raise ValueError(f"Several sheets hold numbers. {offer('sheet', several)}")
    return tables[max(chosen, key=counts.__getitem__)]


@contextmanager
def _library_errors() -> Iterator[None]:
    """A damaged workbook makes zipfile and openpyxl raise errors of many types."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and extensions, never values
            yield
    except Exception as error:
        raise ValueError(
            f"The file is not a sound xlsx workbook ({error}). Save it again as xlsx or CSV."
        ) from error


def _sheets(content: bytes, results: bool) -> dict[str, Any]:
    """Sheets by title, with either the formulas or their saved results."""
    from openpyxl import load_workbook

    with _library_errors():
        book = load_workbook(io.BytesIO(content), read_only=True, data_only=results)
        for sheet in book.worksheets:
            sheet.reset_dimensions()  # some writers state too few rows
    return {sheet.title: sheet for sheet in book.worksheets}


def _rows(content: bytes, sheet: Any) -> list[Row]:
    with _library_errors():
        rows = [
            Row(line, [_text(value) for value in values])
            for line, values in enumerate(sheet.values, start=1)
            if values.count(None) < len(values)
        ]
    if formulas := {row.line: row for row in rows if any(c.startswith("=") for c in row.cells)}:
        saved = _sheets(content, results=True)[sheet.title]
        with _library_errors():
            for line, results in enumerate(saved.iter_rows(), start=1):
                for position, result in enumerate(results if line in formulas else ()):
                    # A formula that was never calculated stays as text, lest it pass for missing.
                    if result.value is not None or result.data_type != "n":
                        formulas[line].cells[position] = _text(result.value)
    return [row for row in rows if any(row.cells)]


def _text(value: Any) -> str:
    if type(value) in (int, float):
        return StoredNumber(value)
    if hasattr(value, "ref"):  # an array formula
        return "=…"
    return "" if value is None else clean(str(value))  # a date prints in ISO form
