"""The settings of the paper's runs: config/paper.yaml, then a preset, then the user's own."""

import json
from pathlib import Path
from typing import Annotated

from pydantic import AfterValidator, ValidationInfo, field_validator

from u3mag.errors import InputError, coded
from u3mag.inputs import limits
from u3mag.inputs.fields import (
    IntegratorName,
    Number,
    Numbers,
    Positive,
    PrecisionName,
    Section,
    Seed,
    Steps,
    StepsOrNone,
    Temperatures,
    Trajectories,
    UpdateName,
    choose,
    listed,
    validate,
    whole,
)
from u3mag.inputs.text import Document, read_file
from u3mag.model.wavevectors import is_allowed, missing

K_POINT, M_POINT = [2 / 3, 1 / 3], [0.5, 0.5]


def _having(**points: list[float]) -> AfterValidator:
    def check(side: int) -> int:
        for name, q in points.items():
            if not is_allowed(q, [side, side]):
                multiple = 6 if "M" in points else 3
                reason = missing(q, [side, side])
                raise ValueError(f"{side} misses {name}: {reason}. Use a multiple of {multiple}")
        return side

    return AfterValidator(check)


def _three(values: list[float]) -> list[float]:
    if len(values) != 3:
        raise ValueError("needs three numbers; write [xx, yy, zz]")
    return values


def _rising(pair: tuple[float, float]) -> tuple[float, float]:
    if pair[1] < pair[0] + 1e-6:
        raise ValueError("is no range; write [lowest, highest]")
    return pair


def _within(least: float, most: float) -> AfterValidator:
    def check(value: float) -> float:
        if not least <= value <= most:
            raise ValueError(f"is {value:g}; give a number from {least:g} to {most:g}")
        return value

    return AfterValidator(check)


Side = Annotated[int, whole(3, int(limits.SITES**0.5))]
SideWithK = Annotated[Side, _having(K=K_POINT)]
SideWithPath = Annotated[Side, _having(K=K_POINT, M=M_POINT)]
Sweeps = Annotated[int, whole(0, 100)]
Distinct = AfterValidator(lambda sides: sorted(set(sides)))
Diagonal = Annotated[list[Number], AfterValidator(_three)]


class Sampler(Section):
    update: UpdateName
    """The Monte Carlo move. With any but `heat_bath`, the estimators are the paper's too."""
    overrelaxation: Sweeps
    """The sweeps of over-relaxation after each sweep of `update`. Together they are one step."""
    annealing: StepsOrNone
    """The steps of cooling from a random state. With 0, a run starts from the ordered state."""
    thermalisation: StepsOrNone
    """The steps that a run makes at its temperature before it measures."""
    exchange_interval: StepsOrNone
    """The steps between replica exchanges, or 0 for none."""
    exchange_everywhere: bool
    """Whether all runs use replica exchange, and not only those around a peak."""
    spacing: Steps
    """The steps between the starting states of trajectories."""


class Integration(Section):
    integrator: IntegratorName
    """The Runge–Kutta method, `rk4` or `rk5`."""
    time_step: Positive
    """The step in time. At other couplings it shrinks in proportion, if the band is higher."""
    steps_per_sample: Steps
    """The time steps between two recordings of m(q, t)."""


class Sphere(Section):
    points: Annotated[int, whole(100, 10**9)]
    """The number of random points."""


class PhaseDiagram(Section):
    size: SideWithK
    """The side L of the lattice, a multiple of 3."""
    angles: Numbers
    """The values of θ/π, where J1 = cos θ and J2 = sin θ."""
    angles_per_job: Steps
    """How many angles one job takes."""
    temperatures: Temperatures
    """The temperatures of the survey that looks for peaks. Fig. 8 shows the lowest."""
    steps: Steps
    """The steps of that survey."""
    peak_steps: Steps
    """The steps of each close look at a peak."""
    overrelaxation: Sweeps | None = None
    """The sweeps of over-relaxation in a step, if not `sampler.overrelaxation`."""
    most_steps: StepsOrNone = 0
    """A close look that has not settled is repeated at greater length, up to so many steps."""


