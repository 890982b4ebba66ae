"""Magnetic cells as whole matrices. Each has one triangular form, Hermite's, which names it."""

from collections.abc import Iterator
from functools import lru_cache
from itertools import product
from math import prod

import numpy as np

from u3mag.model.algebra import DIPOLE, Array, moments
from u3mag.model.cache import cached
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.invariance import Symmetry, symmetries
from u3mag.model.lattice import Supercell
from u3mag.model.structure import repeated

Cell = tuple[tuple[int, ...], ...]
_SAME_MOMENT = 1e-4


def hermite(spanning: Array | list[list[int]] | Cell) -> Cell:
    """The lower triangular basis of all whole combinations of some rows."""
    rows = np.asarray(spanning).tolist()
    basis: list[list[int]] = []
    for axis in reversed(range(len(rows[0]))):
        pivot = rows.pop()
        for k, row in enumerate(rows):
            while row[axis]:  # Euclid's algorithm, on whole rows
                pivot, row = row, _less(pivot, row, axis)
            rows[k] = row
        pivot = pivot if pivot[axis] > 0 else [-entry for entry in pivot]
        basis = [pivot, *(_less(row, pivot, axis) for row in basis)]
    return tuple(map(tuple, basis))


def _less(row: list[int], pivot: list[int], axis: int) -> list[int]:
    times = row[axis] // pivot[axis]
    return [entry - times * step for entry, step in zip(row, pivot)]


def own(model: Hamiltonian) -> list[list[int]]:
    """The lattice's own cell."""
    return np.eye(model.lattice.dimension, dtype=int).tolist()


@lru_cache(maxsize=4096)
def supercell_of(cell: Cell) -> Supercell:
    return Supercell(np.array(cell))


def volume(cell: Cell) -> int:
    return prod(row[axis] for axis, row in enumerate(cell))


def holding(turns: Array, period: int) -> Cell:
    """The smallest cell in which the waves q = turns[wave, dimension] / period all repeat."""
    reciprocal = hermite([*turns, *(period * np.eye(turns.shape[1], dtype=int))])
    return hermite(np.rint(period * np.linalg.inv(reciprocal).T).astype(int))


def fits(cell: Cell, size: list[int]) -> bool:
    return hermite(np.vstack([cell, np.diag(size)])) == cell


def coupled_axes(model: Hamiltonian) -> Array:
    """Along the others, no longer cell can lower the energy."""
    cells = [bond.cell for bond in model.bonds if bond.coupling.any()]
    return np.any([[bool(model.dipolar)] * model.lattice.dimension, *cells], axis=0)


def all_cells(count: int, axes: Array) -> Iterator[Cell]:
    """Those of `count` lattice cells that are longer than the lattice's only along `axes`."""
    divisors = [side for side in range(count, 0, -1) if count % side == 0]
    entries = [(i, j) for i, j in zip(*np.tril_indices(len(axes), -1)) if axes[i]]
    for sides in product(*(divisors if coupled else [1] for coupled in axes)):
        if np.prod(sides) == count:
            rows = np.diag(sides).tolist()
            for shears in product(*(range(sides[j]) for _, j in entries)):
                for (i, j), shear in zip(entries, shears):
                    rows[i][j] = shear
                yield tuple(map(tuple, rows))


@cached
def distinct_cells(largest: int, axes: Array, turns: Array, size: list[int] | None) -> list[Cell]:
    """By volume: of the cells that fit `size`, one from each set that `turns` relate."""
    seen: set[Cell] = set()
    distinct = []
    for cell in (cell for count in range(largest) for cell in all_cells(count + 1, axes)):
        if cell not in seen and (size is None or fits(cell, size)):
            seen.update(map(hermite, np.array(cell) @ turns))
            distinct.append(cell)
    return distinct


def rotations(model: Hamiltonian) -> list[Symmetry]:
    """One symmetry for each way of turning a cell, the identity first."""
    distinct: dict[bytes, Symmetry] = {}
    for symmetry in symmetries(model):
        if (-symmetry.rotation).tobytes() not in distinct:
            distinct.setdefault(symmetry.rotation.tobytes(), symmetry)
    return list(distinct.values())


def image(symmetry: Symmetry, supercell: Supercell, states: Array) -> tuple[Supercell, Array]:
    """Another domain of a state."""
    moved = supercell_of(hermite(supercell.matrix @ symmetry.rotation))
    cells = moved.index((supercell.cells @ symmetry.rotation)[:, None] + symmetry.cells)
    turned = np.empty_like(states)
    turned[(cells * len(symmetry.sites) + symmetry.sites).ravel()] = symmetry.turn(states)
    return moved, turned


def smallest(
    supercell: Supercell, states: Array, within: float = _SAME_MOMENT
) -> tuple[Supercell, Array]:
    """The same state, in the smallest cell in which it repeats."""
    cells, n = supercell.cells, moments(states).reshape(supercell.volume, -1)
    alike = cells[np.abs(n - n[0]).max(axis=1) < within] - cells[0]
    shifts = [t for t in alike if np.abs(n[supercell.index(cells + t)] - n).max() < within]
    reduced = supercell_of(hermite([*supercell.matrix, *shifts]))
    return reduced, repeated(supercell, states, reduced.cells)


def allowed_q(supercell: Supercell) -> Array:
    """The wave vectors in [0, 1) that a cell holds, zero first: [volume, dimension]."""
    dual = Supercell(supercell.matrix.T)
    turns = np.rint(dual.cells @ np.linalg.inv(dual.matrix) * dual.volume) % dual.volume
    return np.unique(turns, axis=0) / dual.volume + 0.0


def power(supercell: Supercell, states: Array) -> tuple[Array, Array]:
    """A cell's q, and each sublattice's |mean of e^{iq·r} n|², averaged over them: [q, 8]."""
    return moment_power(supercell, moments(states))


def moment_power(supercell: Supercell, n: Array) -> tuple[Array, Array]:
    q, n = allowed_q(supercell), n.reshape(supercell.volume, -1)
    amplitudes = np.exp(2j * np.pi * q @ supercell.cells.T) @ n / supercell.volume
    return q, np.mean(np.abs(amplitudes.reshape(len(q), -1, 8)) ** 2, axis=1)


def pitch(supercell: Supercell, states: Array) -> Array:
    """The strongest wave vector other than zero, if the cell holds one."""
    q, strengths = power(supercell, states)
    if len(q) == 1:
        return q[0]
    dipoles = strengths[1:, DIPOLE].sum(axis=1)
    # Dipoles at q bring quadrupoles at 2q with them, which must not be taken for the pitch.
    leading = dipoles if dipoles.max() > _SAME_MOMENT else strengths[1:].sum(axis=1)
    return q[1 + np.argmax(leading.round(6))]


def domains(model: Hamiltonian, supercell: Supercell) -> dict[Cell, Symmetry]:
    """The cells of a state's domains, and a way to each. The longest along the first vector leads,
    so that the choice does not depend on which domain was found."""
    ways = {hermite(supercell.matrix @ each.rotation): each for each in rotations(model)[::-1]}
    order = sorted(ways, key=lambda cell: (np.negative(cell).diagonal().tolist(), cell))
    return {cell: ways[cell] for cell in order}
