"""What the paper's own stages are asked to do."""

from dataclasses import dataclass
from typing import Annotated, Any

from u3mag.model.wavevectors import IF_SET
from u3mag.specs import Thermalisation, TimeGrid

Settings = dict[str, Any]  # a figure's section of the config, as JSON carries it


@dataclass(frozen=True)
class QuantumSampling:
    size: int
    temperatures: list[float]
    sweeps: list[int]
    seed: list[int]


@dataclass(frozen=True)
class Conservation:
    j1: float
    j2: float
    grid: TimeGrid


@dataclass(frozen=True)
class PhaseScan:
    """For each angle, a survey of `template`'s temperatures, then a close look at each peak."""

    angles: list[float]  # θ/π
    template: Thermalisation
    survey_steps: int
    peak_steps: int
    peak_exchange_interval: int
    most_steps: Annotated[int, IF_SET] = 0  # a run that has not settled is lengthened up to this
