"""Tell single skyrmions apart in a density of CP² charge."""

from itertools import pairwise

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from u3mag.model.algebra import Array
from u3mag.model.lattice import Lattice, grid
from u3mag.model.plaquettes import plaquettes
from u3mag.model.structure import positions

_SHALLOW = 0.7  # two peaks are one lump if the pass between them is this high, as on a ring
_LEAST_CHARGE = 0.55


def skyrmions(lattice: Lattice, size: list[int], density: Array) -> tuple[Array, Array]:
    """The centres, in lattice vectors, and charges of the lumps that hold over half a unit.

    `density` is by plaquette. A lump is the sites from which it climbs to the same peak.
    """
    charges, sides = _on_sites(lattice, size, density)
    start, end = sides[:, charges[sides[0]] * charges[sides[1]] > 0]
    height = np.abs(charges)
    highest = height.copy()
    np.maximum.at(highest, start, height[end])
    climbs = height[end] == highest[start]
    basin = _joined(len(charges), start[climbs], end[climbs])
    peaks = np.zeros(len(charges))
    np.maximum.at(peaks, basin, height)
    summits = np.maximum(peaks[basin[start]], peaks[basin[end]])
    links = climbs | (np.minimum(height[start], height[end]) > _SHALLOW * summits)
    lump = _joined(len(charges), start[links], end[links])
    totals = np.bincount(lump, charges)
    # Means of angles, as a lump may lie across the boundary.
    angles = np.exp(2j * np.pi * positions(lattice, grid(size)) / size)
    sums = np.zeros((len(totals), 2), complex)
    np.add.at(sums, lump, height[:, None] ** 2 * angles)
    whole = np.abs(totals) > _LEAST_CHARGE
    return np.angle(sums[whole]) / (2 * np.pi) % 1 * size, totals[whole]


def _on_sites(lattice: Lattice, size: list[int], density: Array) -> tuple[Array, Array]:
    """Each plaquette's charge, shared among its corners; and the sites at the ends of its sides."""
    cells = grid(size)
    sides: list[tuple[Array, Array]] = []
    charges = np.zeros(len(cells) * lattice.basis)
    for plaquette, own in zip(plaquettes(lattice), density.reshape(len(cells), -1).T):
        corners = [
            np.ravel_multi_index(tuple((cells + shift).T), size, "wrap") * lattice.basis + site
            for *shift, site in plaquette.corners
        ]
        for corner in corners:
            charges[corner] += own / len(corners)
        sides += pairwise([*corners, corners[0]])
    return charges, np.hstack(sides)


def _joined(count: int, start: Array, end: Array) -> Array:
    graph = coo_array((np.ones(len(start)), (start, end)), shape=(count, count))
    return connected_components(graph, directed=False)[1]
