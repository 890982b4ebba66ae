"""Check the section `flavour_waves`, and add its jobs and figures."""

import numpy as np

from u3mag.errors import InputError
from u3mag.inputs import limits
from u3mag.model.wavevectors import Wavevectors
from u3mag.order.ground_state import OrderedState
from u3mag.order.select_state import ChosenState
from u3mag.pipeline.waves import FLAVOUR_WAVES, cost, most_directions
from u3mag.study.keys.instrument_keys import WithInstrument
from u3mag.study.planning.instrument import conditions
from u3mag.study.planning.planner import Planner
from u3mag.study.planning.wave_state import time_reversal_doubts, wave_state
from u3mag.study.planning.wavevectors import ALONG_PATH, chosen_points
from u3mag.study.sections.flavour_waves.keys import FlavourWaveSection
from u3mag.waves.broadening import finest, round_number
from u3mag.waves.conditions import Conditions
from u3mag.waves.dataset import FlavourWaves
from u3mag.waves.powder import TOLERANCE
from u3mag.waves.response import Response
from u3mag.waves.spectrometer import Spectrometer, sampled_top
from u3mag.waves.spiral import Spiral

NAME = "flavour_waves"
_LINES_ACROSS, _IN_A_POWDER = 30, 15  # the highest line over the default resolution
_MOST_LINES_ACROSS = 3000
_ACROSS_A_MAP = 720  # q along a path; with fewer, a steep and sharp band breaks into beads


def plan(planner: Planner, section: FlavourWaveSection) -> None:
    along_path = _ACROSS_A_MAP if section.resolution else ALONG_PATH
    study, points = (
        planner.study,
        chosen_points(planner, NAME, section, None, along_path=along_path),
    )
    measured = conditions(planner, (NAME,), section, bool(points.powder))
    if section.directions and not points.powder:
        with planner.about(NAME, "directions"):
            raise InputError("is only for a `powder`; remove it")
    if section.tolerance and not points.powder and section.bin is None:
        with planner.about(NAME, "tolerance"):
            raise InputError("is only for a `powder` or a `bin`; remove it")
    if (section.tolerance or 0) >= 1:
        with planner.about(NAME, "tolerance"):
            raise InputError("is a fraction; write 0.01 for 1%")
    state = wave_state(planner, NAME, section)
    if not points.powder:
        is_chosen = bool(section.start) or "domains" in section.model_fields_set
        for problem in time_reversal_doubts(
            planner, state, points.array, section.domains, is_chosen
        ):
            planner.warn((NAME,), problem)
    averaged = section.domains == "all"
    broadens = section.resolution or section.energies or averaged or points.plane or points.powder
    broadens = broadens or bool({*WithInstrument.model_fields} & section.model_fields_set)
    spec = FlavourWaves(
        model=study.model,
        cell=state.structure.cell,
        wavevectors=points,
        neutrons=study.neutrons,
        units=study.units,
        structure=state.given if isinstance(state, ChosenState) else None,
        spiral=None if isinstance(state, ChosenState) else Spiral.of(state),
        domains=averaged,
        spectrometer=_spectrometer(planner, section, state, points, measured) if broadens else None,
        zero_point=True,
    )
    data = planner.plan.add(NAME, FLAVOUR_WAVES, spec, cost(spec, state.cell.sites))
    planner.plot(NAME, data=data)
    if broadens and not (points.plane or points.powder):
        planner.plot("neutron_intensity", data=data)


def _spectrometer(
    planner: Planner,
    section: FlavourWaveSection,
    state: OrderedState,
    points: Wavevectors,
    measured: Conditions,
) -> Spectrometer:
    response = Response(state, planner.study.neutrons, compiled=False)
    top = sampled_top(response, 1 + 200 // (4 + state.cell.sites**2))
    across = _IN_A_POWDER if points.powder else _LINES_ACROSS
    resolution = section.resolution or float(f"{top / across:.1g}")
    least = top / _MOST_LINES_ACROSS
    averages = points.powder or measured.bin
    if (averages or not section.energies) and finest(resolution, top) < least:
        with planner.about(NAME, "resolution"):
            raise InputError(
                f"is too fine for lines that reach {top:.3g}; give at least "
                f"{round_number(2.5 * least):g}" + ("" if averages else ", or `energies`")
            )
    spectrometer = Spectrometer(
        resolution=resolution,
        energies=section.energies,
        tolerance=section.tolerance or TOLERANCE,
        directions=section.directions or most_directions(state.cell.sites, planner.model),
        conditions=measured,
    )
    energies, coverage = spectrometer.grid(top), measured.coverage
    if coverage and not coverage.reaches(np.reshape(section.powder or [], (-1, 1)), energies).any():
        with planner.about(NAME, "instrument"):
            raise InputError("sees none of these |Q| and energies; check it, or give others")
    if (values := points.count * len(energies)) > limits.INTENSITIES:
        with planner.about(NAME):
            raise InputError(
                f"asks for {values:,} intensities, over the limit of {limits.INTENSITIES:,}; "
                "give fewer `energies` or wave vectors"
            )
    return spectrometer
