"""The claims about states and phases: Figs. 2 to 11."""

import numpy as np
import xarray as xr

from u3mag.analysis.statistics import fit_independent
from u3mag.paper.measured.pairs import ROUNDING, Figures, Pairs, pair, share
from u3mag.paper.regions import columns
from u3mag.paper.theory.signatures import name_phase

_UNCORRELATED, _BRAGG = 8 / 3, 10  # the most S_Q that one site gives; a peak is many times that


def phases(fig: Figures) -> Pairs:
    boundaries = {
        f"{name.lower().replace('-', '_')}_boundary": pair(fig[2], "boundary", transition=name)
        for name in fig[2]["transition"].values
    }
    return {
        **boundaries,
        **_diagram(fig[3]),
        **_orders(fig[8], fig[2]),
        **_sphere(fig[6]),
        **_states(fig[5], fig[11]),
    }


def _diagram(data: xr.Dataset) -> Pairs:
    every = columns(data)
    quadrupole_first = [c.phases == ["AFM", "FQ"] and -0.5 < c.angle <= -0.25 for c in every]
    dipole_first = [c.phases == ["AFQ", "FM"] and abs(c.angle - 0.5) <= 0.05 for c in every]
    doubles = sum(len(column.peaks) > 1 for column in every)
    below, beside = np.searchsorted([c.angle for c in every], data["su3"].values), []
    for index, expected in zip(below, (("FM", "FQ"), ("AFM", "AFQ"))):
        neighbours = every[max(index - 1, 0) : index + 1]
        beside += [column.phases == [name] for column, name in zip(neighbours, expected)]
    return {
        "fq_above_afm": (sum(quadrupole_first), ROUNDING),
        "fm_above_afq": (sum(dipole_first), ROUNDING),
        "other_two_peaks": (doubles - sum(quadrupole_first + dipole_first), ROUNDING),
        "su3_vertical": share(beside),
    }


def _orders(cold: xr.Dataset, mean_field: xr.Dataset) -> Pairs:
    """How often the coldest structure factors name the phase that mean-field theory has there."""
    angles, factors = cold["angle"].values, cold["structure_factor"].values
    sectors = np.argmin((angles[:, None] - mean_field["boundary"].values) % 2, axis=1)
    expected = np.array([name.split("-")[1] for name in mean_field["transition"].values])[sectors]
    pairs = {
        f"{name.lower()}_order": share([name_phase(f) == name for f in factors[expected == name]])
        for name in ("FM", "FQ", "AFM", "AFQ")
    }
    uniform = factors[(expected == "AFM") & (angles < 0), 1, 0] * cold.attrs["size"] ** 2
    return pairs | {"secondary_order": share(list(uniform > _BRAGG * _UNCORRELATED))}


def _sphere(data: xr.Dataset) -> Pairs:
    """The points that each entry adds to the running mean are a sample of their own."""
    counts, means = data["points"].values, data["second_moment"].values[:, 0]
    added = np.diff(counts, prepend=0)
    sums = np.diff(counts[:, None] * data["second_moment"].values, axis=0, prepend=0)
    squares = np.mean((sums / added[:, None] - 1 / 6) ** 2, axis=1)[added >= 10]
    # Six moments that sum to 1 leave five degrees of freedom; ln χ² then scatters by 0.7.
    design = np.log(added[added >= 10, None]) ** [0, 1]
    value, error = fit_independent(design, np.log(squares) / 2, np.full(len(squares), 0.35))
    # Their mean is 1/6 by construction, and so would prove nothing.
    moment = means[-1], data["envelope"].values[-1]
    return {"sphere_moment": moment, "sphere_convergence": (value[1], error[1])}


def _states(basis: xr.Dataset, moved: xr.Dataset) -> Pairs:
    director, dipoles = moved["u"].values, moved["dipole"].values
    axes = np.cross([0, 1, 0], director)
    sines = np.linalg.norm(np.cross(axes, dipoles), axis=1)
    sines /= np.linalg.norm(axes, axis=1) * np.linalg.norm(dipoles, axis=1)
    return {
        "basis_dipole": (np.abs(basis["dipole"]).max().item(), ROUNDING),
        "induced_dipole": (sines.max(), ROUNDING),
    }
