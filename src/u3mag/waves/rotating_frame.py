"""The frame in which a single-k spiral is uniform (Toth and Lake, J. Phys.: Condens. Matter 27,
166002), for all eight moments: dipoles have the harmonics 0 and ±1, and quadrupoles ±2 too."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from u3mag.model.algebra import SPIN, Array
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.invariance import turning
from u3mag.order.ground_state import MagneticCell

ORDERS = np.array([0, -1, 1, -2, 2])


class Harmonic(NamedTuple):
    """The frame's waves at q − shift are seen at q, in the moments that `projector` keeps."""

    shift: Array
    projector: Array


def projectors(axis: Array) -> Array:
    """P[order, 8, 8], such that a turn by θ about `axis` is Σ exp(i order θ) P."""
    orders, vectors = np.linalg.eigh(-1j * turning(np.pad(axis, (0, 5))))
    return (vectors * (np.rint(orders) == ORDERS[:, None, None])) @ vectors.conj().T


def turned(states: Array, axis: Array, angles: Array) -> Array:
    """Each of states[..., site, 3] after a right-handed turn about `axis` by its own angle."""
    levels, vectors = np.linalg.eigh(np.tensordot(axis, SPIN, axes=1))
    return (states @ vectors.conj() * np.exp(-1j * angles[..., None] * levels)) @ vectors.T


class RotatingCell(MagneticCell):
    """The lattice's own cell, in a frame that has turned by 2π k·r about `axis` at each site.
    What rounding has left of terms that break the axial symmetry is averaged away."""

    def __init__(self, model: Hamiltonian, k: Array, axis: Array) -> None:
        super().__init__(model, np.eye(model.lattice.dimension, dtype=int).tolist())
        self.k, self.axis, self.projectors = k, axis, projectors(axis)
        self._onsite = self._onsite @ self.projectors[0].real
        couplings = [*map(self._turning, self.exchange.couplings, self.exchange.vectors)]
        self.exchange = replace(self.exchange, couplings=np.reshape(couplings, (-1, 8, 8)))

    def _turning(self, coupling: Array, vector: Array) -> Array:
        phases = np.exp(2j * np.pi * ORDERS * (self.k @ vector))
        return np.tensordot(phases, self.projectors @ coupling @ self.projectors, axes=1).real


def harmonics(cell: MagneticCell) -> list[Harmonic]:
    if isinstance(cell, RotatingCell):
        return [Harmonic(order * cell.k, part) for order, part in zip(ORDERS, cell.projectors)]
    return [Harmonic(np.zeros(cell.model.lattice.dimension), np.eye(8))]
