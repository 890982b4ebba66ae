"""Check the section `quantum`, choose its method, and add its jobs and figures."""

from dataclasses import replace

import numpy as np

from u3mag.errors import InputError
from u3mag.many_body.problem import Method, QuantumProblem
from u3mag.model.finite import box_rows
from u3mag.model.lattice import Supercell
from u3mag.model.wavevectors import Wavevectors, describe
from u3mag.pipeline.waves import FLAVOUR_WAVES
from u3mag.specs import from_json
from u3mag.study.planning import ensembles
from u3mag.study.planning.planner import Planner
from u3mag.study.planning.specimen import specimen_for
from u3mag.study.planning.wavevectors import chosen_points
from u3mag.study.sections.quantum import exact, monte_carlo, series
from u3mag.study.sections.quantum.keys import Box, QuantumSection
from u3mag.study.sections.quantum.solver import NAME, Solver
from u3mag.waves.broadening import round_number
from u3mag.waves.dataset import FlavourWaves

_MOST_TILTED = 32_768  # cells
# In the order in which `auto` tries them.
_SOLVERS: dict[Method, Solver] = {
    "exact": exact.SOLVER,
    "monte_carlo": monte_carlo.SOLVER,
    "series": series.SOLVER,
}


def plan(planner: Planner, section: QuantumSection) -> None:
    study = planner.study
    if section.method == "series" and section.size:
        with planner.about(NAME, "size"):
            raise InputError("is not for `series`, which solves the infinite lattice; remove it")
    for key in sorted({"resolution", "energies"} & section.model_fields_set):
        if section.temperatures[0] or not section.wavevector_key:
            with planner.about(NAME, key):
                raise InputError("is for a spectrum; add `q` or `path`, and 0 to `temperatures`")
    if (section.resolution or np.inf) < (finest := round_number(study.model.energy_scale / 1000)):
        with planner.about(NAME, "resolution"):
            raise InputError(f"is too fine for these couplings; give at least {finest:g}")
    box = _box(planner, section.size) if section.size else None
    sites = box and round(abs(np.linalg.det(box))) * study.model.lattice.basis
    problem = QuantumProblem(
        model=study.model,
        method="exact",
        temperatures=section.temperatures,
        box=box,
        steps=section.steps,
        wavevectors=_points(planner, section, box),
        seed=[study.settings.seed, 22],
        units=study.units,
        neutrons=study.neutrons,
        resolution=section.resolution,
        energies=section.energies,
        specimen=specimen_for(planner, sites) if sites else study.specimen,
    )
    with planner.about(NAME, *["method"] * ("method" in section.model_fields_set)):
        problem = _with_method(problem, section.method)
    _SOLVERS[problem.method].add_jobs(planner, problem)
    planner.plot(NAME, data=NAME)
    if problem.temperatures[0] == 0 and problem.wavevectors:
        _plot_spectrum(planner, section, problem.wavevectors)
    if section.wavevector_key in ("path", "plane") and problem.method == "monte_carlo":
        planner.plot("structure_factor", "quantum_structure_factor", data=NAME)
    if "thermodynamics" in planner.plan.jobs:
        planner.plot("classical_and_quantum", data=NAME, classical="thermodynamics")


def _plot_spectrum(planner: Planner, section: QuantumSection, points: Wavevectors) -> None:
    bands = {}
    if waves := planner.plan.jobs.get("flavour_waves"):
        along = chosen_points(planner, NAME, section, None) if section.path else points
        overlay = from_json(FlavourWaves, waves.spec).bands_at(along)
        bands["bands"] = planner.plan.add("runs/quantum/bands", FLAVOUR_WAVES, overlay)
    planner.plot("quantum_spectrum", "", None, data=NAME, **bands)


def _with_method(problem: QuantumProblem, asked: str) -> QuantumProblem:
    """`auto` takes the first with no obstacle and no drawback, or else with no obstacle."""
    against, possible = {}, []
    for method, solver in _SOLVERS.items():
        if asked not in ("auto", method):
            continue
        posed = replace(problem, method=method, box=None if method == "series" else problem.box)
        obstacle = _unfit_keys(posed) or solver.obstacle(posed)
        against[method] = obstacle or (solver.drawback(posed) if asked == "auto" else "")
        if not against[method]:
            possible = [posed]
            break
        possible += [] if obstacle else [posed]
    if not possible:
        raise InputError(". ".join(f"`{method}` {why}" for method, why in against.items()))
    chosen = possible[0]
    if asked != "auto":
        return chosen
    others = [f"`{m}` {why.split(';')[0]}" for m, why in against.items() if m != chosen.method]
    merit = f"`{chosen.method}` {_SOLVERS[chosen.method].merit}"
    return replace(chosen, reason="; ".join([merit, *others]))


def _unfit_keys(problem: QuantumProblem) -> str:
    if problem.method != "series" and not problem.box:
        return "needs a finite box; give `size`"
    if problem.method == "series" and problem.specimen:
        return (
            "needs a perfect lattice; for `disorder` or `boundaries`, give `size` to another method"
        )
    if problem.method != "exact" and problem.temperatures[0] == 0:
        return "cannot reach T = 0; give `temperatures` above 0"
    return ""


def _box(planner: Planner, size: Box) -> list[list[int]]:
    if np.ndim(size[0]) == 0:
        return box_rows(ensembles.lattice_size(planner, NAME, np.array(size).tolist()))
    dimension = planner.model.lattice.dimension
    with planner.about(NAME, "size"):
        if len(size) != dimension or any(np.shape(row) != (dimension,) for row in size):
            raise InputError(f"a tilted box needs {dimension} rows of {dimension} whole numbers")
        rows = np.array(size)
        if planner.study.specimen.open_axes:
            raise InputError("with open `boundaries`, give numbers of cells, and not a box's rows")
        if not 0 < round(abs(np.linalg.det(rows))) <= _MOST_TILTED or np.abs(rows).max() > 32:
            raise InputError(
                f"a tilted box needs independent rows of numbers up to 32, which span at most "
                f"{_MOST_TILTED:,} cells"
            )
        for bond in planner.model.bonds:
            if bond.sites[0] == bond.sites[1] and _is_whole(bond.cell @ np.linalg.inv(rows)):
                raise InputError(
                    f"on this box the bond to cell {list(bond.cell)} wraps onto its own site; "
                    "give a larger box, or tilt it another way"
                )
    return rows.tolist()


def _is_whole(rows: np.ndarray) -> np.ndarray:
    return np.all(np.abs(rows - np.rint(rows)) < 1e-6, axis=-1)


def _points(
    planner: Planner, section: QuantumSection, box: list[list[int]] | None
) -> Wavevectors | None:
    """A tilted box has some of the q of the straight box in which it repeats."""
    if not (key := section.wavevector_key):
        return None
    if key == "powder":
        with planner.about(NAME, key):
            raise InputError("is for `dynamics` and `flavour_waves`; here use `q` or `path`")
    is_listed_on_tilted = key == "q" and np.ndim(section.size or []) == 2
    size = Supercell(box).period if box and not is_listed_on_tilted else None
    points = chosen_points(planner, NAME, section, size)
    if not box or (allowed := _is_whole(points.array @ np.transpose(box))).all():
        return points
    if key == "q" or allowed.sum() < 2:
        with planner.about(NAME, key):
            raise InputError(
                f"the box {box} does not have q = {describe(points.array[~allowed][0])}; give q "
                "whose product with each of its rows is a whole number"
            )
    distance = np.compress(allowed, points.distance).tolist() if points.distance else []
    return replace(points, q=points.array[allowed].tolist(), distance=distance)
