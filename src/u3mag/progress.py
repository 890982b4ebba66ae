"""Progress and time left: a bar on a terminal, and a line now and then in the log."""

import logging
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from tqdm import tqdm

log = logging.getLogger("u3mag")
LOG_EVERY_SECONDS = 10.0
_LINE = "{desc}: {percentage:.0f}% done in {elapsed}, {remaining} left"
_listener: ContextVar[Callable[[float], object] | None] = ContextVar("listener", default=None)


@contextmanager
def warnings_unlogged() -> Iterator[None]:
    """For work whose caller takes the warnings from its result, and decides what to say."""

    def is_logged(record: logging.LogRecord) -> bool:
        return record.levelno != logging.WARNING

    log.addFilter(is_logged)
    try:
        yield
    finally:
        log.removeFilter(is_logged)


@contextmanager
def reporting_to(listener: Callable[[float], object]) -> Iterator[None]:
    """Within, a loop tells `listener` the fraction that it has done, and shows nothing itself."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def progress(label: str, start: int, total: int) -> Iterator[int]:
    """range(start, total), reported. Workflow jobs share a terminal, so they only log."""
    if listener := _listener.get():
        for index in range(start, total):
            yield index
            listener((index + 1) / total)
        return
    logged = log.isEnabledFor(logging.INFO)
    began = last = time.monotonic()
    bar = tqdm(
        range(start, total), label, total, leave=False, initial=start, disable=logged or None
    )
    for index in bar:
        yield index
        now = time.monotonic()
        if logged and now - last > LOG_EVERY_SECONDS:
            last = now
            line = tqdm.format_meter(
                index + 1, total, now - began, prefix=label, bar_format=_LINE, initial=start
            )
            log.info(line)
