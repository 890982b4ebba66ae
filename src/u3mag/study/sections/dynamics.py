"""Raw and corrected spectra in the channels S, Q and A, and the neutron intensity."""

from typing import Annotated

from u3mag.inputs import limits
from u3mag.inputs.fields import (
    IntegratorName,
    Positive,
    Steps,
    Trajectories,
    whole,
)
from u3mag.pipeline import sequences
from u3mag.pipeline.flavour_waves import FLAVOUR_WAVES
from u3mag.pipeline.time_grid import time_grid
from u3mag.specs import Spectrum, from_json
from u3mag.study import simulated
from u3mag.study.order import best_order
from u3mag.study.planner import Planner
from u3mag.study.section import StudySection
from u3mag.study.simulated import Simulated
from u3mag.study.wavevectors import chosen_points
from u3mag.theory.flavour_waves import FlavourWaves

NAME = "dynamics"
_MOST_BOSONS = 0.07  # a site, for ω/T to hold; the paper's ferroquadrupole melts at 0.14


class DynamicsSection(Simulated):
    trajectories: Trajectories = 32
    spacing: Steps = 50
    resolution: Positive | None = None
    time_step: Positive | None = None
    steps_per_sample: Annotated[int, whole(1, 10**6)] | None = None
    samples: Annotated[int, whole(8, limits.TIME_SAMPLES)] | None = None
    integrator: IntegratorName | None = None


def plan(planner: Planner, section: DynamicsSection) -> None:
    study, temperatures = planner.study, section.temperatures
    size = simulated.lattice_size(planner, NAME, section.size)
    points = chosen_points(planner, NAME, section, size)
    keys = ("resolution", "time_step", "steps_per_sample", "samples", "integrator")
    top = best_order(planner).highest_frequency
    with planner.about(NAME):
        grid, resolution = time_grid(top, **{key: getattr(section, key) for key in keys})
    _check_cold(planner, temperatures)
    replicas = sequences.replicas_to_fill_lanes(len(temperatures), study.settings.precision)
    ensemble = simulated.ensemble(
        planner, section, size=size, temperatures=temperatures, replicas=replicas, tag=[1]
    )
    data = sequences.add_dynamics(
        planner.plan,
        NAME,
        NAME,
        simulated.start(planner, NAME, section, ensemble, 600),
        wavevectors=points,
        grid=grid,
        trajectories=section.trajectories,
        spacing=section.spacing,
        spectrum=Spectrum(resolution=resolution, neutrons=study.neutrons),
    )
    inputs = {"data": data}
    if (waves := planner.plan.jobs.get("flavour_waves")) and not points.powder:
        along = chosen_points(planner, NAME, section, None) if section.path else points
        overlay = from_json(FlavourWaves, waves.spec).bands_at(along)
        inputs["bands"] = planner.plan.add("runs/dynamics/bands", FLAVOUR_WAVES, overlay)
    for index in range(len(temperatures)):
        name = f"{NAME}_{index + 1}" if index else NAME
        planner.plot(NAME, name=name, options={"temperature": index}, **inputs)


def _check_cold(planner: Planner, temperatures: list[float]) -> None:
    units = planner.study.units
    limit = _MOST_BOSONS / (best_order(planner).bosons_per_temperature * units.boltzmann)
    if hot := [f"{t:g}" for t in temperatures if t > limit]:
        planner.warn(
            (NAME, "temperatures"),
            f"T = {', '.join(hot)} is too high for the ω/T correction, which assumes small "
            f"oscillations about an ordered state; read `raw` there, or stay below "
            f"{limit:.2g} {units.temperature}",
        )


SECTION = StudySection(keys=DynamicsSection, plan=plan, after=("flavour_waves",))
