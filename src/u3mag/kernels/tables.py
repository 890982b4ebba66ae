"""A Hamiltonian on a finite lattice, as the tables that the kernels read.

Arrays are [row, component, lane]. In Monte Carlo a row is a site and a lane is a replica. In
dynamics a large lattice is cut into blocks, one a lane, so that it stays in the cache; a
neighbour in another block is then a ghost row, a copy of a real one with its lanes permuted.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.typing import DTypeLike

from u3mag.kernels.simd import aligned, lane_count
from u3mag.model.algebra import DIPOLE, QUADRUPOLE, Array
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.lattice import grid
from u3mag.model.specimen import PERFECT, Realisation, Specimen


class Couplings(NamedTuple):
    """A site's bonds come in groups that share a coupling, so it is applied once to their sum."""

    neighbours: Array  # [row, column] → row
    sublattice: Array  # [row]
    first_group: Array  # [sublattice], and one past the end
    last_column: Array  # [group], exclusive
    isotropic: Array  # [group]
    strengths: Array  # [group, 10]: the 3×3 dipole coupling, then the quadrupole one
    onsite: Array  # [sublattice, 8]
    # If all bonds are one isotropic bond, an entry for each neighbour. A tuple's length is part
    # of its type, so the compiler then unrolls the sum and drops the general path.
    uniform: tuple[int, ...]
    # One entry if sublattices differ in `onsite`. With none, its lookup is compiled away.
    local: tuple[int, ...] = ()
    # A table that a model does not need is None, and its use is compiled away too.
    quadrupolar: Array | None = None  # [group, 25], where one number cannot say it
    mixed: Array | None = None  # [group, 30]: dipoles to quadrupoles, 3×5, then the reverse
    # Each lane has its own flaws, since lanes may be other realisations, or other blocks of one.
    factors: Array | None = None  # [row, column, lane]: of each bond, and 0 across an open edge
    occupied: Array | None = None  # [row, 1, lane]: 0 at a vacancy, whose moments are 0


class Ghosts(NamedTuple):
    source: Array  # [ghost] → the row it copies
    shift: Array  # [ghost] → its permutation
    permutations: Array  # [block, 1, lane]


