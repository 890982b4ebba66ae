"""The figures of a user's study."""

from typing import Any

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from u3mag.model.wavevectors import describe
from u3mag.plots.style import colour_ceiling, intensity_map, panels, path_axis, points
from u3mag.storage.datasets import q_vectors

_MOST_CURVES = 7
_PANELS = {"S": "dipoles S", "Q": "quadrupoles Q", "A": "matrix A", "neutron": "neutrons"}


def _label(name: str, values: xr.DataArray) -> str:
    unit = values.attrs.get("units", "1").replace("k_B", r"$k_\mathrm{B}$")
    return name if unit == "1" else f"{name} ({unit})"


def _at(data: xr.Dataset) -> str:
    return f"T = {float(data['temperature']):g} {data['temperature'].units}"


def _q_axis(ax: Axes, data: xr.Dataset) -> Any:
    """Set up a path, or a row of labelled points, and return where each q lies on it."""
    if "distance" in data:
        path_axis(ax, data["distance"])
        return data["distance"].values
    q = q_vectors(data)
    ticks = np.unique(np.linspace(0, len(q) - 1, 6).round().astype(int))
    ax.set_xticks(ticks, [describe(q[k]) for k in ticks], rotation=30, ha="right", size=7)
    ax.set(xlim=(-0.5, len(q) - 0.5), xlabel="q (r.l.u.)")
    return np.arange(len(q))


def thermodynamics(data: xr.Dataset) -> Figure:
    figure, axes = panels(2, 3, height=4.4, sharex=True)
    shown = {
        "energy per site": ["energy"],
        "heat capacity per site": ["heat_capacity"],
        "ordered moment": ["dipole_order", "quadrupole_order"],
        "uniform dipole susceptibility": ["dipole_susceptibility"],
        "uniform quadrupole susceptibility": ["quadrupole_susceptibility"],
        "susceptibility of the order": [
            "dipole_order_susceptibility",
            "quadrupole_order_susceptibility",
        ],
    }
    for ax, (title, names) in zip(axes.flat, shown.items()):
        for name in names:
            kind = name.split("_")[0]
            label = (
                f"{kind}, q = {describe(data[f'{kind}_ordering_q'].values[0])}"
                if names[1:]
                else None
            )
            points(ax, data["temperature"], data, name, linestyle="-", linewidth=0.5, label=label)
        ax.set_ylabel(_label(title, data[names[0]]), size=8)
    figure.legend(
        *axes[0, 2].get_legend_handles_labels(),
        loc="outside lower center",
        ncols=2,
        title="order, with its wave vector at the lowest T",
        title_fontsize=8,
    )
    for ax in axes[1]:
        ax.set_xlabel(_label("T", data["temperature"]))
    return figure


def structure_factor(data: xr.Dataset) -> Figure:
    figure, axes = panels(1, 3, height=2.6)
    q = q_vectors(data)
    is_zone = "distance" not in data and len(q) == np.prod(data.attrs["size"]) > 1
    picks = np.unique(
        np.linspace(0, data.sizes["temperature"] - 1, _MOST_CURVES).round().astype(int)
    )
    for ax, channel in zip(axes.flat, data["channel"].values):
        shown = data.sel(channel=channel)
        ax.set_title(_PANELS[channel])
        if is_zone and q.shape[1] > 1:
            _zone_map(figure, ax, shown.isel(temperature=0))
            continue
        x = q[:, 0] if is_zone else _q_axis(ax, data)
        for k in picks:
            at = shown.isel(temperature=k)
            points(ax, x, at, "structure_factor", ms=2, linestyle="-", linewidth=0.5, label=_at(at))
        ax.set(
            yscale="log",
            ylabel="S(q) per site",
            xlabel="q (r.l.u.)" if is_zone else ax.get_xlabel(),
        )
    if is_zone and q.shape[1] > 1:
        over = ", largest along q₃" if q.shape[1] == 3 else ""
        figure.suptitle(f"S(q) per site at {_at(data.isel(temperature=0))}{over}")
    else:
        figure.legend(*ax.get_legend_handles_labels(), loc="outside right center")
    return figure


