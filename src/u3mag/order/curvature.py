"""The energy's second derivatives about an ordered state, for many wave vectors at a time."""

import numpy as np

from u3mag.model.algebra import Array
from u3mag.order.ground_state import OrderedState

TOLERANCE = 1e-7  # a stiffness below −TOLERANCE × the energy scale is an instability
_CHUNK = 500_000  # entries of the matrices in memory at once


class Curvature:
    """`OrderedState.hessian` over the energy scale."""

    def __init__(self, state: OrderedState) -> None:
        self._state, self.side = state, 4 * state.cell.sites

    def __call__(self, q: Array) -> Array:
        return self._state.hessian(q) * (1 / self._state.cell.scale)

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
