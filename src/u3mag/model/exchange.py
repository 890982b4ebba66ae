"""J(q): the couplings between sites, for all theory of ordered states.

    J_ij(q) = Σ C exp(2πi q·r)

runs over the directed bonds from site i to every image of site j. C is a bond's 8×8 coupling, r is
its true vector, and q is in r.l.u. The sites are those of any magnetic cell. The dipolar
term adds its sum over all pairs.
"""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import csr_array

from u3mag.model.algebra import DIPOLE, Array
from u3mag.model.cache import cached
from u3mag.model.ewald import dipolar_couplings
from u3mag.model.hamiltonian import Dipolar, Hamiltonian
from u3mag.model.lattice import Lattice, Supercell, grid

_CHUNK = 30_000  # products of a coupling and a phase that stay in the cache


@dataclass(frozen=True)
class Exchange:
    """A model's bonds in both directions, as arrays."""

    lattice: Lattice
    starts: Array  # [bond]: a site of the basis
    ends: Array
    cells: Array  # [bond, dimension]: where the end lies
    couplings: Array  # [bond, 8, 8]
    dipolar: Dipolar | None = None

    @property
    def vectors(self) -> Array:
        """[bond, dimension], in lattice vectors."""
        sites = np.array(self.lattice.sites, dtype=float)
        return self.cells + sites[self.ends] - sites[self.starts]

    def pairs(self, supercell: Supercell) -> tuple[Array, Array]:
        """The sites of a magnetic cell at which each bond starts and ends: twice [bond, cell]."""
        away, basis = supercell.index(self.cells[:, None] + supercell.cells), self.lattice.basis
        home = np.arange(supercell.volume)
        return home * basis + self.starts[:, None], away * basis + self.ends[:, None]

    def periodic(self, supercell: Supercell) -> "Exchange":
        """Bonds alone, which have the same energy in all states that repeat in a magnetic cell."""
        if not self.dipolar:
            return self
        origin, basis = np.zeros((1, self.lattice.dimension)), self.lattice.basis
        tensors = dipolar_couplings(self.lattice, self.dipolar, supercell, origin).real
        cell, starts, ends = grid([supercell.volume, basis, basis]).T
        couplings = np.pad(tensors.reshape(-1, 3, 3), ((0, 0), (0, 5), (0, 5)))
        return Exchange(
            lattice=self.lattice,
            starts=np.append(self.starts, starts),
            ends=np.append(self.ends, ends),
            cells=np.concatenate([self.cells, supercell.cells[cell]]),
            couplings=np.concatenate([self.couplings, couplings]),
        )

    def uniform(self, supercell: Supercell) -> Array:
        """J(0) of a magnetic cell, which is all that its energy needs: [8 sites, 8 sites]."""
        sites = supercell.volume * self.lattice.basis
        matrix, bonds = np.zeros((sites, sites, 8, 8)), self.periodic(supercell)
        np.add.at(matrix, bonds.pairs(supercell), bonds.couplings[:, None])
        return matrix.swapaxes(1, 2).reshape(8 * sites, -1)


@cached
def exchange_of(model: Hamiltonian) -> Exchange:
    bonds, lattice = model.directed_bonds, model.lattice
    starts, ends = np.reshape([bond.sites for bond in bonds], (-1, 2)).astype(int).T
    cells = np.reshape([bond.cell for bond in bonds], (-1, lattice.dimension)).astype(int)
    couplings = np.reshape([bond.coupling for bond in bonds], (-1, 8, 8))
    return Exchange(lattice, starts, ends, cells, couplings, model.dipolar)


class ExchangeAtQ:
    """w_i† J_ij(q) w_j, where the columns of w[site, 8, mode] are the changes of a site's moments
    that matter. All that q leaves alone is done once."""

    def __init__(self, exchange: Exchange, supercell: Supercell, w: Array) -> None:
        (starts, ends), self._sites = exchange.pairs(supercell), len(w)
        self._exchange, self._supercell, self._dipoles = exchange, supercell, w[:, DIPOLE]
        self._vectors = exchange.vectors
        near, far = np.nonzero(exchange.couplings.any(axis=0))
        entries = w[:, near].conj()[starts], exchange.couplings[:, near, far], w[:, far][ends]
        self._blocks = np.ascontiguousarray(np.einsum("bskm,bk,bskn->bsmn", *entries))
        places = (starts * len(w) + ends).ravel(), np.arange(starts.size)
        self._sum = csr_array((np.ones(starts.size), places), shape=(len(w) ** 2, starts.size))

    def __call__(self, q: Array) -> Array:
        """[site, site, q, mode, mode]."""
        phases = np.exp(np.matvec(2j * np.pi * q, self._vectors))
        block = self._blocks.shape[2:]
        matrix = np.empty((self._sites**2, len(q), *block), complex)
        step = 1 + _CHUNK // max(self._blocks.size, 1)
        for run in (slice(start, start + step) for start in range(0, len(q), step)):
            terms = self._blocks[:, :, None] * phases[:, None, run, None, None]
            flat = terms.reshape(self._sum.shape[1], matrix[0, run].size).view(float)
            matrix[:, run] = (self._sum @ flat).view(complex).reshape(len(matrix), -1, *block)
        matrix = matrix.reshape(self._sites, self._sites, len(q), *block)
        if self._exchange.dipolar and self._dipoles.any():
            matrix += self._long_range(self._exchange.dipolar, q)
        return matrix

    def _long_range(self, term: Dipolar, q: Array) -> Array:
        supercell, w = self._supercell, self._dipoles
        tensors = dipolar_couplings(self._exchange.lattice, term, supercell, q)
        tensors = tensors[:, supercell.index(supercell.cells - supercell.cells[:, None])]
        tensors = tensors.swapaxes(2, 3).reshape(len(q), len(w), len(w), 3, 3)
        return np.moveaxis(w.conj().mT[:, None] @ tensors @ w, 0, 2)
