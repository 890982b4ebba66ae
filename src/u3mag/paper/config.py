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


Side = Annotated[int, whole(3, int(limits.SITES**0.5))]
SideWithK = Annotated[Side, _having(K=K_POINT)]
SideWithPath = Annotated[Side, _having(K=K_POINT, M=M_POINT)]
Sweeps = Annotated[int, whole(0, 100)]
Distinct = AfterValidator(lambda sides: sorted(set(sides)))
Diagonal = Annotated[list[Number], AfterValidator(_three)]


class Sampler(Section):
    update: UpdateName
    overrelaxation: Sweeps
    annealing: StepsOrNone  # 0 starts from the ordered state instead
    thermalisation: StepsOrNone
    exchange_interval: StepsOrNone
    exchange_everywhere: bool  # not only on the close ladders around peaks
    spacing: Steps


class Integration(Section):
    integrator: IntegratorName
    time_step: Positive
    steps_per_sample: Steps


class Sphere(Section):
    points: Annotated[int, whole(100, 10**9)]


class PhaseDiagram(Section):
    size: SideWithK
    angles: Numbers
    angles_per_job: Steps
    temperatures: Temperatures
    steps: Steps
    peak_steps: Steps
    most_steps: StepsOrNone = 0


class TwoPeaks(Section):
    j1: Number
    j2: Number
    sizes: Annotated[list[SideWithK], listed(8), Distinct]
    temperatures: Temperatures
    steps: Steps
    lower_peak: tuple[Positive, Positive]
    upper_peak: tuple[Positive, Positive]
    scheme_temperatures: Temperatures
    scheme_steps: Steps
    scheme_overrelaxation: Sweeps


class HeatCapacity(Section):
    sizes: Annotated[list[Side], listed(8), Distinct]
    temperatures: Temperatures
    steps: Steps
    peak_temperatures: Temperatures
    peak_steps: Steps
    least_sites: Annotated[int, whole(0, limits.SITES)] = 0  # a smaller lattice runs for longer
    fit_from: dict[Side, Positive]
    fit_to: Positive
    theory_sizes: Annotated[list[Side], listed(50), Distinct]


class StructureFactor(Section):
    size: SideWithPath
    temperature: Positive
    steps: Steps


class ConservationCheck(Section):
    size: Side
    temperature: Positive
    time_step: Positive
    steps_per_sample: Steps
    samples: Annotated[int, whole(8, limits.TIME_SAMPLES)]


class Spectra(Section):
    size: SideWithPath
    temperature: Positive
    easy_plane: Positive
    resolution: Positive
    broadening: Positive
    trajectories: Trajectories
    colder_temperatures: Temperatures = [0.005, 0.0125, 0.025]
    colder_trajectories: Trajectories = 32

    @field_validator("broadening")
    @classmethod
    def _wider(cls, value: float, info: ValidationInfo) -> float:
        least = 1.2 * info.data.get("resolution", 0)
        if value < least:
            raise ValueError(f"must be well above `resolution`; give at least {least:g}")
        return value


class LineAtK(Section):
    size: SideWithK
    temperatures: Temperatures
    resolution: Positive
    trajectories: Trajectories
    windows: Annotated[int, whole(1, 100)] = 1  # along each trajectory, overlapping
    linear_up_to: Positive


class Comparison(Section):
    size: Side
    temperatures: Temperatures
    steps: Steps
    o3_steps: Steps | None = None
    quantum_size: Side
    quantum_temperatures: Temperatures
    quantum_sweeps: Steps
    power_law_up_to: Positive
    tail_from: Positive


class Ferromagnet(Section):
    exchange: Diagonal
    single_ion: Diagonal


class PaperConfig(Section):
    preset: str
    seed: Seed
    precision: PrecisionName
    sampler: Sampler
    integration: Integration
    sphere: Sphere
    phase_diagram: PhaseDiagram
    two_peaks: TwoPeaks
    heat_capacity: HeatCapacity
    structure_factor: StructureFactor
    conservation: ConservationCheck
    spectra: Spectra
    line: LineAtK
    comparison: Comparison
    ferromagnets: Annotated[list[Ferromagnet], listed(8)]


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
