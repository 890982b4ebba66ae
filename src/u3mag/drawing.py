"""Draw a figure of the paper or of a study by its name, and save it."""

import inspect
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from pkgutil import resolve_name

import matplotlib.style
import xarray as xr
from matplotlib.figure import Figure

from u3mag.errors import InputError
from u3mag.paper import draw as paper
from u3mag.plots.style import SHEET
from u3mag.storage.atomic import replacing
from u3mag.storage.swept import EXAMPLE, swept_axes, varying
from u3mag.study import figures as study


def draw(
    figure: str,
    data: xr.Dataset,
    title: str = "",
    temperature: int = 0,
    *,
    at: Mapping[str, float] | None = None,
    **others: object,
) -> Figure:
    """Draw one of the workflow's figures from a dataset.

    Args:
        figure: The name of a study's figure, such as `structure_factor`, or `fig01` to `fig24`.
        data: A section's result, or a file from `results/PRESET/figures` for the paper.
        title: Text to put above the figure.
        temperature: Which of the dataset's temperatures a spectrum shows, counted from 0.
        at: The values at which to cut a sweep, such as `{"B": 2}`.
        **others: Further datasets that the figure overlays, such as `bands`.

    Example:
        >>> chain = {"lattice": "chain", "hamiltonian": {"bonds": {"shell": 1, "exchange": -1}}}
        >>> waves = u3mag.flavour_waves(chain | {"flavour_waves": {"path": ["G", "X"]}})
        >>> u3mag.draw("flavour_waves", waves, title="A ferromagnet").savefig("chain.png")
    """
    if not (name := (paper.DRAWINGS | study.DRAWINGS).get(figure)):
        known = ", ".join(study.DRAWINGS)
        raise InputError(f"there is no figure {figure!r}; use fig01 to fig24, or one of: {known}")
    if "swept" in data.attrs:
        data = varying(data.sel(at)).assign_attrs(parameters=data.attrs[EXAMPLE])
        name = study.SWEPT_DRAWINGS.get(figure, name) if swept_axes(data) else name
    plot = resolve_name(name)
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


@contextmanager
def _laid_out(figure: Figure) -> Iterator[None]:
    """Once for all formats: a layout costs more than a drawing."""
    if engine := figure.get_layout_engine():
        engine.execute(figure)
    try:  # each `savefig` ends by taking the engine from these settings again
        with matplotlib.rc_context({"figure.constrained_layout.use": False}):
            figure.set_layout_engine(None)
            yield
    finally:
        figure.set_layout_engine(engine or "none")


def save(figure: Figure, paths: list[Path]) -> None:
    with matplotlib.style.context(SHEET), _laid_out(figure):
        for path in paths:
            undated = {"CreationDate": None} if path.suffix == ".pdf" else None
            with replacing(path) as draft:
                figure.savefig(draft, format=path.suffix[1:], metadata=undated)
