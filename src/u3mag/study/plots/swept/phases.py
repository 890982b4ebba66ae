"""Colour and label the phases of a sweep, which its variable `phase` names."""

from collections import Counter
from string import ascii_uppercase

import numpy as np
import xarray as xr
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, to_hex
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from scipy import ndimage

from u3mag.plots.style import literal
from u3mag.study.plots.swept.layout import axis_label, edges

_COLOURS = [
    *(to_hex(colormaps["Set3"](k)) for k in (4, 3, 6, 5, 2, 0, 7, 11, 9, 10, 1)),
    *(to_hex(colormaps["tab20b"](k)) for k in (2, 6, 10, 14, 18)),
]
_REST = "other orders, or no answer"


class Phases:
    """The commonest phases, lettered in their order of appearance."""

    def __init__(self, phase: xr.DataArray) -> None:
        counts = Counter(name for name in phase.values.flat if name)
        commonest = dict(counts.most_common(len(_COLOURS)))
        self.names = [name for name in counts if name in commonest]
        index = {name: k for k, name in enumerate(self.names)}
        self.codes = phase.copy(data=np.vectorize(lambda name: index.get(name, -1))(phase.values))
        self._colours = ListedColormap(["0.85", *_COLOURS])

    def map(self, ax: Axes, x: str, y: str) -> None:
        codes = self.codes.transpose(y, x)
        self._paint(ax, edges(codes[x]), edges(codes[y]), codes.values)
        ax.set(xlabel=axis_label(codes[x]), ylabel=axis_label(codes[y]))
        for letter, (row, column) in self._centres(codes.values):
            place = _middles(codes[x])[column], _middles(codes[y])[row]
            ax.text(*place, letter, ha="center", va="center", size=8)

    def strip(self, ax: Axes, x: str, lettered: bool) -> None:
        """Behind the curves of a sweep of one parameter."""
        style = {"transform": ax.get_xaxis_transform(), "alpha": 0.5, "zorder": 0}
        limits = ax.get_ylim()
        self._paint(ax, edges(self.codes[x]), np.array([0, 1]), self.codes.values[None], **style)
        ax.set_ylim(limits)
        for letter, (column,) in self._centres(self.codes.values) if lettered else ():
            place = _middles(self.codes[x])[column], 0.97
            ax.text(*place, letter, ha="center", va="top", size=8, transform=style["transform"])

    def legend(self, figure: Figure) -> None:
        entries = {f"{a}: {name}": c for a, name, c in zip(ascii_uppercase, self.names, _COLOURS)}
        entries |= {_REST: "0.85"} if (self.codes < 0).any() else {}
        handles = [Patch(fc=colour, label=literal(text)) for text, colour in entries.items()]
        columns = int(np.clip(125 // (max(map(len, entries)) + 8), 1, 4))
        figure.legend(handles=handles, loc="outside lower center", ncols=columns, fontsize=7)
        figure.set_figheight(figure.get_figheight() + 0.16 * -(-len(handles) // columns))

    def _paint(self, ax: Axes, *mesh: np.ndarray, **style: object) -> None:
        scale = {"cmap": self._colours, "vmin": -1.5, "vmax": len(_COLOURS) - 0.5}
        ax.pcolormesh(*mesh, rasterized=True, **scale, **style)  # type: ignore[arg-type]

    def _centres(self, codes: np.ndarray) -> list[tuple[str, tuple[int, ...]]]:
        """The innermost cell of each region that is not tiny, or is the largest of its phase."""
        found = []
        for code, letter in enumerate(ascii_uppercase[: len(self.names)]):
            regions, count = ndimage.label(codes == code, np.ones((3,) * codes.ndim))
            areas = np.bincount(regions.ravel())[1:]
            for region in range(count):
                if region == areas.argmax() or areas[region] > 0.02 * codes.size:
                    inside = np.pad(regions == region + 1, 1)
                    depth = ndimage.distance_transform_edt(inside, 1 / np.array(codes.shape))
                    cell = np.unravel_index(depth.argmax(), depth.shape)
                    found.append((letter, tuple(int(k) - 1 for k in cell)))
        return found


def _middles(axis: xr.DataArray) -> np.ndarray:
    return (edges(axis)[1:] + edges(axis)[:-1]) / 2
