"""Our value, with its error, for each claim of config/claims.yaml."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
import xarray as xr

from u3mag.analysis.fits import series
from u3mag.analysis.lineshape import fit_line
from u3mag.analysis.statistics import standard_error
from u3mag.model.algebra import LEVI_CIVITA, Array, normalised
from u3mag.paper.theory.ferroquadrupole import Ferroquadrupole
from u3mag.storage.coordinates import q_vectors

_ROUNDING = float(np.finfo(float).eps)  # the error of a number that involves no sampling
Pairs = dict[str, tuple[float, float]]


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
) -> Measurements:
    """`colder` holds both kinds of spectrum again, at the temperatures that lead to T = 0."""
    fig = dict(enumerate(figures, start=1))
    pairs = {
        **_phases(fig),
        **_thermodynamics(fig),
        **_structure_factors(fig[15], snapshots),
        **_line(fig[19]),
        **_dynamics(fig, spectra, easy_plane),
        "corrected_weight_limit": _at_zero(_weight_ratio, spectra, *colder[:1]),
        "gap_limit": _at_zero(_raw_gap, easy_plane, *colder[1:]),
    }
    values = {name: Measurement(*map(float, pair)) for name, pair in pairs.items()}
    return Measurements(values, {number for number, data in fig.items() if data.attrs["note"]})


def _pair(data: xr.Dataset, name: str, **where: object) -> tuple[float, float]:
    picked = data.sel(where)
    return picked[name].item(), picked[f"{name}_error"].item()


def _phases(fig: dict[int, xr.Dataset]) -> Pairs:
    moments = fig[6].isel(points=-1)
    return {
        "fm_fq_boundary": _pair(fig[2], "boundary", transition="FM-FQ"),
        "afm_afq_boundary": _pair(fig[2], "boundary", transition="AFM-AFQ"),
        # The six moments sum to 1 by construction, so their mean would prove nothing.
        "sphere_moment": (moments["second_moment"][0].item(), moments["envelope"].item()),
    }


def _thermodynamics(fig: dict[int, xr.Dataset]) -> Pairs:
    peaks = fig[7].isel(size=-1)
    small, large = (_pair(fig[13].isel(size=k), "peak_temperature") for k in (0, -1))
    moment = fig[14].isel(size=-1)
    predicted = moment["theory_slope"].sel(theory_size=moment["size"]).item()
    return {
        "lower_peak": _pair(peaks, "peak_temperature", peak=0),
        "upper_peak": _pair(peaks, "peak_temperature", peak=1),
        "scheme_4d": _pair(fig[7], "energy_offset", scheme="metropolis_4d"),
        "scheme_director": _pair(fig[7], "energy_offset", scheme="director"),
        "cold_heat_capacity": _pair(fig[13].isel(size=-1), "cold_limit"),
        "transition": large,
        "transition_falls": (small[0] - large[0], np.hypot(small[1], large[1])),
        "ordered_moment": _pair(fig[14].isel(size=0), "cold_limit"),
        "slope_ratio": (
            moment["slope"].item() / predicted,
            abs(moment["slope_error"].item() / predicted),
        ),
        **{f"slope_{t}": _pair(fig[14], "coefficient", term=t) for t in fig[14]["term"].values},
        "o3_cold_heat_capacity": _pair(fig[20], "o3_cold_limit"),
        "quantum_exponent": _pair(fig[20], "exponent"),
        **{f"tail_{m}": _pair(fig[20], "tail", simulation=m) for m in fig[20]["simulation"].values},
    }


def _structure_factors(figure: xr.Dataset, snapshots: xr.Dataset) -> Pairs:
    ratios = figure["simulation"].values / Ferroquadrupole().classical_weights(
        q_vectors(figure)
    ).sum(-1)
    pairs = {f"factor_{c.lower()}": (r.mean(), standard_error(r)) for c, r in zip("SQA", ratios)}
    return {**pairs, "sum_rule": (sum_rule_residual(snapshots["state"].values[0]), _ROUNDING)}  # type: ignore[dict-item]


def sum_rule_residual(states: Array) -> float:
    """The worst relative miss of S_A = S_Q/4 + S_S/2 + N δ_q0/3, for states [sample, site, 6] of
    an L × L lattice. Each channel comes from its own definition, not from the eight moments."""
    side = round(states.shape[1] ** 0.5)
    psi = normalised(states.astype(float).view(complex)).reshape(-1, side, side, 3)
    matrix = np.fft.ifft2(psi.conj()[..., :, None] * psi[..., None, :], axes=(1, 2), norm="ortho")
    dipole = -1j * np.einsum("abc,...bc->...a", LEVI_CIVITA, matrix)
    trace = np.trace(matrix, axis1=-1, axis2=-2)[..., None, None]
    quadrupole = -matrix - matrix.mT + 2 / 3 * trace * np.eye(3)
    s, q, a = (
        np.mean(np.sum(np.abs(m.reshape(*psi.shape[:3], -1)) ** 2, axis=-1), axis=0)
        for m in (dipole, quadrupole, matrix)
    )
    expected = q / 4 + s / 2
    expected[0, 0] += side**2 / 3
    return float(np.abs(expected / a - 1).max())


def _line(figure: xr.Dataset) -> Pairs:
    cold = figure.sel(temperature=slice(0, figure.attrs["linear_up_to"]))

    def at_zero(name: str) -> Array:
        points = cold["temperature"].values, cold[name].values, cold[f"{name}_error"].values
        return np.transpose(series(*points, [0, 1]))[0]

    shift, weight = at_zero("shift"), at_zero("weight")
    return {
        "line_energy": (figure["quantum_energy"].item() - shift[0], shift[1]),
        "line_weight": (weight[0], weight[1]),
        "shift_slope": _pair(figure, "shift_coefficient", shift_power=1),
        "width_linear": _pair(figure, "width_coefficient", width_power=1),
        "width_quadratic": _pair(figure, "width_coefficient", width_power=2),
        "height_constant": _pair(figure, "height_coefficient", height_power=0),
        "height_slope": _pair(figure, "height_coefficient", height_power=1),
    }


def _weight_ratio(at: xr.Dataset) -> tuple[float, float]:
    away = q_vectors(at).any(axis=1)
    weights = at["corrected_blocks"].sel(channel="A").integrate("omega").values[:, away]
    ratios = np.mean(weights / Ferroquadrupole().quantum_weights(q_vectors(at)[away])[2], axis=1)
    return ratios.mean(), standard_error(ratios).item()


def _raw_gap(at: xr.Dataset) -> tuple[float, float]:
    """Of the raw line: the factor ω would move a line of width σ up by σ²/ω."""
    centre = at.sel(channel="A", omega=slice(0.2, None)).isel(q=0)
    blocks = centre["raw_blocks"].values.astype(float)
    gap, error = fit_line(centre["omega"].values, blocks, centre.resolution)
    return gap.centre, error.centre


def _at_zero(
    measure: Callable[[xr.Dataset], tuple[float, float]], *spectra: xr.Dataset
) -> tuple[float, float]:
    rows = [each.sel(temperature=t) for each in spectra for t in each["temperature"].values]
    temperatures, (values, errors) = [row["temperature"] for row in rows], zip(*map(measure, rows))
    value, error = series(np.array(temperatures), np.array(values), np.array(errors), [0, 1])
    return value[0], error[0]


def _dynamics(fig: dict[int, xr.Dataset], spectra: xr.Dataset, easy_plane: xr.Dataset) -> Pairs:
    energy = fig[9]["energy"].values
    theory = fig[21]["quantum"].sel(channel="A")[0]
    flat = fig[24]["set_1"].sel(channel="Q", omega=slice(10.5, None))[0]
    return {
        "trace": (fig[9]["worst_trace_excess"].max().item(), _ROUNDING),
        # One trajectory: its drift follows its thermal energy, which varies by 1/√(2N).
        "energy_drift": (
            abs(energy[-1] - energy[0]),
            abs(energy[-1] - energy[0]) / (2**0.5 * fig[9].attrs["size"]),
        ),
        "corrected_weight": _weight_ratio(spectra.isel(temperature=0)),
        "gap_theory": (_centroid(theory), 1e-6),
        "gap_simulation": _raw_gap(easy_plane.isel(temperature=0)),
        "flat_band": (_centroid(flat), 1e-6),
    }


def _centroid(line: xr.DataArray) -> float:
    """Of a plotted line. Maps are stored in float32, which limits it to about 1e-6."""
    return float((line * line["omega"]).sum() / line.astype(float).sum())
