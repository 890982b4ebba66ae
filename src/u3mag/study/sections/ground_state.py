"""The classical ground state: its energy, magnetisation, order and phase."""

import numpy as np
import xarray as xr

from u3mag.model.wavevectors import describe
from u3mag.pipeline.plan import Cost, Stage
from u3mag.study.order import typed_cell, typed_start
from u3mag.study.order_keys import WithOrder
from u3mag.study.planner import Planner
from u3mag.study.section import StudySection
from u3mag.theory.ground_state_report import GroundState, reconsider

NAME = "ground_state"


class GroundStateSection(WithOrder):
    pass


def cost(spec: GroundState) -> Cost:
    lattice = spec.model.lattice
    effort = np.sqrt(lattice.basis) * (1 + len(spec.model.bonds) / (10 * lattice.basis))
    seconds = 0.5 if spec.thorough else 0.02
    return Cost(seconds=float(seconds * effort), memory_mb=100, disk_mb=0.02)


STAGE = Stage(rule=NAME, work="u3mag.theory.ground_state_report:report", cost=cost)


def plan(planner: Planner, section: GroundStateSection) -> None:
    study, cell = planner.study, typed_cell(planner, NAME, section) or "auto"
    spec = GroundState(
        model=study.model,
        cell=cell,
        start=typed_start(planner, NAME, section, cell),
        thorough=cell == "auto" or not study.given,  # a sweep has too many points
        units=study.units,
        neutrons=study.neutrons if study.units.energy == "meV" else None,
    )
    planner.plot(NAME, data=planner.plan.add(NAME, STAGE, spec))


def highlights(data: xr.Dataset) -> list[str]:
    energy, net = data["energy"], data.get("magnetic_moment", data["magnetisation"])
    components = ", ".join(f"{value:.4g}" for value in net.values)
    orders = (
        f"{name} order {float(data[f'{name}_order']):.4g} at q = "
        + describe(data[f"{name}_ordering_q"].values)
        for name in ("dipole", "quadrupole")
        if data[f"{name}_order"] > 0
    )
    return [
        f"{data['phase'].item()}, in cell: {data['cell'].values.tolist()}",
        f"E/N = {float(energy):.8g} {energy.units}; "
        f"magnetisation ({components}){' μB' * (net.units == 'mu_B')}",
        "; ".join(orders),
    ]


SECTION = StudySection(
    keys=GroundStateSection, plan=plan, highlights=highlights, reconsider=reconsider
)
