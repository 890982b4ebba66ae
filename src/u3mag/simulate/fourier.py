"""m(q) = N^(−1/2) Σ_r e^{+iq·r} n(r), at the true positions r of a lattice with a basis."""

import numpy as np
from numpy.typing import ArrayLike, DTypeLike
from scipy import fft

from u3mag.model.algebra import Array
from u3mag.model.lattice import Lattice, grid

_DIRECT_SUM_UP_TO = 12  # wave vectors; beyond that a fast Fourier transform is cheaper


class FourierProbe:
    def __init__(
        self, lattice: Lattice, size: list[int], q: ArrayLike, precision: DTypeLike
    ) -> None:
        q = np.array(q, dtype=float)
        self._size, self._sites = size, int(np.prod(size)) * lattice.basis
        complex_type = np.result_type(precision, np.complex64)
        in_cell = np.exp(2j * np.pi * q @ np.transpose(lattice.sites)) / np.sqrt(self._sites)
        self._in_cell = in_cell.astype(complex_type)
        self._direct: Array | None = None
        if len(q) <= _DIRECT_SUM_UP_TO:
            cells = np.exp(2j * np.pi * q @ grid(size).T)
            phases = (cells[:, :, None] * in_cell[:, None]).reshape(len(q), -1)
            self._direct = np.concatenate([phases.real, phases.imag]).astype(precision)
        # A real transform has the sign e^{−iq·r} and keeps half the zone: read −q, or conjugate q.
        index = np.rint(-q * size).astype(int) % size
        self._mirrored = index[:, -1] > size[-1] // 2
        self._index = np.where(self._mirrored[:, None], -index % size, index)

    def __call__(self, moments: Array) -> Array:
        """[batch, *size, basis, component] → [batch, q, component]."""
        if self._direct is not None:
            real, imaginary = np.split(
                self._direct @ moments.reshape(len(moments), self._sites, -1), 2, axis=1
            )
            return real + 1j * imaginary
        return self.by_sublattice(moments).sum(axis=2)

    def by_sublattice(self, moments: Array) -> Array:
        """Each sublattice's part of the same: [batch, q, basis, component]."""
        transform = fft.rfftn(moments, axes=range(1, len(self._size) + 1))
        picked = transform[(slice(None), *self._index.T)]
        picked[:, self._mirrored] = picked[:, self._mirrored].conj()
        return picked * self._in_cell[:, :, None]


def zone_power(moments: Array) -> Array:
    """Each sublattice's |mean of e^{iq·r} n|², averaged over sublattices, so that no order hides
    behind a phase within the cell: [batch, *size, basis, component] → [batch, q, component],
    at the q of `half_zone`."""
    transform = fft.rfftn(moments, axes=range(1, moments.ndim - 2), norm="forward")
    power = (transform.real**2 + transform.imag**2).mean(axis=-2)
    return power.reshape(len(moments), -1, moments.shape[-1])
