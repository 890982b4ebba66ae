"""The first run's directors, dipoles and charge, with its defects marked."""

from collections.abc import Iterator

import numpy as np
import xarray as xr
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.cm import ScalarMappable
from matplotlib.colors import CenteredNorm
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from u3mag.analysis.skyrmions import skyrmions
from u3mag.model.algebra import DIPOLE, Array, operator
from u3mag.model.plaquettes import plaquettes
from u3mag.plots.sheet import Sheet
from u3mag.plots.style import PAGE
from u3mag.simulate.quench.spec import Quench
from u3mag.storage.datasets import spec_of

_COLUMNS, _MOST_GLYPHS = 4, 1000
_GREY = 0.72
_HUES = np.cos(2 * np.pi * (np.array([[0], [0.25]]) - np.arange(3) / 3))  # RGB of x and of y
_MARKERS = {"vortex": "o", "charge > 0": "^", "charge < 0": "v"}


def draw(data: xr.Dataset) -> Figure:
    painter, times = Painter(data), _spread(data["time"].values)
    rows, side = len(painter.kinds), (PAGE - 1.2) / max(len(times), 3)
    height = rows * (max(side * min(painter.sheet.shape, 2), 1.1) + 0.1) + 0.6
    figure = Figure(figsize=(1.2 + side * max(len(times), 1.3), height))
    axes = figure.subplots(
        rows, len(times) + 1, squeeze=False, width_ratios=[side] * len(times) + [0.9]
    )
    for kind, (*row, margin) in zip(painter.kinds, axes):
        for ax, time in zip(row, times):
            painter.paint(ax, kind, time)
        row[0].set_ylabel(kind)
        painter.explain(margin, kind, beside=True)
    for ax, time in zip(axes[0], times):
        ax.set_title(painter.moment_in_time(time))
    figure.supxlabel(painter.note)
    return figure


def _spread(times: Array) -> list[int]:
    """Up to four of the times, evenly through the list."""
    return np.unique(np.linspace(0, len(times) - 1, _COLUMNS).round().astype(int)).tolist()


def dipole_colours(dipoles: Array) -> Array:
    """Grey for none, white for +z, black for −z, and a hue for the direction in the plane."""
    up = dipoles[..., 2:]
    lightness = _GREY + np.where(up > 0, 1 - _GREY, _GREY) * up
    lightness -= (_GREY - 0.55) * np.sum(dipoles[..., :2] ** 2, axis=-1, keepdims=True)
    return np.clip(lightness + 0.45 * dipoles[..., :2] @ _HUES, 0, 1)


def director_colours(directors: Array) -> Array:
    """Red, green and blue for x, y and z; grey for none."""
    strength = np.linalg.norm(directors, axis=-1, keepdims=True)
    return np.clip(_GREY + (0.15 - _GREY) * strength + 0.8 * np.abs(directors), 0, 1)


def _directors(moments: Array) -> Array:
    """Of length √(1 − S²), so that they vanish on a pure dipole, which has none."""
    weights, axes = np.linalg.eigh(operator(moments).real / 2)
    return axes[..., 2] * (weights[..., 2:] - weights[..., 1:2])


def _marks(name: str, points: Array) -> Line2D:
    size = float(np.clip(45 / np.sqrt(len(points) + 1), 0.7, 3.2))  # crowds get smaller marks
    marks = Line2D(points[:, 0], points[:, 1], linestyle="none", marker=_MARKERS[name], label=name)
    marks.set(color="black", markerfacecolor="white", markersize=size, markeredgewidth=size / 8)
    return marks


