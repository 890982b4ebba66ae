"""Random small magnets, and other ways to describe one. Each way also says what becomes of a wave
vector, a spin and an energy."""

from dataclasses import dataclass, field, replace

import numpy as np
from scipy.spatial.transform import Rotation

from u3mag.model.hamiltonian import Bond, Hamiltonian
from u3mag.model.lattice import Lattice, Supercell
from u3mag.model.named_lattices import NAMED_LATTICES

LATTICES = ["chain", "square", "honeycomb", "triangular", "kagome", "cubic"]


def random_magnet(seed, lattices=LATTICES):
    """In turn: every kind of term, with sites that differ; isotropic and frustrated; uniaxial."""
    rng, kind = np.random.default_rng(seed), seed // len(lattices) % 3
    lattice, bonds = NAMED_LATTICES[lattices[seed % len(lattices)]], []
    for shell, strength in ((1, 1.0), (2, 0.4)):
        j, k, along, twist = strength * rng.normal(size=4) * [1, 0.4, 0.4, 0.3]
        for i, other, cell in lattice.shell(shell):
            exchange = j * np.eye(3)
            if kind == 0:
                exchange += rng.normal(0, 0.5 * strength, (3, 3))
            if kind == 2:
                exchange += [[0, twist, 0], [-twist, 0, 0], [0, 0, along]]
            bonds.append(Bond((i, other), cell, exchange.tolist(), float(k)))
    single_ion, zeeman = np.zeros((3, 3)), np.array([0, 0, rng.uniform(0, 2)])
    if kind == 0:
        matrices = rng.normal(0, 0.3, (lattice.basis, 3, 3))
        single_ion, zeeman = matrices + matrices.mT, rng.normal(0, 0.5, (lattice.basis, 3))
    if kind == 2:
        single_ion[2, 2] = rng.normal()
    return Hamiltonian(lattice, bonds, single_ion.tolist(), zeeman.tolist())


@dataclass
class Described:
    model: Hamiltonian
    rows: np.ndarray | None = None  # its lattice vectors, in the old ones
    turn: np.ndarray = field(default_factory=lambda: np.eye(3))
    scale: float = 1.0

    def q(self, old):
        return np.array(old) if self.rows is None else old @ self.rows.T


def _rebuilt(model, rows, order, shift, cells):
    """On the lattice `rows`. New site k is old site order[k] of cells[k], moved by `shift`."""
    lattice, supercell, inverse = model.lattice, Supercell(rows), np.linalg.inv(rows)
    numbers = {(int(supercell.index(c)), i): k for k, (c, i) in enumerate(zip(cells, order))}
    bonds = []
    for start, (cell, site) in enumerate(zip(cells, order)):
        for bond in (bond for bond in model.bonds if bond.sites[0] == site):
            end = numbers[int(supercell.index(cell + bond.cell)), bond.sites[1]]
            step = np.rint((cell + bond.cell - cells[end]) @ inverse).astype(int)
            bonds.append(replace(bond, sites=(start, end), cell=tuple(step.tolist())))
    sites = (cells + np.array(lattice.sites)[order] + shift) @ inverse
    return Described(
        Hamiltonian(
            Lattice((rows @ lattice.vectors).tolist(), sites.tolist()),
            bonds,
            model.site_single_ion[order].tolist(),
            model.site_zeeman[order].tolist(),
        ),
        rows,
    )


def _on_rows(model, rows):
    basis, cells = model.lattice.basis, Supercell(rows).cells
    return _rebuilt(model, rows, list(range(basis)) * len(cells), 0, cells.repeat(basis, axis=0))


def sites_reordered(model, rng):
    same, basis = np.eye(model.lattice.dimension, dtype=int), model.lattice.basis
    return _rebuilt(model, same, np.roll(range(basis), 1).tolist(), 0, 0 * same[[0] * basis])


def origin_moved(model, rng):
    lattice = model.lattice
    shift = rng.uniform(0.5, 1, lattice.dimension)
    cells = -np.floor(lattice.sites + shift).astype(int)
    same = np.eye(lattice.dimension, dtype=int)
    return _rebuilt(model, same, list(range(lattice.basis)), shift, cells)


def cell_doubled(model, rng):
    return _on_rows(model, np.diag([2, 1, 1][: model.lattice.dimension]))


def vectors_skewed(model, rng):
    dimension = model.lattice.dimension
    return _on_rows(model, -np.eye(dimension, dtype=int) + 2 * np.eye(dimension, k=1, dtype=int))


def bonds_reversed(model, rng):
    return Described(replace(model, bonds=[bond.reversed() for bond in model.bonds[::-1]]))


def spins_turned(model, rng):
    turn = Rotation.random(rng=rng).as_matrix()
    bonds = [replace(b, exchange=(turn @ b.exchange @ turn.T).tolist()) for b in model.bonds]
    terms = (turn @ model.site_single_ion @ turn.T).tolist(), (model.site_zeeman @ turn.T).tolist()
    return Described(Hamiltonian(model.lattice, bonds, *terms), turn=turn)


def energies_scaled(model, rng):
    scale = 10.0 ** rng.choice([-5, 4])
    bonds = [
        Bond(b.sites, b.cell, (scale * np.array(b.exchange)).tolist(), scale * b.biquadratic)
        for b in model.bonds
    ]
    terms = (scale * model.site_single_ion).tolist(), (scale * model.site_zeeman).tolist()
    return Described(Hamiltonian(model.lattice, bonds, *terms), scale=scale)


WAYS = [
    sites_reordered,
    origin_moved,
    cell_doubled,
    vectors_skewed,
    bonds_reversed,
    spins_turned,
    energies_scaled,
]
