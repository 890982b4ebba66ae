"""The figures of molecular dynamics."""

from dataclasses import replace
from math import ceil
from typing import NamedTuple

import numpy as np

from u3mag.analysis.pooling import extrapolating_weights
from u3mag.inputs.fields import blaming, to_number
from u3mag.model import lattice
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.wavevectors import Wavevectors
from u3mag.paper.config import (
    K_POINT,
    LineAtK,
    Spectra,
)
from u3mag.paper.model import triangular_bbq
from u3mag.paper.planning.planner import (
    FERROQUADRUPOLE,
    ONE_SITE_CELL,
    Planner,
    usual_path,
    with_ensemble,
)
from u3mag.paper.specs import Conservation
from u3mag.paper.stages import CONSERVE
from u3mag.paper.theory.ferroquadrupole import Ferroquadrupole
from u3mag.pipeline import sequences
from u3mag.pipeline.plan import Cost
from u3mag.pipeline.time_grid import time_grid
from u3mag.specs import Pool, Spectrum, TimeGrid

_WINDOW_STRIDE = 0.25  # of a window's length; closer ones would see the same noise
_PUBLISHED = {  # the claims that hold the coefficients of the paper's fits in Fig. 19
    "shift": ["shift_slope"],
    "width": ["width_linear", "width_quadratic"],
    "height": ["height_constant", "height_slope"],
}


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


class Magnet(NamedTuple):
    model: Hamiltonian
    cell: list[list[int]]  # of its order
    top: float  # its highest frequency


def _ferroquadrupole(easy_plane: float = 0.0) -> Magnet:
    top = Ferroquadrupole(easy_plane=easy_plane).dispersion(np.array(usual_path().q)).max()
    return Magnet(triangular_bbq(0, -1, easy_plane), ONE_SITE_CELL, top)


def add_dynamics(
    planner: Planner,
    run: str,
    magnet: Magnet,
    section: Spectra | LineAtK,
    temperatures: list[float],
    q: Wavevectors,
    spectrum: Spectrum | None = None,
    at_rest: bool = False,
) -> str:
    spectrum = spectrum or Spectrum(section.resolution)
    integration = planner.config.integration.model_dump()
    if not planner.config.is_paper_model:  # the step was chosen for a band that ends at 6
        integration["time_step"] *= min(6 / magnet.top, 1)
    with blaming(planner.document, "integration"):
        grid, _ = time_grid(magnet.top, section.resolution, **integration)
    grid = replace(grid, samples=ceil(grid.samples * (1 + (spectrum.windows - 1) * _WINDOW_STRIDE)))
    return sequences.add_dynamics(
        planner.plan,
        run,
        f"runs/{run}/corrected",
        planner.start(run, magnet.model, section.size, temperatures, magnet.cell),
        wavevectors=q,
        grid=grid,
        trajectories=section.trajectories,
        spacing=planner.config.sampler.spacing,
        spectrum=spectrum,
        band_top=magnet.top if planner.sharpened and not at_rest else None,
        at_rest=at_rest,
    )


def spectra(planner: Planner) -> None:
    section, points = planner.config.spectra, usual_path(planner.config.spectra.size)
    plain, gapped = _ferroquadrupole(), _ferroquadrupole(section.easy_plane)
    result = add_dynamics(planner, "spectra", plain, section, [section.temperature], points)
    for number in (4, 18):
        planner.figure(number, "spectra", simulation=result, theory=planner.waves)
    planner.figure(16, "spectra", simulation=result)
    run = "spectra-easy-plane"
    result = add_dynamics(planner, run, gapped, section, [section.temperature], points)
    theory = planner.predicted("easy_plane", "ferroquadrupole", easy_plane=section.easy_plane)
    planner.figure(21, "spectra", simulation=result, theory=theory)
    colder = section.model_copy(update={"trajectories": section.colder_trajectories})
    cold = (colder, section.colder_temperatures)
    add_dynamics(planner, "spectra-colder", plain, *cold, points)
    add_dynamics(planner, f"{run}-colder", gapped, *cold, Wavevectors([[0, 0]]))


def around_k(size: int, reach: float) -> tuple[Wavevectors, Pool | None]:
    """K and the lattice's wave vectors within `reach` of it. Each line is moved by its own
    flavour-wave energy, and what is left is extrapolated to K in |q − K|²."""
    span = ceil(reach * size / (2 * np.pi))
    steps = (lattice.grid([2 * span + 1] * 2) - span) / size
    squares = np.sum(FERROQUADRUPOLE.lattice.cartesian_q(steps) ** 2, axis=1).round(12)
    chosen = np.argsort(squares, kind="stable")[: np.count_nonzero(squares <= reach**2)]
    if len(set(squares[chosen])) < 3:  # a line through two shells would give K alone
        return Wavevectors([K_POINT]), None
    q = K_POINT + steps[chosen]
    energies = Ferroquadrupole().dispersion(q)
    offsets = (energies - energies[0]).round(9)
    weights = extrapolating_weights(squares[chosen]).round(12)
    return Wavevectors([*q.tolist(), [0, 0]]), Pool([*weights.tolist(), 0], [*offsets.tolist(), 0])


def _towards_m(size: int, reach: float) -> Wavevectors:
    """The shortest wave vectors along the three lines from Γ to M, as far as `reach`."""
    steps = np.arange(1, max(int(reach * size * np.sqrt(3) / (4 * np.pi)), 1) + 1) / size
    return Wavevectors(np.concatenate(steps[:, None] * [[[1, 0]], [[0, 1]], [[1, 1]]]).tolist())


def line(planner: Planner) -> None:
    section, magnet = planner.config.line, _ferroquadrupole()
    q, pool = around_k(section.size, section.reach)
    spectrum = Spectrum(section.resolution, windows=section.windows)
    pooled = replace(spectrum, pool=pool)
    result = add_dynamics(planner, "line", magnet, section, section.temperatures, q, pooled)
    planner.figure(17, "line", simulation=result, theory=planner.waves)
    long_waves = [section.damping_temperature], _towards_m(section.size, section.damping_reach)
    damping = add_dynamics(planner, "damping", magnet, section, *long_waves, spectrum, at_rest=True)
    published = {
        name: [to_number(planner.claims[key]["paper"]) for key in keys]
        for name, keys in _PUBLISHED.items()
        if planner.claims.keys() >= set(keys)
    }
    if section.resolution != planner.published.line.resolution:  # on which a height depends
        published.pop("height", None)
    inputs = {"simulation": result, "theory": planner.waves, "damping": damping}
    planner.figure(19, "line", {"published": published}, **inputs)
