"""The exact results of several realisations of disorder, as one."""

import numpy as np
import xarray as xr

from u3mag.analysis.realisations import averaged
from u3mag.many_body.problem import QuantumProblem
from u3mag.storage.datasets import stamped, with_error
from u3mag.waves.broadening import broadened


def average(spec: QuantumProblem, parts: list[xr.Dataset]) -> xr.Dataset:
    data = _with_all_lines(parts) if "omega" in parts[0] else averaged(parts)
    return stamped(data, parts[0].attrs["title"], spec, spec.seed)


def _with_all_lines(parts: list[xr.Dataset]) -> xr.Dataset:
    """Every realisation has lines of its own, and its default energies end with them."""
    widest = max(parts, key=lambda part: part.sizes["energy_transfer"]).drop_dims("band").load()
    energies, resolution = widest["energy_transfer"].values, widest["resolution"].values.flat[0]
    alike = []
    for part in parts:
        values = broadened(
            part["omega"].values, part["neutron_weight"].values, energies, resolution
        )
        intensity = widest["neutron_intensity"].variable.copy(data=values)
        own = dict(part.drop_dims(["band", "energy_transfer"]).data_vars)
        alike.append(widest.assign(own | with_error("neutron_intensity", intensity, 0 * values)))
    data = averaged(alike)
    order = np.argsort(np.hstack([part["omega"].values for part in parts]), axis=1)
    for name in ("omega", "weight", "neutron_weight"):
        lines = xr.Variable.concat([part[name].variable for part in parts], "band")
        values = np.take_along_axis(lines.values, np.broadcast_to(order, lines.shape), axis=-1)
        data[name] = lines.copy(data=values if name == "omega" else values / len(parts))
    return data
