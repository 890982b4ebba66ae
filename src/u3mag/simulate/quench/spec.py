"""What a quench is asked to do."""

from dataclasses import dataclass, field
from math import lcm
from typing import Annotated

import numpy as np

from u3mag.model.algebra import Array
from u3mag.model.defects import Kind
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.specimen import PERFECT, Realisation, Specimen
from u3mag.model.structure import Structure
from u3mag.model.units import Units
from u3mag.model.wavevectors import IF_SET
from u3mag.specs import Precision, StoredStates

KEPT_RUNS = 16  # whose last states are stored
MOVIE_FRAMES = 200  # at most


@dataclass(frozen=True)
class Bath:
    damping: float
    thermal_energy: float  # k_B T

    @property
    def diffusion(self) -> float:
        """⟨|dζ_k|²⟩/dt."""
        return 2 * self.damping * self.thermal_energy


@dataclass(frozen=True)
class Quench:
    model: Hamiltonian
    size: list[int]
    bath: Bath
    times: list[float]  # ascending
    time_step: float  # the longest; each interval between `times` is cut into equal steps
    runs: int = 1
    start: Structure | StoredStates | None = None  # None for random states
    defects: list[Kind] = field(default_factory=list)
    seed: list[int] = field(default_factory=lambda: [0])
    precision: Precision = "float32"
    units: Units = field(default_factory=Units)
    specimen: Annotated[Specimen, IF_SET] = PERFECT  # `runs` is a multiple of its realisations

    @property
    def lattice_sites(self) -> int:
        return self.model.site_count(self.size)

    @property
    def sites(self) -> int:
        """The occupied ones, which results are per."""
        return self.specimen.occupied_count(self.lattice_sites)

    def realisation(self, run: int = 0) -> Realisation:
        return Realisation(self.model, self.size, self.specimen, run)

    @property
    def intervals(self) -> Array:
        return np.diff(self.times, prepend=0.0)

    @property
    def steps(self) -> Array:
        """In each interval."""
        return np.ceil(self.intervals / self.time_step * (1 - 1e-12)).astype(np.int64)

    @property
    def distinct_runs(self) -> int:
        """Without noise, runs from one state in one realisation are one run."""
        if self.start is None or self.bath.diffusion:
            return self.runs
        states = self.start.count if isinstance(self.start, StoredStates) else 1
        return min(self.runs, lcm(states, self.specimen.realisations))


@dataclass(frozen=True)
class Runs:
    """One job's share of the distinct runs: `first` up to, but not including, `stop`."""

    quench: Quench
    first: int
    stop: int

    @property
    def count(self) -> int:
        return self.stop - self.first

    @property
    def kept(self) -> int:
        """How many of them leave their last state."""
        return max(min(self.stop, KEPT_RUNS) - self.first, 0)
