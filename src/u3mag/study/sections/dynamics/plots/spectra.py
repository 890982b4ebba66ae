"""Spectra from molecular dynamics, raw and corrected by ω/T; for a plane or powder, neutrons."""

import numpy as np
import xarray as xr
from matplotlib.figure import Figure

from u3mag.model.wavevectors import describe
from u3mag.plots.style import colour_ceiling, intensity_map, panels
from u3mag.storage.coordinates import q_vectors
from u3mag.study.plots.axes import (
    MOST_CURVES,
    PANELS,
    by_panel,
    temperature_label,
    with_unit,
)
from u3mag.study.sections.dynamics.plots import neutron_balanced


def _highest_visible(data: xr.Dataset) -> float:
    """The frequency above which the corrected spectrum of all nine components looks empty."""
    values = data["corrected"].sel(channel="A").values
    visible = np.flatnonzero(values.max(axis=0) >= 0.02 * colour_ceiling(values)[0])
    return float(data["omega"][visible[-1] if len(visible) else -1])


def draw(data: xr.Dataset, bands: xr.Dataset | None = None, temperature: int = 0) -> Figure:
    if {"u", "momentum"} & set(data.coords):
        return neutron_balanced.draw(data, temperature)
    data = data.isel(temperature=temperature, missing_dims="ignore")
    data = data.sel(omega=slice(0, 1.12 * _highest_visible(data)))
    rows = len(by_panel(data, "raw"))
    figure, axes = panels(rows, 2, height=2 * rows)
    omega, energy = data["omega"].values, with_unit("ω", data["omega"])
    for column, name in zip(axes.T, ("raw", "corrected")):
        overlay = bands if name == "corrected" else None
        for ax, (panel, values) in zip(column, by_panel(data, name).items()):
            averaged = panel == "neutron" and "domains" in data.attrs
            ax.set_title(f"{name}, {PANELS[panel]}{', all domains' * averaged}")
            if "distance" in data:
                top, extend = colour_ceiling(values)
                figure.colorbar(
                    intensity_map(ax, data["distance"], omega, values, top), extend=extend, pad=0.02
                )
                if overlay is not None:
                    ax.plot(
                        overlay["distance"],
                        overlay["omega"],
                        color="#7fe0ff",
                        lw=0.5,
                        ls=(0, (3, 3)),
                    )
                ax.set_ylabel(energy)
                continue
            for k, q in enumerate(q_vectors(data)[:MOST_CURVES]):
                ax.plot(omega, values[k], color=f"C{k}", label=f"q = {describe(q)}")
                for band in overlay["omega"].values[k] if overlay is not None else []:
                    ax.axvline(band, color=f"C{k}", lw=0.5, ls="--")
            ax.set(xlabel=energy, xlim=(0, omega[-1]), ylim=(0, None))
    if "distance" not in data:
        figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    dashed = "; dashed: flavour waves" if bands is not None else ""
    resolution = f"FWHM {data.attrs['resolution']:.3g} {data['omega'].units}"
    figure.suptitle(
        f"at {temperature_label(data)}, {resolution}; intensities in {data['raw'].units}{dashed}"
    )
    return figure
