"""The claims about motion: Figs. 9, 12, 16 to 19, 21 and 24."""

from collections.abc import Callable

import numpy as np
import xarray as xr

from u3mag.analysis.fits import series
from u3mag.analysis.lineshape import fit_line
from u3mag.analysis.statistics import standard_error
from u3mag.model.algebra import CHANNELS, Array
from u3mag.paper.config import K_POINT
from u3mag.paper.measured.pairs import ROUNDING, Figures, Pairs, pair, power_law, ratio, share
from u3mag.paper.theory.ferroquadrupole import Ferroquadrupole
from u3mag.storage.coordinates import q_vectors

_LONG_WAVES = 2.1  # the band is straight to 2% below this energy
_FLAT_ABOVE = 10.5  # in Fig. 24, only the flat band lies above this energy


def _points(figure: xr.Dataset, name: str, highest: float) -> tuple[Array, Array, Array]:
    cold = figure.sel(temperature=slice(0, highest))
    return cold["temperature"].values, cold[name].values, cold[f"{name}_error"].values


def raw_line(figure: xr.Dataset, linear_up_to: float) -> Pairs:
    if "weight" not in figure:  # as in a release's numbers
        return {}
    warm = figure.sel(temperature=0.1, method="nearest")
    return {
        "raw_weight_vanishes": power_law(*_points(figure, "weight", linear_up_to)),
        "raw_intensity_gap": ratio((figure["quantum"].max().item(), 0), pair(warm, "height")),
        "voigt_misfit": pair(figure.isel(temperature=figure["misfit"].values.argmax()), "misfit"),
    }


def line(figure: xr.Dataset) -> Pairs:
    # The shift is so precise that its T² shows, so it needs a parabola, and a wider range.
    cold = figure.attrs["linear_up_to"]
    shift = np.transpose(series(*_points(figure, "shift", 2 * cold), [0, 1, 2]))[0]
    weight = np.transpose(series(*_points(figure, "weight", cold), [0, 1]))[0]
    return {
        "damping_exponent": pair(figure, "damping_exponent"),
        "line_energy": (figure["quantum_energy"].item() - shift[0], shift[1]),
        "line_weight": (weight[0], weight[1]),
        "shift_slope": pair(figure, "shift_coefficient", shift_power=1),
        "width_linear": pair(figure, "width_coefficient", width_power=1),
        "width_quadratic": pair(figure, "width_coefficient", width_power=2),
        "height_constant": pair(figure, "height_coefficient", height_power=0),
        "height_slope": pair(figure, "height_coefficient", height_power=1),
    }


def weight_ratio(at: xr.Dataset, channel: str = "A") -> tuple[float, float]:
    away = q_vectors(at).any(axis=1)
    weights = at["corrected_blocks"].sel(channel=channel).integrate("omega").values[:, away]
    expected = Ferroquadrupole().quantum_weights(q_vectors(at)[away])[CHANNELS.index(channel)]
    ratios = np.mean(weights / expected, axis=1)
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


def _maps(at: xr.Dataset) -> Pairs:
    energies = Ferroquadrupole().dispersion(q_vectors(at))
    away, long = energies > 0, (energies > 0) & (energies < _LONG_WAVES)
    positive = at["raw_blocks"].sel(omega=slice(0, None)).astype(float)
    dipoles = positive.sel(channel="S").integrate("omega").values[:, long]
    # The fourth power picks out the line from its faint background.
    lines = positive.sel(channel="S").isel(q=away) ** 4
    bands = ((lines * lines["omega"]).sum("omega") / lines.sum("omega")).values / energies[away]
    return {
        "raw_dispersion": (bands.mean(), standard_error(bands.mean(axis=1)).item()),
        "raw_dipole_weight": power_law(energies[long], dipoles.mean(0), standard_error(dipoles)),
        "corrected_weight": weight_ratio(at),
        "corrected_dipole_weight": weight_ratio(at, "S"),
        "corrected_quadrupole_weight": weight_ratio(at, "Q"),
    }


def theories(solver: xr.Dataset) -> Pairs:
    """The general solver of flavour waves knows none of the closed forms that Fig. 12 draws."""
    away = solver.isel(q=q_vectors(solver).any(axis=1))
    q, omega, weights = q_vectors(away), away["omega"].values, away["weight"].values.sum(axis=-1)
    mean = np.sqrt(np.prod(Ferroquadrupole().stiffnesses(q), axis=0))
    slow = omega[:, 0] < 0.5
    dipolar = weights[0] / 2 / weights[2]
    return {
        "geometric_mean": (np.abs(omega / mean[:, None] - 1).max(), ROUNDING),
        "dipole_weight_linear": power_law(omega[slow, 0], weights[0, slow], 1e-9 * omega[slow, 0]),
        "quadrupolar_bottom": (1 - dipolar[omega[:, 0].argmin()], ROUNDING),
        "dipolar_top": (dipolar[np.abs(q - K_POINT).sum(axis=1).argmin()], ROUNDING),
    }


def _ferromagnets(figure: xr.Dataset) -> Pairs:
    """The first is isotropic."""
    isotropic, *others = figure.data_vars.values()
    flat = isotropic.sel(omega=slice(_FLAT_ABOVE, None))
    energies = _centroid(flat.sel(channel="Q"))
    lowest = [each.sel(channel="S")[0] for each in others]
    gaps = [line["omega"].values[line.values.argmax()] for line in lowest]
    return {
        "flat_band": (energies[0], 1e-6),
        "flat_band_width": (np.ptp(energies).item(), 1e-6),
        "flat_band_dipole": ((flat.sel(channel="S").max() / flat.max()).item(), 1e-6),
        "anisotropy_gaps": share([gap > figure.attrs["broadening"] / 2 for gap in gaps]),
    }


def dynamics(fig: Figures, spectra: xr.Dataset, easy_plane: xr.Dataset) -> Pairs:
    energy = fig[9]["energy"].values
    theory = fig[21]["quantum"].sel(channel="A")[0]
    return {
        **_maps(spectra.isel(temperature=0)),
        **_ferromagnets(fig[24]),
        "trace": (fig[9]["worst_trace_excess"].max().item(), ROUNDING),
        # One trajectory: its drift follows its thermal energy, which varies by 1/√(2N).
        "energy_drift": (
            abs(energy[-1] - energy[0]),
            abs(energy[-1] - energy[0]) / (2**0.5 * fig[9].attrs["size"]),
        ),
        "gap_theory": (_centroid(theory).item(), 1e-6),
        "gap_simulation": raw_gap(easy_plane.isel(temperature=0)),
    }


def _centroid(line: xr.DataArray) -> Array:
    """Of a plotted line. Maps are stored in float32, which limits it to about 1e-6."""
    return ((line * line["omega"]).sum("omega") / line.astype(float).sum("omega")).values
