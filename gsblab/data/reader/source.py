"""Get at the content of a source: a file, an archive, a workbook or a DataFrame."""

import bz2
import codecs
import gzip
import io
import lzma
import os
import re
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from decimal import Decimal
from itertools import islice
from numbers import Real
from typing import IO, Any, TypeAlias

import pandas as pd

from gsblab._support.cures import advise
from gsblab._support.limits import MAX_FILE_BYTES
from gsblab.data.reader.cells import (
    SPARE_LINES,
    WAY_OUT,
    Row,
    StoredNumber,
    check_length,
    clean,
    fold,
    is_plain_date,
    offer,
    pick,
    readings,
)

Source: TypeAlias = (
    str | os.PathLike[str] | bytes | bytearray | memoryview | IO[bytes] | IO[str] | pd.DataFrame
)

_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark is the start of this one
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
_LIKELY_PAGES = ["cp1250", "cp1252", "cp1251"]
_RARER_PAGES = ["cp1253", "cp1254", "cp1255", "cp1256", "cp1257", "gbk", "cp932", "cp949", "big5"]
# The first bytes of the everyday characters in East Asian encodings, which take two bytes each.
_EVERYDAY_BYTES = {
    "gb2312": [*range(0xA1, 0xA4), *range(0xB0, 0xD8)],
    "cp949": [*range(0xA1, 0xA4), *range(0xB0, 0xC9)],
    "cp932": [*range(0x81, 0x84), *range(0x88, 0x99)],
    "big5": [*range(0xA1, 0xC7)],
}
_EAST_ASIAN_WORD = re.compile(r"[\u3040-\ud7a3]{2}|\d[年月년월]")
# Korean shares its bytes with Chinese, but most of its syllables in a table are among these.
_USUAL_HANGUL = set(
    "가간값강개거격경계고공과관교구국균금기날내년농단달당대도동등래량력료류률리마매명무문물미민"
    "방번별보본부분비사산상생서선성세소수스시식신실아액양업여역연영예온용우원월위유율은의이익인"
    "일입자장재저적전점정제조종주중지짜체총최출코태통트판평표품피하한합항해현호화환황"
)
_EVIDENCE = 100_000  # bytes that an encoding is judged by
ZIP = b"PK\x03\x04"
_STREAMS = {rb"\x1f\x8b": gzip.open, rb"BZh\d1AY": bz2.open, rb"\xfd7zXZ": lzma.open}
# By their first bytes: what they are, and what reads them.
_OTHER_FORMATS = {
    rb"\x89PNG|\xff\xd8\xff|GIF8[79]a|II\*\0|MM\0\*|RIFF....WEBP|....ftyphei": ("a picture", ""),
    rb"BM....\0{4}": ("a picture", ""),
    rb"%PDF": ("a PDF", ""),
    rb"<stata_dta>|[\x66-\x73][\x01\x02]\x01\0": ("a Stata file", "pandas.read_stata"),
    rb"PAR1[\0-\x1f]": ("a parquet file", "pandas.read_parquet"),
    rb"ARROW1\0": ("a feather file", "pandas.read_feather"),
    rb"\$FL[23]@": ("an SPSS file", "pandas.read_spss"),
    rb"\0{12}\xc2\xea\x81|HEADER RECORD\*{7}": ("a SAS file", "pandas.read_sas"),
    rb"SQLite format 3": ("a database", "pandas.read_sql"),
    rb"(RDX\d\n)?X\n\0\0\0": ("an R data file", "the package pyreadr"),
}
_NO_FILE = re.compile(r"/$|(^|/)(\.[^./]|__MACOSX)")
_NO_TABLE = re.compile(r"read.?me|meta_?dat|licen[cs]e|\.(pdf|html?|xml|json|md)$", re.IGNORECASE)
# Strict OOXML differs, for our purpose, only in these names, which openpyxl does not know.
_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(\w+)/")
_TRANSITIONAL = rb"http://schemas.openxmlformats.org/\1/2006/"


class MissingFileError(FileNotFoundError, ValueError):
    """No file is at the given path."""


def check_size(size: int, what: str = "The file") -> None:
    """Refuse content that is larger than the limit."""
    if size > MAX_FILE_BYTES:
        raise ValueError(
            f"{what} is larger than MAX_FILE_BYTES = {MAX_FILE_BYTES:,} bytes. "
            "Export fewer columns or a shorter stretch."
        )


