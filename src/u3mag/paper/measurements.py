"""Our value, with its error, for each claim of config/claims.yaml."""

from collections.abc import Sequence
from typing import NamedTuple

import xarray as xr

from u3mag.paper.measured import equilibrium, phases
from u3mag.paper.measured import spectra as motion


class Measurement(NamedTuple):
    value: float
    error: float


class Measurements(NamedTuple):
    values: dict[str, Measurement]
    reduced: set[int]  # the figures that were made at less than the paper's size


def measurements(
    figures: list[xr.Dataset],
    snapshots: xr.Dataset,
    spectra: xr.Dataset,
    easy_plane: xr.Dataset,
    colder: Sequence[xr.Dataset] = (),
    solver: xr.Dataset | None = None,
) -> Measurements:
    """`colder` holds both kinds of spectrum again, at the temperatures that lead to T = 0.
    `solver` holds the flavour waves of the paper's model, from the general solver."""
    fig = dict(enumerate(figures, start=1))
    pairs = {
        **phases.phases(fig),
        **equilibrium.thermodynamics(fig),
        **equilibrium.structure_factors(fig[15], snapshots),
        **equilibrium.comparison(fig[20]),
        **motion.raw_line(fig[17], fig[19].attrs["linear_up_to"]),
        **motion.line(fig[19]),
        **({} if solver is None else motion.theories(solver)),
        **motion.dynamics(fig, spectra, easy_plane),
        "corrected_weight_limit": motion.at_zero_temperature(
            motion.weight_ratio, spectra, *colder[:1]
        ),
        "gap_limit": motion.at_zero_temperature(motion.raw_gap, easy_plane, *colder[1:]),
    }
    values = {name: Measurement(*map(float, pair)) for name, pair in pairs.items()}
    return Measurements(values, {number for number, data in fig.items() if data.attrs["note"]})
