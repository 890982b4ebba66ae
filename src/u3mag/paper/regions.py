"""The regions of Fig. 3, drawn through the simulated peaks and nothing else."""

from collections import Counter
from typing import NamedTuple

import numpy as np
import xarray as xr

from u3mag.model.algebra import Array
from u3mag.paper.theory.signatures import PARAMAGNET


class Column(NamedTuple):
    """What cooling finds at one angle."""

    angle: float
    peaks: Array  # ascending
    phases: list[str]  # below each peak

    @property
    def has_two_orders(self) -> bool:
        return len(set(self.phases) - {PARAMAGNET}) == 2


def columns(data: xr.Dataset) -> list[Column]:
    """Of the angles that have a peak. At an SU(3) point two phases are one, so it has none."""
    found = []
    for angle, peaks, names in zip(
        *(data[k].values for k in ("angle", "peak_temperature", "phase"))
    ):
        peaks = np.sort(peaks[np.isfinite(peaks)])
        if len(peaks) and not np.isclose(angle, data["su3"].values).any():
            found.append(Column(angle, peaks, [*map(str, names[: len(peaks)])]))
    return found


def envelope(data: xr.Dataset, angles: Array) -> Array:
    """The highest peak, along straight lines from one simulated angle to the next."""
    highest = data["peak_temperature"].max("peak").dropna("angle")
    if not highest.size:
        return 0 * angles
    return np.interp(angles, highest["angle"].values, highest.values, period=2)


def _border(data: xr.Dataset, foot: float) -> Array:
    """[point, (θ/π, T)]: up from a mean-field boundary, through the lower peaks beside it, to the
    envelope. It meets that halfway to the first angle that has only one order."""
    every = columns(data)
    for side in (1, -1):
        outwards = sorted(every, key=lambda column: side * (column.angle - foot) % 2)
        count = next((k for k, each in enumerate(outwards) if not each.has_two_orders), 0)
        if count:
            angles = [foot + side * (side * (each.angle - foot) % 2) for each in outwards]
            top = (angles[count - 1] + angles[count]) / 2
            lower = [(angle, each.peaks[0]) for angle, each in zip(angles, outwards[:count])]
            return np.array([(foot, 0), *lower, (top, envelope(data, np.array(top)))])
    return np.array([(foot, 0), (foot, envelope(data, np.array(foot)))])


def regions(data: xr.Dataset) -> list[tuple[str, Array]]:
    """Each one's phase, as most of its angles name it when cold, and its outline [point, (θ/π, T)].
    The last runs on past θ = π."""
    feet = np.sort(data["boundary"].values)
    borders = [_border(data, foot) for foot in feet]
    found = []
    for left, right in zip(borders, [*borders[1:], borders[0] + [2, 0]]):
        width = right[0, 0] - left[0, 0]
        names = Counter(c.phases[0] for c in columns(data) if (c.angle - left[0, 0]) % 2 < width)
        angles = np.concatenate([data["angle"].values, data["angle"].values + 2])
        angles = angles[(angles > left[-1, 0]) & (angles < right[-1, 0])]
        outline = np.vstack([left, np.column_stack([angles, envelope(data, angles)]), right[::-1]])
        found.append((max(names, key=names.__getitem__, default=PARAMAGNET), outline))
    return found
