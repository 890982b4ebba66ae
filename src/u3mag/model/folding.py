"""Any wave vector of a periodic lattice, as one in half of its first zone."""

import numpy as np

from u3mag.model.algebra import Array
from u3mag.model.lattice import grid


def half_zone(size: list[int]) -> Array:
    """The q that a real transform keeps. The other half of the zone holds their negatives."""
    return grid([*size[:-1], size[-1] // 2 + 1]) / size


def zone_index(q: Array, size: list[int]) -> Array:
    """Where allowed q[..., dimension], or their negatives, lie in `half_zone`."""
    whole, shape = np.rint(q * size).astype(int), (*size[:-1], size[-1] // 2 + 1)
    both = np.stack([whole % size, -whole % size])
    places = np.ravel_multi_index(tuple(np.moveaxis(both, -1, 0)), shape, mode="clip")
    return np.where(both[..., -1] < shape[-1], places, np.prod(shape)).min(axis=0)


def folded(q: Array, size: list[int]) -> Array:
    """The fewest q of `half_zone` from which all these follow, in its order."""
    places = np.unique(zone_index(q, size))
    return np.column_stack(np.unravel_index(places, (*size[:-1], size[-1] // 2 + 1))) / size
