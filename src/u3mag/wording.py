"""Numbers and lists, as a message gives them."""

from collections.abc import Sequence
from typing import SupportsFloat

import numpy as np


def counted(count: int, noun: str) -> str:
    return f"{count} {noun}{'' if count == 1 else 's'}"


def duration(seconds: float) -> str:
    if seconds < 99.5:
        return f"{seconds:.0f} s"
    if seconds < 99.5 * 60:
        return f"{seconds / 60:.0f} min"
    return f"{seconds / 3600:,.{1 if seconds < 36000 else 0}f} h"


def some_of(names: Sequence[str], most: int) -> str:
    rest = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(names[:most]) + rest


def bracketed(value: SupportsFloat, error: SupportsFloat) -> str:
    """0.4231(5): the error in units of the last digit."""
    value, error = float(value), float(error)
    if not (np.isfinite(value) and np.isfinite(error) and error > 0):
        return f"{value:.3g}(?)" if np.isfinite(value) else "?"
    digits = max(0, -int(np.floor(np.log10(error / 2))))
    return f"{value:.{digits}f}({error * 10**digits:.0f})".replace("-", "−")


def stated(name: str, value: float, error: float) -> str:
    if np.isnan(error):
        return f"{name} = {value:.4g} (not fixed)"
    is_exact = error <= 1e-7 * abs(value) + 1e-9
    return f"{name} = {f'{value:.7g}' if is_exact else bracketed(value, error)}"
