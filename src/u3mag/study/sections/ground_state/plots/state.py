"""A picture of an ordered state."""

from dataclasses import dataclass
from itertools import product

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import LinearSegmentedColormap, Normalize
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse, FancyArrow

from u3mag.model.algebra import DIPOLE, Array, normalised, operator
from u3mag.model.isometries import shortened
from u3mag.model.lattice import Lattice, Supercell, grid
from u3mag.model.structure import positions, repeated
from u3mag.order.cells import hermite
from u3mag.order.report import GroundState
from u3mag.plots.style import PAGE, letter
from u3mag.storage.datasets import spec_of

# Dark in the middle, so that an arrow in the plane shows on white.
_HEIGHTS = LinearSegmentedColormap.from_list("heights", ["#0072B2", "#4d4d4d", "#D55E00"])
_DIRECTOR, _CELL, _BOND = colormaps["tab10"](2), "#B8860B", "0.82"
_LEAST_SITES = (8, 40, 24)  # drawn, by dimension
_MOST_SITES = (128, 420, 64)
_LONGEST_SIDE = (128, 20, 6)  # in cells; of a longer magnetic cell, a piece is drawn
_OUTLINE = {"edgecolor": "white", "linewidth": 0.4}  # keeps overlapping arrows apart
_ROW = 20  # sites of a chain
# Rows: rightwards and upwards on the page, and towards the reader.
_FROM_ABOVE, _FROM_FRONT = np.eye(3), np.array([[1.0, 0, 0], [0, 0, 1], [0, -1, 0]])
_EYE = normalised(np.array([0.36, -1, 0.3]))
_RIGHT = normalised(np.cross([0, 0, 1], _EYE))
_OBLIQUE = np.array([_RIGHT, np.cross(_EYE, _RIGHT), _EYE])


@dataclass(frozen=True)
class _Patch:
    """A piece of the magnet, in units of the distance between neighbours."""

    places: Array  # [site, 3]
    moments: Array  # [site, 8]
    edges: Array  # [edge, 2, 3] of the magnetic cell


def draw(data: xr.Dataset) -> Figure:
    """The ground state, with its magnetic cell outlined. Arrows are dipoles ⟨S⟩, coloured by
    ⟨S^z⟩; a dot or a cross points at or away from the reader. Green rods are directors, along
    which a spin fluctuates least, and shrink as the dipole grows."""
    lattice = spec_of(data, GroundState).model.lattice
    patch = _patch(lattice, Supercell(data["cell"].values), data["moment"].values)
    figure = Figure()
    if lattice.dimension == 3:
        views = [(patch.places @ _OBLIQUE.T, patch.edges @ _OBLIQUE.T, _OBLIQUE)]
    else:
        flat = _flattened(lattice, patch)
        views = [(*flat, _FROM_ABOVE), (*flat, _FROM_FRONT)]
    width, height = np.ptp(np.vstack([views[0][0], *views[0][1]]), axis=0)[:2] + np.array(
        [2.6, 1.2]
    )
    is_wide = width > 2.4 * height or len(views) == 1
    rows, columns = (len(views), 1) if is_wide else (1, 2)
    inches = min((PAGE - 1) / columns / width, 5 / rows / height, 1.1)
    figure.set_size_inches(
        max(inches * width * columns + 1, 5), rows * (inches * height + 0.3) + 0.6
    )
    axes = figure.subplots(rows, columns, squeeze=False).ravel()
    for ax, (places, edges, view) in zip(axes, views):
        _lines(ax, patch, places, edges)
        _sites(ax, places, patch.moments, view)
        _compass(ax, view)
    if len(axes) > 1:
        letter(*axes)
        axes[0].set_title("spins seen from +z")
        axes[1].set_title("spins seen from −y")
    if np.abs(patch.moments[:, DIPOLE]).max() > 1e-3:
        shades = ScalarMappable(Normalize(-1, 1), _HEIGHTS)
        figure.colorbar(
            shades, ax=axes, label=r"$\langle S^z\rangle$", shrink=0.6, ticks=[-1, 0, 1]
        )
    energy = f"{float(data['energy']):.6g} {data['energy'].units}".replace("-", "−")
    figure.suptitle(f"at T = 0: {data['phase'].item()}, E/N = {energy}", parse_math=False)
    return figure


def _patch(lattice: Lattice, supercell: Supercell, moments: Array) -> _Patch:
    """The sites in a box around one magnetic cell, or as much of it as can be seen."""
    dimension, spacing = lattice.dimension, lattice.shells().shell(1).length
    rows = shortened(supercell.matrix, lattice.axes)
    corners = np.array(list(product((0, 1), repeat=dimension)))
    pairs = [(a, b) for a in corners for b in corners if (b - a).sum() == np.abs(b - a).sum() == 1]
    edges = np.array(pairs) @ rows
    low, high = edges.min(axis=(0, 1)), edges.max(axis=(0, 1))
    while np.prod(high - low + 1) * lattice.basis < _LEAST_SITES[dimension - 1]:
        lengths = (high - low) * np.linalg.norm(lattice.axes, axis=1)
        high = high + (lengths < 1.01 * lengths.min())
        low = low - (lengths < 1.01 * lengths.min()) * (dimension == 2)
    if np.prod(high - low) * lattice.basis > _MOST_SITES[dimension - 1]:
        # A slanted cell needs a large box, but one with these sides has each of its sites once.
        sides = np.diagonal(hermite(rows))
        if sides.max() > _LONGEST_SIDE[dimension - 1]:
            side = (_MOST_SITES[dimension - 1] / lattice.basis) ** (1 / dimension)
            sides = np.full(dimension, round(side))
        low, high, edges = 0 * low, sides - 0.001, edges[:0]
    cells = grid(np.rint(high - low).astype(int) + 2) + low - 1
    places = positions(lattice, cells)
    inside = np.all((places > low - 1e-6) & (places < high + 1e-6), axis=1)
    return _Patch(
        places=places[inside] @ lattice.axes / spacing,
        moments=repeated(supercell, moments, cells)[inside],
        edges=edges @ lattice.axes / spacing,
    )


