"""Draw a figure of the paper or of a study by its name, and save it."""

import inspect
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from importlib import import_module
from pathlib import Path
from pkgutil import iter_modules

import matplotlib.style
import xarray as xr
from matplotlib.figure import Figure

from u3mag.errors import InputError
from u3mag.plots.style import SHEET
from u3mag.storage.atomic import replacing
from u3mag.storage.swept import EXAMPLE, swept_axes, varying
from u3mag.study import plots
from u3mag.study.plots import swept


def draw(
    figure: str,
    data: xr.Dataset,
    title: str = "",
    temperature: int = 0,
    *,
    at: Mapping[str, float] | None = None,
    **others: object,
) -> Figure:
    """`figure` is fig01 to fig24, or one of a study's; `temperature` picks among its spectra,
    and `at`, such as {"B": 2}, among the values of a sweep."""
    plot = _plot(figure)
    if "swept" in data.attrs:
        data = varying(data.sel(at)).assign_attrs(parameters=data.attrs[EXAMPLE])
        plot = _swept_plot(figure, plot) if swept_axes(data) else plot
    if "temperature" in inspect.signature(plot).parameters:
        others["temperature"] = temperature
    with matplotlib.style.context(SHEET):
        try:
            drawn = plot(data, **others)
        except KeyError as error:
            if "swept" not in data.attrs:
                raise
            raise InputError(
                f"{figure} needs what differs between a sweep's points; draw a point's own file"
            ) from error
        if title:
            drawn.suptitle(f"{title} {drawn.get_suptitle()}".strip(), parse_math=False)
        if note := data.attrs.get("note"):
            drawn.supxlabel(note, color="0.35")
    return drawn


def _plot(figure: str) -> Callable[..., Figure]:
    modules = [module.name for module in iter_modules(plots.__path__)]
    if plot := figure in modules and _study_plot(figure):
        return plot
    from u3mag.paper.draw import FIGURES

    if figure not in FIGURES:
        known = ", ".join(filter(_study_plot, modules))
        raise InputError(f"there is no figure {figure!r}; use fig01 to fig24, or one of: {known}")
    return FIGURES[figure]


def _swept_plot(figure: str, plain: Callable[..., Figure]) -> Callable[..., Figure]:
    if figure in ("binder", "phase_diagram"):
        return plain
    modules = [module.name for module in iter_modules(swept.__path__)]
    return import_module(f"{swept.__name__}.{figure if figure in modules else 'scalars'}").draw


def _study_plot(name: str) -> Callable[..., Figure] | None:
    return getattr(import_module(f"{plots.__name__}.{name}"), "draw", None)


@contextmanager
def _laid_out(figure: Figure) -> Iterator[None]:
    """Once for all formats: a layout costs more than a drawing."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    with matplotlib.rc_context({"figure.constrained_layout.use": False}):
        figure.set_layout_engine(None)
    try:
        yield
    finally:
        figure.set_layout_engine(engine or "none")


def save(figure: Figure, paths: list[Path]) -> None:
    with matplotlib.style.context(SHEET), _laid_out(figure):
        for path in paths:
            undated = {"CreationDate": None} if path.suffix == ".pdf" else None
            with replacing(path) as draft:
                figure.savefig(draft, format=path.suffix[1:], metadata=undated)
