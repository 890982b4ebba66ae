"""Damped dynamics in a heat bath: energy, order, textures and their defects against time."""

import os
from pathlib import Path
from typing import Annotated

import numpy as np
import xarray as xr
from pydantic import AfterValidator, BeforeValidator, PlainValidator

from u3mag.errors import InputError
from u3mag.inputs import limits
from u3mag.inputs.fields import Number, Numbers, Positive, Section, Size, one_of, whole
from u3mag.model.defects import Kind, meaningful_defects
from u3mag.model.structure import Structure
from u3mag.pipeline.quench import add_movie, add_quench
from u3mag.plots.style import bracketed
from u3mag.simulate.quench.spec import Bath, Quench, StoredStates
from u3mag.simulate.quench.starts import stored_states
from u3mag.simulate.quench.time_step import Rates
from u3mag.study import simulated
from u3mag.study.order import best_order, order_for_size
from u3mag.study.order_keys import SiteState
from u3mag.study.planner import Planner
from u3mag.study.section import StudySection
from u3mag.theory.order import best_states

NAME = "quench"
_TOLERATED = 1.5  # a user's time step over the default one, with no warning
_STARTS = "random, ordered, {dipole: [x, y, z]}, {director: [x, y, z]} or a stored state's file"


class StateFile(Section):
    file: str
    temperature: Positive | None = None


Start = str | SiteState | StateFile


def _start_key(value: object) -> Start:
    if isinstance(value, dict):
        return (StateFile if "file" in value else SiteState).model_validate(value)
    if not isinstance(value, str):
        raise ValueError(f"must be {_STARTS}")
    return value.lower() if value.lower() in ("random", "ordered") else StateFile(file=value)


def _defects_key(value: object) -> object:
    return value if isinstance(value, list) else [] if str(value).lower() == "none" else [value]


def _not_negative(value: float | list[float]) -> float | list[float]:
    if not np.min(value) >= 0:
        raise ValueError(f"cannot be {np.min(value):g}; give zero or more")
    return value


Defect = Annotated[Kind, one_of("vortices", "charge")]


class QuenchSection(Section):
    size: Size
    times: Annotated[Numbers, AfterValidator(_not_negative)]
    temperature: Annotated[Number, AfterValidator(_not_negative)] = 0.0
    damping: Annotated[Number, AfterValidator(_not_negative)] = 0.1
    runs: Annotated[int, whole(1, limits.REPLICAS)] = 16
    start: Annotated[Start, PlainValidator(_start_key, json_schema_input_type=Start)] = "random"
    time_step: Positive | None = None
    defects: Annotated[list[Defect], BeforeValidator(_defects_key)] | None = None


def plan(planner: Planner, section: QuenchSection) -> None:
    study = planner.study
    size = simulated.lattice_size(planner, NAME, section.size)
    bath = Bath(damping=section.damping, thermal_energy=section.temperature * study.units.boltzmann)
    if section.temperature and not section.damping:
        problem = "has no effect, since it is `damping` that couples the bath; give some damping"
        planner.warn((NAME, "temperature"), problem)
    spec = Quench(
        model=study.model,
        size=size,
        bath=bath,
        times=section.times,
        start=_start(planner, section, size),
        time_step=_time_step(planner, section, bath),
        runs=section.runs,
        defects=_defects(planner, section),
        seed=[study.settings.seed, 2],
        precision=study.settings.precision,
        units=study.units,
    )
    data = add_quench(planner.plan, NAME, spec)
    planner.plot("quench", data=data)
    planner.plot("texture", data=data)
    add_movie(planner.plan, f"{NAME}.gif", study.name, spec, data)


def _start(
    planner: Planner, section: QuenchSection, size: list[int]
) -> Structure | StoredStates | None:
    start, lattice = section.start, planner.model.lattice
    if isinstance(start, SiteState):
        cell = np.eye(lattice.dimension, dtype=int)
        return Structure.of(cell, np.tile(start.state, (lattice.basis, 1)))
    if isinstance(start, StateFile):
        with planner.about(NAME, "start"):
            return stored_states(_path(planner, start.file), start.temperature, size, lattice.basis)
    if start == "ordered":
        return order_for_size(planner, NAME, size, section.temperature).structure
    return None


def _path(planner: Planner, name: str) -> Path:
    """From the folder in which jobs run."""
    path = planner.study.folder / os.path.expanduser(name)
    if not os.path.isfile(path):
        raise InputError(f"there is no file {str(path)!r}; give {_STARTS}")
    if path.resolve() == Path(planner.plan.output(NAME)).resolve():
        raise InputError("is this quench's own result, which it would replace; start from a copy")
    return Path(os.path.relpath(path.resolve()))


def _time_step(planner: Planner, section: QuenchSection, bath: Bath) -> float:
    rates = Rates(planner.model, best_order(planner).highest_frequency)
    accurate, stable = rates.accurate_step(bath), rates.stable_step(bath)
    step = section.time_step or accurate
    with planner.about(NAME, "time_step"):
        if step > stable:
            raise InputError(
                f"{step:g} is unstable: this model and bath allow at most {stable:.2g}. Leave the "
                f"key out for {accurate:g}, which is accurate too"
            )
    with planner.about(NAME, "times"):
        if (steps := section.times[-1] / step) > limits.STEPS:
            raise InputError(
                f"needs {steps:.2g} steps of {step:g}, over the limit of {limits.STEPS:.0e}; "
                "give shorter times"
            )
    if min(step, np.diff([0, *section.times]).max()) > _TOLERATED * accurate:
        planner.warn(
            (NAME, "time_step"),
            f"{step:g} is too long to follow the fastest modes, and will bias the results; leave "
            f"the key out for {accurate:g}",
        )
    return step


def _defects(planner: Planner, section: QuenchSection) -> list[Kind]:
    if planner.model.lattice.dimension != 2:
        with planner.about(NAME, "defects"):
            if section.defects:
                raise InputError("needs a lattice with two vectors; remove the key")
        return []
    if section.defects is not None:
        return sorted(set(section.defects), reverse=True)
    order = best_states(planner.model)[0]
    return meaningful_defects(planner.model, order.cell, order.states)


def highlights(data: xr.Dataset) -> list[str]:
    def number(values: xr.Dataset, name: str) -> str:
        value, error = float(values[name]), float(values[f"{name}_error"])
        return bracketed(value, error) if error > 0 else f"{value:.6g}"

    last = data.isel(time=-1)
    lines = [
        f"at t = {float(last['time']):g}, E/N = {number(last, 'energy')} {last['energy'].units}"
    ]
    if "vortex_density" in data:
        lines.append(f"{number(last, 'vortex_density')} vortices a site")
        if np.isfinite(data["vortex_exponent"]):
            lines[-1] += f", going as t^−α with α = {number(data, 'vortex_exponent')}"
    elif "charge" in data:
        lines.append(f"|CP² charge| is {number(last, 'absolute_charge')} a site")
    return lines


SECTION = StudySection(keys=QuenchSection, plan=plan, highlights=highlights)