def _flattened(lattice: Lattice, patch: _Patch) -> tuple[Array, Array]:
    """The sites and edges of a chain or a layer on the page. A long chain wraps like text."""
    plane, triangle = np.linalg.qr(lattice.axes.T)
    is_in_xy = lattice.dimension == 2 and not lattice.axes[:, 2].any()
    page = np.pad(plane * np.sign(triangle.diagonal()), ((0, 0), (0, 3 - lattice.dimension)))
    places, edges = (each if is_in_xy else each @ page for each in (patch.places, patch.edges))
    if lattice.dimension == 1:
        edges = np.reshape(edges, (-1, 1, 3)) + np.array([[-0.5, -0.5, 0], [-0.5, 0.5, 0]])
        for each in (places, edges):
            row = (each[..., 0] + 0.75) // _ROW
            each += row[..., None] * [-_ROW, -1.3, 0]
    return places, edges


def _lines(ax: Axes, patch: _Patch, places: Array, edges: Array) -> None:
    """Bonds between neighbours, and the magnetic cell."""
    apart = [np.linalg.norm(each[:, None] - each, axis=-1) for each in (patch.places, places)]
    bonds = places[np.argwhere(np.triu(np.maximum(*apart) < 1.1, 1))]
    for lines, style in ((bonds, {"color": _BOND}), (edges, {"color": _CELL, "linestyle": "--"})):
        if len(lines):
            ax.plot(*lines[..., :2].T, linewidth=0.7, zorder=0, **style)  # type: ignore[arg-type]
    everything = np.vstack([places, *edges])
    low, high = everything.min(axis=0) - 0.6, everything.max(axis=0) + 0.6
    ax.set(xlim=(low[0] - 1.4, high[0]), ylim=(low[1], high[1]), aspect="equal")
    ax.set_axis_off()


def _sites(ax: Axes, places: Array, moments: Array, view: Array) -> None:
    """From the back to the front."""
    # ρ's real part is u uᵀ + v vᵀ; its two largest eigenvalues differ by the director's weight.
    sizes, directions = np.linalg.eigh(operator(moments).real / 2)
    rods = directions[..., -1] * (sizes[:, 2] - sizes[:, 1])[:, None] @ view.T
    for k in np.argsort(places[:, 2]):
        _rod(ax, places[k, :2], rods[k])
        _arrow(ax, places[k, :2], view @ moments[k, DIPOLE], _HEIGHTS((1 + moments[k, 2]) / 2))


def _rod(ax: Axes, place: Array, rod: Array) -> None:
    if (size := np.linalg.norm(rod)) > 0.05:
        girth, angle = 0.2 * np.sqrt(size), np.degrees(np.arctan2(rod[1], rod[0]))
        length = np.hypot(0.72 * np.linalg.norm(rod[:2]), girth)
        shape = Ellipse(tuple(place), length, girth, angle=angle, color=_DIRECTOR, linewidth=0)
        shape.set_alpha(0.65)
        ax.add_patch(shape)


def _arrow(ax: Axes, place: Array, dipole: Array, colour: tuple[float, ...]) -> None:
    seen, size = np.linalg.norm(dipole[:2]), np.linalg.norm(dipole)
    if size < 0.03:
        return
    if seen > 0.3 * size:
        step, girth = 0.7 * dipole[:2], 0.075 * np.sqrt(size)
        head = {"head_width": 3.2 * girth, "head_length": min(3.2 * girth, 0.5 * seen)}
        tail = place - step / 2
        options = {"length_includes_head": True, "facecolor": colour, **_OUTLINE, **head}
        ax.add_patch(FancyArrow(*tail, *step, width=girth, **options))  # type: ignore[arg-type]
        return
    width = 0.36 * np.sqrt(size)
    ax.add_patch(Ellipse(tuple(place), width, width, facecolor=colour, edgecolor="white"))
    marks = [(0.3, 0.3, 0)] if dipole[2] > 0 else [(0.8, 0.14, 45), (0.8, 0.14, -45)]
    for length, girth, angle in marks:
        mark = Ellipse(tuple(place), length * width, girth * width, angle=angle, linewidth=0)
        mark.set_color("white")
        ax.add_patch(mark)


def _compass(ax: Axes, view: Array) -> None:
    """The spins' axes as the view shows them."""
    origin = np.array([ax.get_xlim()[0] + 0.2, ax.get_ylim()[0] + 0.25])
    for name, step in zip("xyz", 0.8 * view[:2].T):
        if np.linalg.norm(step) > 0.1:
            ax.arrow(*origin, *step, width=0.012, head_width=0.08, color="0.3", linewidth=0)
            place = origin + step + 0.4 * normalised(step)
            ax.text(place[0], place[1], f"${name}$", ha="center", va="center", size=8)
