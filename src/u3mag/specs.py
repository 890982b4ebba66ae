"""What each stage is asked to do. A spec is plain data: it passes to a job as JSON, and the
job's output records it."""

from dataclasses import dataclass, field
from functools import cache
from math import ceil, log, sqrt
from typing import Annotated, Any, Literal, TypeVar

import numpy as np
from pydantic import TypeAdapter

from u3mag.model.algebra import CHANNELS
from u3mag.model.hamiltonian import Hamiltonian, Matrix
from u3mag.model.scattering import Neutrons, Polarisation
from u3mag.model.specimen import PERFECT, Realisation, Specimen
from u3mag.model.structure import Structure
from u3mag.model.units import Units
from u3mag.model.wavevectors import IF_SET, Wavevectors

Precision = Literal["float32", "float64"]
Update = Literal["heat_bath", "metropolis_5d", "metropolis_4d", "director", "vector"]
Integrator = Literal["rk4", "rk5"]
Spec = TypeVar("Spec")

BLOCKS = 32  # every Monte Carlo record divides into this many, for the jackknife
COOLED_STEPS = 128  # measured after the cooling that checks an ordered start
POWDER_DIRECTIONS = 16_000  # at each |Q|, shared among the trajectories
FWHM_PER_SIGMA = 2 * sqrt(2 * log(2))
WINDOW_LENGTH = 5.4  # σ × duration: the window has then fallen to 7e-4 at both ends


@dataclass(frozen=True)
class Ensemble:
    """Markov chains that run side by side: `replicas` of them at each temperature."""

    model: Hamiltonian
    size: list[int]
    temperatures: list[float]
    replicas: int = 1
    seed: list[int] = field(default_factory=lambda: [0])
    update: Update = "heat_bath"
    overrelaxation: int = 3  # sweeps after each sweep of `update`; together they are one step
    exchange_interval: int = 0  # steps between replica exchanges; 0 for none
    precision: Precision = "float32"
    units: Units = field(default_factory=Units)
    specimen: Annotated[Specimen, IF_SET] = PERFECT
    # Several Metropolis trials at each site, which the chains share. For the perfect BBQ model.
    multi_hit: Annotated[bool, IF_SET] = False

    @property
    def lattice_sites(self) -> int:
        return self.model.site_count(self.size)

    @property
    def sites(self) -> int:
        """The occupied ones, which results are per."""
        return self.specimen.occupied_count(self.lattice_sites)

    @property
    def filling(self) -> float:
        return self.sites / self.lattice_sites

    @property
    def has_inversion(self) -> bool:
        """Whether q and −q may be averaged. Disorder has the symmetry only in the mean."""
        is_one_sample = self.specimen.is_random and self.specimen.realisations == 1
        return self.model.has_inversion and not is_one_sample

    def realisation(self, replica: int = 0) -> Realisation:
        return Realisation(self.model, self.size, self.specimen, replica)


@dataclass(frozen=True)
class StoredStates:
    path: str
    digest: str  # of the states, so that other states make another spec
    count: int
    temperature: float | None = None  # which of the file's


@dataclass(frozen=True)
class Thermalisation:
    ensemble: Ensemble
    steps: int
    annealing: int = 0
    cell: list[list[int]] | None = None  # start in this cell's ground state, not at random
    structure: Structure | None = None  # or in this state of that cell
    # Where the ground state is degenerate, the ordered start: both starts are then compared.
    one_of_many: Annotated[Structure | None, IF_SET] = None
    stored: Annotated[StoredStates | None, IF_SET] = None  # a file's, in place of a cell's


