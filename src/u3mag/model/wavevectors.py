"""Sets of wave vectors, in reciprocal lattice units: lists, paths, planes, powders and zones."""

import io
from base64 import b64decode, b64encode
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise, product
from math import lcm, prod
from typing import Annotated

import numpy as np
from pydantic import Field

from u3mag.errors import InputError
from u3mag.model.algebra import Array
from u3mag.model.lattice import Lattice, grid

TYPED_PRECISION = 1e-4  # 0.3333 means 1/3
MOST_IN_A_PLANE = 4_000_000
IF_SET = Field(exclude_if=lambda value: not value)  # a spec's JSON names only what it uses


@dataclass(frozen=True)
class Plane:
    """q = origin + u axes[0] + v axes[1], with u and v within `extent`."""

    origin: list[float]
    axes: list[list[float]]
    extent: list[list[float]]
    lengths: list[float]  # Cartesian, of the axes
    angle: float  # between them, in degrees
    count: list[int] = field(default_factory=list)  # a regular grid; empty on a finite lattice

    def points(self) -> Array:
        """The regular grid, with v fastest."""
        sides = [np.linspace(a, b, count) for (a, b), count in zip(self.extent, self.count)]
        return (
            self.origin + np.dstack(np.meshgrid(*sides, indexing="ij")).reshape(-1, 2) @ self.axes
        )

    def coordinates(self, q: Array) -> Array:
        """(u, v) of each q, rounded so that the points of a row share their value."""
        return ((q - self.origin) @ np.linalg.pinv(self.axes)).round(10) + 0.0


@dataclass(frozen=True)
class Powder:
    momentum: list[float]  # |Q|
    directions: int = 0  # on each sphere of a finite lattice; flavour waves choose their own


@dataclass(frozen=True)
class Wavevectors:
    q: list[list[float]]  # empty for a regular grid or a packed array: `array` always has them
    # Only a path has these: where its points and its named corners lie along it.
    distance: list[float] = field(default_factory=list)
    corner_names: list[str] = field(default_factory=list)
    corner_distances: list[float] = field(default_factory=list)
    plane: Annotated[Plane | None, IF_SET] = None
    powder: Annotated[Powder | None, IF_SET] = None
    packed: Annotated[str, IF_SET] = field(default="", repr=False)
    unit: Annotated[str, IF_SET] = ""  # of a Cartesian q, if the lattice has a physical one

    @property
    def count(self) -> int:
        """Of the q, or of a powder's values of |Q|."""
        if self.packed:
            np.lib.format.read_magic(header := io.BytesIO(b64decode(self.packed[:400])))
            return np.lib.format.read_array_header_1_0(header)[0][0]
        if self.plane and self.plane.count:
            return prod(self.plane.count)
        return len(self.q or (self.powder.momentum if self.powder else []))

    @property
    def array(self) -> Array:
        """[q, dimension]."""
        if self.packed:
            return np.load(io.BytesIO(b64decode(self.packed)))
        return self.plane.points() if self.plane and self.plane.count else np.array(self.q, float)


def packed(q: Array) -> Wavevectors:
    """Many q as one string, which passes through JSON thirty times faster than their digits."""
    np.save(buffer := io.BytesIO(), np.asarray(q, dtype=float))
    return Wavevectors(q=[], packed=b64encode(buffer.getvalue()).decode())


def as_meant(q: Array) -> Array:
    """Typed q with 0.3333 and 0.667 read as fractions, unless neighbours show a fine scan."""
    meant = np.array(q, dtype=float)
    for column in meant.T:
        values, which = np.unique(column, return_inverse=True)
        gaps = np.diff(values, prepend=-np.inf, append=np.inf)
        nearest = np.minimum(gaps[:-1], gaps[1:])
        for k in np.flatnonzero(values == values.round(12)):
            values[k] = _fraction_near(float(values[k]), nearest[k])
        column[:] = values[which]
    return meant


def _fraction_near(value: float, gap: float) -> float:
    digits = next((n for n in range(13) if round(value, n) == value), 0)
    if digits < 3 or gap < 5.5 * 10.0**-digits:
        return value
    fraction = Fraction(value).limit_denominator(3 if digits == 3 else 12)
    never_ends = 1000 % fraction.denominator != 0
    return float(fraction) if never_ends and abs(fraction - value) < 10.0**-digits else value


