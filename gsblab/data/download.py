"""A data file that cannot be shipped: from the user's folder, the cache, or the internet."""

import os
import time
from contextlib import suppress
from hashlib import sha256
from pathlib import Path

_PAUSES = (0, 0.5, 1.5)  # seconds before each attempt


class DataUnavailableError(FileNotFoundError, ValueError):
    """A data file is missing or is not the right one. The message says how to get it."""


def fetch(name: str, url: str, digest: str) -> Path:
    """Return the path of a file with the given SHA-256 hash."""
    import platformdirs

    advice = (
        f"Save {url} in a folder, and name that folder in the environment variable GSBLAB_DATA."
    )
    folder = os.environ.get("GSBLAB_DATA")
    if folder and (found := _digest(own := Path(folder).expanduser() / name)):
        if found != digest:
            raise DataUnavailableError(
                f"{own} is not the expected file: its SHA-256 hash differs. {advice} "
                "To read another export, use gsblab.read_series."
            )
        return own
    cached = platformdirs.user_cache_path("gsblab") / name
    if _digest(cached) != digest:
        if os.environ.get("GSBLAB_OFFLINE", "0") not in ("", "0"):
            raise DataUnavailableError(
                f"No intact {name} was found, and GSBLAB_OFFLINE forbids the download. {advice}"
            )
        if cause := _download(url, digest, cached):
            raise DataUnavailableError(f"The download of {name} failed ({cause}). {advice}")
    with suppress(OSError):  # pooch leaves it private, and a lecturer copies it for a class
        cached.chmod(0o644)
    return cached


def _digest(path: Path) -> str | None:
    """Return a file's hash, or None if there is no such file."""
    try:
        return sha256(path.read_bytes()).hexdigest()
    except (FileNotFoundError, NotADirectoryError):
        return None
    except OSError as error:
        raise DataUnavailableError(
            f"{path} cannot be read ({error.strerror}). Its owner can allow that with "
            "chmod a+r on the file, and chmod a+x on its folder."
        ) from error


def _download(url: str, digest: str, target: Path) -> str:
    """Try a few times, and return why the last attempt failed, if all did."""
    import pooch

    logger, downloader = pooch.get_logger(), pooch.HTTPDownloader(timeout=10)
    was_disabled, logger.disabled = logger.disabled, True  # it would print paths into notebooks
    try:
        for pause in _PAUSES:
            time.sleep(pause)
            try:
                # pooch moves the file into place only once it is whole and its hash is right.
                pooch.retrieve(url, digest, target.name, target.parent, downloader=downloader)
                return ""
            except (OSError, ValueError) as error:
                cause = (
                    "its SHA-256 hash was wrong" if "SHA256" in str(error) else type(error).__name__
                )
        return cause
    finally:
        logger.disabled = was_disabled
