"""The keys that choose wave vectors, and the points that they give."""

from dataclasses import replace
from typing import Annotated

import numpy as np
from pydantic import (
    AfterValidator,
    BeforeValidator,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    field_validator,
    model_validator,
)

from u3mag.errors import InputError
from u3mag.inputs import limits
from u3mag.inputs.fields import Number, Numbers, Row, Section, listed, to_number, whole
from u3mag.model import wavevectors
from u3mag.model.algebra import Array
from u3mag.model.lattice import Lattice
from u3mag.model.scattering import in_angstrom, scale_problem
from u3mag.model.wavevectors import Wavevectors, as_meant
from u3mag.study.planner import Planner

KEYS = ("path", "q", "plane", "powder")
ALONG_PATH = 240
_PLANE_COUNT = 121  # a side; its steps meet halves, thirds, quarters and fifths of the extent


def _corner(value: object) -> str | list[float]:
    if isinstance(value, str) and value[:1].isalpha():
        return value
    return [to_number(entry) for entry in (value if isinstance(value, list) else [value])]


def _rows_or_numbers(value: object, as_rows: ValidatorFunctionWrapHandler) -> object:
    """A flat list stays flat, since its meaning depends on the lattice. An array stays whole."""
    if not isinstance(value, np.ndarray):
        items = listed(limits.WAVEVECTORS).func(value)  # type: ignore[call-arg]
        rows = as_rows(items)
        return rows if any(isinstance(item, list) for item in items) else [x for (x,) in rows]
    if value.dtype.kind not in "iuf" or value.ndim > 2 or not value.size:
        raise ValueError(
            f"is an array of {value.dtype} with shape {value.shape}; give real numbers, with a "
            "row for each q, as from q.reshape(-1, q.shape[-1])"
        )
    if not -limits.MAGNITUDE <= value.min() <= value.max() <= limits.MAGNITUDE:
        raise ValueError(f"holds a NaN or a number over {limits.MAGNITUDE:g}; give finite r.l.u.")
    return np.atleast_1d(value).astype(float, copy=False)


def _not_negative(momenta: list[float]) -> list[float]:
    if momenta[0] < 0:
        raise ValueError(f"has |Q| = {momenta[0]:g}; give lengths of zero or more")
    return momenta


Corner = Annotated[str | list[float], BeforeValidator(_corner)]
Momenta = Annotated[Numbers, AfterValidator(_not_negative)]


class PlaneKeys(Section):
    origin: Row | None = None
    axes: Annotated[list[Row], listed(2, depth=2)]
    extent: Annotated[list[Annotated[list[Number], listed(2)]], listed(2, depth=2)] = [[-1, 1]]
    count: Annotated[list[Annotated[int, whole(2, 10**5)]], listed(2)] | None = None

    @field_validator("axes")
    @classmethod
    def _two_axes(cls, axes: list[list[float]]) -> list[list[float]]:
        if len(axes) != 2:
            raise ValueError("needs two rows in r.l.u., such as [[1, 1, 0], [0, 0, 1]]")
        return axes

    @field_validator("extent")
    @classmethod
    def _ranges(cls, extent: list[list[float]]) -> list[list[float]]:
        if not all(len(ends) == 2 and ends[0] < ends[1] for ends in extent):
            raise ValueError("needs [least, most] for each axis, such as [[-2, 2], [0, 4]]")
        return extent


class WithWavevectors(Section):
    path: Annotated[list[Corner], listed(100)] | None = None
    q: Annotated[list[Row], WrapValidator(_rows_or_numbers)] | None = None
    plane: PlaneKeys | None = None
    powder: Momenta | None = None

    @property
    def wavevector_key(self) -> str | None:
        """Which of the four is given."""
        return next((key for key in KEYS if getattr(self, key) is not None), None)

    @model_validator(mode="after")
    def _only_one(self) -> "WithWavevectors":
        given = [key for key in KEYS if getattr(self, key) is not None]
        if len(given) > 1:
            raise ValueError(f"has both `{given[0]}` and `{given[1]}`; keep one")
        return self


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
            if planner.study.units.energy == "meV" and (why := scale_problem(lattice, "a powder")):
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
            planner.warn((name, "q"), "is read as three points; on a chain, each q is one number")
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
            planner.warn((name, "path"), f"a corner is skipped: {wavevectors.missing(at, size)}")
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
