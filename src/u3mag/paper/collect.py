"""The source data of a figure: just what it plots."""

from collections.abc import Callable

import xarray as xr

from u3mag.paper.numbers import lines, maps, phases, states, thermal
from u3mag.paper.specs import Settings
from u3mag.storage.datasets import stamped

_BUILDERS: dict[str, Callable[..., xr.Dataset]] = {
    "fig01": states.magnetic_basis,
    "fig02": phases.mean_field,
    "fig03": phases.phase_diagram,
    "fig04": maps.illustration,
    "fig05": states.invariant_basis,
    "fig06": states.sphere_moments,
    "fig07": thermal.two_peaks,
    "fig08": phases.structure_factors,
    "fig09": lines.conservation,
    "fig10": states.ordered_lattice,
    "fig11": states.quadrupole_fluctuations,
    "fig12": maps.theories,
    "fig13": thermal.heat_capacity,
    "fig14": thermal.ordered_moment,
    "fig15": thermal.structure_factor,
    "fig16": maps.raw,
    "fig17": lines.raw_line,
    "fig18": maps.corrected,
    "fig19": lines.corrected_line,
    "fig20": thermal.comparison,
    "fig21": maps.easy_plane,
    "fig22": states.x_basis,
    "fig23": states.dipole_fluctuations,
    "fig24": maps.ferromagnets,
}
_SEVERAL = {"scans", "sizes", "bands", "fast", "metropolis_5d", "metropolis_4d", "director"}
_SEVERAL |= {"quantum"}


def collect(
    inputs: dict[str, list[xr.Dataset]], figure: str, note: str, settings: Settings
) -> xr.Dataset:
    arguments = {role: found if role in _SEVERAL else found[0] for role, found in inputs.items()}
    data = _BUILDERS[figure](settings, **arguments)
    sources = [source.attrs for found in inputs.values() for source in found]
    data.attrs["note"] = note
    data.attrs["warnings"] = "\n".join(filter(None, (s.get("warnings") for s in sources)))
    seeds = [source["seed"] for source in sources if "seed" in source] or settings.get("seed")
    return stamped(data, f"source data of {figure}", settings, seeds)
