"""The key numbers of `quantum`, for the terminal."""

import numpy as np
import xarray as xr

from u3mag.wording import bracketed


def highlights(data: xr.Dataset) -> list[str]:
    sites = data.attrs.get("sites")
    where = f"a finite box of {sites:,} sites" if sites else "the infinite lattice"
    lines = [f"`{data.attrs['method']}`, on {where}"]
    if reason := data.attrs.get("reason"):
        lines.append(f"chosen because {reason}")
    if "gap" in data:
        lines.append(f"ground state: E/N = {_value(data, 'ground_energy')}")
        lines[-1] += f", and the gap is {_value(data, 'gap')}"
    if "sign_problem" in data.attrs:
        lines.append(_sign(data))
    known = np.flatnonzero(np.isfinite(data["energy"].values))
    if not len(known):
        return [*lines, "none of these temperatures has an answer"]
    warm = known[data["temperature"].values[known] > 0]
    cold = data.isel(temperature=[*warm, *known][0])
    at = f"at T = {float(cold['temperature']):g} {data['temperature'].units}"
    if cold["temperature"] > 0:
        lines.append(f"{at}: E/N = {_value(cold, 'energy')}, c = {_value(cold, 'heat_capacity')}")
    moment = "magnetic_moment" if "magnetic_moment" in data else "magnetisation"
    if np.any(np.abs(cold[moment]) > 1e-9):
        lines.append(f"{at}: magnetisation {_value(cold, moment)}")
    response = "molar_susceptibility" if "molar_susceptibility" in data else "susceptibility"
    return [*lines, f"{at}: χ = {_value(cold, response)}"]


def _sign(data: xr.Dataset) -> str:
    if data.attrs["sign_problem"] == "no":
        return "it has no sign problem"
    if not (lowest := data.attrs.get("lowest_temperature")):
        return "it has a sign problem"
    at = f"T = {lowest:g} {data['temperature'].units}"
    sign = _value(data.sel(temperature=lowest), "sign")
    return f"it has a sign problem, and is reweighted down to {at}, where the sign is {sign}"


def _value(data: xr.Dataset, name: str) -> str:
    values = np.ravel(data[name])
    errors = np.broadcast_to(data.get(f"{name}_error", 0), values.shape)
    parts = [bracketed(x, e) if e > 0 else f"{round(x, 9) + 0:.7g}" for x, e in zip(values, errors)]
    text = parts[0] if len(parts) == 1 else f"({', '.join(parts)})"
    return f"{text} {data[name].units}".removesuffix(" 1")
