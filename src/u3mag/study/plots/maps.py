"""Colour maps of an intensity: over a plane of q, and over q or |Q| and energy."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.collections import Collection, PolyCollection, QuadMesh
from numpy.typing import ArrayLike
from scipy.spatial import Voronoi

from u3mag.model.algebra import Array
from u3mag.model.wavevectors import describe
from u3mag.study.plots.axes import q_axis


def momentum_label(unit: str, name: str = "|Q|") -> str:
    return rf"{name} ($\mathrm{{\AA}}^{{-1}}$)" if unit == "1/angstrom" else f"{name} (1/length)"


def bright_end(values: ArrayLike, share: float = 0.99) -> tuple[float, str]:
    """The top of a colour scale, and its `extend`. The brightest of the lit points saturate, so
    that a Bragg peak or a Goldstone mode does not hide the rest."""
    values = np.nan_to_num(np.ravel(values))
    if values.max() <= 0:
        return 1.0, "neither"
    lit = values[values > 1e-3 * np.quantile(values, share)]
    top = float(np.quantile(lit, share))
    return (top, "max") if values.max() > 1.2 * top else (float(values.max()), "neither")


def energy_map(
    ax: Axes, data: xr.Dataset, energies: ArrayLike, values: ArrayLike, top: float
) -> QuadMesh:
    """values[q, energy] over a powder's |Q|, a path, or a row of points."""
    if "momentum" in data:
        x = data["momentum"].values
        ax.set_xlabel(momentum_label(data["momentum"].units))
    else:
        x = q_axis(ax, data)
    limits = ax.get_xlim()
    ax.set_facecolor("0.8" if np.isnan(values).any() else "black")  # grey where no detector sees
    edges = _edges(x), _edges(np.asarray(energies))
    mesh = ax.pcolormesh(*edges, np.transpose(values), vmin=0, vmax=top, rasterized=True)
    ax.set_xlim((x[0], x[-1]) if "momentum" in data and len(x) > 1 else limits)
    return mesh


def _edges(centres: Array) -> Array:
    if len(centres) == 1:
        return centres + np.array([-0.5, 0.5])
    middles = (centres[1:] + centres[:-1]) / 2
    return np.concatenate([[2 * centres[0] - middles[0]], middles, [2 * centres[-1] - middles[-1]]])


def plane_map(ax: Axes, data: xr.Dataset, values: ArrayLike, top: float) -> Collection:
    """values[q] over a plane, to scale. Axes that are not normal give a parallelogram, with u
    read along its lower edge."""
    u, v = data["u"], data["v"]
    angle = np.radians(u.attrs["degrees_between_axes"])
    ratio = v.attrs["length"] / u.attrs["length"]
    shear, height = round(ratio * np.cos(angle), 9), ratio * np.sin(angle)
    x, y = u.values + shear * (v.values - v.values.min()), v.values
    columns = len(np.unique(y))
    mesh: Collection
    if len(np.unique(u)) * columns == len(y):
        x, y, values = (np.reshape(part, (-1, columns)) for part in (x, y, values))
        mesh = ax.pcolormesh(x, y, values, shading="gouraud" if columns > 60 else "nearest")
    else:
        mesh = ax.add_collection(_nearest_tiles(x, y, height))
        mesh.set_array(np.asarray(values))
    mesh.set(clim=(0, top), rasterized=True)
    lower, upper = np.array([x.min(), y.min()]), np.array([x.max(), y.max()])
    to_scale = 0.2 < height * (upper - lower)[1] / (upper - lower)[0] < 5
    ax.set(xlim=(lower[0], upper[0]), ylim=(lower[1], upper[1]))
    ax.set_aspect(height if to_scale else "auto")
    ax.set(xlabel=_axis_label("u", u), ylabel=_axis_label("v", v))
    if shear:
        ax.set_xticks([t for t in ax.get_xticks() if u.min() - 1e-9 <= t <= u.max() + 1e-9])
    return mesh


def _nearest_tiles(x: Array, y: Array, height: float) -> PolyCollection:
    """The points form a lattice, so each is drawn with the Voronoi cell of the central one."""
    points = np.column_stack([x, y * height])
    cells = Voronoi(points, qhull_options="Qbb Qc Qz")
    centre = int(np.argmin(np.linalg.norm(points - points.mean(axis=0), axis=1)))
    corners = [k for k in cells.regions[cells.point_region[centre]] if k >= 0]
    tile = cells.vertices[corners] - points[centre]
    return PolyCollection(list((points[:, None] + tile) / [1, height]), edgecolors="face", lw=0.2)


def _axis_label(name: str, axis: xr.DataArray) -> str:
    length = f"{axis.attrs['length']:.3g}"
    physical = axis.attrs["length_units"] == "1/angstrom"
    scale = rf", in {length} $\mathrm{{\AA}}^{{-1}}$" if physical else " (r.l.u.)"
    return f"{name} {describe(axis.attrs['direction'])}{scale}"


def plane_origin(data: xr.Dataset) -> str:
    """For a title: where the plane's u = v = 0 lies, unless that is Γ."""
    origin = data["u"].attrs["origin"]
    return f", from q = {describe(origin)}" if np.any(origin) else ""
