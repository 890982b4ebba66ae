"""The neutron intensity averaged over all directions of Q.

Directions lie on a Fibonacci spiral over half the sphere: the negative poles at Q are the bands at
−Q. Lines are counted into fine bins as they come, so memory does not grow with their number.
"""

from typing import NamedTuple

import numpy as np

from u3mag.kernels.lines import tally
from u3mag.model.algebra import Array
from u3mag.model.scattering import form_factor_at
from u3mag.model.wavevectors import reduced
from u3mag.theory.ground_state import MagneticCell
from u3mag.theory.waves.broadening import FWHM_PER_SIGMA, Resolution, broadened, finest
from u3mag.theory.waves.poles import Poles, chunks

TOLERANCE = 0.01
_BINS_PER_SIGMA = 16  # which lowers a sharp line's height by 3 parts in 10,000
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_FEWEST_DIRECTIONS = 1024
_FAINT = 0.2  # of a spectrum's peak: the error of anything fainter is measured against this


class Branch(NamedTuple):
    """The poles at q − shift are seen at q."""

    poles: Poles
    shift: Array


class Converged(NamedTuple):
    bins: Array
    directions: int
    error: float  # relative


class PowderAverage:
    def __init__(
        self,
        cell: MagneticCell,
        branches: list[Branch],
        resolution: Resolution,
        form_factor: list[float] | None,
    ) -> None:
        self._branches, self._resolution, self._form_factor = branches, resolution, form_factor
        self._lattice, self._sites = cell.model.lattice, cell.sites
        self._step = finest(resolution, 8 * cell.scale) / (FWHM_PER_SIGMA * _BINS_PER_SIGMA)
        # The pole lies along the first lattice vector, which on a chain makes the sum exact sooner.
        self._frame = np.linalg.qr(self._lattice.axes.T, mode="complete").Q.T
        self._azimuths = np.exp(1j * _GOLDEN_ANGLE * np.arange(chunks(cell.sites, 1)[0].stop))

    def tally(self, momentum: float, directions: int) -> Array:
        """The mean weight in each bin of energy."""
        count, bins = max(1, directions // 2), np.zeros(2)
        for run in chunks(self._sites, count):
            vectors = momentum * self._directions(run.start, min(run.stop, count), count)
            q = reduced(self._lattice, vectors)
            for poles, shift in self._branches:
                omega, weights = poles.lit(q - shift, vectors)
                places = np.abs(omega) / self._step
                bins = _padded(bins, int(places.max(initial=0)) + 2)
                tally(places, weights, bins)
        factor = form_factor_at(self._form_factor, momentum) if self._form_factor else 1
        return bins * factor**2 / (2 * count)

    def spectrum(self, bins: Array, energies: Array) -> Array:
        centres = self._step * np.arange(len(bins))
        return broadened(centres[None], bins[None], energies, self._resolution)[0]

    def converged(self, momentum: float, within: Array, tolerance: float, most: int) -> Converged:
        """Double the directions until the spectrum has settled between the energies `within`."""
        directions = min(_FEWEST_DIRECTIONS, most)
        coarse = self.tally(momentum, directions // 2)
        while True:
            fine = self.tally(momentum, directions)
            error = self._error(coarse, fine, within)
            if error <= tolerance or 2 * directions > most:
                return Converged(bins=fine, directions=directions, error=error)
            coarse, directions = fine, 2 * directions

    def _error(self, coarse: Array, fine: Array, within: Array) -> float:
        """The two sums' errors are independent, and the finer's is the smaller by √2 or more, so
        it is at most their difference over √3."""
        spacing = self._step * _BINS_PER_SIGMA
        energies = np.arange(0, self._step * max(len(coarse), len(fine)) + spacing, spacing)
        before, after = self.spectrum(coarse, energies), self.spectrum(fine, energies)
        scale = np.maximum(after, _FAINT * after.max() + 1e-30)
        asked = (energies >= within.min() - spacing) & (energies <= within.max() + spacing)
        return float(np.max(np.abs(after - before)[asked] / scale[asked], initial=0) / np.sqrt(3))

    def _directions(self, start: int, stop: int, count: int) -> Array:
        height = (np.arange(start, stop) + 0.5) / count
        turn = self._azimuths[: stop - start] * np.exp(1j * _GOLDEN_ANGLE * start)
        across = np.sqrt(1 - height**2) * turn
        return np.column_stack([height, across.real, across.imag]) @ self._frame


def _padded(bins: Array, length: int) -> Array:
    return bins if length <= len(bins) else np.concatenate([bins, np.zeros(length - len(bins))])
