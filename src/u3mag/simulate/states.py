"""How states are stored between stages."""

import xarray as xr

from u3mag.model.algebra import Array
from u3mag.specs import Ensemble
from u3mag.storage.datasets import labels, temperature_axis, variable

AMPLITUDES = [f"{part} {axis}" for axis in "xyz" for part in ("Re", "Im")]


def state_variables(ensemble: Ensemble, counter: str, states: Array) -> xr.Dataset:
    is_vector = ensemble.update == "vector"
    amplitude = labels("amplitude", AMPLITUDES)
    name = "state of each site; sites run over the basis fastest, then the last lattice vector"
    return xr.Dataset(
        {"state": variable(f"temperature {counter} site amplitude", states, name)},
        {
            "temperature": temperature_axis(ensemble.temperatures, ensemble.units),
            "amplitude": labels("amplitude", [*"xyz"], "unit vector") if is_vector else amplitude,
        },
    )
