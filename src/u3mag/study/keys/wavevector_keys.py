"""The keys that choose wave vectors."""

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

from u3mag.inputs import limits
from u3mag.inputs.fields import Number, Numbers, Row, Section, listed, to_number, whole

KEYS = ("path", "q", "plane", "powder")
_PLANE_COUNT = 121  # a side; its steps meet halves, thirds, quarters and fifths of the extent


def _corner(value: object) -> str | list[float]:
    if isinstance(value, str) and value[:1] not in "0123456789+-.":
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
Listed = Annotated[list[Row], WrapValidator(_rows_or_numbers)]
Momenta = Annotated[Numbers, AfterValidator(_not_negative)]


class PlaneKeys(Section):
    origin: Row | None = None
    """The wave vector at u = v = 0, in r.l.u. The default is Γ."""
    axes: Annotated[list[Row], listed(2, depth=2)]
    """The two vectors that span the plane, in r.l.u., such as `[[1, 1, 0], [0, 0, 1]]`."""
    extent: Annotated[list[Annotated[list[Number], listed(2)]], listed(2, depth=2)] = [[-1, 1]]
    """The range `[least, most]` of u and of v, or one range for both."""
    count: Annotated[list[Annotated[int, whole(2, 10**5)]], listed(2)] | None = None
    """The number of points along each side, 121 by default. A simulation uses the points that its
    lattice has."""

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
    """The corners of a path, as names or in r.l.u., such as `[G, K, [1, 1]]`. Give at most one of
    `path`, `q`, `plane` and `powder`; `flavour_waves` and `dynamics` need one."""
    q: Listed | None = None
    """Wave vectors in r.l.u. A simulation refuses one that its lattice lacks."""
    plane: PlaneKeys | None = None
    """The plane of wave vectors `origin + u axes[0] + v axes[1]`."""
    powder: Momenta | None = None
    """Values or ranges of |Q| for a powder average, in Å⁻¹ if the lattice is in ångström. Only
    `flavour_waves` and `dynamics` take it."""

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
