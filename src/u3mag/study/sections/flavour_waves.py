"""The ground state, its bands with their weights, and what a neutron spectrometer sees of them."""

from typing import Annotated

import numpy as np
import xarray as xr

from u3mag.errors import InputError
from u3mag.inputs import limits
from u3mag.inputs.fields import Energies, Positive, whole
from u3mag.model.wavevectors import Wavevectors, describe
from u3mag.pipeline.flavour_waves import FLAVOUR_WAVES, cost, most_directions
from u3mag.study.planner import Planner
from u3mag.study.section import StudySection
from u3mag.study.wave_keys import WithWaves, wave_state
from u3mag.study.wavevectors import ALONG_PATH, WithWavevectors, chosen_points
from u3mag.theory.choice import ChosenState
from u3mag.theory.flavour_waves import FlavourWaves
from u3mag.theory.ground_state import OrderedState
from u3mag.theory.waves.broadening import finest, round_number
from u3mag.theory.waves.powder import TOLERANCE
from u3mag.theory.waves.response import Response
from u3mag.theory.waves.spectrometer import Spectrometer, sampled_top
from u3mag.theory.waves.spiral import Spiral

NAME = "flavour_waves"
_LINES_ACROSS, _IN_A_POWDER = 30, 15  # the highest line over the default resolution
_MOST_LINES_ACROSS = 3000
_ACROSS_A_MAP = 720  # q along a path; with fewer, a steep and sharp band breaks into beads


class FlavourWaveSection(WithWavevectors, WithWaves):
    energies: Energies | None = None
    tolerance: Positive | None = None
    directions: Annotated[int, whole(16, 10**9)] | None = None


def plan(planner: Planner, section: FlavourWaveSection) -> None:
    along_path = _ACROSS_A_MAP if section.resolution else ALONG_PATH
    study, points = (
        planner.study,
        chosen_points(planner, NAME, section, None, along_path=along_path),
    )
    for key in ("tolerance", "directions"):
        if getattr(section, key) and not points.powder:
            with planner.about(NAME, key):
                raise InputError("is only for a `powder`; remove it")
    if (section.tolerance or 0) >= 1:
        with planner.about(NAME, "tolerance"):
            raise InputError("is a fraction; write 0.01 for 1%")
    state = wave_state(planner, NAME, section)
    averaged = section.domains == "all"
    broadens = section.resolution or section.energies or averaged or points.plane or points.powder
    spec = FlavourWaves(
        model=study.model,
        cell=state.structure.cell,
        wavevectors=points,
        neutrons=study.neutrons,
        units=study.units,
        structure=state.given if isinstance(state, ChosenState) else None,
        spiral=None if isinstance(state, ChosenState) else Spiral.of(state),
        domains=averaged,
        spectrometer=_spectrometer(planner, section, state, points) if broadens else None,
        zero_point=True,
    )
    data = planner.plan.add(NAME, FLAVOUR_WAVES, spec, cost(spec, state.cell.sites))
    planner.plot(NAME, data=data)
    if broadens and not (points.plane or points.powder):
        planner.plot("neutron_intensity", data=data)


def _spectrometer(
    planner: Planner, section: FlavourWaveSection, state: OrderedState, points: Wavevectors
) -> Spectrometer:
    response = Response(state, planner.study.neutrons, compiled=False)
    top = sampled_top(response, 1 + 200 // (4 + state.cell.sites**2))
    across = _IN_A_POWDER if points.powder else _LINES_ACROSS
    resolution = section.resolution or float(f"{top / across:.1g}")
    least = top / _MOST_LINES_ACROSS
    if (points.powder or not section.energies) and finest(resolution, top) < least:
        with planner.about(NAME, "resolution"):
            raise InputError(
                f"is too fine for lines that reach {top:.3g}; give at least "
                f"{round_number(2.5 * least):g}" + ("" if points.powder else ", or `energies`")
            )
    spectrometer = Spectrometer(
        resolution=resolution,
        energies=section.energies,
        tolerance=section.tolerance or TOLERANCE,
        directions=section.directions or most_directions(state.cell.sites),
    )
    if (values := points.count * len(spectrometer.grid(top))) > limits.INTENSITIES:
        with planner.about(NAME):
            raise InputError(
                f"asks for {values:,} intensities, over the limit of {limits.INTENSITIES:,}; "
                "give fewer `energies` or wave vectors"
            )
    return spectrometer


def highlights(data: xr.Dataset) -> list[str]:
    unit = data["energy"].units
    lines = [f"E/N = {float(data['energy']):.7g} {unit}"]
    if "boson_density" in data:
        shift, bosons = (round(float(data[x]), 12) for x in ("zero_point_energy", "boson_density"))
        lines.append(f"zero-point energy {shift + 0:.4g} {unit}, and {bosons:.3g} bosons a site")
    if "ordering_q" in data:
        k = ", ".join(f"{x:.7g}" for x in data["ordering_q"].values)
        lines.append(f"a spiral with k = ({k}) about {describe(data['spiral_axis'].values)}")
    if "omega" in data:
        lowest, highest = float(data["omega"].min()), float(data["omega"].max())
        domains = f" of {int(data['domains'])} domains" if data.get("domains", 1) > 1 else ""
        lines.append(f"the bands{domains} span {lowest:.4g} to {highest:.4g} {unit} at these q")
    if "powder_error" in data:
        error, most = np.max(data["powder_error"].values), int(data["directions"].max())
        lines.append(f"the powder is good to {error:.1%}, with up to {most:,} directions")
    return lines


SECTION = StudySection(keys=FlavourWaveSection, plan=plan, highlights=highlights)
