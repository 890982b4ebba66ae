"""One table's rows beside the fitted model, and the bands that are drawn through its peaks."""

import numpy as np
import xarray as xr

from u3mag.fitting.comparison import Spectroscopy
from u3mag.fitting.cuts import Cuts, find_cuts
from u3mag.fitting.estimation import Estimate
from u3mag.fitting.intensities import Intensities
from u3mag.fitting.joint import Member, Scene
from u3mag.fitting.objective import Objective
from u3mag.fitting.peaks import Peaks, visible
from u3mag.fitting.search import Outcome
from u3mag.model.algebra import Array, moments
from u3mag.model.structure import positions
from u3mag.model.units import Units
from u3mag.model.wavevectors import describe
from u3mag.order.ground_state import OrderedState
from u3mag.storage.datasets import variable, with_error
from u3mag.waves.rotating_frame import RotatingCell
from u3mag.waves.spiral import home_states
from u3mag.waves.zero_point import ORDER_LEFT, zero_point

_PATH_POINTS, _SETTING_POINTS = 400, 41
Variables = dict[str, xr.Variable]


def table_dataset(
    objective: Objective, outcome: Outcome, found: Estimate, index: int, units: Units
) -> xr.Dataset:
    """The attribute `against` of its `data` names the coordinate along which they form a curve."""
    best, joint = outcome.finalists[0], outcome.comparison
    member, scene = joint.members[index], objective.scene(joint, best.values, best.state)
    whole, table, first = member.whole, member.table, member.parts[0].setting
    settings = {
        f"with_{name}": variable("row", values, name, table.setting_units.get(name, "1"))
        for name, values in table.settings.items()
    }
    places = whole.coordinates(units)
    data = xr.Dataset(
        _rows(member, joint.split(found.predicted)[index][1], units), places | settings
    )
    if isinstance(whole, Intensities) or whole.free:
        data.update(_linear(member, found, index, joint.split(found.predicted)[index][1]))
    varying = [name for name, each in (places | settings).items() if np.ptp(each.values)]
    if not isinstance(whole, Spectroscopy):
        data["data"].attrs["against"] = [*varying, *places][0]
        return data
    data.update(_state(scene.responses[first].state))
    if len(whole.places) == 1 and len(varying) == 1:
        data["data"].attrs["against"] = varying[0]
    lattice = scene.responses[first].model.lattice
    cuts = find_cuts(lattice, np.array(whole.data.q)) if whole.data.q else None
    if cuts:
        data.coords["distance"] = _distance(cuts)
    if isinstance(whole, Peaks):
        data["neutron_weight"] = _matched_weights(member, scene)
        if cuts and len(member.parts) == 1:
            q, along, cut = cuts.sampled(_PATH_POINTS)
            omega, weights, *_ = scene.responses[first].bands(q)
            weights = weights * visible(omega, weights, whole.least_weight)
            path = variable("path", along, data["distance"].long_name, data["distance"].units)
            data.update(_bands(path, cut, omega, weights, units))
        elif "against" in data["data"].attrs:
            data.update(_along_setting(objective, outcome, member, settings[varying[0]], units))
    return data


def _rows(member: Member, predicted: Array, units: Units) -> Variables:
    whole, (what, unit) = member.whole, member.whole.quantity(units)
    errors = member.own_error if whole.weighted or member.by_scatter else np.nan * whole.errors
    model = np.where(member.used, whole.model(predicted), np.nan)
    rows = with_error("data", variable("row", whole.observed, f"measured {what}", unit), errors)
    if member.by_scatter:
        rows["data_error"].attrs["long_name"] += ", from the scatter"
    rows["model"] = variable("row", model, f"fitted {what}", unit)
    if member.method_error.any():
        of_method = np.where(member.used, np.abs(member.method_error), np.nan)
        rows |= with_error("model", rows["model"], of_method)
    return rows


def _linear(member: Member, found: Estimate, index: int, predicted: Array) -> Variables:
    variables: Variables = {}
    for name, value in zip(("scale", "background"), member.whole.linear(predicted)):
        place = found.linear.get((index, name))
        meaning = f"{name} in: model = scale × prediction + background"
        unit = member.whole.background_unit if name == "background" else "as in the table"
        error = np.nan if place is None else found.spread.errors[place]
        variables |= with_error(name, variable("", value, meaning, unit), error)
    return variables


def _state(state: OrderedState) -> Variables:
    sites = positions(state.cell.model.lattice, state.cell.supercell.cells)
    variables = {
        "order_left": variable("", zero_point(state).order_left, ORDER_LEFT),
        "moment": variable("site component", moments(home_states(state)), "ground-state moments"),
        "position": variable("site axis", sites, "position, in lattice vectors"),
    }
    if isinstance(state.cell, RotatingCell):
        variables["ordering_q"] = variable("axis", state.cell.k, "the spiral's k", "r.l.u.")
    return variables


def _distance(cuts: Cuts) -> xr.Variable:
    distance = variable("row", cuts.distance, "distance along the data's cuts", "1/length")
    distance.attrs["end_names"] = ";".join(map(describe, np.concatenate(cuts.ends)))
    distance.attrs["end_distances"] = cuts.spans.ravel()
    return distance


def _matched_weights(member: Member, scene: Scene) -> xr.Variable:
    weights = np.empty(len(member.table))
    for part in member.parts:
        assert isinstance(part.comparison, Peaks)
        weights[part.rows] = part.comparison.matches(scene.responses[part.setting]).weight
    return variable("row", weights, "weight of the band that was matched")


def _bands(path: xr.Variable, cut: Array, omega: Array, weights: Array, units: Units) -> xr.Dataset:
    curves = {
        "path_omega": variable("path band", omega, "fitted band energy", units.energy),
        "path_weight": variable("path band", weights, "neutron weight, if it can be matched"),
    }
    places = {"path_distance": path, "path_cut": variable("path", cut, "which cut, counted from 0")}
    return xr.Dataset(curves, places)


def _along_setting(
    objective: Objective, outcome: Outcome, member: Member, column: xr.Variable, units: Units
) -> xr.Dataset:
    """The bands at a table's one q, between the values of the parameter that its rows set. A new
    cut begins where the magnetic cell changes."""
    best, peaks, name = outcome.finalists[0], member.whole, column.attrs["long_name"]
    assert isinstance(peaks, Peaks)
    known = {dict(part.setting)[name]: part.setting for part in member.parts}
    along, lines = [], []
    for value in np.union1d(np.linspace(min(known), max(known), _SETTING_POINTS), list(known)):
        nearest = known[min(known, key=lambda other: abs(other - value))]
        setting = tuple((dict(nearest) | {name: float(value)}).items())
        magnet = objective.magnet(best.values, setting)
        if state := magnet and outcome.tracker.follow(magnet[0], best.state[nearest]):
            omega, weights, *_ = objective.response(best.values, state, setting).bands(peaks.places)
            along.append(value)
            lines.append(np.vstack([omega, weights * visible(omega, weights, peaks.least_weight)]))
    counts = np.array([line.shape[1] for line in lines])
    bands = np.zeros((2, len(lines), counts.max())) + np.array([np.nan, 0])[:, None, None]
    for point, line in enumerate(lines):
        bands[:, point, : line.shape[1]] = line
    cut = np.cumsum(np.diff(counts, prepend=counts[0]) != 0)
    return _bands(
        variable("path", along, name, column.attrs["units"]), cut, bands[0], bands[1], units
    )