class Painter:
    def __init__(self, data: xr.Dataset) -> None:
        spec = spec_of(data, Quench)
        self.data, self.size, self.lattice = data, spec.size, spec.model.lattice
        self.sheet = Sheet(self.lattice, spec.size)
        self.kinds = ["directors", "dipoles"]
        self.note = f"first run, on {' × '.join(map(str, spec.size))} cells"
        if len(spec.size) == 3:
            self.note += "; the first layer of cells along the third vector"
        self._pixels = self.sheet.site_pixels()
        self._glyphs = np.prod(spec.size[:2]) * len(self.sheet.shown) <= _MOST_GLYPHS
        self._skyrmions = "charge_density" in data and "vortex" not in data
        if "charge_density" in data:
            self.kinds.append("charge")
            centres = np.array([each.centre for each in plaquettes(self.lattice)])
            self._plaquette_pixels = self.sheet.pixels(centres)
            squares = data["charge_density"][-1].values.astype(float) ** 2
            top = 1.5 * np.sqrt(np.average(squares, weights=squares + 1e-30))  # typical of a core
            self._charges = ScalarMappable(CenteredNorm(halfrange=max(top, 1e-3)), "RdBu_r")

    def moment_in_time(self, time: int) -> str:
        unit = self.data["time"].units.replace("hbar", "ħ")
        return f"t = {float(self.data['time'][time]):.4g} {unit}"

    def paint(self, ax: Axes, kind: str, time: int) -> None:
        sheet, frame = self.sheet, self.data.isel(time=time)
        if kind == "charge":
            image = self._charges.to_rgba(frame["charge_density"].values[self._plaquette_pixels])
        else:
            moments = sheet.on_sites(frame["moment"].values).reshape(-1, 8)
            vectors = moments[:, DIPOLE] if kind == "dipoles" else _directors(moments)
            colours = dipole_colours if kind == "dipoles" else director_colours
            image = colours(vectors[self._pixels])
            if self._glyphs and sheet.is_true_to_scale:
                self._add_glyphs(ax, vectors, has_heads=kind == "dipoles")
        ax.imshow(image, origin="lower", extent=(0, sheet.width, 0, sheet.height), aspect="auto")
        for name, positions in self._defects(kind, frame):
            ax.add_line(_marks(name, sheet.points(positions)))
        ax.set(xticks=[], yticks=[], xlim=(0, sheet.width), ylim=sorted([0, sheet.height]))
        ax.set_box_aspect(sheet.shape)

    def _add_glyphs(self, ax: Axes, vectors: Array, has_heads: bool) -> None:
        arrows, head = vectors @ self.sheet.frame.T * 0.85 * self.sheet.spacing, 3.5 * has_heads
        ax.quiver(
            *self.sheet.site_points().T,
            *arrows.T,
            pivot="middle",
            units="xy",
            scale=1,
            width=0.1 * self.sheet.spacing,
            headwidth=head,
            headlength=head,
            headaxislength=head,
            minlength=0,
            edgecolor="white",
            linewidth=0.2 * has_heads,
        )

    def _defects(self, kind: str, frame: xr.Dataset) -> Iterator[tuple[str, Array]]:
        if kind == "directors" and "vortex" in frame:
            yield "vortex", frame["plaquette_position"].values[frame["vortex"].values > 0]
        if kind == "dipoles" and self._skyrmions:
            positions, charges = skyrmions(self.lattice, self.size, frame["charge_density"].values)
            yield "charge > 0", positions[charges > 0]
            yield "charge < 0", positions[charges < 0]

    def explain(self, ax: Axes, kind: str, beside: bool) -> None:
        """Put the key to a kind of panel in axes of its own, beside it or below."""
        ax.set_axis_off()
        if kind == "charge":
            bar = ax.inset_axes((0.1, 0.05, 0.1, 0.9) if beside else (0.1, 0.75, 0.8, 0.2))
            side = "vertical" if beside else "horizontal"
            label = "charge of a plaquette"
            ax.figure.colorbar(self._charges, bar, orientation=side, extend="both", label=label)
            return
        axes = dict(zip("xyz", np.eye(3)))
        if kind == "dipoles":
            signs = {"+": 1, "−": -1}
            axes = {f"{s}{a}": sign * axes[a] for a in axes for s, sign in signs.items()}
        colours = dipole_colours if kind == "dipoles" else director_colours
        handles: list[Artist] = [
            Patch(facecolor=tuple(colours(axis)), edgecolor="black", linewidth=0.3, label=name)
            for name, axis in (axes | {"none": np.zeros(3)}).items()
        ]
        handles += [
            _marks(name, np.empty((0, 2)))
            for name, _ in self._defects(kind, self.data.isel(time=-1))
        ]
        place = {"loc": "center left"} if beside else {"loc": "upper center", "ncols": 3}
        ax.legend(handles=handles, fontsize=7, labelspacing=0.15, borderaxespad=0, **place)
