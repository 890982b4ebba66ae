"""Figures of single trajectories and single lines: 9, 17 and 19."""

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from u3mag.analysis.lineshape import Line, fit_line, gaussian, voigt
from u3mag.analysis.statistics import fit_independent, standard_error
from u3mag.model.named_lattices import NAMED_LATTICES
from u3mag.paper.specs import Settings
from u3mag.paper.theory.ferroquadrupole import Ferroquadrupole
from u3mag.storage.coordinates import q_vectors
from u3mag.storage.datasets import variable, with_error

_RESOLVED = 0.05  # of the FWHM: a narrower line is left out of the fit against k


def conservation(_: Settings, series: xr.Dataset) -> xr.Dataset:
    return series


def _line_at_k(name: str, simulation: xr.Dataset, theory: xr.Dataset) -> xr.Dataset:
    """The A channel's line at each temperature, its Voigt fits, and the quantum line."""
    at_k = theory.isel(q=np.argmin(np.abs(q_vectors(theory) - q_vectors(simulation)).sum(axis=1)))
    energy, weight = at_k["omega"].item(), at_k["weight"].sel(channel="A").item()
    fwhm = simulation.attrs["resolution"]
    source = simulation.sel(channel="A", drop=True).isel(q=0, drop=True)
    wide = source.sel(omega=slice(energy - 2, energy + 1))
    fits = [
        fit_line(wide["omega"].values, blocks.astype(float), fwhm)
        for blocks in wide[f"{name}_blocks"].transpose("temperature", ...).values
    ]
    areas = wide[f"{name}_blocks"].astype(float).integrate("omega").transpose("block", ...).values
    values, errors = (Line(*np.transpose(column)) for column in zip(*fits))
    fitted = [voigt(wide["omega"].values, line, fwhm) for line, _ in fits]
    misses = np.abs(wide[name].values - fitted)
    worst = np.arange(len(fits)), misses.argmax(axis=1)
    misfits = misses[worst] / values.height, wide[f"{name}_error"].values[worst] / values.height
    low, high = np.min(values.centre) - 3 * np.max(values.width) - 2 * fwhm, energy + 4 * fwhm
    fine = np.linspace(low, high, 1201)
    curves = np.array([voigt(fine, line, fwhm) for line, _ in fits])
    data = source[[name, f"{name}_error"]].sel(omega=slice(low, high))
    data = data.rename({name: "spectrum", f"{name}_error": "spectrum_error"})
    data.attrs = {"size": simulation.attrs["size"][0], "resolution": fwhm}
    data["fine_omega"] = variable("fine_omega", fine, "energy transfer", "J")
    data["fit"] = variable("temperature fine_omega", curves, "Voigt fit", "1/J")
    data["quantum"] = variable(
        "fine_omega", weight * gaussian(fine - energy, fwhm), "flavour-wave line at T = 0", "1/J"
    )
    data["quantum_energy"] = variable("", energy, "flavour-wave energy at K", "J")
    measured: dict[str, tuple[ArrayLike, ArrayLike, str, str]] = {
        "shift": (energy - values.centre, errors.centre, "distance below the quantum line", "J"),
        "width": (values.width, errors.width, "Lorentzian half width Γ", "J"),
        "height": (values.height, errors.height, "peak height", "1/J"),
        "weight": (areas.mean(axis=0), standard_error(areas), "area", "1"),
        "misfit": (*misfits, "largest miss of the Voigt fit, over the height", "1"),
    }
    for key, (value, error, meaning, unit) in measured.items():
        data = data.assign(with_error(key, variable("temperature", value, meaning, unit), error))
    return data


def raw_line(_: Settings, simulation: xr.Dataset, theory: xr.Dataset) -> xr.Dataset:
    return _line_at_k("raw", simulation, theory)


def _damping(simulation: xr.Dataset) -> xr.Dataset:
    """The width of the quadrupole wave against k, and p of a fit of Γ ∝ k^p."""
    source = simulation.sel(channel="Q").isel(temperature=0)
    q = q_vectors(source)
    lengths = np.linalg.norm(NAMED_LATTICES["triangular"].cartesian_q(q), axis=1)
    k, first, shell = np.unique(lengths.round(9), return_index=True, return_inverse=True)
    omega, spectra = source["omega"].values, source["raw_blocks"].transpose("q", "block", "omega")
    fwhm, widths = simulation.attrs["resolution"], []
    for index, energy in enumerate(Ferroquadrupole().dispersion(q[first])):
        near = np.abs(omega / energy - 1) < 0.4
        blocks = spectra.values[shell == index].mean(axis=0, dtype=float)[:, near]
        widths.append([part.width for part in fit_line(omega[near], blocks, fwhm)])
    width, error = np.transpose(widths)
    clear = (width > 2 * error) & (width > _RESOLVED * fwhm)
    design = np.log(k[clear, None]) ** [0, 1]
    fit, spread = fit_independent(design, np.log(width[clear]), error[clear] / width[clear])
    curve = np.where(clear, np.exp(fit[0]) * k ** fit[1], np.nan)
    return xr.Dataset(
        with_error("damping", variable("k", width, "Lorentzian half width Γ", "J"), error)
        | with_error("damping_exponent", variable("", fit[1], "p of Γ ∝ k^p"), spread[1])
        | {
            "damping_fit": variable("k", curve, "fit to damping", "J"),
            "damping_temperature": variable("", source["temperature"].item(), "temperature", "J"),
        },
        {"k": variable("k", k, "length of the wave vector, along Γ–M", "1/a")},
    )


def corrected_line(
    settings: Settings,
    simulation: xr.Dataset,
    theory: xr.Dataset,
    damping: xr.Dataset | None = None,
) -> xr.Dataset:
    """The fits in T have the paper's forms: Δω = bT, Γ = bT + cT² and I = a + bT."""
    data = _line_at_k("corrected", simulation, theory)
    temperatures, cold = data["temperature"].values, settings["linear_up_to"]
    smooth = np.linspace(0, temperatures.max(), 151)
    data["fit_temperature"] = variable("fit_temperature", smooth, "temperature", "J")
    forms = {"shift": ([1], np.inf), "width": ([1, 2], np.inf), "height": ([0, 1], cold)}
    for name, (powers, limit) in forms.items():
        used = temperatures <= limit
        points = data[name].values[used], data[f"{name}_error"].values[used]
        coefficients, errors = fit_independent(temperatures[used, None] ** powers, *points)
        curve = np.where(smooth <= limit, smooth[:, None] ** powers @ coefficients, np.nan)
        data[f"{name}_power"] = variable(f"{name}_power", powers, "power of T")
        data[f"{name}_fit"] = variable("fit_temperature", curve, f"fit to {name}", data[name].units)
        fitted = variable(f"{name}_power", coefficients, f"coefficients of the fit to {name}")
        data = data.assign(with_error(f"{name}_coefficient", fitted, errors))
        if printed := settings.get("published", {}).get(name):
            curve = np.where(smooth <= limit, smooth[:, None] ** powers @ printed, np.nan)
            meaning = f"the paper's fit to {name}"
            data[f"{name}_paper"] = variable("fit_temperature", curve, meaning, data[name].units)
    if damping is not None:
        data = data.assign(_damping(damping))
    return data.assign_attrs(linear_up_to=cold)
