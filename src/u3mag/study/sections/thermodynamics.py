"""Energy, heat capacity, magnetisation, order, susceptibilities and structure factors."""

from dataclasses import replace
from math import ceil
from typing import Annotated

import numpy as np
import xarray as xr

from u3mag.analysis.peaks import locate_peak, spans_peak
from u3mag.errors import InputError
from u3mag.inputs import limits
from u3mag.inputs.fields import Steps, StepsOrNone, whole
from u3mag.model.defects import aligns_directors, meaningful_defects
from u3mag.model.units import temperature_unit
from u3mag.model.wavevectors import Wavevectors
from u3mag.pipeline import costs, sequences
from u3mag.pipeline.shares import shared_out
from u3mag.plots.style import bracketed
from u3mag.specs import Analysis, Sampling
from u3mag.study import simulated
from u3mag.study.planner import Planner
from u3mag.study.section import StudySection
from u3mag.study.simulated import Simulated
from u3mag.study.wavevectors import chosen_points
from u3mag.theory.order import best_states

NAME = "thermodynamics"


class ThermodynamicsSection(Simulated):
    steps: Steps = 10_000
    replicas: Annotated[int, whole(1, limits.REPLICAS)] | None = None
    exchange_interval: StepsOrNone = 0


def plan(planner: Planner, section: ThermodynamicsSection) -> None:
    precision, neutrons = planner.study.settings.precision, planner.study.neutrons
    size = simulated.lattice_size(planner, NAME, section.size)
    points = _points(planner, section, size)
    site_g = neutrons.site_g(planner.model.lattice.basis)
    # Without replica exchange, each vector of lanes is a job of its own.
    vectors = ceil(len(section.temperatures) / costs.lanes(precision))
    parts, records, cooled = 1 if section.exchange_interval else vectors, [], []
    for part in range(parts):
        temperatures = section.temperatures[part::parts]
        replicas = section.replicas or sequences.replicas_to_fill_lanes(
            len(temperatures), precision
        )
        ensemble = simulated.ensemble(
            planner, section, size=size, temperatures=temperatures, replicas=replicas, tag=[0, part]
        )
        ensemble = replace(ensemble, exchange_interval=section.exchange_interval)
        start = simulated.start(planner, NAME, section, ensemble, max(500, section.steps // 10))
        for k, share in enumerate(shared_out(ensemble, section.steps)):
            sampling = Sampling(
                ensemble=share,
                steps=section.steps,
                wavevectors=points or "zone",
                find_order=True,
                g_factor=site_g.tolist() if np.any(site_g != 2 * np.eye(3)) else [],
            )
            run = f"{NAME}-{part}" + (f"-{k}" if k else "")
            own_start = replace(start, ensemble=share)
            records.append(sequences.add_sampling(planner.plan, run, own_start, sampling))
        cooled += sequences.add_cooling(planner.plan, f"{NAME}-{part}", start)
    analysis = Analysis(form_factor=neutrons.form_factor, vortices=_has_vortices(planner))
    data = sequences.add_analysis(planner.plan, NAME, records, analysis, cooled)
    planner.plot("thermodynamics", data=data)
    planner.plot("structure_factor", data=data)


def _points(
    planner: Planner, section: ThermodynamicsSection, size: list[int]
) -> Wavevectors | None:
    if section.wavevector_key == "powder":
        with planner.about(NAME, "powder"):
            raise InputError("is for `dynamics` and `flavour_waves`; here use `plane` or `path`")
    return chosen_points(planner, NAME, section, size) if section.wavevector_key else None


def _has_vortices(planner: Planner) -> bool:
    model = planner.model
    if model.lattice.dimension != 2 or not aligns_directors(model):
        return False
    order = best_states(model)[0].ordered(model).structure
    return "vortices" in meaningful_defects(model, order.cell, order.states)


def highlights(data: xr.Dataset) -> list[str]:
    unit, cold = temperature_unit(data["temperature"].units), data.isel(temperature=0)

    def value(name: str) -> str:
        parts = [*map(_number, *(np.ravel(cold[name + end]) for end in ("", "_error")))]
        text = parts[0] if len(parts) == 1 else f"({', '.join(parts)})"
        return f"{text} {cold[name].units}".removesuffix(" 1")

    where = f"at T = {float(cold['temperature']):g} {unit}"
    lines = [f"{where}: E/N = {value('energy')}, c = {value('heat_capacity')}"]
    if (phase := str(cold["phase"].values) if "phase" in cold else "paramagnet") != "paramagnet":
        lines.append(f"{where}: {phase}, of size {value(f'{phase.split()[0]}_spontaneous')}")
    moment = "magnetic_moment" if "magnetic_moment" in data else "magnetisation"
    if np.any(cold.get(moment, 0)):
        lines.append(f"{where}: magnetisation {value(moment)}")
    capacity = data["heat_capacity"]
    rise = capacity.max() - capacity[[0, -1]].max()
    if rise > 5 * data["heat_capacity_error"].max():
        lines.append(f"the heat capacity peaks {_peak_position(data)} {unit}")
    return lines


def _peak_position(data: xr.Dataset) -> str:
    """A fit's error knows nothing of what lies between temperatures that are too far apart."""
    if spans_peak(data) and np.isfinite((peak := locate_peak(data)).error):
        return f"at T = {bracketed(peak.temperature, peak.error)}"
    capacity, error = data["heat_capacity"].values, data["heat_capacity_error"].values
    top = np.flatnonzero(capacity + 2 * error >= (capacity - 2 * error).max())
    low, high = data["temperature"].values.take([top[0] - 1, top[-1] + 1], mode="clip")
    return f"between T = {low:.4g} and {high:.4g}"


def _number(value: float, error: float) -> str:
    return bracketed(value, error) if value else "0"


SECTION = StudySection(keys=ThermodynamicsSection, plan=plan, highlights=highlights)
