"""The keys that say how a spectrum was measured."""

from typing import Annotated

import numpy as np
from pydantic import Field, PlainValidator, TypeAdapter, field_validator

from u3mag.inputs.fields import Number, Positive, Row, Section, listed, to_number
from u3mag.model.scattering import Polarisation

_ROW: TypeAdapter[list[float]] = TypeAdapter(Row, config={"defer_build": True})
_BOX = "such as [[0, 0.2, 0], [0, 0, 0.4]]"


def _polarisation(value: object) -> Polarisation:
    if isinstance(value, str) and value.casefold() == "q":
        return "q"
    axis = _ROW.validate_python(value) if isinstance(value, list) else []
    if len(axis) != 3 or np.linalg.norm(axis) < 1e-12:
        raise ValueError("must be a Cartesian axis, such as [0, 0, 1], or q for along Q")
    return (np.array(axis) / np.linalg.norm(axis)).round(12).tolist()


def _bin(value: object) -> list[list[float]] | float:
    if not isinstance(value, list):
        if (width := to_number(value)) < 0:
            raise ValueError(f"is {value}; give a full width, of zero or more")
        return width
    if not any(isinstance(row, list) for row in value):
        value = [row := _ROW.validate_python(value)]
        if np.count_nonzero(row) > 1:
            raise ValueError(
                f"could be one vector or several widths; give a list of vectors, {_BOX}"
            )
    if len(value) > 3:
        raise ValueError(f"has {len(value)} vectors; give up to three, {_BOX}")
    return [_ROW.validate_python(row) for row in value]


Bin = Annotated[list[list[float]] | float, PlainValidator(_bin, list[list[float]])]


class InstrumentKeys(Section):
    incident_energy: Positive
    """The energy of the incoming neutrons, in the study's unit of energy."""
    angles: Annotated[list[Number], listed(2)]
    """The least and the greatest scattering angle of the detectors, in degrees."""

    @field_validator("angles")
    @classmethod
    def _in_order(cls, angles: list[float]) -> list[float]:
        if len(angles) != 2 or not 0 <= angles[0] < angles[1] <= 180:
            raise ValueError("needs [least, greatest] from 0 to 180 degrees, such as [3, 135]")
        return angles


class WithPolarisation(Section):
    polarisation: (
        Annotated[Polarisation, PlainValidator(_polarisation, list[float] | str)] | None
    ) = None
    """The axis of the neutrons' spin, which splits the intensity into spin-flip and non-spin-flip
    parts. Give a Cartesian axis, or `q` for along the momentum transfer."""


class WithInstrument(WithPolarisation):
    bin: Bin | None = None
    """The intensity is averaged over a box centred on each q, whose full edges are these one to
    three vectors in r.l.u. For a powder, give one full width in Å⁻¹."""
    temperature: Annotated[Number, Field(ge=0)] | None = None
    """The sample's temperature, which gives the Bose factor and lines at negative energies. The
    bands stay those of zero temperature."""
    instrument: InstrumentKeys | None = None
    """The spectrometer's incident energy and range of angles. A powder's intensity is NaN where its
    detectors cannot see."""
