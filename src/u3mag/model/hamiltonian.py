"""A magnet's Hamiltonian, in the moments:

H = Σ_bonds [S_i·J·S_j + K (S_i·S_j)² + Q_i·K_Q·Q_j] + Σ_i [S_i·D_i·S_i − h_i·S_i] + H_dipolar
"""

from dataclasses import dataclass, field
from typing import Annotated

import numpy as np

from u3mag.errors import InputError
from u3mag.model.algebra import DIPOLE, GENERATORS, QUADRUPOLE, SPIN, Array
from u3mag.model.lattice import Lattice, Link
from u3mag.model.wavevectors import IF_SET

Matrix = list[list[float]]


@dataclass(frozen=True)
class Bond:
    """From `sites[0]` in the home cell to `sites[1]` in `cell`. The reverse bond is implied."""

    sites: tuple[int, int]
    cell: tuple[int, ...]
    exchange: Matrix
    biquadratic: float = 0.0
    quadrupolar: Annotated[Matrix | None, IF_SET] = None  # 5×5

    @property
    def link(self) -> Link:
        return (*self.sites, self.cell)

    @property
    def coupling(self) -> Array:
        """C of the bond energy n_i·C·n_j + 4K/3, from (S·S)² = (Q·Q − S·S)/2 + 4/3."""
        coupling = np.diag([-0.5] * 3 + [0.5] * 5) * self.biquadratic
        coupling[DIPOLE, DIPOLE] += self.exchange
        if self.quadrupolar:
            coupling[QUADRUPOLE, QUADRUPOLE] += self.quadrupolar
        return coupling

    def reversed(self) -> "Bond":
        cell = tuple(-step for step in self.cell)
        exchange = np.transpose(self.exchange).tolist()
        quadrupolar = self.quadrupolar and np.transpose(self.quadrupolar).tolist()
        return Bond(self.sites[::-1], cell, exchange, self.biquadratic, quadrupolar)


@dataclass(frozen=True)
class Dipolar:
    """Σ_{i<j} strength [m_i·m_j − 3 (m_i·r̂)(m_j·r̂)]/r³ over all pairs of sites, with m = g·S."""

    strength: float  # μ₀μ_B²/4π, in the units of energy and length
    g_factor: list[Matrix]  # of each site of the basis
    demagnetisation: Matrix  # of a sample in three dimensions