class Layout:
    """Where each site of each replica lives, when the lattice is cut into `blocks`."""

    def __init__(
        self,
        model: Hamiltonian,
        size: list[int],
        precision: DTypeLike,
        blocks: list[int] | None = None,
        specimen: Specimen = PERFECT,
    ) -> None:
        specimen.check_size(model, size)
        self._bonds = model.directed_bonds
        self.model, self.precision = model, np.dtype(precision)
        self.size, self.blocks = list(size), blocks or [1] * len(size)
        self.block_size = np.array(size) // self.blocks
        self.block_count = int(np.prod(self.blocks))
        self.replicas = lane_count(precision) // self.block_count
        self.rows = int(np.prod(self.block_size)) * model.lattice.basis
        groups = [self._groups(site) for site in range(model.lattice.basis)]
        self._columns = [[bond for group in site for bond in group] for site in groups]
        neighbours, self.ghosts = self._neighbours()
        leaders = [self._bonds[group[0]] for site in groups for group in site]
        matrices = np.reshape([bond.coupling for bond in leaders], (-1, 8, 8))
        isotropic, strengths, quadrupolar, mixed = _blocks(matrices, self.precision)
        alike = all([*map(len, site)] == [neighbours.shape[1]] for site in groups)
        uniform = alike and all(isotropic) and not np.ptp(matrices, axis=0).any()
        self.couplings = Couplings(
            neighbours,
            (np.arange(self.rows) % model.lattice.basis).astype(np.uint32),
            np.cumsum([0, *map(len, groups)]).astype(np.uint32),
            np.concatenate([np.cumsum([*map(len, site)]) for site in groups]).astype(np.uint32),
            isotropic,
            strengths,
            model.site_terms.astype(precision),
            (0,) * neighbours.shape[1] if uniform and neighbours.shape[1] <= 12 else (),
            () if model.is_uniform else (0,),
            quadrupolar,
            mixed,
        )

    def couplings_of(
        self, realisations: list[Realisation], pad: Callable[[Array], Array] = np.asarray
    ) -> Couplings:
        """With a realisation for each replica; too few are repeated. `pad` takes what is on
        [replica, *their size, …] to this layout's size."""
        specimen, size = realisations[0].specimen, realisations[0].size

        def packed(values: Array) -> Array:
            table = aligned((self.rows, values.shape[-1]), self.precision)
            self.pack(pad(values[np.arange(self.replicas) % len(values)]), table)
            return table

        couplings = self.couplings
        if specimen.vacancies:
            occupied = np.array([each.occupied for each in realisations])
            couplings = couplings._replace(occupied=packed(occupied[..., None]))
        if specimen.bonds or specimen.open_axes:
            shape = (len(realisations), *size, len(self._columns), couplings.neighbours.shape[1])
            factors = np.zeros(shape, self.precision)
            for own, directed in zip(factors, map(Realisation.directed_factors, realisations)):
                for site, bonds in enumerate(self._columns):
                    for column, bond in enumerate(bonds):
                        own[..., site, column] = directed[bond]
            couplings = couplings._replace(factors=packed(factors))
        return couplings

    def _groups(self, site: int) -> list[list[int]]:
        """Bonds by their place in `directed_bonds`."""
        groups: dict[bytes, list[int]] = {}
        for index, bond in enumerate(self._bonds):
            if bond.sites[0] == site:
                groups.setdefault((bond.coupling + 0.0).tobytes(), []).append(index)  # −0 is 0
        return list(groups.values())

    def _neighbours(self) -> tuple[Array, Ghosts]:
        basis, cells = self.model.lattice.basis, grid(self.block_size)
        keys = np.zeros((self.rows, max(1, *map(len, self._columns))), dtype=np.int64)
        for site, indices in enumerate(self._columns):
            for column, bond in enumerate(self._bonds[index] for index in indices):
                block, cell = np.divmod(cells + bond.cell, self.block_size)
                row = _flat(cell, self.block_size) * basis + bond.sites[1]
                keys[site::basis, column] = _flat(block, self.blocks) * self.rows + row
        outside = keys >= self.rows
        ghost_keys, ghost = np.unique(keys[outside], return_inverse=True)
        keys[outside] = self.rows + ghost
        shift, source = np.divmod(ghost_keys, self.rows)
        ghosts = Ghosts(source.astype(np.uint32), shift.astype(np.uint32), self._permutations())
        return keys.astype(np.uint32), ghosts

    def _permutations(self) -> Array:
        permutations = aligned((self.block_count, 1), f"u{self.precision.itemsize}")
        blocks = grid(self.blocks)
        shifted = _flat(blocks[:, None] + blocks[None], self.blocks)
        first_lanes = self.block_count * np.arange(self.replicas)
        permutations[:, 0] = (first_lanes[:, None] + shifted[:, None]).reshape(len(blocks), -1)
        return permutations

    def allocate(self, components: int) -> Array:
        return aligned((self.rows + len(self.ghosts.source), components), self.precision)

    def pack(self, values: Array, packed: Array) -> None:
        """Copy [replica, *size, basis, component] into an array from `allocate`."""
        view = self._by_site(packed)
        view[...] = values.reshape(view.shape)

    def unpack(self, packed: Array) -> Array:
        """The inverse of `pack`."""
        shape = (self.replicas, *self.size, self.model.lattice.basis, packed.shape[1])
        return self._by_site(packed).reshape(shape)

    def _by_site(self, packed: Array) -> Array:
        """A view [replica, block 1, cell 1, block 2, cell 2, …, basis, component]."""
        d = len(self.size)
        shape = (*self.block_size, self.model.lattice.basis, -1, self.replicas, *self.blocks)
        interleaved = [axis for k in range(d) for axis in (d + 3 + k, k)]
        return packed[: self.rows].reshape(shape).transpose(d + 2, *interleaved, d, d + 1)


def _blocks(
    matrices: Array, precision: DTypeLike
) -> tuple[Array, Array, Array | None, Array | None]:
    """Couplings [group, 8, 8] as `isotropic`, `strengths`, `quadrupolar` and `mixed`."""

    def table(*blocks: tuple[slice, slice]) -> Array:
        parts = [matrices[:, rows, columns] for rows, columns in blocks]
        flat = [part.reshape(len(part), part.shape[1] * part.shape[2]) for part in parts]
        return np.ascontiguousarray(np.hstack(flat), precision)

    rest = matrices - matrices[:, [0] * 3 + [7] * 5, [0] * 3 + [7] * 5, None] * np.eye(8)
    mixed = table((DIPOLE, QUADRUPOLE), (QUADRUPOLE, DIPOLE))
    return (
        ~rest.any(axis=(1, 2)),
        table((DIPOLE, DIPOLE), np.s_[7:, 7:]),
        table((QUADRUPOLE, QUADRUPOLE)) if rest[:, QUADRUPOLE, QUADRUPOLE].any() else None,
        mixed if mixed.any() else None,
    )


def _flat(indices: Array, shape: Array | list[int]) -> Array:
    return np.ravel_multi_index(tuple(np.moveaxis(indices, -1, 0)), tuple(shape), mode="wrap")


def choose_blocks(
    model: Hamiltonian, size: list[int], precision: DTypeLike, replicas: int
) -> list[int]:
    """Halve the lattice until a block fits the cache and `replicas` of them fill the lanes."""
    cached_rows = 400
    blocks, lanes = np.ones(len(size), dtype=int), lane_count(precision)
    while blocks.prod() < lanes:
        block = np.array(size) // blocks
        fits = model.site_count(block.tolist()) <= cached_rows
        if (fits and lanes // blocks.prod() <= replicas) or np.all(block % 2):
            break
        blocks[np.argmax(np.where(block % 2, 0, block))] *= 2
    return blocks.tolist()
