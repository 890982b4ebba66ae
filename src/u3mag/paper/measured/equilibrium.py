"""The claims about equilibrium: Figs. 7, 13, 14, 15 and 20."""

import numpy as np
import xarray as xr

from u3mag.analysis.statistics import standard_error
from u3mag.model.algebra import LEVI_CIVITA, Array, normalised
from u3mag.paper.config import K_POINT, M_POINT
from u3mag.paper.measured.pairs import ROUNDING, Figures, Pairs, difference, pair, power_law, ratio
from u3mag.paper.theory.ferroquadrupole import Ferroquadrupole
from u3mag.storage.coordinates import q_vectors


def thermodynamics(fig: Figures) -> Pairs:
    peaks = fig[7].isel(size=-1)
    small, large = (pair(fig[13].isel(size=k), "peak_temperature") for k in (0, -1))
    widths = [pair(fig[13], "peak_width", size=size) for size in fig[13]["size"].values]
    moment = fig[14].isel(size=-1)
    hot = moment.dropna("temperature").sel(temperature=0.5, method="nearest")
    predicted = moment["theory_slope"].sel(theory_size=moment["size"]).item()
    return {
        "lower_peak": pair(peaks, "peak_temperature", peak=0),
        "upper_peak": pair(peaks, "peak_temperature", peak=1),
        "scheme_4d": pair(fig[7], "energy_offset", scheme="metropolis_4d"),
        "scheme_director": pair(fig[7], "energy_offset", scheme="director"),
        "cold_heat_capacity": pair(fig[13].isel(size=-1), "cold_limit"),
        "transition": large,
        "transition_falls": difference(small, large),
        "peak_sharpens": difference(widths[0], widths[-1]),
        "peak_still_sharpens": difference(widths[-2:][0], widths[-1]),
        "slope_grows": difference(*(pair(fig[14].isel(size=k), "slope") for k in (0, -1))),
        "moment_vanishes": ratio(pair(hot, "quadrupole_squared"), (8 / 3, 0)),
        "ordered_moment": pair(fig[14].isel(size=0), "cold_limit"),
        "slope_ratio": (
            moment["slope"].item() / predicted,
            abs(moment["slope_error"].item() / predicted),
        ),
        **{f"slope_{t}": pair(fig[14], "coefficient", term=t) for t in fig[14]["term"].values},
    }


def comparison(data: xr.Dataset) -> Pairs:
    def curve(name: str) -> list[Array]:
        return [data[key].values for key in (f"{name}_temperature", name, f"{name}_error")]

    def summit(name: str) -> tuple[float, float]:
        """To within half of the step to a neighbour."""
        temperatures, capacity, _ = curve(name)
        return temperatures[capacity.argmax()], np.gradient(temperatures)[capacity.argmax()] / 2

    slopes = {
        f"hot_slope_{name}": power_law(*(column[curve(name)[0] >= 10] for column in curve(name)))
        for name in data["simulation"].values
    }
    return slopes | {
        "heat_velocity": ratio(pair(data, "heat_velocity"), pair(data, "velocity")),
        "quantum_peak_higher": difference(summit("quantum"), summit("u3")),
        "tail_between": difference(*(pair(data, "tail", simulation=m) for m in ("u3", "o3"))),
        "o3_cold_heat_capacity": pair(data, "o3_cold_limit"),
        "quantum_exponent": pair(data, "exponent"),
        **{f"tail_{m}": pair(data, "tail", simulation=m) for m in data["simulation"].values},
    }


def structure_factors(figure: xr.Dataset, snapshots: xr.Dataset) -> Pairs:
    ratios = figure["simulation"].values / Ferroquadrupole().classical_weights(
        q_vectors(figure)
    ).sum(-1)
    pairs = {
        f"factor_{channel}": (row.mean(), standard_error(row).item())
        for channel, row in zip("sqa", ratios)
    }
    dipoles = figure.sel(channel="S")
    at_k, at_m = (
        pair(dipoles.isel(q=np.abs(q_vectors(figure) - q).sum(axis=1).argmin()), "simulation")
        for q in (K_POINT, M_POINT)
    )
    return {
        **pairs,
        "dipole_peak": ratio(at_k, at_m),
        "sum_rule": (sum_rule_residual(snapshots["state"].values[0]), ROUNDING),
    }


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
