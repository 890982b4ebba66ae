"""The keys that the simulated sections share: a lattice, an ensemble on it, and its start."""

from typing import Annotated

from u3mag.inputs.fields import (
    Size,
    StepsOrNone,
    Temperatures,
    UpdateName,
    one_of,
    whole,
)
from u3mag.study.keys.wavevector_keys import WithWavevectors


class Simulated(WithWavevectors):
    size: Size
    temperatures: Temperatures
    thermalisation: StepsOrNone | None = None
    annealing: StepsOrNone | None = None
    start: Annotated[str, one_of("auto", "ordered", "random")] = "auto"
    update: UpdateName = "heat_bath"
    overrelaxation: Annotated[int, whole(0, 100)] | None = None
