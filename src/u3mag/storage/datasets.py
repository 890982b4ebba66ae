"""NetCDF files that explain themselves: names, units, parameters and versions."""

from pathlib import Path

import numpy as np
import xarray as xr
from numpy.typing import ArrayLike

from u3mag._version import __version__
from u3mag.errors import StorageError
from u3mag.model.units import Units, temperature_unit
from u3mag.specs import Spec, from_json, to_json
from u3mag.storage.atomic import replacing
from u3mag.storage.version import FORMAT_VERSION, check_version

_INDEX_NAMES = {
    "channel": "S: dipoles; Q: quadrupoles, all nine αβ; A: the u(3) matrix",
    "component": "su(3) generator T_a, with Tr T_a T_b = 2 δ_ab",
    "part": "part of a complex number",
    "amplitude": "real and imaginary parts of ψ in the basis x, y, z",
}


def variable(dims: str, values: ArrayLike, long_name: str, units: str = "1") -> xr.Variable:
    """`dims` is a space-separated list of names."""
    return xr.Variable(dims.split(), values, {"long_name": long_name, "units": units})


def labels(name: str, values: ArrayLike, long_name: str = "") -> xr.Variable:
    return variable(name, np.array(values), long_name or _INDEX_NAMES[name])


def with_error(name: str, value: xr.Variable, error: ArrayLike) -> dict[str, xr.Variable]:
    """A variable and its `…_error` twin."""
    twin = value.copy(data=np.asarray(error, dtype=float))
    twin.attrs["long_name"] = f"standard error of: {value.attrs['long_name']}"
    return {name: value, f"{name}_error": twin}


def temperature_axis(values: ArrayLike, units: Units, dims: str = "temperature") -> xr.Variable:
    return variable(dims, np.array(values, dtype=float), "temperature", units.temperature)


def is_classical_kelvin(values: xr.DataArray) -> bool:
    """An energy may be in kelvin too, and a quantum result has a "true temperature"."""
    return values.attrs.get("units") == "K" and values.attrs.get("long_name") == "temperature"


def shown_unit(values: xr.DataArray) -> str:
    """As it follows a number."""
    unit = values.attrs.get("units", "1")
    return temperature_unit(unit) if is_classical_kelvin(values) else unit


def stamped(data: xr.Dataset, title: str, spec: object = None, seed: object = None) -> xr.Dataset:
    data.attrs.update(title=title, u3mag_version=__version__, format_version=FORMAT_VERSION)
    if spec is not None:
        data.attrs["parameters"] = to_json(spec)
    if seed is not None:
        data.attrs["seed"] = str(seed)
    return data


def spec_of(data: xr.Dataset, kind: type[Spec]) -> Spec:
    """The spec that a result was made from."""
    return from_json(kind, data.attrs["parameters"])


def warnings_of(data: xr.Dataset) -> list[str]:
    return str(data.attrs.get("warnings", "")).splitlines()


def add_warnings(data: xr.Dataset, warnings: list[str]) -> xr.Dataset:
    if warnings:
        data.attrs["warnings"] = "\n".join(dict.fromkeys(warnings + warnings_of(data)))
    return data


def write(data: xr.Dataset, path: Path | str) -> None:
    with replacing(path) as draft:
        data.to_netcdf(draft, engine="netcdf4")


def open_lazily(path: Path | str) -> xr.Dataset:
    """Open one of our files, leaving its arrays on disk until they are used."""
    try:
        data = xr.open_dataset(path, engine="netcdf4", decode_timedelta=False, cache=False)
    except (OSError, ValueError) as error:
        raise StorageError(f"cannot read {path} ({error}); delete it and run again") from None
    check_version(data.attrs.get("format_version"), path)
    return data


def read(path: Path | str) -> xr.Dataset:
    with open_lazily(path) as data:
        return data.load()