def load(source: Source, what: str = "The file") -> bytes | str:
    """The whole content of a path, a buffer or an open file."""
    if isinstance(source, bytes | bytearray | memoryview):
        check_size(memoryview(source).nbytes)
        return bytes(source)
    try:
        if isinstance(source, str | os.PathLike):
            with open(os.path.expanduser(source), "rb") as file:
                check_size(os.fstat(file.fileno()).st_size)
                return load(file)
        if not hasattr(source, "read"):
            raise ValueError(
                "Give a path, bytes, an open file or a pandas DataFrame, "
                f"not {type(source).__name__}."
            )
        # In pieces, because a stream has no size to ask for and may return less than was asked.
        pieces: list = []
        size = 0
        while piece := source.read(2**20):
            pieces.append(piece)
            check_size(size := size + len(piece), what)
    except FileNotFoundError:
        raise MissingFileError(f"There is no file at the path {str(source)[:200]!r}.") from None
    except (OSError, UnicodeError) as error:
        raise ValueError(f"The file cannot be read: {str(error)[:200]}.") from error
    return "".join(pieces) if pieces and isinstance(pieces[0], str) else b"".join(pieces)


def unpack(content: bytes | str, sheet: str | int | None) -> tuple[bytes | str, str | int | None]:
    """The file in an archive, or else the content itself; and `sheet`, unless it chose the file."""
    if isinstance(content, str):
        return content, sheet
    try:
        for signature, open_stream in _STREAMS.items():
            if re.match(signature, content):
                return load(open_stream(io.BytesIO(content)), "The unpacked file"), sheet  # type: ignore[operator]
        if not content.startswith(ZIP):
            return content, sheet
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            names = [name for name in archive.namelist() if not _NO_FILE.search(name)]
            if not names or any(name.startswith("xl/") for name in names):
                return content, sheet
            if "mimetype" in names or "[Content_Types].xml" in names:
                raise ValueError("The file is an office document, but not xlsx. Save it as xlsx.")
            tables = [name for name in names if not _NO_TABLE.search(name)] or names
            if chosen := pick(names, sheet) if len(names) > 1 else []:
                tables, sheet = chosen, None
            if len(tables) > 1:
                raise ValueError("The archive holds several files. " + offer("sheet", tables))
            with archive.open(tables[0]) as member:
                return load(member, "The unpacked file"), sheet
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError) as error:
        raise ValueError(
            f"The file is not a sound xlsx workbook or archive ({error}). "
            "Fetch it again, or save its table as CSV."
        ) from error


def decode(content: bytes | str, encoding: str | None, column: str | int | None) -> str:
    """The text of a file, with every line ended by a line feed."""
    if isinstance(content, bytes):
        _refuse_other_formats(content)
        encoding = encoding or _guess_encoding(content, column)
        try:
            content = content.decode(encoding)
        except (UnicodeError, LookupError) as error:
            raise ValueError(
                f"The file is not {encoding} ({error}). "
                + advise("Pass {} to name its own.", encoding=...)
            ) from None
    start = content[:4096]
    if len(re.findall(r"[\x00-\x08\x0e-\x19]", start)) > 2 + len(start) / 50:
        raise ValueError(
            "The file is neither text nor xlsx. For text, "
            + advise("pass {} as well. ", encoding=...)
            + WAY_OUT
        )
    if re.match(r"\W*?(<[!?]|<html|<table|%PDF|\[?\s*\{\s*\")", start, re.IGNORECASE):
        raise ValueError("The file is HTML, XML, JSON or PDF, not a table. Export it as CSV.")
    return re.sub(r"\r\r\n|\r\n?", "\n", content.lstrip("\ufeff").rstrip("\x1a").replace("\0", ""))


def _refuse_other_formats(content: bytes) -> None:
    if content.startswith(b"\xd0\xcf\x11\xe0"):
        raise ValueError("This is an old .xls or an encrypted workbook. Save it as xlsx or CSV.")
    for signature, (kind, loader) in _OTHER_FORMATS.items():
        if re.match(signature, content, re.DOTALL):
            way = f"Load it with {loader}" if loader else "Put its numbers in a pandas table"
            raise ValueError(
                f"The file is {kind}, not a table in text or xlsx. {way}, and give read_series the "
                "DataFrame, or save that as CSV."
            )


