"""How wave vectors are stored, along the dimension q."""

import numpy as np
import xarray as xr

from u3mag.model.wavevectors import Plane, Wavevectors
from u3mag.storage.datasets import variable


def q_coordinates(points: Wavevectors) -> dict[str, xr.Variable]:
    """q1, q2, q3, with a path's distance or a plane's u and v. A powder has only its momentum,
    unless it is still a finite lattice's list of q."""
    if points.powder and not points.q:
        return powder_coordinates(points)
    q = points.array
    coordinates = {
        f"q{axis}": variable("q", values, f"wave vector along reciprocal vector {axis}", "r.l.u.")
        for axis, values in enumerate(q.T, start=1)
    }
    if points.distance:
        distance = variable("q", points.distance, "distance along the path", "1/length")
        distance.attrs["corner_names"] = ";".join(n.replace(";", ",") for n in points.corner_names)
        distance.attrs["corner_distances"] = np.array(points.corner_distances)
        coordinates["distance"] = distance
    if points.plane:
        coordinates |= _plane_coordinates(points.plane, q, points.unit or "1/length")
    return coordinates


def powder_coordinates(points: Wavevectors) -> dict[str, xr.Variable]:
    """Of a powder that has been averaged over its directions."""
    assert points.powder
    unit = points.unit or "1/length"
    return {"momentum": variable("q", points.powder.momentum, "|Q| of a powder", unit)}


def _plane_coordinates(plane: Plane, q: np.ndarray, unit: str) -> dict[str, xr.Variable]:
    coordinates = {}
    for name, values, axis, length in zip("uv", plane.coordinates(q).T, plane.axes, plane.lengths):
        coordinates[name] = variable("q", values, "multiple of `direction` from `origin`", "r.l.u.")
        coordinates[name].attrs.update(
            direction=np.array(axis),
            origin=np.array(plane.origin),
            length=length,
            length_units=unit,
            degrees_between_axes=plane.angle,
        )
    return coordinates


def q_vectors(data: xr.Dataset) -> np.ndarray:
    return np.stack([data[name].values for name in ("q1", "q2", "q3") if name in data], axis=-1)
