"""The neutron intensity averaged over all directions of Q.

Directions lie on a Fibonacci spiral over half the sphere: the negative poles at Q are the bands at
−Q. Lines are counted into fine bins as they come, so memory does not grow with their number.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from u3mag.kernels.lines import tally
from u3mag.model.algebra import Array
from u3mag.model.isometries import isometries
from u3mag.model.scattering import form_factor_at
from u3mag.model.wavevectors import reduced
from u3mag.order.ground_state import MagneticCell
from u3mag.progress import progress
from u3mag.waves.broadening import (
    FWHM_PER_SIGMA,
    Resolution,
    broadened,
    finest,
    fwhm_at,
    relative_change,
)
from u3mag.waves.conditions import IDEAL, Conditions, occupation
from u3mag.waves.poles import Poles, chunks

TOLERANCE = 0.01
_BINS_PER_SIGMA = 16  # which lowers a sharp line's height by 3 parts in 10,000
_GOLDEN_ANGLE = np.pi * (3 - np.sqrt(5))
_FEWEST_DIRECTIONS, _GROWTH = 4096, 1.5
_GENERIC_Q = np.array([2.137, 3.571, 1.289])
_RADIAL_STEP = np.sqrt(2)  # through a bin's width; no multiple of it meets the golden angle's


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
        conditions: Conditions = IDEAL,
    ) -> None:
        assert not isinstance(conditions.bin, list)
        self._width, self._temperature = conditions.bin, conditions.temperature
        self._coverage = conditions.coverage
        self._branches, self._resolution, self._form_factor = branches, resolution, form_factor
        self._lattice, self._sites, self._scale = cell.model.lattice, cell.sites, cell.scale
        self._step = finest(resolution, 8 * cell.scale) / (FWHM_PER_SIGMA * _BINS_PER_SIGMA)
        # Along a chain the heights alone fix q, and about a layer's normal the azimuths repeat.
        first, *_, normal = np.linalg.qr(self._lattice.axes[:2].T, mode="complete").Q.T
        self._aim(first if self._lattice.dimension == 1 else normal, order=1)

    def use_symmetry(self) -> None:
        """Keep to a wedge about the axis of highest order that the lines are seen to have. A fit
        must not, since its directions would jump as a parameter broke the symmetry."""
        if self._lattice.dimension == 1 or not self._branches:
            return
        matrices = np.array([each.cartesian for each in isometries(self._lattice)])
        matrices = matrices[np.unique(matrices.round(6) + 0, axis=0, return_index=True)[1]]
        turns = Rotation.from_matrix(matrices * np.linalg.det(matrices)[:, None, None])
        turns = Rotation.concatenate([Rotation.from_rotvec(np.pi * self._frame[0]), turns])
        start = _GENERIC_Q / np.linalg.norm(self._lattice.axes, axis=1).min()
        marks = self._marks(np.vstack([start, turns.apply(start)]))
        kept = np.isclose(marks[1:], marks[0], rtol=1e-6, atol=1e-9).all(axis=1)
        angles = np.where(kept & (turns.magnitude() > 0.1), turns.magnitude().round(3), np.inf)
        if np.isfinite(angle := angles.min()):
            self._aim(turns[int(angles.argmin())].as_rotvec(), order=round(2 * np.pi / angle))

    def _marks(self, vectors: Array) -> Array:
        """Moments of the spectrum, summed over each Q and −Q: [Q, power]."""
        vectors, marks = np.vstack([vectors, -vectors]), np.zeros((2 * len(vectors), 5))
        for poles, shift in self._branches:
            omega, weights = poles.bands(reduced(self._lattice, vectors) - shift, vectors, True)
            powers = (omega[..., None] / self._scale) ** np.arange(5)
            marks += np.vecmat(weights[-1], powers)
        return marks.reshape(2, -1, 5).sum(axis=0)

    def _aim(self, pole: Array, order: int) -> None:
        """The spiral then fills one wedge, if the others are folded onto it."""
        self._frame = np.linalg.qr(pole[:, None], mode="complete").Q.T
        self._turn = _GOLDEN_ANGLE / order
        self._azimuths = np.exp(1j * self._turn * np.arange(chunks(self._sites, 1)[0].stop))

    def tally(self, momentum: float, directions: int) -> Array:
        """The mean weight in each bin of energy that the neutron loses."""
        count, bins = max(1, directions // 2), np.zeros(2)
        for run in chunks(self._sites, count):
            vectors = self._directions(run.start, min(run.stop, count), count)
            lengths = self._lengths(momentum, np.arange(run.start, run.start + len(vectors)))
            q = reduced(self._lattice, vectors := lengths[:, None] * vectors)
            factors = self._form(lengths) if self._width else None
            for poles, shift in self._branches:
                omega, weights = poles.lit(q - shift, vectors, factors)
                if self._temperature:
                    weights = weights * (1 + occupation(np.abs(omega), self._temperature))
                places = np.abs(omega) / self._step
                bins = _padded(bins, int(places.max(initial=0)) + 2)
                tally(places, weights, bins)
        return bins * (1 if self._width else self._form(momentum)) / (2 * count)

    def _lengths(self, momentum: float, numbers: Array) -> Array:
        """|Q| of each direction, spread evenly through the bin, which stops at zero."""
        if not self._width:
            return np.full(len(numbers), momentum)
        least, most = max(momentum - self._width / 2, 0), momentum + self._width / 2
        return least + (most - least) * ((numbers + 0.5) * _RADIAL_STEP % 1)

    def _form(self, momentum: Array | float) -> Array:
        """The square of the form factor."""
        if not self._form_factor:
            return np.ones(np.shape(momentum))
        return form_factor_at(self._form_factor, momentum) ** 2

    def spectrum(self, bins: Array, energies: Array) -> Array:
        centres = self._step * np.arange(len(bins))
        if self._temperature:  # detailed balance, since a powder has both Q and −Q
            gains = bins * np.exp(-centres / self._temperature)
            centres, bins = np.append(centres, -centres), np.append(bins, gains)
        return broadened(centres[None], bins[None], energies, self._resolution)[0]

    def converged(
        self, momentum: float, within: Array, tolerance: float, most: int, start: int = 0
    ) -> Converged:
        """Add directions until the spectrum has settled between the energies `within`."""
        if self._coverage and not len(within := within[self._coverage.reaches(momentum, within)]):
            return Converged(bins=np.zeros(2), directions=0, error=0.0)
        directions = min(max(start, _FEWEST_DIRECTIONS), most)
        coarse = self.tally(momentum, round(directions / _GROWTH))
        while True:
            fine = _padded(self.tally(momentum, directions), len(coarse))
            error = self._error(coarse := _padded(coarse, len(fine)), fine, within)
            if error <= tolerance or 1.1 * directions > most:
                return Converged(bins=(2 * fine + coarse) / 3, directions=directions, error=error)
            coarse, directions = fine, min(round(_GROWTH * directions), most)

    def scan(
        self, momenta: Array, within: Array, tolerance: float, most: int
    ) -> Iterator[Converged]:
        """For ascending |Q|, each of which starts from about what the last one needed."""
        start = 0
        for index in progress("powder", 0, len(momenta)):
            yield (found := self.converged(momenta[index], within, tolerance, most, start))
            start = round(found.directions / (_GROWTH if found.error < 0.6 * tolerance else 1))

    def _error(self, coarse: Array, fine: Array, within: Array) -> float:
        """The two sums' errors are independent, so their mean's is usually half their difference
        or less. The whole of it is taken, since they may agree by chance."""
        spacing = self._step * _BINS_PER_SIGMA
        energies = np.arange(0, self._step * len(fine) + spacing, spacing)
        before, after = self.spectrum(coarse, energies), self.spectrum(fine, energies)
        change = relative_change(before, after, energies < fwhm_at(self._resolution, 0))
        within = np.abs(within) if self._temperature else within
        asked = (energies >= within.min() - spacing) & (energies <= within.max() + spacing)
        return float(change[asked].max(initial=0))

    def _directions(self, start: int, stop: int, count: int) -> Array:
        height = (np.arange(start, stop) + 0.5) / count
        # Each count starts elsewhere on the equator, or two sums would share their error there.
        azimuths = self._azimuths[: stop - start] * np.exp(1j * (self._turn * start + count))
        across = np.sqrt(1 - height**2) * azimuths
        return np.column_stack([height, across.real, across.imag]) @ self._frame


def _padded(bins: Array, length: int) -> Array:
    return bins if length <= len(bins) else np.concatenate([bins, np.zeros(length - len(bins))])
