"""The keys that choose wave vectors, and the points that they give."""

from dataclasses import replace

import numpy as np

from u3mag.errors import InputError, coded
from u3mag.inputs import limits
from u3mag.model import wavevectors
from u3mag.model.algebra import Array
from u3mag.model.lattice import Lattice
from u3mag.model.scattering import in_angstrom, scale_problem
from u3mag.model.wavevectors import Wavevectors, as_meant
from u3mag.study.keys.wavevector_keys import _PLANE_COUNT, PlaneKeys, WithWavevectors
from u3mag.study.planning.planner import Planner

ALONG_PATH = 240


def chosen_points(
    planner: Planner,
    name: str,
    section: WithWavevectors,
    size: list[int] | None,
    directions: int = 200,
    along_path: int = ALONG_PATH,
) -> Wavevectors:
    """The q that a section asks for. With a `size` they are those that such a lattice has, and a
    powder takes the nearest in so many `directions`. Without one a path has about `along_path`."""
    lattice, key = planner.model.lattice, section.wavevector_key or "q"
    with planner.about(name, key):
        if section.path is not None:
            return _path(planner, name, section.path, size, along_path)
        if section.q is not None:
            return _listed(planner, name, section.q, size)
        if section.plane is not None:
            points = _plane(lattice, section.plane, size)
        elif section.powder is not None:
            points = wavevectors.powder_points(lattice, section.powder, size, directions)
            if planner.study.units.is_physical and (why := scale_problem(lattice, "a powder")):
                planner.warn((name, key), why)
        else:
            raise InputError("is missing; give `q` (points in r.l.u.), `path`, `plane` or `powder`")
    return replace(points, unit="1/angstrom" if in_angstrom(lattice) else "")


def in_dimension(rows: list[list[float]] | Array, dimension: int) -> Array:
    """[q, dimension]. An (h, k, l) on a chain or a layer may end in zeros, which are dropped."""
    if isinstance(rows, np.ndarray) or len({len(row) for row in rows}) == 1:
        q = np.asarray(rows, dtype=float)
        if dimension <= q.shape[1] <= 3 and not q[:, dimension:].any():
            return q[:, :dimension]
    elif min(map(len, rows)) >= dimension:
        return np.concatenate([in_dimension([row], dimension) for row in rows])
    raise InputError(
        "each q on a chain is one number, in r.l.u.; write several as [0.1, 0.2]"
        if dimension == 1
        else f"each q needs {dimension} numbers, in r.l.u.: one for each lattice vector"
    )


def _listed(
    planner: Planner, name: str, typed: list[list[float]] | Array, size: list[int] | None
) -> Wavevectors:
    dimension = planner.model.lattice.dimension
    if np.ndim(typed[0]) == 0:
        if dimension == 1 and len(typed) == 3 and np.count_nonzero(typed) < 2:
            planner.warn(
                (name, "q"),
                coded("three-points", "is read as three points; on a chain, each q is one number"),
            )
        typed = np.reshape(typed, (-1, 1) if dimension == 1 else (1, -1))
    q = in_dimension(typed, dimension)
    if len(q) <= limits.WAVEVECTORS:
        return wavevectors.point_list(as_meant(q).tolist(), size)
    return wavevectors.packed(q) if size is None else wavevectors.point_list(q.tolist(), size)


def path_corners(lattice: Lattice, typed: list[str | list[float]]) -> list[str | list[float]]:
    """Names as they are, and numbers as they were meant."""
    numbers = [corner for corner in typed if not isinstance(corner, str)]
    meant = iter(as_meant(in_dimension(numbers, lattice.dimension)).tolist() if numbers else [])
    return [corner if isinstance(corner, str) else next(meant) for corner in typed]


def _path(
    planner: Planner, name: str, typed: list[str | list[float]], size: list[int] | None, count: int
) -> Wavevectors:
    lattice = planner.model.lattice
    corners = path_corners(lattice, typed)
    points = wavevectors.path(lattice, corners, size, count)
    for corner in corners:
        at = wavevectors.named_point(lattice, corner)[1] if isinstance(corner, str) else corner
        if size and not wavevectors.is_allowed(at, size):
            planner.warn(
                (name, "path"),
                coded("skipped-corner", f"a corner is skipped: {wavevectors.missing(at, size)}"),
            )
    return points


def _plane(lattice: Lattice, keys: PlaneKeys, size: list[int] | None) -> Wavevectors:
    if lattice.dimension == 1:
        raise InputError("needs a lattice of two or three dimensions; on a chain, use `path`")
    if size and keys.count:
        raise InputError("takes no `count` in a simulation, which uses every q that its size has")
    rows = [keys.origin or [0.0] * lattice.dimension, *keys.axes]
    origin, *axes = as_meant(in_dimension(rows, lattice.dimension)).tolist()
    return wavevectors.plane_points(
        lattice,
        origin=origin,
        axes=axes,
        extent=as_meant(np.array((2 * keys.extent)[:2])).tolist(),
        count=None if size else (2 * (keys.count or [_PLANE_COUNT]))[:2],
        size=size,
    )
