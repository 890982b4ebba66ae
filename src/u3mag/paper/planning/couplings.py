"""The maps of Figs. 4, 16, 18 and 21 at the reader's own J1 and J2."""

from math import ceil, hypot

import numpy as np

from u3mag.errors import InputError, coded
from u3mag.inputs.fields import blaming
from u3mag.model.algebra import moments
from u3mag.order.ground_state import ground_state
from u3mag.order.survey import MOST_BOSONS, survey_of
from u3mag.paper.config import K_POINT
from u3mag.paper.model import triangular_bbq
from u3mag.paper.planning.dynamics import Magnet, add_dynamics
from u3mag.paper.planning.planner import ONE_SITE_CELL, Planner, usual_path
from u3mag.paper.specs import Settings
from u3mag.paper.theory.mean_field import THREE_SITE_CELL, phase_at
from u3mag.pipeline.waves import FLAVOUR_WAVES
from u3mag.waves.dataset import FlavourWaves, flavour_waves

_NEARBY = 1e-3  # of θ/π
_GAPLESS = 1e-3


def maps(planner: Planner) -> None:
    """Energies and temperatures are in units of J = √(J1² + J2²), as in the paper."""
    j1, j2, section = planner.config.j1, planner.config.j2, planner.config.spectra
    if not (scale := hypot(j1, j2)):
        problem = "and `j1` are both zero, so nothing moves; give one of them a value"
        raise InputError(planner.document.explain(("j2",), problem))
    planner.plan.folder += f"_j1_{j1:.12g}_j2_{j2:.12g}"
    angle = np.arctan2(j2, j1) / np.pi
    phases = list(dict.fromkeys(phase_at(angle + step)[0] for step in (-_NEARBY, _NEARBY)))
    if len(phases) > 1:
        problem = (
            f"these couplings lie on the boundary of the {' and '.join(phases)} phases, so the "
            "maps are those of one ground state among many; move `j1` or `j2` into one phase"
        )
        _warn(planner, ("j1",), coded("phase-boundary", problem))
    title = f"$J_1 = {j1:g}$, $J_2 = {j2:g}$, $J = {scale:.4g}$"
    for run, easy_plane, numbers in (
        ("spectra", 0.0, (4, 16, 18)),
        ("spectra-easy-plane", section.easy_plane, (21,)),
    ):
        magnet, facts = _magnet(planner, j1 / scale, j2 / scale, easy_plane)
        facts["title"] = title if easy_plane else f"{title}, {'/'.join(phases)}"
        points = usual_path(section.size)
        result = add_dynamics(planner, run, magnet, section, [section.temperature], points)
        spec = FlavourWaves(model=magnet.model, cell=magnet.cell, wavevectors=usual_path())
        waves = planner.plan.add(f"theory/waves-of-{run}", FLAVOUR_WAVES, spec)
        for number in numbers:
            theory = {} if number == 16 else {"theory": waves}
            planner.figure(number, "spectra", {"couplings": facts}, simulation=result, **theory)


def _magnet(planner: Planner, j1: float, j2: float, easy_plane: float) -> tuple[Magnet, Settings]:
    """And what its maps must know."""
    model, cell = triangular_bbq(j1, j2, easy_plane), THREE_SITE_CELL
    if np.ptp(moments(ground_state(model, cell).states), axis=0).max() < 5e-3:
        cell = ONE_SITE_CELL
    with blaming(planner.document, "j1"):
        omega = flavour_waves(FlavourWaves(model, cell, usual_path(6)))["omega"].values
    found, temperature = survey_of(ground_state(model, cell)), planner.config.spectra.temperature
    if temperature > (limit := MOST_BOSONS / found.bosons_per_temperature):
        problem = (
            f"T = {temperature:g} is too high for the ω/T correction at these couplings"
            f"{' in Fig. 21' * bool(easy_plane)}; stay below {limit:.2g}"
        )
        _warn(planner, ("spectra", "temperature"), coded("hot-correction", problem))
    peaks = [[0, 0]] if cell == ONE_SITE_CELL else [[0, 0], K_POINT]
    facts = {
        "highest": ceil(found.highest_frequency + 0.5),
        "goldstone": peaks if omega[0].min() < _GAPLESS else [],
        "bands": int(1 + np.count_nonzero(np.diff(omega).max(axis=0) > _GAPLESS)),
    }
    return Magnet(model, cell, float(f"{found.highest_frequency:.6g}")), facts


def _warn(planner: Planner, key: tuple[str, ...], problem: str) -> None:
    planner.plan.warnings.append(planner.document.explain(key, problem))
