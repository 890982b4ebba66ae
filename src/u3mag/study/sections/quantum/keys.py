"""The keys of the section `quantum`."""

from typing import Annotated

from pydantic import PlainValidator, TypeAdapter

from u3mag.inputs.fields import Cell, Energies, Positive, Size, Steps, TemperaturesFromZero, one_of
from u3mag.study.keys.wavevector_keys import WithWavevectors

Box = list[int] | list[list[int]]
_SIDES: TypeAdapter[list[int]] = TypeAdapter(Size, config={"defer_build": True})
_ROWS: TypeAdapter[list[list[int]]] = TypeAdapter(Cell, config={"defer_build": True})


def _box(value: object) -> Box:
    has_rows = isinstance(value, list) and any(isinstance(row, list) for row in value)
    return (_ROWS if has_rows else _SIDES).validate_python(value)


class QuantumSection(WithWavevectors):
    method: Annotated[str, one_of("auto", "exact", "monte_carlo", "series")] = "auto"
    """The solver: `exact` for a few sites, `monte_carlo` for many, or `series` for the infinite
    lattice at high temperature. `auto` picks one, and the result says why."""
    size: Annotated[Box, PlainValidator(_box, json_schema_input_type=Box)] | None = None
    """The number of cells along each lattice vector, or one number for all. `exact` also takes the
    rows of a tilted box, and `series` has no size."""
    temperatures: TemperaturesFromZero = [0.0]
    """The true temperatures, as numbers or ranges. With `exact`, 0 is the ground state."""
    steps: Steps | None = None
    """The effort. For `exact`, each hundred is one random Lanczos vector. For `monte_carlo`, it is
    the sweeps at each temperature, 10,000 by default. For `series`, it is the most sites of a
    cluster, from 4 to 8."""
    resolution: Positive | None = None
    """The FWHM of the lines in the neutron intensity, which `exact` gives at T = 0. The default is
    about a twelfth of the local field."""
    energies: Energies | None = None
    """The energy transfers at which to give that intensity. By default they run from zero to the
    highest line that can be seen."""
