"""Each single number of a result across a sweep."""

from collections.abc import Mapping
from math import ceil

import xarray as xr
from matplotlib.figure import Figure

from u3mag.plots.style import PAGE, panels
from u3mag.storage.swept import swept_axes
from u3mag.study.plots.axes import with_unit
from u3mag.study.plots.swept import layout

_MOST_PANELS = 9


def draw(data: xr.Dataset, titles: Mapping[str, str] | None = None) -> Figure:
    """Curves for one parameter, and maps for two. `titles` chooses the variables."""
    data = layout.narrowed(data, layout.all_axes(data)[:2])
    x, *others = swept_axes(data)
    titles = titles or {
        str(name): str(name).replace("_", " ")
        for name, values in data.items()
        if {*values.dims} == {x, *others} and values.dtype.kind == "f"
        if not str(name).endswith("_error")
    }
    if not titles:
        figure = Figure(figsize=(PAGE, 1))
        note = "These results differ in shape between points. Draw them from the points' own files."
        figure.text(0.5, 0.4, note, ha="center")
        return figure
    shown = list(titles.items())[:_MOST_PANELS]
    columns = min(len(shown), 2 if others or len(shown) == 4 else 3)
    rows = ceil(len(shown) / columns)
    figure, axes = panels(rows, columns, min(PAGE, 3.6 * columns), 0.3 + 2.4 * rows)
    for ax, (name, title) in zip(axes.flat, shown):
        if others:
            layout.colour_map(ax, data[name], x, others[0], title)
        else:
            layout.curve(ax, data, x, name)
            ax.set(xlabel=layout.axis_label(data[x]), ylabel=with_unit(title, data[name]))
    for ax in axes.flat[len(shown) :]:
        ax.remove()
    return layout.name_the_slice(figure, data)
