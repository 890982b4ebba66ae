"""Energy, heat capacity and velocity from the operators and loops of quantum Monte Carlo."""

import numpy as np
import xarray as xr
from scipy.optimize import curve_fit
from scipy.special import chdtrc, zeta

from u3mag.analysis.statistics import error_of_mean, fit_independent, jackknife, reblock
from u3mag.model.algebra import Array
from u3mag.specs import BLOCKS
from u3mag.storage.datasets import variable, with_error

# c = this × (T/v)² for a site: two bosons of velocity v, and an area of √3/2.
BOSONS = 2 * 3 * zeta(3) / np.pi * np.sqrt(3) / 2
_PLAUSIBLE = 0.05  # the least chance of so large a χ²


def joined_chains(parts: list[xr.Dataset]) -> xr.Dataset:
    """One record of several. Chains at one temperature are equally long, and share their bins."""
    return xr.concat(parts, "temperature").groupby("temperature").mean(keep_attrs=True)


def _less_surplus(orders: Array, surplus: Array) -> Array:
    """The surplus has a mean of zero, so any multiple of it may be taken from n."""
    return orders - np.polyfit(surplus, orders, 1)[0] * surplus if surplus.any() else orders


def quantum_thermodynamics(record: xr.Dataset) -> xr.Dataset:
    """E = −N_bonds − T⟨n⟩ and C = ⟨n²⟩ − ⟨n⟩² − ⟨n⟩.

    At low T that C is a small difference of large numbers, so `energy_slope`, the finite
    difference of E between neighbouring temperatures, is the more precise heat capacity.
    """
    sites, temperatures = record.attrs["sites"], record["temperature"].values
    orders, squares = record["order"].values, record["order_square"].values
    surplus = record["surplus"].values if "surplus" in record else 0 * orders
    sharper = np.array([*map(_less_surplus, orders, surplus)])
    energy = -(record.attrs["bonds"] + temperatures * sharper.mean(axis=1)) / sites
    error = temperatures * [error_of_mean(bins[None]) for bins in sharper] / sites
    capacity, capacity_error = jackknife(
        lambda n, n2: (n2 - n**2 - n) / sites, reblock(orders.T, BLOCKS), reblock(squares.T, BLOCKS)
    )
    steps = np.diff(temperatures)
    slope = variable("midpoint", np.diff(energy) / steps, "heat capacity per site, ΔE/ΔT", "k_B")
    # Where a curve ∝ T² (below its peak) or ∝ 1/T² (above) equals its mean over the interval.
    product = temperatures[1:] * temperatures[:-1]
    middles = np.sqrt(product + (product < 1) * steps**2 / 3)
    return xr.Dataset(
        with_error("energy", variable("temperature", energy, "energy per site", "J"), error)
        | with_error(
            "heat_capacity",
            variable("temperature", capacity, "heat capacity per site", "k_B"),
            capacity_error,
        )
        | with_error("energy_slope", slope, np.hypot(error[1:], error[:-1]) / steps),
        {
            "temperature": record["temperature"],
            "midpoint": variable("midpoint", middles, "between two temperatures", "J"),
        },
        record.attrs,
    )


def velocity(record: xr.Dataset) -> tuple[float, float]:
    """v² = stiffness/χ, which is the ratio of the loops' squared windings along one axis of space
    and along imaginary time. It is that of T = 0 if the box is as long in time as in space."""
    at = record.isel(temperature=0)
    blocks = (reblock(at[f"{name}_winding"].values, BLOCKS) for name in ("space", "time"))
    temperature = at["temperature"].item()
    value, error = jackknife(lambda space, time: temperature * np.sqrt(space / 2 / time), *blocks)
    return value.item(), error.item()


def _points(data: xr.Dataset) -> list[Array]:
    return [data[name].values for name in ("temperature", "energy", "energy_error")]


def velocity_from_heat(cold: xr.Dataset) -> tuple[float, float]:
    """The v of a fit of c = BOSONS (T/v)², made to the energies. The warmest are left out until
    that law fits the rest; NaN if it fits no three."""
    for count in range(cold.sizes["temperature"], 2, -1):
        temperatures, energies, errors = _points(cold.isel(temperature=slice(count)))
        design = temperatures[:, None] ** [0, 3]
        (ground, cubic), (_, error) = fit_independent(design, energies, errors)
        misfit = np.sum(((design @ [ground, cubic] - energies) / errors) ** 2)
        if chdtrc(count - 2, misfit) > _PLAUSIBLE and cubic > 3 * error:
            speed = np.sqrt(BOSONS / (3 * cubic))
            return speed, speed * error / (2 * cubic)
    return np.nan, np.nan


def exponent(cold: xr.Dataset) -> tuple[float, float]:
    """p of a fit of c ∝ T^p, made to the energies; NaN unless each rises clearly above the last."""
    temperatures, energies, errors = _points(cold)
    if len(energies) < 3 or not np.all(np.diff(energies) > np.hypot(errors[1:], errors[:-1])):
        return np.nan, np.nan
    rises = energies - energies[0]
    found, covariance = curve_fit(
        lambda t, ground, scale, p: ground + scale * (t / t[-1]) ** (p + 1),
        temperatures,
        rises,
        [0, rises[-1], 2],
        errors,
        absolute_sigma=True,
        maxfev=10_000,
    )
    return found[2], np.sqrt(covariance[2, 2])
