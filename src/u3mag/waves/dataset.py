"""Linear flavour-wave theory of any ordered state or spiral, as a dataset."""

from dataclasses import dataclass, field, replace
from typing import Annotated

import numpy as np
import xarray as xr

from u3mag.model.algebra import CHANNELS, COMPONENTS, DIPOLE, moments
from u3mag.model.cache import cached
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.scattering import Neutrons
from u3mag.model.structure import Structure, positions
from u3mag.model.units import Units
from u3mag.model.wavevectors import IF_SET, Wavevectors
from u3mag.model.zones import shown_at
from u3mag.order.ground_state import OrderedState, ground_state
from u3mag.order.minimise import restored
from u3mag.order.stability import is_stable, require_stable
from u3mag.storage.coordinates import q_coordinates
from u3mag.storage.datasets import add_warnings, labels, stamped, variable, with_error
from u3mag.waves.doubts import semiclassical_doubts
from u3mag.waves.response import Response, shared_response
from u3mag.waves.rotating_frame import RotatingCell
from u3mag.waves.spectrometer import Spectrometer, crystal_intensity, powder_intensity
from u3mag.waves.spiral import Spiral, home_states, relaxed_spiral
from u3mag.waves.zero_point import ORDER_LEFT, zero_point

_LONG_LIST = 100


@dataclass(frozen=True)
class FlavourWaves:
    model: Hamiltonian
    cell: list[list[int]]
    wavevectors: Wavevectors
    neutrons: Neutrons | None = None
    units: Units = field(default_factory=Units)
    structure: Structure | None = None  # in place of the cell's `ground_state`
    spiral: Annotated[Spiral | None, IF_SET] = None  # in place of both
    domains: Annotated[bool, IF_SET] = False  # whether to average over them
    spectrometer: Annotated[Spectrometer | None, IF_SET] = None  # a powder needs one
    zero_point: Annotated[bool, IF_SET] = False

    def bands_at(self, wavevectors: Wavevectors) -> "FlavourWaves":
        """One domain's sharp bands and no more, to draw over a simulation."""
        bare = replace(self, domains=False, spectrometer=None, zero_point=False)
        return replace(bare, wavevectors=wavevectors)


def flavour_waves(spec: FlavourWaves) -> xr.Dataset:
    state, points = _state(spec.model, spec.cell, spec.structure, spec.spiral), spec.wavevectors
    neutrons = spec.neutrons or Neutrons(g_factor=(2 * np.eye(3)).tolist())
    # The zero-point sums load the kernel anyway, so a long list of q may as well use it.
    is_long = spec.zero_point and len(points.q) > _LONG_LIST and not points.distance
    response = shared_response(state, neutrons, spec.domains, is_long or None, not points.powder)
    if spec.spectrometer and not points.powder:
        response = response.polarised(spec.spectrometer.conditions.polarisation)
    data = _state_variables(state, spec.units).assign_coords(q_coordinates(points))
    if points.powder:
        assert spec.spectrometer
        data = powder_intensity(data, response, spec.spectrometer, spec.units)
    else:
        data = _with_bands(data, response, spec)
    if spec.zero_point:
        data = _with_zero_point(data, state, spec.units)
    return stamped(data, "linear flavour waves", spec)


@cached
def _state(
    model: Hamiltonian, cell: list[list[int]], structure: Structure | None, spiral: Spiral | None
) -> OrderedState:
    if spiral:
        return relaxed_spiral(model, spiral)
    if structure:
        return restored(model, structure)
    state = ground_state(model, cell)
    if not is_stable(state, points=216):
        require_stable(state)
    return state


def _state_variables(state: OrderedState, units: Units) -> xr.Dataset:
    cell = state.cell
    places = positions(cell.model.lattice, cell.supercell.cells)
    energy = variable("", state.energy, "classical ground-state energy per site", units.energy)
    data = xr.Dataset(
        {
            "energy": energy,
            "moment": variable(
                "site component", moments(home_states(state)), "ground-state moments"
            ),
            "position": variable("site axis", places, "position, in lattice vectors"),
        },
        {"component": labels("component", COMPONENTS)},
    )
    if isinstance(cell, RotatingCell):
        meaning = "k of the spiral: cell R is the home cell, turned by 2π k·R"
        data["ordering_q"] = variable("axis", cell.k, meaning, "r.l.u.")
        wave = (moments(home_states(state)) @ cell.projectors[1].T)[None, None, :, DIPOLE]
        peak = shown_at(cell.model.lattice, cell.k, cell.supercell.cells, wave)
        data["spiral_peak"] = variable("axis", peak, "a strong Bragg peak of the spiral", "r.l.u.")
        data["spiral_axis"] = variable("direction", cell.axis, "axis of the right-handed turn")
        data.coords["direction"] = labels("direction", list("xyz"), "Cartesian direction")
    return data


def _with_bands(data: xr.Dataset, response: Response, spec: FlavourWaves) -> xr.Dataset:
    bands, unit = response.bands(spec.wavevectors.array), spec.units.energy
    meaning = "coefficient of δ(ω − omega) per site; degenerate bands share theirs equally"
    data["omega"] = variable("q band", bands.omega, "band energy, in ascending order", unit)
    data["weight"] = variable("channel q band", bands.channels, meaning)
    data.coords["channel"] = labels("channel", CHANNELS)
    if spec.neutrons:
        data["neutron_weight"] = variable("q band", bands.neutrons, "unpolarised neutron weight")
    if spec.domains:
        data["domains"] = variable("", response.domain_count, "domains whose lines differ")
    if spec.spectrometer:
        data = crystal_intensity(data, bands, spec.spectrometer, spec.units, response)
    return data


def _with_zero_point(data: xr.Dataset, state: OrderedState, units: Units) -> xr.Dataset:
    found = zero_point(state)
    energy = variable("", found.energy, "what zero-point motion adds to `energy`", units.energy)
    bosons = variable("", found.bosons, "bosons per site at T = 0")
    left = variable("", found.order_left, ORDER_LEFT)
    data = data.assign(
        with_error("zero_point_energy", energy, found.energy_error)
        | with_error("boson_density", bosons, found.bosons_error)
        | with_error("order_left", left, found.order_left_error)
    )
    for name in ("zero_point_energy", "boson_density", "order_left"):
        data[f"{name}_error"].attrs["long_name"] = f"change in {name} from a grid half as fine"
    add_warnings(data, semiclassical_doubts(state, found))
    return data
