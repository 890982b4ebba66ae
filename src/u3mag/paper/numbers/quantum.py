"""Energy and heat capacity from the operator counts of the stochastic series expansion."""

import numpy as np
import xarray as xr

from u3mag.analysis.statistics import error_of_mean, jackknife, reblock
from u3mag.specs import BLOCKS
from u3mag.storage.datasets import variable, with_error


def joined_chains(parts: list[xr.Dataset]) -> xr.Dataset:
    """One record of several. Chains at one temperature are equally long, and share their bins."""
    return xr.concat(parts, "temperature").groupby("temperature").mean(keep_attrs=True)


def quantum_thermodynamics(record: xr.Dataset) -> xr.Dataset:
    """E = −N_bonds − T⟨n⟩ and C = ⟨n²⟩ − ⟨n⟩² − ⟨n⟩.

    At low T that C is a small difference of large numbers, so `energy_slope`, the finite
    difference of E between neighbouring temperatures, is the more precise heat capacity.
    """
    sites, temperatures = record.attrs["sites"], record["temperature"].values
    orders, squares = record["order"].values, record["order_square"].values
    energy = -(record.attrs["bonds"] + temperatures * orders.mean(axis=1)) / sites
    error = temperatures * [error_of_mean(bins[None]) for bins in orders] / sites
    capacity, capacity_error = jackknife(
        lambda n, n2: (n2 - n**2 - n) / sites, reblock(orders.T, BLOCKS), reblock(squares.T, BLOCKS)
    )
    steps = np.diff(temperatures)
    slope = variable("midpoint", np.diff(energy) / steps, "heat capacity per site, ΔE/ΔT", "k_B")
    middles = np.sqrt(temperatures[1:] * temperatures[:-1])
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
            "midpoint": variable("midpoint", middles, "geometric mean of two temperatures", "J"),
        },
        record.attrs,
    )