def _zone_map(figure: Figure, ax: Axes, data: xr.Dataset) -> None:
    first, second, *_ = data.attrs["size"]
    values = data["structure_factor"].values.reshape(first, second, -1).max(axis=-1)
    norm = LogNorm(np.clip(values.min(), 1e-8 * values.max(), 0.1 * values.max()), values.max())
    mesh = ax.pcolormesh(
        np.arange(first) / first, np.arange(second) / second, values.T, norm=norm, rasterized=True
    )
    figure.colorbar(mesh, pad=0.02)
    ax.set(xlabel="$q_1$ (r.l.u.)", ylabel="$q_2$ (r.l.u.)")


def _by_panel(data: xr.Dataset, name: str) -> dict[str, np.ndarray]:
    channels = {channel: data[name].sel(channel=channel).values for channel in "SQA"}
    if f"neutron_{name}" in data:
        channels["neutron"] = data[f"neutron_{name}"].values
    return channels


def _highest_visible(data: xr.Dataset) -> float:
    """The frequency above which the corrected spectrum of all nine components looks empty."""
    values = data["corrected"].sel(channel="A").values
    visible = np.flatnonzero(values.max(axis=0) >= 0.02 * colour_ceiling(values)[0])
    return float(data["omega"][visible[-1] if len(visible) else -1])


def dynamics(data: xr.Dataset, bands: xr.Dataset | None = None) -> Figure:
    data = data.sel(omega=slice(0, 1.12 * _highest_visible(data)))
    rows = len(_by_panel(data, "raw"))
    figure, axes = panels(rows, 2, height=2 * rows)
    omega, energy = data["omega"].values, _label("ω", data["omega"])
    for column, name in zip(axes.T, ("raw", "corrected")):
        overlay = bands if name == "corrected" else None
        for ax, (panel, values) in zip(column, _by_panel(data, name).items()):
            ax.set_title(f"{name}, {_PANELS[panel]}")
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
            for k, q in enumerate(q_vectors(data)[:_MOST_CURVES]):
                ax.plot(omega, values[k], color=f"C{k}", label=f"q = {describe(q)}")
                for band in overlay["omega"].values[k] if overlay is not None else []:
                    ax.axvline(band, color=f"C{k}", lw=0.5, ls="--")
            ax.set(xlabel=energy, xlim=(0, omega[-1]), ylim=(0, None))
    if "distance" not in data:
        figure.legend(*axes[0, 0].get_legend_handles_labels(), loc="outside lower center", ncols=4)
    dashed = "; dashed: flavour waves" if bands is not None else ""
    resolution = f"FWHM {data.attrs['resolution']:.3g} {data['omega'].units}"
    figure.suptitle(f"at {_at(data)}, {resolution}; intensities in {data['raw'].units}{dashed}")
    return figure


def flavour_waves(data: xr.Dataset) -> Figure:
    figure, axes = panels(2, 2, height=4.8, sharey=True)
    omega = data["omega"].values
    for ax, (panel, weights) in zip(axes.flat, _by_panel(data, "weight").items()):
        x = np.broadcast_to(_q_axis(ax, data)[:, None], omega.shape)
        if "distance" in data:
            ax.plot(x, omega, color="0.6", lw=0.3, zorder=0)
        top, extend = colour_ceiling(weights)
        order = np.argsort(weights, axis=None)  # the brightest last, where bands cross
        dots = ax.scatter(
            *(values.ravel()[order] for values in (x, omega)),
            c=weights.ravel()[order],
            s=4 if "distance" in data else 25,
            cmap="magma_r",
            vmin=0,
            vmax=top,
            edgecolors="none" if "distance" in data else "0.5",
        )
        figure.colorbar(dots, extend=extend, pad=0.02)
        ax.set_title(_PANELS[panel])
    axes[1, 1].set_visible("neutron_weight" in data)
    for ax in axes[:, 0]:
        ax.set(ylabel=_label("ω", data["omega"]), ylim=(0, 1.06 * omega.max() or 1))
    energy = f"{float(data['energy']):.6g} {data['energy'].units}"
    figure.suptitle(f"flavour waves, E/N = {energy}; colours give each band's weight per site")
    return figure
