"""Writing CSV files that lose nothing and run nothing."""

import os
import secrets
import shutil
from collections.abc import Mapping
from contextlib import ExitStack
from pathlib import Path

import pandas as pd

from gsblab._support.cures import advise
from gsblab._support.validation import check_flag


def csv_path(stem: str | os.PathLike[str], kind: str) -> Path:
    """Return the path of one of the files that `save` writes."""
    if not isinstance(stem, str | os.PathLike):
        raise ValueError(f'stem must be a name or a path, such as "my-fit"; got {stem!r}.')
    return Path(f"{os.fspath(stem)}-{kind}.csv")


def write_tables(tables: Mapping[Path, pd.DataFrame], overwrite: bool) -> list[Path]:
    """Write each table to its path. If that fails or is interrupted, no file is changed."""
    check_flag("overwrite", overwrite)
    paths = [Path(os.path.expanduser(path)) for path in tables]
    for path in paths:
        if not path.parent.is_dir():
            raise ValueError(f"There is no folder {path.parent}: create it, or choose another.")
        if path.is_dir() or (path.exists() and not overwrite):
            cure = advise("pass {}.", overwrite=True)
            raise ValueError(f"{path} exists: choose another name, or " + cure)
        if not os.access(path if path.exists() else path.parent, os.W_OK):
            raise _refusal(path)

    with ExitStack() as tidy_up, ExitStack() as undo:
        drafts = {}
        try:
            for path, table in zip(map(Path.resolve, paths), tables.values(), strict=True):
                # On Windows, tempfile makes the files private, and hangs if it may not write.
                (aside := path.with_name(f".{secrets.token_hex(6)}")).mkdir()
                tidy_up.callback(shutil.rmtree, aside, ignore_errors=True)
                drafts[path] = new, old = aside / "new", aside / "old"
                # The byte-order mark is what tells Excel that the file is UTF-8.
                new.write_bytes(_as_csv(table).encode("utf-8-sig"))
                if path.exists():
                    shutil.copy2(path, old)
                    shutil.copymode(path, new)
            for path, (new, old) in drafts.items():
                undo.callback(_put_back, path, new, old)
                new.replace(path)
        except PermissionError as error:  # os.access sees neither Windows' rights nor its locks
            raise _refusal(path) from error
        undo.pop_all()
    return paths


def _refusal(path: Path) -> PermissionError:
    close = "if it is open in Excel or another program, close it. Otherwise " * path.exists()
    return PermissionError(f"You may not write to {path}: {close}choose another name or folder.")


def _put_back(path: Path, new: Path, old: Path) -> None:
    if not new.exists():  # so it was moved to the path
        old.replace(path) if old.exists() else path.unlink()


def _as_csv(table: pd.DataFrame) -> str:
    flat = table.reset_index(allow_duplicates=True).rename(columns=_as_text)
    flat = flat.apply(lambda cells: cells if cells.dtype.kind in "fiuM" else cells.map(_as_text))
    text = flat.to_csv(index=False)
    # A carriage return within a cell is quoted only if the lines end with one too.
    return flat.to_csv(index=False, lineterminator="\r\n") if "\r" in text else text


def _as_text(cell: object) -> object:
    """Put an apostrophe before text that a spreadsheet would run as a formula."""
    is_formula = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if is_formula else cell
