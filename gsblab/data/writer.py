"""Writing CSV files that lose nothing and run nothing."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd


def write_tables(tables: Mapping[Path, pd.DataFrame], overwrite: bool) -> list[Path]:
    """Write each table to its path, or none of them if one would replace a file unasked."""
    for path in tables:
        if not path.parent.is_dir():
            raise ValueError(f"There is no folder {path.parent}: create it, or choose another.")
        if path.is_dir() or (path.exists() and not overwrite):
            raise ValueError(f"{path} exists: choose another name, or pass overwrite=True.")
    for path, table in tables.items():
        flat = table.reset_index(allow_duplicates=True)
        flat = flat.apply(
            lambda column: column if column.dtype.kind in "fiuM" else column.map(_as_text)
        )
        # The byte-order mark is what tells Excel that the file is UTF-8.
        flat.rename(columns=_as_text).to_csv(
            path, index=False, mode="w" if overwrite else "x", encoding="utf-8-sig"
        )
    return list(tables)


def _as_text(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell
