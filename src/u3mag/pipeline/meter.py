"""One progress bar for all the jobs of a call from Python."""

import sys
from collections.abc import Mapping

from tqdm import tqdm

_BAR = "{desc}: {percentage:3.0f}%|{bar}| {elapsed}, {remaining} left"


class _Bar(tqdm):
    monitor_interval = 0  # its thread would make a fork unsafe


class Meter:
    """It shows in a terminal or a notebook, once the work has taken a second."""

    def __init__(self, label: str, seconds: Mapping[str, float]) -> None:
        self._weights = {name: cost + 0.01 for name, cost in seconds.items()}
        self._done = dict.fromkeys(seconds, 0.0)
        self._bar = _Bar(
            desc=label,
            total=1.000001 * sum(self._weights.values()),
            bar_format=_BAR,
            delay=1,
            smoothing=0,
            miniters=0,
            disable=False if "ipykernel" in sys.modules else None,
        )

    def show(self, job: str, fraction: float) -> None:
        """A job with several loops starts again from zero, but the bar never goes back."""
        gain = max(fraction - self._done[job], 0)
        self._done[job] += gain
        self._bar.update(gain * self._weights[job])

    def __enter__(self) -> "Meter":
        return self

    def __exit__(self, *_: object) -> None:
        self._bar.close()
