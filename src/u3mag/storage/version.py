"""The version of the stored formats, described in docs/reference/data.md."""

from pathlib import Path

from u3mag._version import __version__
from u3mag.errors import StorageError

FORMAT_VERSION = 1


def check_version(found: int | None, path: Path | str) -> None:
    if found is None:
        raise StorageError(f"{path} has no format_version, so u3mag did not write it; move it away")
    if found > FORMAT_VERSION:
        raise StorageError(
            f"{path} has format version {found}, but u3mag {__version__} reads up to version "
            f"{FORMAT_VERSION}; upgrade u3mag, or work in another folder"
        )
