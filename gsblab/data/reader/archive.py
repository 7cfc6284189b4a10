"""Take a table out of a zip, gzip, bzip2 or xz file."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib

from gsblab.data.reader.cells import offer, pick
from gsblab.data.reader.source import load

ZIP = b"PK\x03\x04"
_STREAMS = {rb"\x1f\x8b": gzip.open, rb"BZh\d1AY": bz2.open, rb"\xfd7zXZ": lzma.open}
_NO_FILE = re.compile(r"/$|(^|/)(\.[^./]|__MACOSX)")
_NO_TABLE = re.compile(r"read.?me|meta_?dat|licen[cs]e|\.(pdf|html?|xml|json|md)$", re.IGNORECASE)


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
                raise ValueError(f"The archive holds several files. {offer('sheet', tables)}")
            with archive.open(tables[0]) as member:
                return load(member, "The unpacked file"), sheet
    except (zipfile.BadZipFile, zlib.error, lzma.LZMAError, EOFError, RuntimeError) as error:
        raise ValueError(
            f"The file is not a sound xlsx workbook or archive ({error}). "
            "Fetch it again, or save its table as CSV."
        ) from error
