"""How wave vectors are stored, along the dimension q."""

import numpy as np
import xarray as xr

from u3mag.model.wavevectors import Wavevectors
from u3mag.storage.datasets import variable


def q_coordinates(points: Wavevectors) -> dict[str, xr.Variable]:
    """Coordinates along the dimension q: q1, q2, q3 and, on a path, the distance."""
    coordinates = {
        f"q{axis}": variable("q", values, f"wave vector along reciprocal vector {axis}", "r.l.u.")
        for axis, values in enumerate(np.transpose(points.q).astype(float), start=1)
    }
    if points.distance:
        distance = variable("q", points.distance, "distance along the path", "1/length")
        distance.attrs["corner_names"] = ";".join(points.corner_names)
        distance.attrs["corner_distances"] = np.array(points.corner_distances)
        coordinates["distance"] = distance
    return coordinates


def q_vectors(data: xr.Dataset) -> np.ndarray:
    return np.stack([data[name].values for name in ("q1", "q2", "q3") if name in data], axis=-1)
