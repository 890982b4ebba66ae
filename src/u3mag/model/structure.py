"""A periodic state as plain data, so that it can go in a spec."""

from dataclasses import dataclass

import numpy as np

from u3mag.model.algebra import Array, normalised
from u3mag.model.lattice import Lattice, Supercell, grid

_DIGITS = 6  # few enough that two machines, which round differently, plan the same spec


@dataclass(frozen=True)
class Structure:
    cell: list[list[int]]
    # Re x, Im x, … Im z of each site's ψ. Sites run over the basis fastest, then `Supercell.cells`.
    amplitudes: list[list[float]]

    @classmethod
    def of(cls, cell: Array | list[list[int]], states: Array) -> "Structure":
        first = np.argmax(np.abs(states) > 0.4321, axis=-1)  # no special state has this amplitude
        phases = np.exp(-1j * np.angle(states[np.arange(len(states)), first]))
        parts = np.ascontiguousarray(states * phases[:, None]).view(float).round(_DIGITS) + 0.0
        return cls(cell=np.asarray(cell).tolist(), amplitudes=parts.tolist())

    @property
    def states(self) -> Array:
        """ψ[site, 3]. Relax them where all digits matter."""
        return normalised(np.array(self.amplitudes, dtype=float).view(complex))

    def tiled(self, size: list[int]) -> Array:
        """ψ[site, 3] of a periodic box that the cell fits, in a simulation's order of sites."""
        return repeated(Supercell(self.cell), self.states, grid(size))


def repeated(supercell: Supercell, values: Array, cells: Array) -> Array:
    """The magnetic cell's values[site, ...], on the sites of any `cells` of the lattice."""
    by_cell = values.reshape(supercell.volume, -1, *values.shape[1:])
    return by_cell[supercell.index(cells)].reshape(-1, *values.shape[1:])


def positions(lattice: Lattice, cells: Array) -> Array:
    """Of the sites of `cells`, in lattice vectors: [site, dimension]."""
    return (cells[:, None] + np.array(lattice.sites, dtype=float)).reshape(-1, lattice.dimension)