class TwoPeaks(Section):
    j1: Number
    """The bilinear coupling of this figure."""
    j2: Number
    """The biquadratic coupling of this figure."""
    sizes: Annotated[list[SideWithK], listed(8), Distinct]
    """The sides of the lattices, multiples of 3."""
    temperatures: Temperatures
    """The temperatures of the run that uses `sampler.update`."""
    steps: Steps
    """The steps of that run."""
    least_sites: Annotated[int, whole(0, limits.SITES)] = 0
    """A lattice with fewer sites than this makes as many times more steps."""
    lower_peak: tuple[Positive, Positive]
    """The range of temperature in which the lower peak is fitted."""
    upper_peak: tuple[Positive, Positive]
    """The range of temperature in which the upper peak is fitted."""
    scheme_temperatures: Temperatures
    """The temperatures at which the paper's three updates are compared."""
    scheme_steps: Steps
    """The steps of each of those updates."""
    scheme_overrelaxation: Sweeps
    """The sweeps of over-relaxation in each of their steps."""
    scheme_multi_hit: bool = False
    """Whether they make 16 trials at each site in turn (8 in float64), and not one at random."""


class HeatCapacity(Section):
    sizes: Annotated[list[Side], listed(8), Distinct]
    """The sides of the lattices."""
    temperatures: Temperatures
    """The temperatures away from the peak."""
    steps: Steps
    """The steps at those temperatures."""
    peak_temperatures: Temperatures
    """The close ladder of temperatures around the peak, which uses replica exchange."""
    peak_ranges: dict[Side, Annotated[tuple[Positive, Positive], AfterValidator(_rising)]] = {}
    """For each side, a range whose 16 temperatures take the place of `peak_temperatures`."""
    peak_steps: Steps
    """The steps on that ladder."""
    least_sites: Annotated[int, whole(0, limits.SITES)] = 0
    """A lattice with fewer sites than this makes as many times more steps."""
    fit_from: dict[Side, Positive]
    """For each side, the lowest temperature in the fit of α(L)."""
    fit_to: Positive
    """The highest temperature in that fit, and in that of c(T → 0)."""
    theory_sizes: Annotated[list[Side], listed(50), Distinct]
    """The sides at which α(L) is found from lattice sums."""


class StructureFactor(Section):
    size: SideWithPath
    """The side of the lattice, a multiple of 6."""
    temperature: Positive
    """The temperature."""
    steps: Steps
    """The steps that are measured."""


class ConservationCheck(Section):
    size: Side
    """The side of the lattice."""
    temperature: Positive
    """The temperature of the starting state."""
    time_step: Positive
    """The step of RK4."""
    steps_per_sample: Steps
    """The time steps between two recordings."""
    samples: Annotated[int, whole(8, limits.TIME_SAMPLES)]
    """The number of recordings."""


class Spectra(Section):
    size: SideWithPath
    """The side of the lattice, a multiple of 6."""
    temperature: Positive
    """The temperature."""
    easy_plane: Positive
    """The D of the term D (S^y)² in Fig. 21."""
    resolution: Positive
    """The FWHM at which a spectrum is computed and corrected."""
    broadening: Positive
    """The FWHM to which it is then broadened."""
    trajectories: Trajectories
    """The number of trajectories."""
    colder_temperatures: Temperatures = [0.005, 0.0125, 0.025]
    """Further temperatures, from which the scorecard extrapolates to T = 0."""
    colder_trajectories: Trajectories = 32
    """The number of trajectories at each of those."""

    @field_validator("broadening")
    @classmethod
    def _wider(cls, value: float, info: ValidationInfo) -> float:
        least = 1.2 * info.data.get("resolution", 0)
        if value < least:
            raise ValueError(f"must be well above `resolution`; give at least {least:g}")
        return value


class LineAtK(Section):
    size: SideWithK
    """The side of the lattice, a multiple of 3."""
    temperatures: Temperatures
    """The temperatures."""
    resolution: Positive
    """The FWHM of the spectra."""
    trajectories: Trajectories
    """The number of trajectories at each temperature."""
    windows: Annotated[int, whole(1, 100)] = 1
    """The overlapping windows along a trajectory. Each further one makes it a quarter longer."""
    reach: Annotated[Number, _within(0, 0.6)] = 0.0
    """The lines within this distance of K, in inverse lattice constants, estimate the one at K."""
    linear_up_to: Positive
    """The highest temperature in the straight-line fit of the height."""
    damping_temperature: Positive = 0.15
    """The temperature at which the width is followed against the length k of the wave vector."""
    damping_reach: Annotated[Number, _within(0.1, 2)] = 1.0
    """The largest such k, in inverse lattice constants."""


