"""The keys of the section `quench`."""

from typing import Annotated

import numpy as np
from pydantic import AfterValidator, BeforeValidator

from u3mag.inputs import limits
from u3mag.inputs.fields import Number, Numbers, Positive, Section, Size, one_of, whole
from u3mag.model.defects import Kind
from u3mag.study.keys.start_keys import Start, start_or


def _defects_key(value: object) -> object:
    return value if isinstance(value, list) else [] if str(value).lower() == "none" else [value]


def _not_negative(value: float | list[float]) -> float | list[float]:
    if not np.min(value) >= 0:
        raise ValueError(f"cannot be {np.min(value):g}; give zero or more")
    return value


Defect = Annotated[Kind, one_of("vortices", "charge")]


class QuenchSection(Section):
    size: Size
    """The number of cells along each lattice vector, or one number for all."""
    times: Annotated[Numbers, AfterValidator(_not_negative)]
    """When to record, as numbers or ranges, in ħ over the unit of energy. The start is at 0."""
    temperature: Annotated[Number, AfterValidator(_not_negative)] = 0.0
    """The classical temperature of the heat bath."""
    damping: Annotated[Number, AfterValidator(_not_negative)] = 0.1
    """The dimensionless damping λ, which couples the spins to the bath. With 0 there is no bath."""
    runs: Annotated[int, whole(1, limits.REPLICAS)] = 16
    """The number of independent runs."""
    start: Annotated[Start, start_or("random", "ordered")] = "random"
    """Where the runs begin: `random`, `ordered` (the best order that fits `size`), one state for
    all sites such as `{dipole: [0, 0, 1]}`, or a file of states."""
    time_step: Positive | None = None
    """The longest time step. The default follows from the bandwidth, damping and temperature."""
    defects: Annotated[list[Defect], BeforeValidator(_defects_key)] | None = None
    """What to count: `vortices`, `charge` (of skyrmions), a list of both, or `none`. The default is
    the defects that the order can have."""
