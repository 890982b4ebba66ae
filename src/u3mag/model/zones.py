"""Where an order shows. A basis can cancel its peak at q, and leave one at q + G."""

import numpy as np

from u3mag.model.algebra import Array
from u3mag.model.lattice import Lattice, grid

STRONG = 0.6  # of the strongest Bragg peak
_ZONES = 3  # to each side; a rhombohedral stack first shows in the third


def strong_peaks(lattice: Lattice, q: Array, cells: Array, moments: Array) -> Array:
    """The q + G with strong peaks, for moments[state, cell, basis, component]. The shortest comes
    first; of equally short ones, that nearest to the first zone's positive corner."""
    if lattice.basis == 1:
        return q[None]
    peaks = q + grid([2 * _ZONES + 1] * lattice.dimension) - _ZONES
    waves = np.tensordot(np.exp(2j * np.pi * cells @ q), moments, (0, 1))
    amplitudes = np.exp(2j * np.pi * peaks @ np.transpose(lattice.sites)) @ waves
    power = np.sum(np.abs(amplitudes) ** 2, axis=(0, 2))
    peaks = peaks[power >= STRONG * power.max()]
    lengths = np.linalg.norm(lattice.cartesian_q(peaks), axis=1)
    off_centre = np.abs(peaks - 0.49).sum(axis=1).round(6)
    return peaks[
        np.lexsort([*-peaks.T[::-1], off_centre, (lengths / (lengths.max() or 1)).round(4)])
    ]


def shown_at(lattice: Lattice, q: Array, cells: Array, moments: Array) -> Array:
    """q itself if its peak is strong, or else the first of `strong_peaks`."""
    peaks = strong_peaks(lattice, q, cells, moments)
    return q if np.isclose(peaks, q).all(axis=1).any() else peaks[0]
