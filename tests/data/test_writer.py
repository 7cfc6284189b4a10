"""A save writes all of its files or none, and no text in them becomes a formula."""

import csv
import errno
import os
from pathlib import Path

import pytest

import gsblab as gsb

Y = gsb.GSB(c=1.0).simulate(100, rng=0).y
FIRST, SECOND = (gsb.fit(y, "moments") for y in (Y, 2 * Y))


def contents(folder):
    return {path.name: path.is_file() and path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "Full"), KeyboardInterrupt()])
@pytest.mark.parametrize("step", ["write_bytes", "replace"])
@pytest.mark.parametrize("is_first_save", [True, False])
def test_a_failed_save_leaves_the_folder_as_it_was(tmp_path, failure, step, is_first_save):
    if not is_first_save:
        FIRST.save(tmp_path / "fit")
    before, calls, real = contents(tmp_path), [], getattr(Path, step)

    def fails_on_the_second_file(path, argument):
        calls.append(path)
        if len(calls) == 2:
            raise failure
        return real(path, argument)

    with pytest.MonkeyPatch.context() as patch, pytest.raises(type(failure)):
        patch.setattr(Path, step, fails_on_the_second_file)
        SECOND.save(tmp_path / "fit", overwrite=not is_first_save)
    assert contents(tmp_path) == before
    saved = SECOND.save(tmp_path / "fit", overwrite=not is_first_save)
    assert sorted(tmp_path.iterdir()) == sorted(saved) and contents(tmp_path) != before


def test_a_tilde_is_the_home_folder(tmp_path, monkeypatch):
    for name in "HOME", "USERPROFILE":
        monkeypatch.setenv(name, str(tmp_path))
    assert FIRST.save("~/fit")[0] == tmp_path / "fit-estimates.csv" in tmp_path.iterdir()


@pytest.mark.parametrize("name", ["a\r=1+1", "a\n=1+1", "a\r\n=1+1", "a,=1+1"])
def test_a_name_stays_in_one_cell(tmp_path, name):
    path = gsb.fit(Y.rename(name), "moments").save(tmp_path / "fit")[0]
    with path.open(encoding="utf-8-sig", newline="") as file:
        assert [row["series"] for row in csv.DictReader(file)] == [name] * 3


@pytest.mark.parametrize(
    ("stem", "overwrite", "says"),
    [("fit", "no", "True or False"), (None, False, "a name or a path"), (b"fit", True, "a name")],
)
def test_a_wrong_argument_is_refused_and_writes_nothing(
    tmp_path, monkeypatch, stem, overwrite, says
):
    monkeypatch.chdir(tmp_path)
    FIRST.save("fit")
    before = contents(tmp_path)
    with pytest.raises(ValueError, match=says):
        SECOND.save(stem, overwrite=overwrite)
    assert contents(tmp_path) == before


def test_a_file_that_is_open_in_excel_is_named_and_nothing_changes(tmp_path, monkeypatch):
    locked = FIRST.save(tmp_path / "fit")[1].resolve()
    before, replace = contents(tmp_path), Path.replace

    def as_on_windows(path, target):
        if target == locked:
            raise PermissionError(errno.EACCES, "Access is denied", str(path))
        return replace(path, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    with pytest.raises(PermissionError, match=r"fit-decomposition\.csv: .* Excel .* close it"):
        SECOND.save(tmp_path / "fit", overwrite=True)
    assert contents(tmp_path) == before


def test_a_folder_is_asked_for_once_and_with_no_private_mode(tmp_path, monkeypatch):
    """Windows keeps a folder of mode 0o700 private, and refuses some that os.access allows."""
    modes = []

    def refuse(path, mode=0o777):
        modes.append(mode)
        raise PermissionError(errno.EACCES, "Access is denied", str(path))

    monkeypatch.setattr(os, "mkdir", refuse)
    with pytest.raises(PermissionError, match=r"fit-estimates\.csv: choose another name"):
        FIRST.save(tmp_path / "fit")
    assert modes == [0o777]
