"""Join a quench's jobs into means over its runs, with errors."""

import numpy as np
import xarray as xr

from u3mag.analysis.statistics import jackknife, linear_fit, standard_error
from u3mag.model.algebra import Array
from u3mag.simulate.quench.spec import Quench
from u3mag.storage.datasets import labels, stamped, variable, with_error


def average(spec: Quench, parts: list[xr.Dataset]) -> xr.Dataset:
    names = [str(name) for name, values in parts[0].items() if "run" in values.dims]
    runs = xr.concat([part[names] for part in parts], "run")
    data = parts[0].drop_vars([*names, "state"]).load().drop_attrs(deep=False)
    for name in names:
        values = runs[name].variable
        if name == "charge":
            data[name] = values[:, np.arange(spec.runs) % spec.distinct_runs]
            data["run"] = labels("run", np.arange(spec.runs), "number of the run")
        else:
            mean = values.mean("run", keep_attrs=True)
            error = standard_error(_independent(spec, values.values), axis=1)
            data.update(with_error(name, mean, error))
    states = [part["state"].variable for part in parts if "state" in part]
    data["state"] = xr.Variable.concat(states, "kept_run")
    if "vortex_density" in runs:
        densities = _independent(spec, runs["vortex_density"].values)
        value, error = decay_exponent(np.array(spec.times), densities.T)
        meaning = "α of vortex_density ∝ t^(−α), over the last decade of time"
        data.update(with_error("vortex_exponent", variable("", value, meaning), error))
    data["time_step"] = variable("", spec.time_step, "longest time step", spec.units.time)
    if spec.specimen.is_random:
        data.attrs["realisations"] = spec.specimen.realisations
    return stamped(data, "quench", spec, spec.seed)


def _independent(spec: Quench, values: Array) -> Array:
    """[time, run, …] as it is; or the mean in each realisation, whose runs have much in common."""
    if (count := spec.specimen.realisations) == 1:
        return values
    return values.reshape(len(values), -1, count, *values.shape[2:]).mean(axis=1)


def last_decade(times: Array) -> Array:
    return (times > 0) & (times >= 0.0999 * times[-1])


def decay_exponent(times: Array, densities: Array) -> tuple[Array, Array]:
    """From [run, time]. It is NaN with fewer than three times, or once no defect is left."""
    late = last_decade(times)
    design = np.vander(-np.log(times[late]), 2)

    def exponent(density: Array) -> float:
        is_known = len(density) >= 3 and np.all(density > 0)
        return linear_fit(design, np.log(density))[0] if is_known else np.nan

    return jackknife(exponent, densities[:, late])
