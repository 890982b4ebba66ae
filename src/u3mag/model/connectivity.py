"""In how many dimensions the bonds join the sites, whatever the lattice that holds them."""

import numpy as np

from u3mag.model.algebra import Array
from u3mag.model.hamiltonian import Hamiltonian


def bond_dimension(model: Hamiltonian, weakest: float = 1e-12) -> int:
    """0 for clusters, 1 for chains and ladders, 2 for layers. Bonds under `weakest` times the
    strongest do not count."""
    bonds = model.directed_bonds
    strengths = np.array([np.abs(bond.coupling).max() for bond in bonds])
    kept = [bond for bond, x in zip(bonds, strengths) if x > weakest * strengths.max()]
    reached: dict[int, Array] = {}  # the cell in which a walk first met each sublattice
    dimension, zero = 0, np.zeros(model.lattice.dimension)
    for first in (site for site in range(model.lattice.basis) if site not in reached):
        reached[first], walk, loops = zero, [first], [zero]
        for site in walk:
            for bond in (bond for bond in kept if bond.sites[0] == site):
                end, cell = bond.sites[1], reached[site] + bond.cell
                walk += [end] * (end not in reached)
                loops.append(cell - reached.setdefault(end, cell))
        dimension = max(dimension, int(np.linalg.matrix_rank(np.array(loops))))
    return dimension
