"""The claims about motion: Figs. 9, 12, 16 to 19, 21 and 24."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from u3mag.analysis.fits import series
from u3mag.analysis.lineshape import fit_line
from u3mag.analysis.statistics import standard_error
from u3mag.model.algebra import Array
from u3mag.paper.measured.pairs import ROUNDING, Figures, Pairs, pair
from u3mag.paper.theory.ferroquadrupole import Ferroquadrupole
from u3mag.storage.coordinates import q_vectors


def line(figure: xr.Dataset) -> Pairs:
    cold = figure.sel(temperature=slice(0, figure.attrs["linear_up_to"]))

    def at_zero(name: str) -> Array:
        points = cold["temperature"].values, cold[name].values, cold[f"{name}_error"].values
        return np.transpose(series(*points, [0, 1]))[0]

    shift, weight = at_zero("shift"), at_zero("weight")
    return {
        "line_energy": (figure["quantum_energy"].item() - shift[0], shift[1]),
        "line_weight": (weight[0], weight[1]),
        "shift_slope": pair(figure, "shift_coefficient", shift_power=1),
        "width_linear": pair(figure, "width_coefficient", width_power=1),
        "width_quadratic": pair(figure, "width_coefficient", width_power=2),
        "height_constant": pair(figure, "height_coefficient", height_power=0),
        "height_slope": pair(figure, "height_coefficient", height_power=1),
    }


def weight_ratio(at: xr.Dataset) -> tuple[float, float]:
    away = q_vectors(at).any(axis=1)
    weights = at["corrected_blocks"].sel(channel="A").integrate("omega").values[:, away]
    ratios = np.mean(weights / Ferroquadrupole().quantum_weights(q_vectors(at)[away])[2], axis=1)
    return ratios.mean(), standard_error(ratios).item()


def raw_gap(at: xr.Dataset) -> tuple[float, float]:
    """Of the raw line: the factor ω would move a line of width σ up by σ²/ω."""
    centre = at.sel(channel="A", omega=slice(0.2, None)).isel(q=0)
    blocks = centre["raw_blocks"].values.astype(float)
    gap, error = fit_line(centre["omega"].values, blocks, centre.resolution)
    return gap.centre, error.centre


def at_zero_temperature(
    measure: Callable[[xr.Dataset], tuple[float, float]], *spectra: xr.Dataset
) -> tuple[float, float]:
    rows = [each.sel(temperature=t) for each in spectra for t in each["temperature"].values]
    temperatures, (values, errors) = [row["temperature"] for row in rows], zip(*map(measure, rows))
    value, error = series(np.array(temperatures), np.array(values), np.array(errors), [0, 1])
    return value[0], error[0]


def dynamics(fig: Figures, spectra: xr.Dataset, easy_plane: xr.Dataset) -> Pairs:
    energy = fig[9]["energy"].values
    theory = fig[21]["quantum"].sel(channel="A")[0]
    flat = fig[24]["set_1"].sel(channel="Q", omega=slice(10.5, None))[0]
    return {
        "trace": (fig[9]["worst_trace_excess"].max().item(), ROUNDING),
        # One trajectory: its drift follows its thermal energy, which varies by 1/√(2N).
        "energy_drift": (
            abs(energy[-1] - energy[0]),
            abs(energy[-1] - energy[0]) / (2**0.5 * fig[9].attrs["size"]),
        ),
        "corrected_weight": weight_ratio(spectra.isel(temperature=0)),
        "gap_theory": (_centroid(theory), 1e-6),
        "gap_simulation": raw_gap(easy_plane.isel(temperature=0)),
        "flat_band": (_centroid(flat), 1e-6),
    }


def _centroid(line: xr.DataArray) -> float:
    """Of a plotted line. Maps are stored in float32, which limits it to about 1e-6."""
    return float((line * line["omega"]).sum() / line.astype(float).sum())
