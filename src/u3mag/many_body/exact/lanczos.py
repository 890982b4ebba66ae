"""The Lanczos method. It keeps three vectors, and runs again to form any other."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from scipy.linalg import eigh_tridiagonal

from u3mag.errors import U3magError
from u3mag.kernels.krylov import add_multiple, inner
from u3mag.many_body.exact.space import ROUNDING, Operator, Space
from u3mag.model.algebra import Array

_MOST_STEPS = 10_000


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


@dataclass(frozen=True)
class Lanczos:
    hamiltonian: Operator
    space: Space
    start: Array
    excluded: Sequence[Array] | Array = ()  # eigenvectors to keep clear of

    def until(self, done: Callable[[Tridiagonal], bool], every: int = 8) -> Tridiagonal:
        entries = []
        for step, (_, diagonal, beside) in zip(range(1, _MOST_STEPS), self._steps()):
            entries.append((diagonal, beside))
            is_whole = beside <= ROUNDING * np.abs(entries[-2:]).max()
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
        sums = np.zeros((len(coefficients), self.space.size), self._dtype)
        for factors, (vector, _, _) in zip(coefficients.T, self._steps()):
            for factor, total in zip(factors, sums):
                add_multiple(factor, vector.view(float), total.view(float))
        return sums

    @property
    def _dtype(self) -> np.dtype:
        return np.result_type(self.hamiltonian.dtype, self.start)

    def _steps(self) -> Iterator[tuple[Array, float, float]]:
        vector, other = self.start.astype(self._dtype), np.zeros(self.space.size, self._dtype)
        project_out(self.excluded, vector)
        beside = np.sqrt(squared_norm(vector))
        while True:
            vector.view(float)[:] *= 1 / beside
            self.hamiltonian.add(self.space, self.space, vector, -beside, other)
            diagonal = inner(vector.view(float), other.view(float))
            add_multiple(-diagonal, vector.view(float), other.view(float))
            project_out(self.excluded, other)
            beside = np.sqrt(squared_norm(other))
            yield vector, diagonal, beside
            vector, other = other, vector