def describe(q: Array | list[float]) -> str:
    """A wave vector as people write it: (2/3, 1/3)."""

    def component(value: float) -> str:
        fraction = Fraction(value).limit_denominator(1000)
        short = round(value, 3) == value and fraction.denominator > 8
        return str(fraction) if abs(fraction - value) < 1e-9 and not short else f"{value:.4g}"

    return "(" + ", ".join(component(float(value)) for value in q) + ")"


def nearest_allowed(q: Array | list[float], size: list[int]) -> Array:
    return np.rint(np.multiply(q, size)) / size


def is_allowed(q: Array | list[float], size: list[int]) -> Array:
    return np.all(np.abs(nearest_allowed(q, size) - q) < TYPED_PRECISION, axis=-1)


def missing(q: list[float], size: list[int]) -> str:
    """Why a periodic lattice lacks q, and two ways out."""
    periods = [Fraction(value).limit_denominator(1000).denominator for value in q]
    if len(set(size)) == 1:
        periods = [lcm(*periods)] * len(size)
    larger = [period * -(-cells // period) for period, cells in zip(periods, size)]
    return (
        f"a lattice of {size} cells does not have q = {describe(q)}; the nearest allowed q is "
        f"{describe(nearest_allowed(q, size))}, and size {larger} has it"
    )


def point_list(q: list[list[float]], size: list[int] | None = None) -> Wavevectors:
    if size is None:
        return Wavevectors(q)
    for point in q:
        if not is_allowed(point, size):
            raise InputError(missing(point, size))
    return Wavevectors([nearest_allowed(point, size).tolist() for point in q])


def whole_zone(size: list[int]) -> Wavevectors:
    return Wavevectors((grid(size) / size).tolist())


def named_point(lattice: Lattice, name: str) -> tuple[str, list[float]]:
    if name.upper() in ("G", "GAMMA", "Γ"):
        return "Γ", [0.0] * lattice.dimension
    if name.upper() not in lattice.points:
        known = ", ".join(["G", *lattice.points])
        raise InputError(f"this lattice has no point {name!r}; use {known}, or give q in r.l.u.")
    shown = name.upper() if name.replace("'", "").isalnum() else name
    return shown, as_meant(np.array([lattice.points[name.upper()]]))[0].tolist()


def path(
    lattice: Lattice,
    corners: list[str | list[float]],
    size: list[int] | None = None,
    points: int = 240,
) -> Wavevectors:
    """The q that a lattice of `size` has along a path; with no size, about `points` of them."""
    named = [named_point(lattice, c) if isinstance(c, str) else (describe(c), c) for c in corners]
    ends = np.array([q for _, q in named], dtype=float)
    lengths = np.linalg.norm(lattice.cartesian_q(np.diff(ends, axis=0)), axis=-1)
    if len(ends) < 2 or np.any(lengths == 0):
        raise InputError("a path needs two or more corners, each different from the one before")
    ticks = np.concatenate([[0], np.cumsum(lengths)])
    q: list[list[float]] = []
    distance: list[float] = []
    for (start, end), length, offset in zip(pairwise(ends), lengths, ticks):
        if size is None:
            shares = np.linspace(0, 1, max(2, round(points * length / ticks[-1]) + 1))
        else:
            shares = _allowed_shares(start, end, size)
        for share in shares:
            point = start + share * (end - start)
            point = point if size is None else nearest_allowed(point, size)
            if not q or not np.allclose(point, q[-1], atol=1e-12):
                q.append(point.tolist())
                distance.append(float(offset + share * length))
    if size is not None and len(q) < 2:
        lacking = next(corner for corner in ends if not is_allowed(corner, size))
        raise InputError(f"the path meets fewer than two allowed q: {missing(lacking, size)}")
    return Wavevectors(q, distance, [name for name, _ in named], ticks.tolist())


def _allowed_shares(start: Array, end: Array, size: list[int]) -> Array:
    """The fractions of the way from `start` to `end` at which q is allowed."""
    axis = int(np.argmax(np.abs(end - start) * size))
    first, last = start[axis] * size[axis], end[axis] * size[axis]
    slack = TYPED_PRECISION * size[axis]
    whole = np.arange(np.ceil(min(first, last) - slack), np.floor(max(first, last) + slack) + 1)
    shares = np.sort(np.clip((whole - first) / (last - first), 0, 1))
    return shares[is_allowed(start + shares[:, None] * (end - start), size)]


def plane_points(
    lattice: Lattice,
    origin: list[float],
    axes: list[list[float]],
    extent: list[list[float]],
    count: list[int] | None = None,
    size: list[int] | None = None,
) -> Wavevectors:
    """A regular grid of `count` points, or the q that a lattice of `size` has in the plane."""
    if np.linalg.matrix_rank(axes, rtol=1e-6) < 2:
        raise InputError("its `axes` are parallel, or one is zero; give two that span a plane")
    first, second = lattice.cartesian_q(np.array(axes))
    plane = Plane(
        origin=origin,
        axes=axes,
        extent=extent,
        lengths=[float(np.linalg.norm(axis)) for axis in (first, second)],
        angle=float(
            np.degrees(np.arctan2(np.linalg.norm(np.cross(first, second)), first @ second))
        ),
        count=count or [],
    )
    if size is None:
        _require_few(np.prod(plane.count, dtype=float))
        return Wavevectors(q=[], plane=plane)
    q = _allowed_in(plane, size)
    if len(q) < 3 or np.linalg.matrix_rank(q - q[0], tol=1e-9) < 2:
        lacking = missing(origin, size) + "; or " if not is_allowed(origin, size) else ""
        raise InputError(
            f"it meets only {len(q)} allowed q, too few for a map: {lacking}give a wider "
            "`extent`, a larger `size`, or `axes` of small whole numbers"
        )
    return Wavevectors(q=q.tolist(), plane=plane)


def _require_few(count: float) -> None:
    if count > MOST_IN_A_PLANE:
        raise InputError(
            f"has about {count:,.0f} points, over the limit of {MOST_IN_A_PLANE:,}; "
            "give a narrower `extent`, or a smaller `count` or `size`"
        )


def _allowed_in(plane: Plane, size: list[int]) -> Array:
    """Two components of q fix (u, v), so try their allowed values and test the third."""
    steps, start = np.multiply(plane.axes, size), np.multiply(plane.origin, size)
    pairs = [[0, 1], [0, 2], [1, 2]][: 2 * len(size) - 3]
    pair = max(pairs, key=lambda columns: abs(np.linalg.det(steps[:, columns])))
    corners = (start + np.array(list(product(*plane.extent))) @ steps)[:, pair]
    low, high = np.floor(corners.min(axis=0)), np.ceil(corners.max(axis=0))
    _require_few(np.prod(high - low + 1))
    whole = grid((high - low + 1).astype(int)) + low
    places = (whole - start[pair]) @ np.linalg.inv(steps[:, pair])
    lower, upper = np.transpose(plane.extent)
    inside = np.all((places > lower - TYPED_PRECISION) & (places < upper + TYPED_PRECISION), axis=1)
    places = places[inside][np.lexsort(places[inside].round(9).T[::-1])]
    q = plane.origin + places @ plane.axes
    return nearest_allowed(q[is_allowed(q, size)], size) + 0.0


def sphere(count: int) -> Array:
    """Unit vectors spread evenly, on a Fibonacci spiral from the north pole down: [count, 3]."""
    steps = np.arange(count)
    height, azimuth = 1 - (2 * steps + 1) / count, np.pi * (3 - np.sqrt(5)) * steps
    radius = np.sqrt(1 - height**2)
    return np.column_stack([radius * np.cos(azimuth), radius * np.sin(azimuth), height])


def reduced(lattice: Lattice, momentum: Array) -> Array:
    """Cartesian Q in r.l.u. What lies outside the span of a chain or a layer is dropped."""
    return momentum @ lattice.axes.T / (2 * np.pi)


def powder_points(
    lattice: Lattice, momenta: list[float], size: list[int] | None = None, directions: int = 0
) -> Wavevectors:
    """With a `size`, `q` holds the allowed q nearest to each of `powder_vectors`, in order."""
    if size is None:
        return Wavevectors(q=[], powder=Powder(momentum=momenta))
    points = Wavevectors(q=[], powder=Powder(momentum=momenta, directions=directions))
    q = nearest_allowed(reduced(lattice, powder_vectors(points).reshape(-1, 3)), size) + 0.0
    return Wavevectors(q=q.tolist(), powder=points.powder)


def powder_vectors(points: Wavevectors) -> Array:
    """The Cartesian Q that a finite lattice's q stand for: [momentum, direction, 3]."""
    assert points.powder
    return np.multiply.outer(points.powder.momentum, sphere(points.powder.directions))
