"""The first run of a quench as an animated GIF."""

from pathlib import Path

import matplotlib.style
import numpy as np
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image

from u3mag.plots.style import SHEET
from u3mag.simulate.quench.spec import MOVIE_FRAMES
from u3mag.storage.atomic import replacing
from u3mag.study.sections.quench.plots.texture import Painter

_SIDE, _DPI = 2.4, 130  # inches of a panel, and pixels an inch
_LENGTH, _FRAME, _LAST_FRAME = 6000, (40, 1000), 2000  # milliseconds


def write_movie(data: xr.Dataset, path: Path | str, title: str = "") -> None:
    """A frame for each of the quench's times, or for `MOVIE_FRAMES` spread through them."""
    painter, count = Painter(data), data.sizes["time"]
    times = np.linspace(0, count - 1, min(count, MOVIE_FRAMES)).round().astype(int)
    with matplotlib.style.context(SHEET):
        height = _SIDE * min(painter.sheet.shape, 2)
        figure = Figure(figsize=(_SIDE * len(painter.kinds) + 0.2, height + 1.4), dpi=_DPI)
        canvas = FigureCanvasAgg(figure)
        panels, keys = figure.subplots(2, len(painter.kinds), height_ratios=[height, 0.5])
        figure.supxlabel(painter.note)
        for ax, kind in zip(keys, painter.kinds):
            painter.explain(ax, kind, beside=False)
        frames = []
        for time in times:
            for ax, kind in zip(panels, painter.kinds):
                for artist in (*ax.images, *ax.lines, *ax.collections):
                    artist.remove()
                painter.paint(ax, kind, time)
                ax.set_title(kind)
            figure.suptitle(f"{title}  {painter.moment_in_time(time)}", parse_math=False)
            canvas.draw()
            figure.set_layout_engine("none")  # so that nothing shifts from frame to frame
            picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
            frames.append(picture.quantize(method=Image.Quantize.FASTOCTREE))
    durations = [int(np.clip(_LENGTH / len(frames), *_FRAME))] * (len(frames) - 1) + [_LAST_FRAME]
    with replacing(path) as draft:
        frames[0].save(
            draft, "GIF", save_all=True, append_images=frames[1:], duration=durations, loop=0
        )
