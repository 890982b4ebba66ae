"""Run a fit, and lay its results out as a dataset."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from u3mag.fitting.cuts import find_cuts
from u3mag.fitting.intensities import Intensities
from u3mag.fitting.objective import Objective, Problem, Scatterer
from u3mag.fitting.peaks import Peaks, visible
from u3mag.fitting.search import Outcome, Search
from u3mag.fitting.uncertainty import correlation
from u3mag.fitting.verdict import Estimate, doubts, estimate
from u3mag.model.algebra import COMPONENTS, moments
from u3mag.model.structure import positions
from u3mag.model.units import Units
from u3mag.model.wavevectors import describe
from u3mag.storage.checkpoint import Checkpoint
from u3mag.storage.datasets import add_warnings, labels, variable, with_error
from u3mag.waves.response import Response
from u3mag.waves.rotating_frame import RotatingCell
from u3mag.waves.spiral import home_states

_PATH_POINTS = 400
_OWN = "as in the study"
Variables = dict[str, xr.Variable]


def fit(
    problem: Problem,
    build: Callable[[dict[str, float]], Scatterer],
    units: Units,
    checkpoint: Checkpoint | None = None,
) -> xr.Dataset:
    """`build` gives the magnet at values of the parameters, or raises an InputError."""
    objective = Objective(problem, build)
    outcome = Search(objective).run(checkpoint)
    found, best = estimate(objective, outcome), outcome.finalists[0]
    response = objective.response(best.values, best.state)
    state, names = response.state, objective.names
    sites = positions(state.cell.model.lattice, state.cell.supercell.cells)
    coordinates, curves = _places(outcome, response, units)
    data = xr.Dataset(
        _parameters(problem, outcome, found)
        | _rows(outcome, found, response, units)
        | curves
        | {
            "moment": variable(
                "site component", moments(home_states(state)), "ground-state moments"
            ),
            "position": variable("site axis", sites, "position, in lattice vectors"),
        },
        coordinates
        | {
            "parameter": labels("parameter", names, "a varied parameter"),
            "other_parameter": labels("other_parameter", names, "a varied parameter"),
            "component": labels("component", COMPONENTS),
        },
    )
    if isinstance(state.cell, RotatingCell):
        data["ordering_q"] = variable("axis", state.cell.k, "the spiral's k", "r.l.u.")
    add_warnings(data, [f"fit: {problem}" for problem in doubts(objective, outcome, found)])
    return data


def _parameters(problem: Problem, outcome: Outcome, found: Estimate) -> Variables:
    count, spread, pair = len(problem.varied), found.spread, "parameter other_parameter"
    covariance, starts = spread.covariance[:count, :count], [v.start for v in problem.varied]
    chi_squared = outcome.finalists[0].chi_squared
    meaning = "sum of squared residuals" + ", each over its error" * bool(problem.data.error)
    return {
        "value": variable("parameter", found.values[:count], "fitted value", _OWN),
        "error": variable("parameter", spread.errors[:count], "standard error of the value", _OWN),
        "initial": variable("parameter", starts, "the study's own value", _OWN),
        "covariance": variable(pair, covariance, "covariance of the values", _OWN),
        "correlation": variable(pair, correlation(covariance), "correlation of the values"),
        "chi_squared": variable("", chi_squared, meaning),
        "degrees_of_freedom": variable("", spread.freedom, "rows, less the numbers that they fix"),
        "start_chi_squared": variable("start", outcome.starts, "what each start's search reached"),
        "starts_agreeing": variable("", outcome.agreeing, "starts that did as well as the best"),
    }


def _rows(outcome: Outcome, found: Estimate, response: Response, units: Units) -> Variables:
    comparison, extras = outcome.comparison, {}
    what, unit = "peak energy", units.energy
    if isinstance(comparison, Peaks):
        weights = comparison.matches(response).weight
        extras["neutron_weight"] = variable("row", weights, "weight of the band that was matched")
    elif isinstance(comparison, Intensities):
        what, unit = "intensity", "as in the table"
        errors = dict(zip(found.names[::-1], found.spread.errors[::-1]))
        for name, value in zip(("scale", "background"), comparison.linear(found.predicted)):
            error = errors[name] if name in comparison.instrument.free else np.nan
            meaning = f"{name} in: model = scale × neutron_intensity + background"
            extras |= with_error(name, variable("", value, meaning, unit), error)
    given = comparison.data.error or np.full(len(comparison.observed), np.nan)
    return extras | {
        **with_error("data", variable("row", comparison.observed, f"measured {what}", unit), given),
        "model": variable("row", comparison.model(found.predicted), f"fitted {what}", unit),
    }


def _places(outcome: Outcome, response: Response, units: Units) -> tuple[Variables, Variables]:
    """Where each row was measured; and for peaks along a few lines, the bands between them."""
    comparison, lattice = outcome.comparison, response.model.lattice
    data, places = comparison.data, {}
    if data.intensity:
        places["energy_transfer"] = variable("row", data.energy, "energy transfer", units.energy)
    if data.momentum:
        return places | {"momentum": variable("row", data.momentum, "|Q|", "1/angstrom")}, {}
    for axis, values in enumerate(np.array(data.q).T, start=1):
        meaning = f"wave vector along reciprocal vector {axis}"
        places[f"q{axis}"] = variable("row", values, meaning, "r.l.u.")
    if not (cuts := find_cuts(lattice, np.array(data.q))):
        return places, {}
    distance = variable("row", cuts.distance, "distance along the data's cuts", "1/length")
    ends = cuts.ends.reshape(-1, lattice.dimension)
    distance.attrs["end_names"] = ";".join(map(describe, ends))
    distance.attrs["end_distances"] = cuts.spans.ravel()
    places["distance"] = distance
    if not isinstance(comparison, Peaks):
        return places, {}
    q, along, cut = cuts.sampled(_PATH_POINTS)
    places["path_distance"] = variable("path", along, "distance along the data's cuts", "1/length")
    places["path_cut"] = variable("path", cut, "which cut, counted from 0")
    omega, weights, _ = response.bands(q)
    weights = weights * visible(omega, weights, comparison.least_weight)
    return places, {
        "path_omega": variable("path band", omega, "fitted band energy", units.energy),
        "path_weight": variable("path band", weights, "neutron weight, if it can be matched"),
    }
