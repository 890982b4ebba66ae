"""States in a user's file, from which a simulation may start."""

import hashlib
import json
from pathlib import Path

import numpy as np
import xarray as xr

from u3mag.errors import InputError
from u3mag.model.algebra import Array, operator
from u3mag.model.specimen import Specimen
from u3mag.specs import StoredStates

_KINDS = (
    "give a quench.nc, a thermalised.nc, a thermodynamics.nc with snapshots, "
    "or a .npy file of ψ[site, 3]"
)


def load_states(start: StoredStates, size: list[int], basis: int) -> Array:
    """Complex [state, site, 3], not yet normalised."""
    states = _read(Path(start.path), start.temperature, size, basis)
    if _digest(states) != start.digest:
        raise InputError(f"{start.path} changed after the run began; run the same command again")
    return states


def stored_states(
    path: Path, temperature: float | None, size: list[int], basis: int
) -> StoredStates:
    """Check a file of states against the lattice that they are to start."""
    states = _read(path, temperature, size, basis)
    return StoredStates(
        path=str(path), digest=_digest(states), count=len(states), temperature=temperature
    )


def made_in(start: StoredStates) -> list[tuple[int, int]]:
    """The seed and number of each state's realisation of disorder; none if there was none."""
    if Path(start.path).suffix.lower() == ".npy":
        return []
    with xr.open_dataset(start.path, engine="netcdf4", decode_timedelta=False) as data:
        spec = json.loads(data.attrs.get("parameters", "{}"))
        spec = spec[0] if isinstance(spec, list) else spec
        specimen = Specimen(**spec.get("ensemble", spec).get("specimen", {}))
        numbers = specimen.first + np.arange(start.count) % specimen.realisations
        if "realisation" in data:
            numbers = _at_temperature(data["realisation"], start.temperature).values
    return [(specimen.seed, int(number)) for number in numbers] * specimen.is_random


def _digest(states: Array) -> str:
    return hashlib.sha256(np.ascontiguousarray(states).data).hexdigest()[:16]


def _read(path: Path, temperature: float | None, size: list[int], basis: int) -> Array:
    try:
        if path.suffix.lower() == ".npy":
            states = _from_array(np.load(path, mmap_mode="r"), temperature, [*size, basis])
        else:
            with xr.open_dataset(path, engine="netcdf4", decode_timedelta=False) as data:
                states = _from_dataset(data, temperature, size)
    except InputError as error:
        raise InputError(f"{path.name} {error}") from None
    except (OSError, ValueError, TypeError, EOFError):
        raise InputError(f"{path.name} is damaged, or is not a file of states; {_KINDS}") from None
    sites = int(np.prod(size)) * basis
    if states.shape[1] != sites:
        raise InputError(
            f"{path.name} has {states.shape[1]:,} sites, but this lattice has {sites:,}; "
            "give the `size` that the states were made with"
        )
    lengths = np.linalg.norm(states, axis=-1)
    if not (len(states) and np.all(np.isfinite(lengths) & (lengths > 0))):
        raise InputError(f"{path.name} has a ψ that is zero or not finite; give every site a state")
    return states


def _from_array(values: Array, temperature: float | None, shape: list[int]) -> Array:
    if temperature is not None:
        raise InputError("has no temperatures; give the file's name alone")
    if values.ndim < 2 or values.shape[-1] != 3:
        raise InputError(f"has the shape {values.shape}; give ψ[site, 3] or ψ[state, site, 3]")
    for sides in (shape, shape[:-1] if shape[-1] == 1 else shape):
        if list(values.shape[-1 - len(sides) : -1]) == sides:
            return values.astype(complex).reshape(-1, int(np.prod(shape)), 3)
    return values.astype(complex).reshape(-1, *values.shape[-2:])


def _from_dataset(data: xr.Dataset, temperature: float | None, size: list[int]) -> Array:
    if "swept" in data.attrs:
        raise InputError(
            "holds a whole sweep; give the file of one point, from its folder `points`"
        )
    has_snapshots = "moment" in data and "snapshot" in data["moment"].dims
    has_states = (
        "state" in data and "site" in data["state"].dims and data.sizes.get("amplitude") == 6
    )
    if not (has_states or has_snapshots):
        raise InputError(f"has no `state` of spin-1 sites; {_KINDS}")
    spec = data.attrs if has_snapshots else json.loads(data.attrs.get("parameters", "{}"))
    if (made_on := np.ravel(spec.get("ensemble", spec).get("size", size)).tolist()) != size:
        raise InputError(f"was made on {made_on} cells, not {size}; give `size: {made_on}`")
    if has_snapshots:
        return np.linalg.eigh(operator(_at_temperature(data["moment"], temperature).values))[1][
            ..., -1
        ]
    states = _at_temperature(data["state"], temperature).transpose(..., "site", "amplitude")
    parts = states.values.reshape(-1, data.sizes["site"], 3, 2)
    return parts[..., 0] + 1j * parts[..., 1]


def _at_temperature(states: xr.DataArray, temperature: float | None) -> xr.DataArray:
    if "temperature" not in states.dims:
        if temperature is not None:
            raise InputError("has no temperatures; give the file's name alone")
        return states
    held = states["temperature"].values
    found = np.flatnonzero(np.isclose(held, held if temperature is None else temperature, atol=0))
    if len(found) != 1:
        raise InputError(
            f"holds states at T = {', '.join(f'{t:g}' for t in held)}; choose one, as in "
            f"`start: {{file: …, temperature: {held[0]:g}}}`"
        )
    return states.isel(temperature=found[0])
