"""The key numbers of `thermodynamics`, for the terminal."""

import numpy as np
import xarray as xr

from u3mag.analysis.peaks import locate_peak, spans_peak
from u3mag.model.units import temperature_unit
from u3mag.wording import bracketed

_ORDERS = ("dipole", "quadrupole")


def highlights(data: xr.Dataset) -> list[str]:
    unit, cold = temperature_unit(data["temperature"].units), data.isel(temperature=0)

    def value(name: str) -> str:
        parts = [*map(_number, *(np.ravel(cold[name + end]) for end in ("", "_error")))]
        text = parts[0] if len(parts) == 1 else f"({', '.join(parts)})"
        return f"{text} {cold[name].units}".removesuffix(" 1")

    where = f"at T = {float(cold['temperature']):g} {unit}"
    lines = [f"{where}: E/N = {value('energy')}, c = {value('heat_capacity')}"]
    if (phase := str(cold["phase"].values) if "phase" in cold else "").startswith(_ORDERS):
        lines.append(f"{where}: {phase}, of size {value(f'{phase.split()[0]}_spontaneous')}")
        if data.get("bond_dimension", 3) < 2 + bool(data.get(f"{phase.split()[0]}_rotations", 0)):
            lines[-1] += "; in so few dimensions, it would fade on a large enough lattice"
    moment = "magnetic_moment" if "magnetic_moment" in data else "magnetisation"
    if np.any(cold.get(moment, 0)):
        lines.append(f"{where}: magnetisation {value(moment)}")
    capacity = data["heat_capacity"]
    rise = capacity.max() - capacity[[0, -1]].max()
    if rise > 5 * data["heat_capacity_error"].max():
        lines.append(f"the heat capacity peaks {_peak_position(data)} {unit}")
    return lines


def _peak_position(data: xr.Dataset) -> str:
    """A fit's error knows nothing of what lies between temperatures that are too far apart."""
    if spans_peak(data) and np.isfinite((peak := locate_peak(data)).error):
        return f"at T = {bracketed(peak.temperature, peak.error)}"
    capacity, error = data["heat_capacity"].values, data["heat_capacity_error"].values
    top = np.flatnonzero(capacity + 2 * error >= (capacity - 2 * error).max())
    low, high = data["temperature"].values.take([top[0] - 1, top[-1] + 1], mode="clip")
    return f"between T = {low:.4g} and {high:.4g}"


def _number(value: float, error: float) -> str:
    return bracketed(value, error) if value else "0"
