"""Figures against the angle θ: 2, 3 and 8."""

from itertools import pairwise

import numpy as np
import xarray as xr

from u3mag.paper.specs import Settings
from u3mag.paper.theory.mean_field import is_su3, su3_angles
from u3mag.paper.theory.signatures import PARAMAGNET, name_phase
from u3mag.storage.datasets import variable


def _joined(scans: list[xr.Dataset]) -> xr.Dataset:
    return xr.concat(scans, "angle", coords="minimal", compat="override").sortby("angle")


def mean_field(_: Settings, phases: xr.Dataset) -> xr.Dataset:
    return phases[["boundary", "boundary_error"]].assign(su3=_su3()).drop_attrs(deep=False)


def _su3() -> xr.Variable:
    return variable("su3_point", su3_angles(), "θ/π at which the symmetry is SU(3)")


def phase_diagram(_: Settings, scans: list[xr.Dataset], phases: xr.Dataset) -> xr.Dataset:
    """Each stretch of temperature between peaks is named from its structure factors."""
    scan = _joined(scans)
    per_site = scan["structure_factor"].values[:, :, :2] / scan.attrs["sites"]
    temperatures, names = scan["temperature"].values, []
    for factors, peaks in zip(per_site, scan["peak_temperature"].values):
        edges = [0.0, *np.sort(peaks[np.isfinite(peaks)])]
        # Order is slow to build up below a peak, so look in the middle of each stretch.
        middles = [np.argmin(np.abs(temperatures - (a + b) / 2)) for a, b in pairwise(edges)]
        row = [name_phase(factors[k]) for k in middles]
        names.append(row + [PARAMAGNET] * (len(peaks) + 1 - len(row)))
    return xr.Dataset(
        {
            "peak_temperature": scan["peak_temperature"],
            "peak_temperature_error": scan["peak_temperature_error"],
            "phase": variable("angle stretch", np.array(names), "phases between peaks, from T = 0"),
            "boundary": phases["boundary"],
            "su3": _su3(),
        },
        attrs={"size": round(scan.attrs["sites"] ** 0.5)},
    )


def structure_factors(_: Settings, scans: list[xr.Dataset]) -> xr.Dataset:
    """Without the SU(3) points, where dipole and quadrupole order are one."""
    scan = _joined(scans).isel(temperature=0).sel(channel=["S", "Q"])
    scan = scan.isel(angle=~is_su3(scan["angle"].values))
    data = xr.Dataset(attrs={"size": round(scan.attrs["sites"] ** 0.5)})
    for name in ("structure_factor", "structure_factor_error"):
        meaning = f"{scan[name].attrs['long_name']}, over N"
        data[name] = (scan[name] / scan.attrs["sites"]).assign_attrs(long_name=meaning, units="1")
    return data