@dataclass(frozen=True)
class Hamiltonian:
    """The one description of a magnet, for Monte Carlo, dynamics and theory alike."""

    lattice: Lattice
    bonds: list[Bond]
    # Each of these is one value for all sites, or a list with one for each site of the basis.
    single_ion: Matrix | list[Matrix] = field(default_factory=lambda: np.zeros((3, 3)).tolist())
    zeeman: list[float] | list[list[float]] = field(default_factory=lambda: [0.0] * 3)
    dipolar: Annotated[Dipolar | None, IF_SET] = None  # it is not among the `bonds`

    @property
    def directed_bonds(self) -> list[Bond]:
        return [*self.bonds, *(bond.reversed() for bond in self.bonds)]

    @property
    def site_single_ion(self) -> Array:
        """D of each site: [basis, 3, 3]."""
        return np.broadcast_to(np.array(self.single_ion, float), (self.lattice.basis, 3, 3))

    @property
    def site_zeeman(self) -> Array:
        """h of each site: [basis, 3]."""
        return np.broadcast_to(np.array(self.zeeman, float), (self.lattice.basis, 3))

    @property
    def is_uniform(self) -> bool:
        """Whether all sites have one single-ion term and one field."""
        terms = (self.site_single_ion, self.site_zeeman)
        return all(np.all(term == term[0]) for term in terms)

    @property
    def site_terms(self) -> Array:
        """[basis, 8]: site i has the single-ion and Zeeman energy site_terms[i]·n + a constant."""
        if self.is_uniform:
            return np.tile(self.onsite, (self.lattice.basis, 1))
        return np.array([*map(_site_term, self.site_single_ion, self.site_zeeman)])

    @property
    def onsite(self) -> Array:
        """The one row of `site_terms` that a uniform model has."""
        if not self.is_uniform:
            raise InputError("this model's sites have different terms; use site_terms, not onsite")
        return _site_term(self.site_single_ion[0], self.site_zeeman[0])

    @property
    def constant(self) -> float:
        """The energy per site at infinite temperature."""
        bonds = sum(4 * bond.biquadratic / 3 for bond in self.bonds) / self.lattice.basis
        return float(bonds + 2 * np.mean(np.trace(self.single_ion, axis1=-2, axis2=-1)) / 3)

    @property
    def energy_scale(self) -> float:
        """An upper bound on the strength of a site's local field."""
        directed = self.directed_bonds
        couplings = np.reshape([bond.coupling for bond in directed], (-1, 8, 8))
        starts = np.array([bond.sites[0] for bond in directed], dtype=int)
        bonds = np.bincount(starts, np.linalg.norm(couplings, 2, axis=(1, 2)), self.lattice.basis)
        own = [np.linalg.norm(term) for term in self.site_terms]
        if term := self.dipolar:  # about the field of a fully magnetised slab
            density = (self.lattice.basis / self.lattice.volume) ** (3 / self.lattice.dimension)
            g = np.linalg.norm(term.g_factor, 2, axis=(1, 2)).max()
            bonds = bonds + 4 * np.pi * term.strength * g**2 * density
        return float(np.max(bonds * np.sqrt(4 / 3) + own))

    @property
    def has_inversion(self) -> bool:
        """Whether r → −r is sure to be a symmetry, so that q and −q may be averaged."""
        symmetric = all(np.allclose(b.coupling, b.coupling.T) for b in self.bonds)
        return self.lattice.basis == 1 and symmetric

    def isotropic_couplings(self) -> tuple[float, float]:
        """(J1, J2) of a model whose bonds are all one BBQ bond, on equivalent sites."""
        kinds = {(bond.exchange[0][0], bond.biquadratic) for bond in self.bonds}
        scalar = all(np.allclose(b.exchange, b.exchange[0][0] * np.eye(3)) for b in self.bonds)
        scalar &= not any(bond.quadrupolar for bond in self.bonds)
        if len(kinds) != 1 or not scalar or self.site_terms.any() or self.lattice.basis != 1:
            raise InputError(
                "this method needs a Bravais lattice with one kind of isotropic bond and no "
                "single-ion term, field or `quadrupolar`; use update: heat_bath"
            )
        return kinds.pop()

    def site_count(self, size: list[int]) -> int:
        return int(np.prod(size, dtype=object)) * self.lattice.basis

    def require_short_range(self, method: str = "a simulation") -> None:
        if self.dipolar:
            raise InputError(
                f"{method} cannot hold the long-range term `dipolar`; remove it, or use "
                "`ground_state`, `flavour_waves` or a `fit` of spectra"
            )

    def check_size(self, size: list[int]) -> None:
        self.require_short_range()
        for bond in self.bonds:
            if bond.sites[0] == bond.sites[1] and not np.any(np.mod(bond.cell, size)):
                needed = np.abs([other.cell for other in self.bonds]).max(axis=0) + 1
                raise InputError(
                    f"on {size} cells the bond to cell {list(bond.cell)} wraps onto its own "
                    f"site; use a size of at least {np.maximum(needed, size).tolist()}"
                )

    def local_fields(self, moments: Array) -> Array:
        """h = ∂E/∂n in plain numpy, for moments [*size, basis, 8]."""
        self.require_short_range()
        fields = np.broadcast_to(self.site_terms, moments.shape).copy()
        axes = tuple(range(self.lattice.dimension))
        for bond in self.directed_bonds:
            other = np.roll(moments[..., bond.sites[1], :], np.negative(bond.cell), axes)
            fields[..., bond.sites[0], :] += other @ bond.coupling.T
        return fields

    def energy_per_site(self, moments: Array) -> float:
        energies = np.sum(moments * (self.local_fields(moments) + self.site_terms), axis=-1) / 2
        return float(energies.mean() + self.constant)


def _site_term(single_ion: Array, zeeman: Array) -> Array:
    matrix = np.einsum("aij,ab,bjk->ik", SPIN, single_ion, SPIN)
    matrix -= np.tensordot(zeeman, SPIN, axes=1)
    return np.einsum("aij,ji->a", GENERATORS, matrix).real / 2
