"""The keys of anything that computes flavour waves: the state, its domains and the resolution."""

from typing import Annotated

import numpy as np
from pydantic import PlainValidator, TypeAdapter

from u3mag.inputs.fields import Positive, Section, one_of, to_number
from u3mag.study.keys.order_keys import WithOrder, rows_or
from u3mag.waves.broadening import Resolution

_WIDTH: TypeAdapter[float] = TypeAdapter(Positive)
_MOST_ROWS = 1000


def _resolution(value: object) -> Resolution:
    if not isinstance(value, list):
        return _WIDTH.validate_python(value)
    if not 0 < len(value) <= _MOST_ROWS or any(np.shape(row) != (2,) for row in value):
        raise ValueError(
            f"must be one FWHM, or up to {_MOST_ROWS:,} rows of an energy and the FWHM there, "
            "such as [[0, 1.2], [20, 0.5]]"
        )
    rows = sorted([to_number(omega), _WIDTH.validate_python(width)] for omega, width in value)
    if len({omega for omega, _ in rows}) < len(rows):
        raise ValueError("has two rows at one energy; each row is [energy, FWHM]")
    return rows


class WithResolution(Section):
    resolution: (
        Annotated[Resolution, PlainValidator(_resolution, json_schema_input_type=Resolution)] | None
    ) = None
    """The FWHM of a Gaussian line, or rows `[energy, FWHM]` to interpolate. `flavour_waves`
    defaults to 1/30 of the highest line, or 1/15 for a powder. A fit of intensities needs one,
    which it may take from that section."""


class WithWaves(WithResolution, WithOrder):
    cell: Annotated[list[list[int]] | str, rows_or("auto", "spiral")] | None = None
    """The magnetic cell, as rows of whole multiples of the lattice vectors; `auto` to search; or
    `spiral`. `flavour_waves` defaults to the lattice's own cell. A fit defaults to the cell of that
    section, or without it to `auto`."""
    domains: Annotated[str, one_of("one", "all")] = "one"
    """With `all`, the intensity is averaged over the domains that symmetry makes equivalent."""