def _guess_encoding(content: bytes, column: str | int | None) -> str:
    for mark, encoding in _BYTE_ORDER_MARKS.items():
        if content.startswith(mark):
            return encoding
    # In UTF-16, every other byte of digits and separators is zero.
    for encoding, high_bytes in ("utf-16-le", content[1:4096:2]), ("utf-16-be", content[:4096:2]):
        if high_bytes.count(0) > len(high_bytes) / 2:
            return encoding
    if _decodes(content, "utf-8"):
        return "utf-8"

    # Code pages agree on digits and separators, so a wrong guess cannot change a value.
    pages = [page for page in _LIKELY_PAGES + _RARER_PAGES if _decodes(content, page)]
    if isinstance(column, str) and not column.isascii():
        for page in pages:
            if fold(column) in fold(content[:_EVIDENCE].decode(page, "ignore")):
                return page

    if east_asian := _east_asian_page(content):
        return east_asian

    # Only the words count as evidence; digits would drown them.
    words = dict.fromkeys(re.findall(rb"[A-Za-z\x80-\xff]+", content[:_EVIDENCE]))
    # Two signs that need fewer words than statistics do: Cyrillic words, and £ or ¥ at a number.
    if "cp1251" in pages and any(re.fullmatch(rb"[\xc0-\xff]{3,}", word) for word in words):
        return "cp1251"
    if "cp1252" in pages and re.search(rb"[\xa3\xa5] ?\d|\d ?[\xa3\xa5]", content[:_EVIDENCE]):
        return "cp1252"

    if re.search(rb"\x80 ?\d|\d ?\x80", content[:_EVIDENCE]):  # €, where cp1251 has a letter
        pages = [page for page in pages if page != "cp1251"]

    from charset_normalizer import from_bytes

    likely = [page for page in pages if page in _LIKELY_PAGES] or pages or ["latin-1"]
    best = from_bytes(b" ".join(words), cp_isolation=likely).best()
    return best.encoding if best else likely[0]


def _east_asian_page(content: bytes) -> str | None:
    """The encoding, if any, in which the text has words of everyday East Asian characters."""
    sample = content[:_EVIDENCE]
    if not re.search(rb"[\x80-\xbf\xe0-\xff]", sample):
        return None  # Cyrillic or Greek capitals, which pair up into such characters too
    fitting = []
    for page, everyday in _EVERYDAY_BYTES.items():
        superset = "gb18030" if page == "gb2312" else page
        text = sample.decode(superset, "ignore")
        foreign = {character.encode(page, "replace") for character in text if ord(character) > 127}
        usual = sum(encoded[0] in everyday and len(encoded) == 2 for encoded in foreign)
        is_fitting = _EAST_ASIAN_WORD.search(text) and usual >= 0.9 * len(foreign)
        if is_fitting and _decodes(content, superset):
            if page == "cp949" and 2 * len(_USUAL_HANGUL.intersection(text)) >= len(foreign):
                return page
            fitting.append(superset)
    return next(iter(fitting), None)


def _decodes(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeError:
        return False
    return True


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
        raise ValueError(f"There is no sheet {sheet!r}. " + offer("sheet", list(sheets)))

    tables = {title: _rows(content, sheets[title]) for title in chosen}
    counts = {}  # of rows with numbers, up to the two that make a table
    for title, rows in tables.items():
        with_numbers = (row for row in rows if any(map(readings, row.cells)))
        counts[title] = len(list(islice(with_numbers, 2)))
    if len(several := [title for title in chosen if counts[title] > 1]) > 1:
        raise ValueError("Several sheets hold numbers. " + offer("sheet", several))
    return tables[max(chosen, key=counts.__getitem__)]


@contextmanager
def _library_errors() -> Iterator[None]:
    """A damaged workbook makes zipfile and openpyxl raise errors of many types."""
    try:
        with warnings.catch_warnings(action="ignore"):  # about styles and extensions, never values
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


def frame_rows(frame: pd.DataFrame) -> list[Row]:
    """The rows of a DataFrame as its CSV file would have them: the names, and then the data.

    The index comes first, unless it only numbers the rows.
    """
    check_length(len(frame))
    columns = [(name, frame.iloc[:, at]) for at, name in enumerate(frame.columns)]
    index = frame.index
    if all(is_plain_date(str(label)) for label in index):  # such as years
        columns.insert(0, (index.name or "date", index))
    elif index.name or index.dtype.kind not in "iu":
        levels = [(name, index.get_level_values(at)) for at, name in enumerate(index.names)]
        columns = [(name or "index", labels) for name, labels in levels] + columns
    names = [name if isinstance(name, tuple) else (name,) for name, _ in columns]
    header = Row(1, [" ".join(map(_frame_text, name)).strip() for name in names])
    data = zip(*(map(_frame_text, values) for _, values in columns), strict=True)
    return [header, *(Row(line, list(cells)) for line, cells in enumerate(data, start=2))]


def _frame_text(value: Any) -> str:
    if pd.api.types.is_scalar(value) and pd.isna(value):
        return ""
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return StoredNumber(value)
    return clean(str(value.start_time if isinstance(value, pd.Period) else value))
