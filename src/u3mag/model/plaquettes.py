"""The polygons into which the sites of a two-dimensional lattice cut the plane."""

from dataclasses import dataclass

import numpy as np

from u3mag.errors import InputError
from u3mag.model.algebra import Array
from u3mag.model.lattice import Lattice, grid

Corner = tuple[int, int, int]  # a cell's two indices, and a site in it
_SAME_CIRCLE = 1e-3  # of its radius, so that positions typed to four digits keep their polygons


@dataclass(frozen=True)
class Plaquette:
    corners: list[Corner]  # anticlockwise
    centre: list[float]  # fractional


def plane_axes(vectors: Array) -> Array:
    """Two Cartesian rows as seen from above: in x and y if they lie in that plane."""
    if not vectors[:, 2].any():
        return vectors[:, :2]
    lower = np.linalg.cholesky(vectors @ vectors.T)
    return lower * [1, -1 if np.cross(*vectors)[2] < 0 else 1]


def plaquettes(lattice: Lattice) -> list[Plaquette]:
    """One cell's Delaunay polygons: the sites on each circle that has no site inside."""
    if lattice.dimension != 2:
        raise InputError("defects need a lattice with two vectors")
    axes, sites = plane_axes(lattice.axes), np.array(lattice.sites, dtype=float)
    circles: list[tuple[Array, set[Corner]]] = []
    for triangle in _triangles(axes, sites):
        points = (triangle[:, :2] + sites[triangle[:, 2]]) @ axes
        centre = _circumcentre(points)
        tolerance = _SAME_CIRCLE * np.linalg.norm(points[0] - centre)
        centre = centre @ np.linalg.inv(axes)
        for known, corners in circles:
            shift = np.rint(known - centre).astype(int)
            if np.linalg.norm((centre + shift - known) @ axes) < tolerance:
                corners.update(map(tuple, (triangle + np.append(shift, 0)).tolist()))
                break
        else:
            circles.append((centre, set(map(tuple, triangle.tolist()))))
    return [_anticlockwise(np.array(sorted(corners)), axes, sites) for _, corners in circles]


def _triangles(axes: Array, sites: Array) -> Array:
    """One cell's Delaunay triangles: [triangle, corner, (cell, cell, site)]."""
    widths = 1 / np.linalg.norm(np.linalg.inv(axes), axis=0)
    reach = np.ceil(np.linalg.norm(axes, axis=1).sum() / widths).astype(int) + 1
    corners = grid([*(2 * reach + 1), len(sites)]) - [*reach, 0]
    corners[:, :2] -= np.floor(sites).astype(int)[corners[:, 2]]
    # A slight distortion, the same in every cell, cuts every square along the same diagonal.
    rng = np.random.default_rng(0)
    fractions = corners[:, :2] + (sites + rng.normal(0, 1e-6, sites.shape))[corners[:, 2]]
    from scipy.spatial import Delaunay  # slow to import, and few jobs need it

    triangles = Delaunay(fractions @ axes @ rng.normal(np.eye(2), 1e-5)).simplices
    at_home = np.all(np.floor(fractions[triangles].mean(axis=1) + 1e-4) == 0, axis=1)
    return corners[triangles[at_home]]


def _circumcentre(points: Array) -> Array:
    sides = points[1:] - points[0]
    return points[0] + np.linalg.solve(2 * sides, np.sum(sides**2, axis=1))


def _anticlockwise(corners: Array, axes: Array, sites: Array) -> Plaquette:
    fractions = corners[:, :2] + sites[corners[:, 2]]
    centre = fractions.mean(axis=0)
    x, y = ((fractions - centre) @ axes).T
    ordered = corners[np.argsort(np.arctan2(y, x))]
    return Plaquette(corners=list(map(tuple, ordered.tolist())), centre=centre.tolist())
