"""Read back what `running.job` wrote in a job's log."""

import re
from pathlib import Path

_ENTRY = re.compile(r"^\d{4}-\d\d-\d\d [\d:,]+ (DEBUG|INFO|WARNING|ERROR) ", re.MULTILINE)
_PERCENT = re.compile(r"(\d+)% done in [\d:]+, ([\d:]+) left")


def entries(path: str, *levels: str) -> list[str]:
    try:
        parts = _ENTRY.split(Path(path).read_text(encoding="utf-8", errors="replace"))
    except OSError:
        return []
    return [text.strip() for level, text in zip(parts[1::2], parts[2::2]) if level in levels]


def latest_progress(path: str) -> tuple[float, float] | None:
    """The fraction done of the loop under way, and its seconds left."""
    for entry in reversed(entries(path, "INFO")):
        if found := _PERCENT.search(entry):
            parts = reversed(found[2].split(":"))
            return int(found[1]) / 100, sum(int(part) * 60**k for k, part in enumerate(parts))
    return None
