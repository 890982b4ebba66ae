"""Spin-probability surfaces, with their dipoles and directors, all to one scale."""

from itertools import combinations

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from u3mag.paper.plots.shading import CAMERA, REACH, render, rod
from u3mag.plots.style import PAGE, panels

_SURFACE, _DIPOLE, _REAL, _IMAGINARY = "#b4c6dc", "#1452d6", "#d62020", "#f59a14"
_ORIGIN = np.zeros(2)
_TRIAD_ROOM = 0.25
_MOST_INCHES = 1.9  # of a picture's height
_VISIBLE = 0.02  # shorter vectors are not drawn


def _vectors(state: xr.Dataset, with_v: bool) -> dict[str, tuple[np.ndarray, str]]:
    """A full dipole has |u| = |v| and no director."""
    u, v, dipole = (state[name].values for name in ("u", "v", "dipole"))
    vectors = {r"dipole $\langle\mathbf{S}\rangle$": (dipole, _DIPOLE)}
    if with_v:
        vectors |= {
            r"real part $\mathbf{u}$": (u, _REAL),
            r"imaginary part $\mathbf{v}$": (v, _IMAGINARY),
        }
    elif np.linalg.norm(v) < _VISIBLE:
        vectors["director"] = (u, _REAL)
    return {name: pair for name, pair in vectors.items() if np.linalg.norm(pair[0]) > _VISIBLE}


def _image(state: xr.Dataset, with_v: bool = False) -> np.ndarray:
    polar, azimuth = np.meshgrid(state["polar"], state["azimuth"], indexing="ij")
    directions = [np.sin(polar) * np.cos(azimuth), np.sin(polar) * np.sin(azimuth), np.cos(polar)]
    surface = np.stack(directions, axis=-1) * state["probability"].values[..., None]
    rods = [
        rod(0 * vector, 1.22 * vector, colour, True)
        if colour == _DIPOLE
        else rod(-0.62 * vector, 0.62 * vector, colour)
        for vector, colour in _vectors(state, with_v).values()
    ]
    image, inside = render([(surface, _SURFACE), *rods]), render(rods)
    share = 0.5 * inside[..., 3:]  # rods show faintly through the surface
    image[..., :3] += share * (inside[..., :3] - image[..., :3])
    return image


def _content(image: np.ndarray) -> np.ndarray:
    """The lower left and upper right corners of what an image shows."""
    drawn = np.argwhere(image[::-1, :, 3].T > 0) / len(image)
    return REACH * (2 * np.array([drawn.min(axis=0), drawn.max(axis=0)]) - 1)


def _place(
    ax: Axes, image: np.ndarray, centre: np.ndarray = _ORIGIN, scale: float = 1, zorder: float = 0
) -> None:
    x, y, half = centre[0], centre[1], scale * REACH
    ax.imshow(image, extent=(x - half, x + half, y - half, y + half), zorder=zorder)


def _triad(ax: Axes, origin: np.ndarray, length: float) -> None:
    for name, direction in zip("xyz", CAMERA[:2].T):
        tip = origin + length * direction
        ax.annotate(
            "",
            tuple(tip),
            tuple(origin),
            arrowprops={
                "arrowstyle": "-|>",
                "lw": 0.6,
                "color": "0.3",
                "shrinkA": 0,
                "shrinkB": 0,
                "mutation_scale": 6,
            },
        )
        x, y = tip + 0.3 * length * direction / np.linalg.norm(direction)
        ax.text(
            x,
            y,
            f"${name}$",
            ha="center",
            va="center",
            size=8,
        )


def _legend(figure: Figure, data: xr.Dataset, with_v: bool = False) -> None:
    vectors: dict[str, tuple[np.ndarray, str]] = {}
    for index in range(data.sizes["state"]):
        vectors |= _vectors(data.isel(state=index), with_v)
    handles: list[Artist] = [Patch(color=_SURFACE, label=r"$|\langle\Omega|\psi\rangle|^2$")]
    handles += [Line2D([], [], color=c, lw=2, label=name) for name, (_, c) in vectors.items()]
    figure.legend(handles=handles, loc="outside lower center", ncols=4)


def row_of_states(data: xr.Dataset) -> Figure:
    count, origin = data.sizes["state"], data.attrs.get("acting_on")
    images = [_image(data.isel(state=index), bool(origin)) for index in range(count)]
    boxes = np.array([_content(image) for image in images])
    sizes = boxes[:, 1] - boxes[:, 0] + 0.06
    boxes = boxes.mean(axis=1, keepdims=True) + np.array([[-0.5], [0.5]]) * sizes.max(axis=0)
    boxes[0, 0, 0] -= _TRIAD_ROOM
    widths = boxes[:, 1, 0] - boxes[:, 0, 0]
    inches = min(PAGE / widths.sum(), _MOST_INCHES / sizes[:, 1].max())
    height = inches * sizes[:, 1].max() + 0.6 + 0.25 * bool(origin)
    figure, axes = panels(1, count, inches * widths.sum(), height, width_ratios=widths)
    for ax, image, box, state in zip(axes.flat, images, boxes, data["state"].values):
        _place(ax, image)
        ax.set_title(f"$G = {state}$" if origin else f"${state}$")
        ax.set(xlim=box[:, 0], ylim=box[:, 1])
        ax.set_axis_off()
    if origin:
        turned = rf"\exp[-i(\varphi G + \varphi^* G^\dagger)]\,{origin}"
        figure.suptitle(rf"${turned}$, with $\varphi = (\pi/8)\,e^{{i\pi/4}}$")
    _triad(axes.flat[0], boxes[0, 0] + [0.17, 0.12], 0.17)
    _legend(figure, data, bool(origin))
    return figure


def lattice_of_states(data: xr.Dataset) -> Figure:
    figure, ((ax,),) = panels(width=5.0, height=2.5)
    positions = data["position"].values
    seen = positions @ CAMERA.T
    seen[:, 1] *= 1.5  # raise the far rows a little, so that they are not hidden
    for i, j in combinations(range(len(positions)), 2):
        if np.linalg.norm(positions[i] - positions[j]) < 1.01:
            ax.plot(*seen[[i, j], :2].T, color="0.7", lw=0.6, zorder=-10)
    image = _image(data.isel(state=0))
    for centre in seen:
        _place(ax, image, centre, 0.62, zorder=centre[2])
    ax.set(xlim=(-2.7, 2.6), ylim=(-1.4, 1.4))
    ax.set_axis_off()
    _triad(ax, np.array([-2.35, -1.15]), 0.3)
    _legend(figure, data)
    return figure
