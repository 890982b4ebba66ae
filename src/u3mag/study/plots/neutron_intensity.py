"""The neutron intensity of flavour waves, per site and at the given resolution. With a
polarisation, its spin-flip and non-spin-flip parts are shown apart."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from u3mag.errors import InputError
from u3mag.model.algebra import Array
from u3mag.model.wavevectors import describe
from u3mag.plots.style import colour_ceiling, panels
from u3mag.storage.coordinates import q_vectors
from u3mag.study.plots.axes import MOST_CURVES, with_unit
from u3mag.study.plots.maps import bright_end, energy_map, momentum_label, plane_map, plane_origin

_MOST_SLICES = 6
_POWDER_CUTS = 4
_PARTS = {"spin_flip": "spin flip", "non_spin_flip": "no spin flip"}


def draw(data: xr.Dataset) -> Figure:
    if "neutron_intensity" not in data:
        raise InputError("these flavour waves have no `neutron_intensity`; give a `resolution`")
    if "u" in data.coords:
        figure, what = _slices(data), f"constant-energy slices{plane_origin(data)}"
    else:
        figure, what = _spectra(data), "powder average" if "momentum" in data else "neutrons"
    widths = data["resolution"].values
    fwhm = " to ".join(dict.fromkeys(f"{width:.3g}" for width in (widths.min(), widths.max())))
    domains = f", {int(data['domains'])} domains" if data.get("domains", 1) > 1 else ""
    notes = ", averaged over the bin" * ("bin_error" in data)
    if (temperature := data.get("sample_temperature")) is not None:
        notes += f", Bose factor at T = {float(temperature):.4g} {temperature.units}"
    figure.suptitle(f"{what}{domains}, FWHM {fwhm} {data['resolution'].units}{notes}")
    return figure


def _shown(data: xr.Dataset) -> dict[str, str]:
    """Variables, and their titles. A powder's intensity is all spin flip."""
    return _PARTS if "spin_flip" in data and "momentum" not in data else {"neutron_intensity": ""}


def _intensity_label(data: xr.Dataset) -> str:
    return with_unit("intensity per site", data["neutron_intensity"])


def _energy_label(data: xr.Dataset) -> str:
    return with_unit("energy transfer", data["energy_transfer"])


def _spectra(data: xr.Dataset) -> Figure:
    """A map, unless one axis has so few values that curves show it better."""
    energies, shown = data["energy_transfer"].values, _shown(data)
    values = np.concatenate([data[name].values for name in shown], axis=1)
    is_map = len(values) > MOST_CURVES or "distance" in data
    has_cuts = is_map and "momentum" in data and len(energies) > 1
    widths = [3, 2] if has_cuts else [1] * len(shown)
    figure, (axes,) = panels(1, len(widths), height=3.4, width_ratios=widths, sharey=not has_cuts)
    top, extend = colour_ceiling(values) if "distance" in data else bright_end(values)
    top = max(top, float(np.nanquantile(values, 0.98)))  # or a continuum would saturate whole
    for ax, (name, title) in zip(axes, shown.items()):
        ax.set_title(title)
        if is_map:
            mesh = energy_map(ax, data, energies, data[name].values, top)
            ax.set(
                ylabel=_energy_label(data), ylim=energies[[0, -1]] if energies[1:].size else None
            )
        else:
            _cuts(ax, data, np.arange(len(values)), name)
            ax.set_ylim(0, 1.05 * np.nanmax(values, initial=0) or None)
    if len(shown) > 1:
        axes[1].set_ylabel("")
    if is_map:
        figure.colorbar(mesh, extend=extend, pad=0.02, label=_intensity_label(data))
    if has_cuts:
        rows = ((np.arange(_POWDER_CUTS) + 0.5) * len(values) / _POWDER_CUTS).astype(int)
        _cuts(axes[1], data, rows)
        axes[1].set(ylabel="", ylim=(0, min(axes[1].get_ylim()[1], 2 * top)))
    return figure


def _cuts(ax: Axes, data: xr.Dataset, rows: Array, variable: str = "neutron_intensity") -> None:
    if "momentum" in data:
        names = [f"{value:.3g}" for value in data["momentum"].values[rows]]
        title = momentum_label(data["momentum"].units)
    else:
        names, title = [describe(q) for q in q_vectors(data)[rows]], "q (r.l.u.)"
    energies = data["energy_transfer"].values
    for name, values in zip(names, data[variable].values[rows]):
        ax.plot(energies, values, marker="o" if len(energies) < 20 else "", label=name)
    ax.set(xlabel=_energy_label(data), ylabel=_intensity_label(data), ylim=(0, None))
    ax.margins(x=0 if len(energies) >= 20 else 0.05)
    ax.legend(title=title)


def _slices(data: xr.Dataset) -> Figure:
    energies, values = data["energy_transfer"], data["neutron_intensity"].values
    chosen = [(k, name) for k in _telling_slices(values) for name in _shown(data)]
    columns = 2 if len(chosen) == 4 or len(_shown(data)) == 2 else min(len(chosen), 3)
    rows = -(-len(chosen) // columns)
    u, v = (np.ptp(data[name].values) * data[name].attrs["length"] for name in "uv")
    angle = np.radians(data["u"].attrs["degrees_between_axes"])
    shape = np.clip(v * np.sin(angle) / (u + v * abs(np.cos(angle))), 0.4, 1.6)
    width = 4.5 if columns == 1 else 7.0
    height = 0.4 + rows * (0.7 + shape * (width / columns - 1))
    figure, axes = panels(rows, columns, width=width, height=height)
    for ax, (index, name) in zip(axes.flat, chosen):
        top, extend = bright_end(values[:, index])
        mesh = plane_map(ax, data, data[name].values[:, index], top)
        bar = figure.colorbar(mesh, extend=extend, shrink=0.8)
        energy = f"{float(energies[index]):.4g} {energies.units}"
        ax.set_title(f"{energy}, {_PARTS[name]}" if name in _PARTS else energy)
        if ax in axes[:, -1]:
            bar.set_label(with_unit("intensity", data["neutron_intensity"]))
        if ax not in axes[:, 0]:
            ax.set_ylabel("")
    for ax in axes.flat[len(chosen) :]:
        ax.set_visible(False)
    return figure


def _telling_slices(values: Array) -> Array:
    """All of a few energies; of many, some that are spread over where the intensity lies."""
    if values.shape[1] <= _MOST_SLICES + 3:
        return np.arange(values.shape[1])
    totals = np.quantile(values, 0.98, axis=0)
    lit = np.flatnonzero(totals >= 0.05 * totals.max())
    return np.unique(lit[((np.arange(_MOST_SLICES) + 0.5) * len(lit) / _MOST_SLICES).astype(int)])
