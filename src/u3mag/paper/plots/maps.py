"""Maps of S(q, ω): a row for each variable and a column for each channel."""

import xarray as xr
from matplotlib.figure import Figure

from u3mag.plots.style import colour_ceiling, intensity_map, panels


def maps(data: xr.Dataset) -> Figure:
    names, channels = list(data.data_vars), list(data["channel"].values)
    cells = [(name, channel) for name in names for channel in channels]
    rows = len(cells) // 3
    figure, axes = panels(rows, 3, height=0.45 + (1.95 if rows < 3 else 1.75) * rows, sharey=True)
    for ax, (name, channel) in zip(axes.flat, cells):
        shown = data[name].sel(channel=channel)
        alike = [
            data[other].sel(channel=channel) for other in names if data[other].scale == shown.scale
        ]
        top, extend = colour_ceiling(*alike)
        mesh = intensity_map(ax, data[f"q_{name}"], data["omega"], shown.values, top)
        figure.colorbar(mesh, extend=extend, pad=0.02, aspect=25)
        symbol = rf"$S_\mathrm{{{channel}}}(\mathbf{{q}},\omega)$"
        if rows > 2:  # the row's title is too long to repeat
            ax.set_title(symbol)
        else:
            ax.set_title(f"{ax.get_title('left')} {symbol}\n{shown.long_name}", loc="left")
    for ax, name in zip(axes[:, 0], names):
        label = data[name].long_name.replace("), ", ")\n") + "\n" if rows > 2 else ""
        ax.set_ylabel(label + r"$\omega/J$")
    facts = {"size": "L = {}", "easy_plane": "D = {:g}", "broadening": "FWHM {:g} J"}
    stated = [text.format(data.attrs[key]) for key, text in facts.items() if key in data.attrs]
    figure.suptitle(", ".join(stated) + "; colours in units of 1/J", x=0.99, ha="right", size=8)
    return figure
