"""A lattice's cell, seen from afar: its sites, and a panel for each class of bond."""

from itertools import combinations, product

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure

from u3mag.model.algebra import Array
from u3mag.model.lattice import Lattice, Link


class CellView:
    """Draws fractional positions. A chain or a plane is seen face on."""

    def __init__(self, lattice: Lattice, site_classes: list[int]) -> None:
        self.lattice, self.site_classes = lattice, np.array(site_classes)
        self.sites = np.array(lattice.sites)
        axes = np.linalg.cholesky(lattice.axes @ lattice.axes.T)
        screen = _clearest(self.sites, axes) if len(axes) == 3 else np.eye(len(axes), 2)
        self.to_page = axes @ screen
        self.cells = np.array(list(product((-1, 0, 1), repeat=len(axes))))
        self.cells = self.cells[:, None] - np.floor(self.sites + 1e-6)  # [image, site, d]

    def cell(self, ax: Axes) -> None:
        corners = np.array(list(product((0, 1), repeat=self.lattice.dimension)))
        edges = [pair for pair in combinations(corners, 2) if np.abs(pair[0] - pair[1]).sum() == 1]
        self._lines(ax, np.array(edges), color="0.7", linewidth=0.5)
        places = self.sites + self.cells
        inside = _inside(places)
        colours = [f"C{2 + self.site_classes[site] % 5}" for site in np.nonzero(inside)[1]]
        size = 22 if inside.sum() < 30 else 9
        x, y = (places[inside] @ self.to_page).T
        ax.scatter(x, y, size, colours, linewidths=0, zorder=3)
        ax.set(aspect="equal", adjustable="datalim")
        ax.margins(0.1)
        ax.set_axis_off()

    def labels(self, ax: Axes) -> None:
        """The numbers by which `sites` names a bond's ends, and the vectors."""
        size = 8 if len(self.sites) <= 16 else 5
        for number, place in enumerate(self.sites @ self.to_page):
            ax.annotate(str(number), place, (3, 3), textcoords="offset points", fontsize=size)
        for name, end in zip("abc", self.to_page):
            _arrow(ax, np.zeros(2), end, "0.4")
            ax.annotate(f"${name}$", 0.85 * end, (-9, -9), textcoords="offset points", color="0.3")

    def bonds(self, ax: Axes, links: list[Link], first: Link) -> None:
        """Those within the cell faintly, those of one site in full, and `first` as an arrow."""
        starts, ends = np.array([link[:2] for link in links]).T
        steps = np.array([self.lattice.separation(link) for link in links])
        tails = (self.sites + self.cells)[:, starts]
        within = _inside(tails) & _inside(tails + steps)
        lines = np.stack([tails, tails + steps], axis=-2)[within]
        self._lines(ax, lines, color="C0", linewidth=0.6, alpha=0.5)
        centre = self.sites[first[0]]
        around = centre + np.vstack([steps[starts == first[0]], -steps[ends == first[0]]])
        self._lines(ax, np.array([[centre, end] for end in around]), color="C0", linewidth=1.1)
        x, y = (around @ self.to_page).T
        ax.scatter(x, y, 9, "white", edgecolors="C0", zorder=2.5)
        tip = centre + self.lattice.separation(first)
        _arrow(ax, centre @ self.to_page, tip @ self.to_page, "C1")

    def _lines(self, ax: Axes, ends: Array, color: str, linewidth: float, alpha: float = 1) -> None:
        segments = list(ends @ self.to_page)
        ax.add_collection(LineCollection(segments, color=color, linewidth=linewidth, alpha=alpha))


def _screen(azimuth: float, elevation: float) -> Array:
    """Columns: the directions that point right and up on the page."""
    right = [-np.sin(azimuth), np.cos(azimuth), 0]
    towards = [*np.cos(elevation) * np.array([right[1], -right[0]]), np.sin(elevation)]
    return np.transpose([right, np.cross(towards, right)])


def _clearest(sites: Array, axes: Array) -> Array:
    """The view, from the front and a little above, in which sites hide each other least."""
    places = np.vstack([sites, list(product((0, 1), repeat=3))]) @ axes
    places = np.unique(places.round(6), axis=0)
    screens = [_screen(*np.radians(view)) for view in product(range(-78, -55, 2), range(12, 30, 2))]
    starts, ends = np.triu_indices(len(places), k=1)
    apart = (places[starts] - places[ends]) @ np.array(screens)
    return screens[np.linalg.norm(apart, axis=-1).min(axis=1).argmax()]


def _inside(places: Array) -> Array:
    return np.all(np.abs(places - 0.5) < 0.5 + 1e-3, axis=-1)


def _arrow(ax: Axes, start: Array, end: Array, colour: str) -> None:
    style = {"arrowstyle": "-|>", "color": colour, "shrinkA": 0, "shrinkB": 2}
    ax.annotate("", tuple(end), tuple(start), arrowprops=style, zorder=4, annotation_clip=False)


def draw_cell(view: CellView, classes: list[tuple[str, list[Link], Link]], title: str) -> Figure:
    """`classes` has each panel's title, its bonds, and the one that stands for them."""
    count = 1 + len(classes)
    columns = count if count <= 3 else 2 if count == 4 else 3
    rows = -(-count // columns)
    height = rows * (1.0 if view.lattice.dimension == 1 else 2.3) + 0.8
    figure = Figure(figsize=(7, height))
    figure.set_layout_engine("none")
    edges = {"left": 0.01, "right": 0.99, "bottom": 0.25 / height, "top": 1 - 0.65 / height}
    grid = figure.add_gridspec(rows, columns, wspace=0.03, hspace=0.22, **edges)
    panels = [figure.add_subplot(grid[index]) for index in range(count)]
    view.labels(panels[0])
    panels[0].set_title("sites, coloured by class" if view.site_classes.any() else "sites")
    for ax, (name, links, first) in zip(panels[1:], classes):
        view.bonds(ax, links, first)
        ax.set_title(name)
    for ax in panels:
        view.cell(ax)
    figure.suptitle(title, y=1 - 0.05 / height, parse_math=False)
    key = "Arrow: the bond that stands for its class. Dark: its site's. Faint: others in the cell."
    figure.supxlabel(key, color="0.35")
    return figure
