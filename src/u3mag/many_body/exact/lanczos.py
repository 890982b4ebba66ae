"""The Lanczos method. It needs only two vectors, since it can run again to form the others."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh_tridiagonal

from u3mag.errors import U3magError
from u3mag.kernels.krylov import add_multiple, inner
from u3mag.many_body.exact.space import ROUNDING, Operator, Space
from u3mag.model.algebra import Array

_MOST_STEPS = 10_000
_ROOM_BYTES = 4e8  # for vectors that are kept to save a second run


def squared_norm(vector: Array) -> float:
    return inner(vector.view(float), vector.view(float))


def project_out(units: Sequence[Array] | Array, vector: Array) -> None:
    for unit in units:
        for direction in (unit, 1j * unit) if np.iscomplexobj(vector) else (unit,):
            real = direction.astype(vector.dtype, copy=False).view(float)
            add_multiple(-inner(real, vector.view(float)), real, vector.view(float))


@dataclass(frozen=True)
class Tridiagonal:
    """H among the Lanczos vectors. The last of `beside` leads to the vector not yet taken."""

    diagonal: Array
    beside: Array

    def ritz(self) -> tuple[Array, Array]:
        """Energies, and their vectors as columns."""
        return eigh_tridiagonal(self.diagonal, self.beside[:-1], check_finite=False)

    def lowest(self) -> tuple[float, Array]:
        found = eigh_tridiagonal(self.diagonal, self.beside[:-1], select="i", select_range=(0, 0))
        return float(found[0][0]), found[1][:, 0]

    def lines(self) -> tuple[Array, Array]:
        """Energies, and the start's share in each: a Gauss rule for its spectrum."""
        energies, vectors = self.ritz()
        return energies, vectors[0] ** 2

    def pinned(self, energy: float) -> "Tridiagonal":
        """The Gauss–Radau rule, with one more line at an `energy` below the others."""
        pivot = np.inf
        for diagonal, before in zip(self.diagonal, [0, *self.beside]):
            pivot = diagonal - energy - before**2 / pivot
        last = energy + self.beside[-1] ** 2 / pivot
        return Tridiagonal(np.append(self.diagonal, last), np.append(self.beside, 0))


class Lanczos:
    """`excluded` are eigenvectors to keep clear of."""

    def __init__(
        self,
        hamiltonian: Operator,
        space: Space,
        start: Array,
        excluded: Sequence[Array] | Array = (),
    ) -> None:
        self.hamiltonian, self.space, self.excluded = hamiltonian, space, excluded
        self.start = start.astype(np.result_type(hamiltonian.dtype, start), copy=False)
        self._kept: list[tuple[Array, float]] = []

    def until(
        self, done: Callable[[Tridiagonal], bool], every: int = 8, keep: bool = False
    ) -> Tridiagonal:
        count = min(int(_ROOM_BYTES // self.start.nbytes), 200) * keep
        room, entries = np.empty((count, self.space.size), self.start.dtype), []
        for step, (vector, length, diagonal, beside) in zip(range(1, _MOST_STEPS), self._steps()):
            entries.append((diagonal, beside))
            if step <= len(room):
                room[step - 1] = vector
                self._kept.append((room[step - 1], length))
            is_whole = beside <= ROUNDING * max(abs(diagonal), entries[0][1])
            if is_whole or step % (every * (1 + step // 200)) == 0:
                found = Tridiagonal(*np.transpose(entries))
                if is_whole or done(found):
                    return found
        raise U3magError(
            f"the Lanczos method has not converged in {_MOST_STEPS:,} steps, since the levels lie "
            "too close for the largest coupling; give a smaller size, or a wider `resolution`"
        )

    def combined(self, coefficients: Array) -> Array:
        """[k, step] → the k sums of Lanczos vectors."""
        sums = np.zeros((len(coefficients), self.space.size), self.start.dtype)
        again = (step[:2] for step in self._steps())
        steps = iter(self._kept) if len(self._kept) == coefficients.shape[1] else again
        for factors, (vector, length) in zip(coefficients.T, steps):
            for factor, total in zip(factors, sums):
                add_multiple(factor / length, vector.view(float), total.view(float))
        return sums

    def _steps(self) -> Iterator[tuple[Array, float, float, float]]:
        """A vector, its length, and its entries of the matrix. Not normalising it saves a pass."""
        vector, other, space = self.start.copy(), np.zeros_like(self.start), self.space
        project_out(self.excluded, vector)
        length, before = squared_norm(vector) ** 0.5, 1.0
        while True:
            self.hamiltonian.add(space, space, vector, 1 / length, -length / before, other)
            diagonal = inner(vector.view(float), other.view(float)) / length
            add_multiple(-diagonal / length, vector.view(float), other.view(float))
            project_out(self.excluded, other)
            beside = squared_norm(other) ** 0.5
            yield vector, length, diagonal, beside
            vector, other, length, before = other, vector, beside, length
