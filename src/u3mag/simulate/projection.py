"""m(q) straight from the kernels' arrays, without a transform of the whole zone.

Along a straight run of q, the cells fall into few classes of equal phase. Summing each class
takes one addition a site, and what is left is a short sum. A patch of q is summed along one
axis of the lattice, and then along the others.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from scipy import sparse

from u3mag.kernels.tables import Layout
from u3mag.model.algebra import Array
from u3mag.model.lattice import grid
from u3mag.simulate.fourier import FourierProbe

_MOST_RUNS, _WIDEST_PATCH = 12, 16
_MOST_PRODUCTS = 40  # for each site; beyond that a fast Fourier transform is cheaper


class _Run(NamedTuple):
    members: sparse.csr_array  # [class, row]
    phases: Array  # [(cosine, sine) × q, class]


class Projection:
    """Packed moments [row, 8, lane] → m[replica, q, 8], or m[replica, q, sublattice, 8]."""

    def __init__(self, layout: Layout, q: Array, by_sublattice: bool = False) -> None:
        self._layout, lattice = layout, layout.model.lattice
        whole = FourierProbe(lattice, layout.size, q, layout.precision)
        self._transform = whole.by_sublattice if by_sublattice else whole
        self._patch = _Patch(layout, q) if _is_patch(q) and not by_sublattice else None
        self._runs = [] if by_sublattice or self._patch else _cheap_runs(layout, q)
        corners = grid(layout.blocks) * layout.block_size
        across = np.exp(2j * np.pi * q @ corners.T) / np.sqrt(layout.rows * layout.block_count)
        self._across = across.astype(np.result_type(layout.precision, np.complex64))[..., None]

    def __call__(self, packed: Array) -> Array:
        layout = self._layout
        if not (self._runs or self._patch):
            return self._transform(layout.unpack(packed))
        rows = packed[: layout.rows].reshape(layout.rows, -1)
        sums = self._patch(rows) if self._patch else self._along_runs(rows)
        by_block = sums.reshape(len(self._across), -1, layout.block_count)
        return (by_block @ self._across).reshape(-1, 8, layout.replicas).transpose(2, 0, 1)

    def _along_runs(self, rows: Array) -> Array:
        sums = [(run.phases @ (run.members @ rows)).reshape(2, -1) for run in self._runs]
        real, imaginary = np.concatenate(sums, axis=1)
        return real + 1j * imaginary


def _is_patch(q: Array) -> bool:
    """Whether they fill much of a small grid."""
    rows, columns = len(np.unique(q[:, 0])), len(np.unique(q[:, 1:], axis=0))
    return 2 < min(rows, columns) <= max(rows, columns) <= min(_WIDEST_PATCH, len(q) / 2)


class _Patch:
    """Rows [row, x] → their sums [q, x], for q that lie on a small grid."""

    def __init__(self, layout: Layout, q: Array) -> None:
        first, self._first = np.unique(q[:, 0], return_inverse=True)
        others, self._others = np.unique(q[:, 1:], axis=0, return_inverse=True)
        angles = 2 * np.pi * np.outer(first, np.arange(layout.block_size[0]))
        self._along = np.concatenate([np.cos(angles), np.sin(angles)]).astype(layout.precision)
        sites = np.array(layout.model.lattice.sites)
        positions = (grid([1, *layout.block_size[1:]])[:, None] + sites).reshape(-1, q.shape[1])
        turns = first[:, None, None] * positions[:, 0] + others @ positions[:, 1:].T
        kind = np.result_type(layout.precision, np.complex64)
        self._phases = np.exp(2j * np.pi * turns).astype(kind)

    def __call__(self, rows: Array) -> Array:
        count, _, places = self._phases.shape
        slabs = rows.reshape(self._along.shape[1], -1)
        real, imaginary = (self._along @ slabs).reshape(2, count, places, -1)
        return (self._phases @ (real + 1j * imaginary))[self._first, self._others.ravel()]


def straight_runs(q: Array) -> Iterator[Array]:
    """Consecutive wave vectors, cut wherever their step changes."""
    first = 0
    while first < len(q):
        steps = np.diff(q[first:], axis=0)
        bends = np.flatnonzero(np.abs(steps - steps[:1]).max(axis=1) > 1e-9)
        stop = first + bends[0] + 1 if len(bends) else len(q)
        yield q[first:stop]
        first = stop


def _cheap_runs(layout: Layout, q: Array) -> list[_Run]:
    lattice, period = layout.model.lattice, np.lcm.reduce(layout.size)
    cell, sublattice = np.divmod(np.arange(layout.rows), lattice.basis)
    cells = grid(layout.block_size)[cell]
    runs, products = [], 0
    for count, along in enumerate(straight_runs(q), start=1):
        # The phases at two of a run's points fix those at the others.
        turns = np.rint(cells @ along[:2].T * period).astype(int) % period
        keys = np.column_stack([turns, sublattice])
        _, leaders, classes = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        products += len(along) * len(leaders)
        if count > _MOST_RUNS or products > _MOST_PRODUCTS * layout.rows:
            return []
        ones = np.ones(layout.rows, layout.precision)
        members = sparse.csr_array((ones, (classes.ravel(), np.arange(layout.rows))))
        positions = cells[leaders] + np.array(lattice.sites)[sublattice[leaders]]
        angles = 2 * np.pi * along @ positions.T
        phases = np.concatenate([np.cos(angles), np.sin(angles)]).astype(layout.precision)
        runs.append(_Run(members, phases))
    return runs