@dataclass(frozen=True)
class Sampling:
    ensemble: Ensemble
    steps: int
    wavevectors: Wavevectors | Literal["zone"] | None = None  # for structure factors
    find_order: bool = False  # a study's measurements: order, magnetisation, neutrons, vortices
    snapshots: int = 0  # states to keep from each replica, evenly spaced
    g_factor: Annotated[list[Matrix], IF_SET] = field(default_factory=list)  # by site; 2 if empty

    @property
    def neutrons(self) -> Neutrons:
        return Neutrons(g_factor=self.g_factor or (2 * np.eye(3)).tolist())

    @property
    def bins(self) -> int:
        """Steps are averaged in bins, so a record's size does not grow with the run."""
        return BLOCKS * max(min(self.steps // (8 * BLOCKS), 16), ceil(self.snapshots / BLOCKS), 1)

    @property
    def bin_length(self) -> int:
        return ceil(self.steps / self.bins)

    @property
    def transforms(self) -> int:
        """How often structure factors are measured. A search of the zone costs as much as 13
        steps, so it is made at most once in 32."""
        affordable = BLOCKS * max(self.steps // (32 * BLOCKS), 1)
        return min(self.bins, affordable) if self.find_order else self.bins


@dataclass(frozen=True)
class Analysis:
    """What a study knows about its records that they do not."""

    form_factor: list[float] | None = None
    vortices: bool = False  # whether they mean anything in this model's order
    snapshots: Annotated[int, IF_SET] = 0  # to show at each temperature


@dataclass(frozen=True)
class TimeGrid:
    time_step: float
    steps_per_sample: int
    samples: int
    integrator: Integrator = "rk5"

    @property
    def interval(self) -> float:
        return self.time_step * self.steps_per_sample

    @property
    def duration(self) -> float:
        return self.interval * self.samples


@dataclass(frozen=True)
class Evolution:
    """Trajectories `start` to `stop`, counted through all temperatures of the ensemble."""

    ensemble: Ensemble
    wavevectors: Wavevectors
    grid: TimeGrid
    trajectories: int  # at each temperature
    start: int
    stop: int
    by_sublattice: Annotated[bool, IF_SET] = False  # keep each one's part of m(q, t)
    at_rest: Annotated[bool, IF_SET] = False  # take the net dipole out of each starting state


@dataclass(frozen=True)
class BraggPeaks:
    """Where a spectrum may have static weight, besides the reciprocal lattice."""

    q: list[list[float]]
    cooled: bool  # the states may then hold another order, or frozen defects


@dataclass(frozen=True)
class Pool:
    """The recorded q all estimate the first: Σ weights × power(q, |ω| + offsets).
    The last is Γ, with no weight. The net dipole there turns the order, and so broadens all the
    lines of a trajectory alike; it serves as a control."""

    weights: list[float]
    offsets: list[float]  # of each one's line, above the first's


@dataclass(frozen=True)
class Spectrum:
    resolution: float  # FWHM
    neutrons: Neutrons | None = None
    peaks: Annotated[BraggPeaks | None, IF_SET] = None  # None: wherever the weight looks static
    points: Annotated[Wavevectors | None, IF_SET] = None  # for an evolution `by_sublattice`
    domains: Annotated[bool, IF_SET] = False  # whether neutrons see them all
    windows: Annotated[int, IF_SET] = 1  # spread along each trajectory, if it is long enough
    polarisation: Annotated[Polarisation | None, IF_SET] = None
    pool: Annotated[Pool | None, IF_SET] = None

    @property
    def channels(self) -> list[str]:
        """Of the power that a detector gives."""
        return [*CHANNELS, "neutron", *["spin_flip", "non_spin_flip"] * bool(self.polarisation)]


@dataclass(frozen=True)
class Calibration:
    """Each chain makes `spacing` steps and then one of the `bursts`, for so many `rounds`."""

    bursts: Evolution
    spectrum: Spectrum
    rounds: int
    spacing: int


@cache
def _adapter(kind: Any) -> TypeAdapter[Any]:
    return TypeAdapter(kind)


def to_json(spec: Any) -> str:
    kind: Any = type(spec)
    return _adapter(kind).dump_json(spec).decode()


def from_json(kind: type[Spec], text: str) -> Spec:
    hashable: Any = kind
    return _adapter(hashable).validate_json(text)
