"""Check the section `dynamics`, and add its jobs and figures."""

from math import ceil

import numpy as np

from u3mag.errors import InputError, coded
from u3mag.model import wavevectors
from u3mag.model.folding import folded, half_zone
from u3mag.model.units import temperature_unit
from u3mag.model.wavevectors import Wavevectors
from u3mag.order.cells import rotations
from u3mag.order.survey import MOST_BOSONS
from u3mag.pipeline import sequences
from u3mag.pipeline.time_grid import time_grid
from u3mag.pipeline.waves import FLAVOUR_WAVES
from u3mag.specs import Spectrum, from_json
from u3mag.study.keys.specimen_keys import REALISATIONS
from u3mag.study.planning import ensembles
from u3mag.study.planning.expected_lines import ExpectedLines
from u3mag.study.planning.instrument import polarisation
from u3mag.study.planning.order import best_order
from u3mag.study.planning.planner import Planner
from u3mag.study.planning.specimen import band_top, in_whole_rounds, specimen_for
from u3mag.study.planning.wavevectors import chosen_points
from u3mag.study.sections.dynamics.keys import DynamicsSection
from u3mag.waves.dataset import FlavourWaves

NAME = "dynamics"
_TRAJECTORIES, _MOST_BY_DEFAULT = 32, 2048
_POWDER_SITES = 50_000  # in all trajectories together, for a noise under 1%
_HALVED_ABOVE = 8  # seconds


def plan(planner: Planner, section: DynamicsSection) -> None:
    study, temperatures = planner.study, section.temperatures
    size = ensembles.lattice_size(planner, NAME, section.size)
    points = chosen_points(planner, NAME, section, None if section.powder else size)
    keys = ("resolution", "time_step", "steps_per_sample", "samples", "integrator")
    top = band_top(planner)
    with planner.about(NAME):
        grid, resolution = time_grid(top, **{key: getattr(section, key) for key in keys})
    is_cold = _check_cold(planner, temperatures)
    is_calibrated = is_cold and section.estimator == "auto" and section.update == "heat_bath"
    replicas = sequences.replicas_to_fill_lanes(len(temperatures), study.settings.precision)
    realisations = min(section.trajectories or REALISATIONS, REALISATIONS)
    specimen = specimen_for(planner, planner.model.site_count(size), realisations)
    replicas = max(replicas - replicas % specimen.realisations, specimen.realisations)
    ensemble = ensembles.ensemble(
        planner,
        section,
        size=size,
        temperatures=temperatures,
        replicas=replicas,
        tag=[1],
        specimen=specimen,
    )
    start = ensembles.start(planner, NAME, section, ensemble, 600)
    lines = ExpectedLines(planner, NAME, start)
    lines.check(points, resolution)
    lines.check_time_reversal(points, section.domains, "domains" in section.model_fields_set)
    averaged, trajectories = section.domains == "all", _TRAJECTORIES
    if averaged and specimen.open_axes:
        with planner.about(NAME, "domains"):
            raise InputError(
                "cannot be `all` with open `boundaries`, which tell domains apart; remove it"
            )
    if points.powder:
        trajectories = min(
            max(ceil(_POWDER_SITES / ensemble.sites), trajectories), _MOST_BY_DEFAULT
        )
    is_plain = study.neutrons.is_uniform and not (averaged or points.plane or points.powder)
    data = sequences.add_dynamics(
        planner.plan,
        NAME,
        NAME,
        start,
        wavevectors=points if is_plain else _recorded(planner, points, size, averaged),
        grid=grid,
        trajectories=in_whole_rounds(section.trajectories or trajectories, specimen),
        spacing=section.spacing,
        spectrum=Spectrum(
            resolution=resolution,
            neutrons=study.neutrons,
            peaks=lines.peaks,
            points=None if is_plain else points,
            domains=averaged,
            polarisation=polarisation(planner, (NAME,), section, bool(points.powder)),
        ),
        cooled=sequences.add_cooling(planner.plan, NAME, start),
        halved_above=_HALVED_ABOVE,
        band_top=top if is_calibrated else None,
    )
    _add_plots(planner, section, points, data)


def _recorded(
    planner: Planner, points: Wavevectors, size: list[int], all_domains: bool
) -> Wavevectors:
    """The q of the first zone from which `points` follow."""
    if points.powder:
        return Wavevectors(q=folded(half_zone(size), size).tolist())
    turns = [each.rotation.T for each in rotations(planner.model)]
    images = np.concatenate(points.array @ np.array(turns if all_domains else turns[:1]))
    if len(lacking := images[~wavevectors.is_allowed(images, size)]):
        with planner.about(NAME, "domains"):
            problem = wavevectors.missing(lacking[0], size)
            raise InputError(f"needs the image of each q in every domain, but {problem}")
    return Wavevectors(q=folded(images, size).tolist())


def _add_plots(planner: Planner, section: DynamicsSection, points: Wavevectors, data: str) -> None:
    is_cut, bands = not (points.plane or points.powder), {}
    if is_cut and (waves := planner.plan.jobs.get("flavour_waves")):
        along = chosen_points(planner, NAME, section, None) if section.path else points
        overlay = from_json(FlavourWaves, waves.spec).bands_at(along)
        bands["bands"] = planner.plan.add("runs/dynamics/bands", FLAVOUR_WAVES, overlay)
    for index in range(len(section.temperatures)):
        ending, options = f"_{index + 1}" if index else "", {"temperature": index}
        planner.plot(NAME, NAME + ending, options, data=data, **bands)
        if is_cut and (planner.study.units.is_physical or section.polarisation):
            planner.plot("neutron_balanced", f"neutron_balanced{ending}", options, data=data)


def _check_cold(planner: Planner, temperatures: list[float]) -> bool:
    """Whether any of them is cold; the others get a warning."""
    units = planner.study.units
    limit = MOST_BOSONS / (best_order(planner).bosons_per_temperature * units.boltzmann)
    if hot := [f"{t:g}" for t in temperatures if t > limit]:
        planner.warn(
            (NAME, "temperatures"),
            coded(
                "hot-correction",
                f"T = {', '.join(hot)} is too high for the ω/T correction, which assumes small "
                f"oscillations about an ordered state; read `raw` there, or stay below "
                f"{limit:.2g} {temperature_unit(units.temperature)}",
            ),
        )
    return len(hot) < len(temperatures)
