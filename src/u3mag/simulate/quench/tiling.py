"""Cut a lattice of any size into blocks, one a lane, so that few runs still fill the lanes.

A side that does not divide is padded. The padding repeats the sites across the periodic boundary.
"""

from dataclasses import dataclass
from itertools import product
from math import ceil, log2, prod

import numpy as np

from u3mag.kernels.simd import lane_count
from u3mag.model.algebra import Array
from u3mag.model.hamiltonian import Hamiltonian

# Costs as shares of a row's: copying a row from another block, and a site into the padding.
_GHOST, _SEAM = 0.2, 0.1
_CACHED_ROWS, _PER_DOUBLING, _WORST = 400, 0.15, 2.0  # the slowdown of a block beyond the cache


@dataclass(frozen=True)
class Tiling:
    size: list[int]
    padded: list[int]
    blocks: list[int]
    batch: int  # runs side by side
    rows: int  # sites in a block
    ghosts: int  # about as many more rows as copy the neighbouring blocks

    def work(self, runs: int) -> float:
        """The cost of one step of all runs, in rows of full lanes."""
        seams = self.rows * prod(self.blocks) * (1 - prod(self.size) / prod(self.padded))
        slowdown = min(1 + _PER_DOUBLING * max(log2(self.rows / _CACHED_ROWS), 0), _WORST)
        each = self.rows + _GHOST * self.ghosts + _SEAM * seams * self.batch
        return ceil(runs / self.batch) * each * slowdown

    def pad(self, values: Array) -> Array:
        """[run, *size, …] → [run, *padded, …]. Each half of the padding continues its edge."""
        indices = [np.arange(len(values))]
        for side, padded in zip(self.size, self.padded):
            index = np.arange(padded)
            indices.append(np.where(2 * index < side + padded, index, index - padded) % side)
        return values[np.ix_(*indices)]


def best_tiling(model: Hamiltonian, size: list[int], precision: str, runs: int) -> Tiling:
    lanes = lane_count(precision)
    cuts = (list(cut) for cut in product((1, 2, 4, 8, 16), repeat=len(size)) if prod(cut) <= lanes)
    return min((tiling(model, size, precision, cut) for cut in cuts), key=lambda t: t.work(runs))


def tiling(model: Hamiltonian, size: list[int], precision: str, blocks: list[int]) -> Tiling:
    reach = np.abs([[0] * len(size), *(bond.cell for bond in model.bonds)]).max(axis=0)
    needed = np.where(np.mod(size, blocks), size + 2 * reach, size)
    block = -(-needed // blocks)
    rows = model.site_count(block.tolist())
    return Tiling(
        size=size,
        padded=(block * blocks).tolist(),
        blocks=blocks,
        batch=lane_count(precision) // prod(blocks),
        rows=rows,
        ghosts=model.site_count((block + 2 * reach * np.greater(blocks, 1)).tolist()) - rows,
    )