class Comparison(Section):
    size: Side
    """The side of the lattice in both classical simulations."""
    temperatures: Temperatures
    """Their temperatures."""
    steps: Steps
    """Their steps."""
    o3_steps: Steps | None = None
    """The steps of the O(3) simulation, if they differ."""
    quantum_size: Side
    """The side of the lattice in quantum Monte Carlo."""
    quantum_temperatures: Temperatures
    """Its temperatures."""
    quantum_sweeps: Steps
    """Its sweeps at T = 1. Above T = 3 their number grows in proportion to T."""
    quantum_cold_effort: Positive = 4.0
    """How many times as long as T = 1 each temperature up to `power_law_up_to` runs."""
    power_law_up_to: Positive
    """The highest temperature in the fits of the quantum c at low T."""
    tail_from: Positive
    """The lowest temperature in the fit of c T² at high T. A fit of E starts at 0.6 of it."""


class Ferromagnet(Section):
    exchange: Diagonal
    """The diagonal of the exchange matrix."""
    single_ion: Diagonal
    """The diagonal of the single-ion matrix."""


class PaperConfig(Section):
    preset: str
    """The effort: `smoke`, `quick`, `full` or `paper`."""
    seed: Seed
    """The seed of all random numbers."""
    precision: PrecisionName
    """The numbers in which simulations work, `float32` or `float64`."""
    j1: Number = 0.0
    """The bilinear coupling. Other couplings than the paper's give only Figs. 4, 16, 18 and 21."""
    j2: Number = -1.0
    """The biquadratic coupling."""
    sampler: Sampler
    """The Monte Carlo of all classical simulations."""
    integration: Integration
    """The molecular dynamics of all spectra."""
    sphere: Sphere
    """Fig. 6, the points on the 5-sphere."""
    phase_diagram: PhaseDiagram
    """Figs. 3 and 8, the phases against θ."""
    two_peaks: TwoPeaks
    """Fig. 7, the comparison of three updates."""
    heat_capacity: HeatCapacity
    """Figs. 13 and 14, the heat capacity and the ordered moment."""
    structure_factor: StructureFactor
    """Fig. 15, the equal-time structure factors."""
    conservation: ConservationCheck
    """Fig. 9, the trace and the energy along a trajectory."""
    spectra: Spectra
    """Figs. 4, 16, 18 and 21, the maps from dynamics."""
    line: LineAtK
    """Figs. 17 and 19, the line at K."""
    comparison: Comparison
    """Fig. 20, the quantum and classical heat capacities."""
    ferromagnets: Annotated[list[Ferromagnet], listed(8)]
    """Fig. 24, which has a row for each entry of this list."""

    @property
    def is_paper_model(self) -> bool:
        return (self.j1, self.j2) == (0, -1)


def paper_document(folder: Path, overrides: Document) -> Document:
    base = read_file(folder / "paper.yaml")
    asked = base.updated(overrides)
    try:
        preset = choose(asked.data["preset"], sorted(p.stem for p in folder.glob("presets/*.yaml")))
    except ValueError as error:
        raise InputError(asked.explain(("preset",), str(error))) from None
    document = base.updated(_preset(folder, preset, overrides)).updated(overrides)
    return document.updated(Document({"preset": preset}))


def _preset(folder: Path, name: str, overrides: Document) -> Document:
    """Less the keys that its `unless_given` ties to one that the user gave."""
    preset, given = read_file(folder / "presets" / f"{name}.yaml"), overrides.flattened()
    for dotted, rivals in preset.data.pop("unless_given", {}).items():
        section, _, key = dotted.partition(".")
        if any(f"{section}.{rival}" in given for rival in rivals):
            preset.data.get(section, {}).pop(key, None)
    return preset


def overridden_edits(folder: Path, overrides: Document) -> list[str]:
    """A warning for each key that was edited in paper.yaml, to no effect."""
    if not (file := folder / "paper.shipped.json").exists():
        return []
    base, used = read_file(folder / "paper.yaml"), paper_document(folder, overrides)
    shipped, values = json.loads(file.read_text(encoding="utf-8")), used.flattened()
    lost = [
        tuple(key.partition("[")[0].split(".")[:2])
        for key, value in base.flattened().items()
        if shipped.get(key) != value != values.get(key)
    ]
    preset, given = used.data["preset"], overrides.flattened()
    problem = f"the preset {preset} overrides this edit; give it with --config, or in that preset"
    return [
        base.explain(place, coded("overridden-edit", problem))
        for place in dict.fromkeys(lost)
        if not any(key.startswith(".".join(place)) for key in given)
    ]


def published_config(folder: Path) -> PaperConfig:
    """What the paper itself ran, against which a figure counts as reduced."""
    return validate(PaperConfig, paper_document(folder, Document({"preset": "paper"})))
