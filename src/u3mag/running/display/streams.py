"""Standard output and error: deaf to a closed pipe, or set aside in a file."""

import io
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import TextIO


class _Forgiving(io.FileIO):
    """Once the reader has gone, as `head` does or a dropped login, the run goes on unheard."""

    def write(self, data: bytes) -> int:  # type: ignore[override]
        try:
            return super().write(data)
        except OSError:
            with open(os.devnull, "wb") as nowhere:
                os.dup2(nowhere.fileno(), self.fileno())
            return len(data)


def forgiving(stream: TextIO, copy: bool = False) -> TextIO:
    """`stream`, deaf to a closed pipe. A copy stays where it is if the original is redirected."""
    try:
        stream.flush()
        number = os.dup(stream.fileno()) if copy else stream.fileno()
    except (AttributeError, OSError, ValueError):  # not a real file
        return stream
    raw = io.BufferedWriter(_Forgiving(number, "w", closefd=copy))  # type: ignore[type-var]
    return io.TextIOWrapper(raw, stream.encoding, "backslashreplace", line_buffering=True)


@contextmanager
def errors_into(path: Path) -> Iterator[None]:
    """Send standard error to a file, for this process and all that it starts."""
    sys.stderr.flush()
    original = os.dup(2)
    with path.open("w") as file:
        os.dup2(file.fileno(), 2)
    try:
        yield
    finally:
        with suppress(OSError):
            sys.stderr.flush()
        os.dup2(original, 2)
        os.close(original)
