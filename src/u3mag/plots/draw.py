"""Draw a figure by name, and save it."""

from pathlib import Path
from typing import Any

import matplotlib.style
import xarray as xr
from matplotlib.figure import Figure

from u3mag.paper.plots import lines, maps, phases, states, thermal
from u3mag.plots import study
from u3mag.plots.style import SHEET
from u3mag.storage.atomic import replacing

_PAPER: dict[str, Any] = {
    **dict.fromkeys(["fig01", "fig05", "fig11", "fig22", "fig23"], states.row_of_states),
    **dict.fromkeys(["fig04", "fig12", "fig16", "fig18", "fig21", "fig24"], maps.maps),
    "fig02": phases.mean_field,
    "fig03": phases.phase_diagram,
    "fig06": thermal.sphere_moments,
    "fig07": thermal.two_peaks,
    "fig08": phases.structure_factors,
    "fig09": lines.conservation,
    "fig10": states.lattice_of_states,
    "fig13": thermal.heat_capacity,
    "fig14": thermal.ordered_moment,
    "fig15": thermal.structure_factor,
    "fig17": lines.raw_line,
    "fig19": lines.corrected_line,
    "fig20": thermal.comparison,
}
_STUDY: dict[str, Any] = {
    "thermodynamics": study.thermodynamics,
    "structure_factor": study.structure_factor,
    "dynamics": study.dynamics,
    "flavour_waves": study.flavour_waves,
}


def draw(
    figure: str, data: xr.Dataset, title: str = "", temperature: int = 0, **others: xr.Dataset
) -> Figure:
    """`figure` is fig01 to fig24, or one of a study's; `temperature` picks among its spectra."""
    with matplotlib.style.context(SHEET):
        if figure == "dynamics":
            data = data.isel(temperature=temperature)
        drawn = (_PAPER | _STUDY)[figure](data, **others)
        if title:
            drawn.suptitle(f"{title} {drawn.get_suptitle()}".strip(), parse_math=False)
        if note := data.attrs.get("note"):
            drawn.supxlabel(note, color="0.35")
    return drawn


def save(figure: Figure, paths: list[Path]) -> None:
    with matplotlib.style.context(SHEET):
        for path in paths:
            undated = {"CreationDate": None} if path.suffix == ".pdf" else None
            with replacing(path) as draft:
                figure.savefig(draft, format=path.suffix[1:], metadata=undated)
