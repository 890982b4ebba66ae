"""A finite system as a matrix: its symmetries, its sectors, and what is known of their levels."""

from collections.abc import Callable, Iterator
from functools import cached_property

import numpy as np

from u3mag.many_body.exact.lanczos import Lanczos, Tridiagonal, project_out, squared_norm
from u3mag.many_body.exact.space import Operator, Space, Term
from u3mag.many_body.operators import (
    bond_matrices,
    conserved_axes,
    generators_along,
    site_matrices,
    spin_frame,
)
from u3mag.model.algebra import DIPOLE, Array
from u3mag.model.finite import FiniteSystem

Lines = tuple[Array, Array]  # energies and weights
_SAME_LEVEL = 1e-7  # of the largest term
_ALWAYS_WHOLE = 200  # states
_CHANGES = np.subtract.outer(np.arange(3), np.arange(3))  # of charge, by each entry of a 3×3 matrix


class Box:
    def __init__(self, system: FiniteSystem) -> None:
        self.system, self.sites = system, system.sites
        axes = conserved_axes(system.couplings, system.site_terms)
        self.conserved, self.isotropic = len(axes) > 0, len(axes) == 3
        self.frame = spin_frame(axes[0] if len(axes) else np.eye(3)[2])
        self.generators = generators_along(self.frame[2])
        self.scale = (
            max(np.abs(system.couplings).max(initial=0), np.abs(system.site_terms).max()) or 1
        )
        self.same_level = _SAME_LEVEL * self.scale
        self.fields = -system.site_terms[:, DIPOLE]  # nothing else is odd under time reversal
        self.charges = range(2 * self.sites + 1 if self.conserved else 1)

    @property
    def sizes(self) -> Array:
        """The number of states of each charge."""
        counts = np.polynomial.polynomial.polypow([1, 1, 1], self.sites, self.sites)
        return counts if self.conserved else counts.sum(keepdims=True)

    def terms(self, fields: Array | float = 0) -> list[Term]:
        """Of H without its constant, in further `fields` [site, 3]."""
        own = self.system.site_terms.copy()
        own[:, DIPOLE] -= fields
        bonds = bond_matrices(self.system.couplings, self.generators)
        return [*_on_sites(self.matrices(own)), *zip(map(tuple, self.system.pairs), bonds)]

    def whole(self, fields: Array | float = 0) -> Operator:
        """H on all the states at once."""
        return Operator(self.terms(fields), self.sites, False)

    def matrices(self, components: Array) -> Array:
        return site_matrices(components, self.generators)

    def parts(self, operators: Array) -> Iterator[tuple[int, Operator, Array]]:
        """Split sums over sites [k, site, 3, 3] by the change of charge that they make. Each part
        comes once, with its factor in each of the k."""
        for change in range(-2, 3) if self.conserved else [0]:
            own = operators * (self.conserved * _CHANGES == change)
            for matrices, factors in zip(*distinct(own, np.abs(operators).max())):
                yield change, Operator(_on_sites(matrices), self.sites, self.conserved), factors

    def sectors(self, whole: bool) -> dict[int, "Sector"]:
        """By charge. `whole` diagonalises them all in full; the smallest always are."""
        hamiltonian = Operator(self.terms(), self.sites, self.conserved)
        spaces = {k: Space(self.sites, k if self.conserved else None) for k in self.charges}
        return {
            charge: Sector(hamiltonian, space, whole or space.size <= _ALWAYS_WHOLE)
            for charge, space in spaces.items()
        }


class Sector:
    def __init__(self, hamiltonian: Operator, space: Space, whole: bool) -> None:
        self.hamiltonian, self.space, self.is_whole = hamiltonian, space, whole

    @cached_property
    def known(self) -> tuple[Array, Array]:
        """Energies and their vectors, as rows: all of them, or those that a search has set."""
        if not self.is_whole:
            return np.zeros(0), np.zeros((0, self.space.size), self.hamiltonian.dtype)
        transpose = self.hamiltonian.images(self.space, self.space, np.eye(self.space.size))
        energies, vectors = np.linalg.eigh(transpose.T)
        return energies, vectors.T

    def lines(
        self, vectors: Array, measure: Callable[[Array, Array], Array], tolerance: float, every: int
    ) -> Iterator[Lines]:
        """The spectrum of each row. Beyond the known levels, Lanczos steps go on until a
        `measure` of the lines changes little in `every` steps."""
        energies, levels = self.known
        for vector, weights in zip(vectors, np.abs(vectors.conj() @ levels.T) ** 2):
            if not self.is_whole:
                project_out(levels, rest := vector.copy())
            if self.is_whole or (left := squared_norm(rest)) < 1e-12:
                yield energies, weights
                continue
            run = Lanczos(self.hamiltonian, self.space, rest, levels)
            more, shares = run.until(_settled(measure, tolerance), every).lines()
            yield np.append(energies, more), np.append(weights, left * shares)


def _settled(measure: Callable[[Array, Array], Array], tolerance: float) -> Callable[..., bool]:
    earlier: list[Array | float] = [np.inf]

    def done(found: Tridiagonal) -> bool:
        earlier.append(now := measure(*found.lines()))
        return bool(np.max(np.abs(now - earlier.pop(0))) <= tolerance * np.max(now))

    return done


def _on_sites(matrices: Array) -> list[Term]:
    return [((site,), matrix) for site, matrix in enumerate(matrices)]


def distinct(arrays: Array, scale: float) -> tuple[list[Array], list[Array]]:
    """Arrays of which each given one is a multiple, and for each its factors in the given ones.
    Their largest entry is 1."""
    kinds: list[Array] = []
    factors: list[Array] = []
    for index, array in enumerate(arrays):
        factor = array.flat[np.argmax(np.abs(array) >= (1 - 1e-9) * np.abs(array).max())]
        if abs(factor) > 1e-12 * scale:
            same = [np.abs(array - factor * kind).max() < 1e-12 * scale for kind in kinds]
            if not any(same):
                kinds.append(array / factor)
                factors.append(np.zeros(len(arrays), arrays.dtype))
            factors[[*same, True].index(True)][index] = factor
    return kinds, factors
