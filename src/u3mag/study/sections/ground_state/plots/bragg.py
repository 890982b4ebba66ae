"""The ground state's magnetic Bragg intensities: at the listed q, or as a powder pattern."""

import numpy as np
import xarray as xr
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from u3mag.errors import InputError
from u3mag.model.wavevectors import describe
from u3mag.plots.style import panels
from u3mag.storage.coordinates import q_vectors
from u3mag.storage.swept import swept_axes
from u3mag.study.plots.axes import MOST_CURVES, q_axis
from u3mag.study.plots.maps import momentum_label
from u3mag.study.plots.swept import layout

_MOST_NAMED = 30
_LABEL = "magnetic Bragg intensity"


def draw(data: xr.Dataset) -> Figure:
    if "bragg_intensity" not in data and "bragg_pattern" not in data:
        raise InputError("this ground state has no Bragg intensities; give it `q` or `powder`")
    figure, ((ax,),) = panels(height=3.2)
    data = layout.narrowed(data, swept := layout.all_axes(data)[:1] if swept_axes(data) else [])
    if "bragg_pattern" in data:
        _pattern(ax, data, *swept)
    elif swept:
        values, (x,) = data["bragg_intensity"], swept
        for k in np.sort(np.argsort(-values.max(x).values)[:MOST_CURVES]):
            label = describe(q_vectors(data)[k])
            layout.curve(ax, data.isel(q=k), x, "bragg_intensity", label=label)
        ax.set(xlabel=layout.axis_label(data[x]), ylabel=_LABEL)
    else:
        ax.bar(places := q_axis(ax, data), data["bragg_intensity"].values, width=0.5)
        if len(places) <= _MOST_NAMED:
            ax.set_xticks(places, [describe(q) for q in q_vectors(data)], rotation=45, ha="right")
        ax.set(ylabel=_LABEL, ylim=(0, None))
    layout.legend_below(figure, ax)
    return layout.name_the_slice(figure, data)


def _pattern(ax: Axes, data: xr.Dataset, series: str | None = None) -> None:
    momenta, pattern = data["momentum"].values, data["bragg_pattern"]
    axis, fwhm = momentum_label(data["momentum"].units), float(data["bragg_resolution"].max())
    ax.set(xlabel=f"{axis}, with FWHM {fwhm:.3g}", ylabel=f"{_LABEL} per site")
    ax.margins(x=0, y=0.3)
    if series:
        for index, colour in layout.series_colours(data[series]).items():
            one = pattern.isel({series: index})
            ax.plot(momenta, one, color=colour, label=layout.value_label(one[series]))
    else:
        ax.plot(momenta, pattern)
        rings, named = data["peak_momentum"].values, list[float]()
        heights = np.interp(rings, momenta, pattern)
        for k in np.argsort(-heights)[:MOST_CURVES]:
            if all(abs(rings[k] - other) > 0.02 * np.ptp(momenta) for other in named):
                named.append(rings[k])
                name, top = describe(data["peak_q"].values[k]), (rings[k], heights[k])
                ax.text(*top, f"  {name}", rotation=90, ha="center", va="bottom", size=7)
    ax.set_ylim(bottom=0)
