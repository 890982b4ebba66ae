"""The figures of molecular dynamics."""

from dataclasses import replace
from math import ceil

import numpy as np

from u3mag.inputs.fields import blaming
from u3mag.model.wavevectors import Wavevectors
from u3mag.paper.config import (
    K_POINT,
    LineAtK,
    Spectra,
)
from u3mag.paper.model import triangular_bbq
from u3mag.paper.planning.planner import FERROQUADRUPOLE, Planner, usual_path, with_ensemble
from u3mag.paper.specs import Conservation
from u3mag.paper.stages import CONSERVE
from u3mag.paper.theory.ferroquadrupole import Ferroquadrupole
from u3mag.pipeline import sequences
from u3mag.pipeline.plan import Cost
from u3mag.pipeline.time_grid import time_grid
from u3mag.specs import Spectrum, TimeGrid

_WINDOW_STRIDE = 0.25  # of a window's length; closer ones would see the same noise


def conservation(planner: Planner) -> None:
    section, run = planner.config.conservation, "conservation"
    start = planner.start(run, FERROQUADRUPOLE, section.size, [section.temperature])
    start = with_ensemble(start, precision="float64", replicas=1)
    grid = TimeGrid(
        time_step=section.time_step,
        steps_per_sample=section.steps_per_sample,
        samples=section.samples,
        integrator="rk4",
    )
    cost = Cost(3e-7 * section.size**2 * grid.samples * grid.steps_per_sample)
    states = sequences.add_thermalisation(planner.plan, run, start)
    spec = Conservation(j1=0.0, j2=-1.0, grid=grid)
    series = planner.plan.add(f"runs/{run}/series", CONSERVE, spec, cost, start=states)
    planner.figure(9, run, series=series)


def _dynamics(
    planner: Planner,
    run: str,
    easy_plane: float,
    section: Spectra | LineAtK,
    temperatures: list[float],
    q: Wavevectors,
    windows: int = 1,
) -> str:
    top = Ferroquadrupole(easy_plane=easy_plane).dispersion(np.array(usual_path().q)).max()
    with blaming(planner.document, "integration"):
        grid, _ = time_grid(top, section.resolution, **planner.config.integration.model_dump())
    grid = replace(grid, samples=ceil(grid.samples * (1 + (windows - 1) * _WINDOW_STRIDE)))
    model = triangular_bbq(0, -1, easy_plane)
    return sequences.add_dynamics(
        planner.plan,
        run,
        f"runs/{run}/corrected",
        planner.start(run, model, section.size, temperatures),
        wavevectors=q,
        grid=grid,
        trajectories=section.trajectories,
        spacing=planner.config.sampler.spacing,
        spectrum=Spectrum(section.resolution, windows=windows),
        band_top=top if planner.sharpened else None,
    )


def spectra(planner: Planner) -> None:
    section = planner.config.spectra
    common = (section, [section.temperature], usual_path(section.size))
    isotropic = _dynamics(planner, "spectra", 0.0, *common)
    for number in (4, 18):
        planner.figure(number, "spectra", simulation=isotropic, theory=planner.waves)
    planner.figure(16, "spectra", simulation=isotropic)
    gapped = _dynamics(planner, "spectra-easy-plane", section.easy_plane, *common)
    theory = planner.predicted("easy_plane", "ferroquadrupole", easy_plane=section.easy_plane)
    planner.figure(21, "spectra", simulation=gapped, theory=theory)
    colder = section.model_copy(update={"trajectories": section.colder_trajectories})
    cold = (colder, section.colder_temperatures)
    _dynamics(planner, "spectra-colder", 0.0, *cold, usual_path(section.size))
    _dynamics(
        planner, "spectra-easy-plane-colder", section.easy_plane, *cold, Wavevectors([[0, 0]])
    )


def line(planner: Planner) -> None:
    section = planner.config.line
    at_k = Wavevectors([K_POINT])
    result = _dynamics(planner, "line", 0.0, section, section.temperatures, at_k, section.windows)
    for number in (17, 19):
        planner.figure(number, "line", simulation=result, theory=planner.waves)
