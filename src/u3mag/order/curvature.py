"""The energy's second derivatives about an ordered state, for many wave vectors at a time."""

import numpy as np
from scipy.sparse import csr_array

from u3mag.model.algebra import Array
from u3mag.order.ground_state import OrderedState

TOLERANCE = 1e-7  # a stiffness below −TOLERANCE × the energy scale is an instability
_CHUNK = 500_000  # entries of the matrices in memory at once


class Curvature:
    """`OrderedState.hessian` over the energy scale, with all that q leaves alone done once."""

    def __init__(self, state: OrderedState) -> None:
        cell, own = state.cell, state.local_fields()[:, 1:, 1:]
        self.side = 4 * cell.sites
        rows = np.arange(self.side).reshape(2, cell.sites, 2).swapaxes(0, 1).reshape(-1, 4)
        self._own = np.zeros((self.side, self.side), complex)
        self._own[rows[:, :2, None], rows[:, None, :2]] = own / cell.scale
        self._own[rows[:, 2:, None], rows[:, None, 2:]] = own.conj() / cell.scale
        self._vectors = np.zeros((0, cell.model.lattice.dimension))
        self._entries = csr_array((0, self.side**2)).T
        if cell.bonds:
            starts, ends, couplings, self._vectors = map(np.array, zip(*cell.bonds))
            w = state.vertices().reshape(cell.sites, 8, 4)
            blocks = w[starts].conj().mT @ couplings[:, None] @ w[ends] / cell.scale
            places = rows[starts][..., None] * self.side + rows[ends][..., None, :]
            firsts = np.arange(len(blocks) + 1) * blocks[0].size
            shape = (len(blocks), self.side**2)
            self._entries = csr_array((blocks.ravel(), places.ravel(), firsts), shape=shape).T

    def __call__(self, q: Array) -> Array:
        entries = self._entries @ np.exp(2j * np.pi * self._vectors @ q.T)
        return entries.T.reshape(len(q), self.side, self.side) + self._own

    def dynamical(self, q: Array) -> Array:
        """Matrices whose eigenvalues are the bands at q, and minus those at −q."""
        return np.repeat([1, -1], self.side // 2)[:, None] * self(q)

    def chunks(self, q: Array) -> list[Array]:
        return np.array_split(q, min(len(q), 1 + len(q) * self.side**2 // _CHUNK))

    def lowest(self, q: Array) -> Array:
        return np.concatenate([np.linalg.eigvalsh(self(part))[:, 0] for part in self.chunks(q)])

    def is_positive(self, q: Array) -> bool:
        """Within the tolerance. Cholesky's method tells this ten times sooner than `lowest`."""
        try:
            for part in self.chunks(q):
                np.linalg.cholesky(self(part) + TOLERANCE * np.eye(self.side))
        except np.linalg.LinAlgError:
            return False
        return True
