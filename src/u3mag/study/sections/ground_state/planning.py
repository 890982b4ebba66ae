"""Check the section `ground_state`, and add its jobs and figures."""

import numpy as np

from u3mag.errors import InputError
from u3mag.order.bragg import Diffraction
from u3mag.order.report import GroundState
from u3mag.pipeline.plan import Cost, Stage
from u3mag.study.keys.wavevector_keys import WithWavevectors
from u3mag.study.planning.order import typed_cell, typed_start
from u3mag.study.planning.planner import Planner
from u3mag.study.planning.wavevectors import chosen_points
from u3mag.study.sections.ground_state.keys import GroundStateSection

NAME = "ground_state"
_FARTHEST = 80  # |Q| times the spacing of the sites; a powder sums all the peaks within it


def cost(spec: GroundState) -> Cost:
    lattice = spec.model.lattice
    effort = np.sqrt(lattice.basis) * (1 + len(spec.model.bonds) / (10 * lattice.basis))
    seconds = 0.5 if spec.thorough else 0.02
    return Cost(seconds=float(seconds * effort), memory_mb=100, disk_mb=0.02)


STAGE = Stage(rule=NAME, work="u3mag.order.report:report", cost=cost)


def plan(planner: Planner, section: GroundStateSection) -> None:
    study, cell = planner.study, typed_cell(planner, NAME, section) or "auto"
    spec = GroundState(
        model=study.model,
        cell=cell,
        start=typed_start(planner, NAME, section, cell),
        thorough=cell == "auto" or not study.given,  # a sweep has too many points
        units=study.units,
        neutrons=study.neutrons if study.units.is_physical else None,
        diffraction=_diffraction(planner, section),
    )
    planner.plot(NAME, data=(data := planner.plan.add(NAME, STAGE, spec)))
    if spec.diffraction:
        planner.plot("bragg", data=data)


def _diffraction(planner: Planner, section: GroundStateSection) -> Diffraction | None:
    lattice, momenta, resolution = planner.model.lattice, section.powder, 0.0
    with planner.about(NAME):
        if section.resolution and not momenta:
            raise InputError("has `resolution`, which is only for a `powder`; remove it")
        if section.q is None and not momenta:
            if section.domains == "all":
                raise InputError("has `domains`, which is for Bragg peaks; add `q` or `powder`")
            return None
        if section.q is not None and momenta:
            raise InputError("has both `q` and `powder`; keep one")
    if momenta:
        with planner.about(NAME, "powder"):
            if lattice.dimension < 3:
                raise InputError(
                    "needs a lattice of three vectors, since a lone chain or layer scatters into "
                    "sheets or rods; give the whole crystal, or `q`"
                )
            steps = np.diff(momenta) if momenta[1:] else [0.01]
            resolution = section.resolution or float(f"{3 * np.median(steps):.2g}")
            most = _FARTHEST / np.cbrt(abs(np.linalg.det(lattice.axes)) / lattice.basis)
            if momenta[-1] + 3 * resolution > most:
                raise InputError(f"reaches past the limit of |Q| = {most:.3g}; give smaller values")
    keys = WithWavevectors.model_construct(q=section.q, powder=momenta)
    points = chosen_points(planner, NAME, keys, None)
    return Diffraction(points, planner.study.neutrons, section.domains == "all", resolution)
