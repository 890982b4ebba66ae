"""What every quantum solver returns, and the dataset that it becomes."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import xarray as xr

from u3mag.many_body.problem import QuantumProblem
from u3mag.model.algebra import CHANNELS, Array
from u3mag.model.units import EMU_PER_MOLE, GAS_CONSTANT
from u3mag.storage.coordinates import q_coordinates
from u3mag.storage.datasets import labels, stamped, variable, with_error


class Estimate(NamedTuple):
    value: Array
    error: Array  # 0 if the value is exact, and NaN if the error cannot be known


@dataclass(frozen=True)
class Thermal:
    """Per site, with k_B = 1 and energies in the model's unit. Temperature is the first index."""

    energy: Estimate  # with the Hamiltonian's constant
    heat_capacity: Estimate
    entropy: Estimate  # ln 3 at T = ∞
    magnetisation: Estimate  # [temperature, probe]: ⟨M⟩/N of the problem's `probes`
    susceptibility: Estimate  # [temperature, probe]: (∫₀^β ⟨M(τ) M⟩ dτ − β⟨M⟩²)/N
    structure_factor: Estimate | None = None  # [temperature, channel, q], at equal times
    neutron_structure_factor: Estimate | None = None  # [temperature, q], form factor included


def quantum_dataset(problem: QuantumProblem, found: Thermal, sites: int | None) -> xr.Dataset:
    """`sites` are those of the box, or None for the infinite lattice."""
    units, plain, directed = problem.units, "temperature", "temperature direction"
    data = xr.Dataset(
        coords={
            "temperature": variable(
                plain, problem.temperatures, "true temperature", units.temperature
            ),
            "direction": labels("direction", list("xyz"), "Cartesian direction"),
        },
        attrs={"method": problem.method, "reason": problem.reason},
    )

    def add(name: str, dims: str, of: Estimate, meaning: str, unit: str, scale: float = 1) -> None:
        value = variable(dims, scale * of.value, meaning, unit)
        data.update(with_error(name, value, scale * np.broadcast_to(of.error, value.shape)))

    add("energy", plain, found.energy, "energy per site", units.energy)
    add("heat_capacity", plain, found.heat_capacity, "heat capacity per site", "k_B")
    add("entropy", plain, found.entropy, "entropy per site", "k_B")
    spin, moment = _by_probe(found.magnetisation)
    spin_response, response = _by_probe(found.susceptibility)
    change = "change of {} with a field along the same direction".format
    add("magnetisation", directed, spin, "⟨S⟩ per site", "1")
    add("susceptibility", directed, spin_response, change("magnetisation"), units.per_energy)
    if units.is_physical:
        add("magnetic_moment", directed, moment, "g·⟨S⟩ per ion", "mu_B")
        name, scale = "magnetic_susceptibility", units.bohr_magneton
        add(name, directed, response, change("magnetic_moment"), "mu_B/T", scale)
        meaning = "susceptibility of a mole of magnetic ions"
        add("molar_susceptibility", directed, response, meaning, "emu/mol", scale * EMU_PER_MOLE)
        for name in ("heat_capacity", "entropy"):
            meaning = f"{name.replace('_', ' ')} of a mole of magnetic ions"
            add(f"molar_{name}", plain, getattr(found, name), meaning, "J/(mol K)", GAS_CONSTANT)
    if problem.wavevectors and found.structure_factor:
        data.coords.update(q_coordinates(problem.wavevectors))
        data.coords["channel"] = labels("channel", CHANNELS)
        meaning = "equal-time structure factor per site"
        add("structure_factor", "temperature channel q", found.structure_factor, meaning, "1")
    if neutrons := found.neutron_structure_factor:
        meaning = "unpolarised neutron intensity per site, over all energies"
        add("neutron_structure_factor", "temperature q", neutrons, meaning, "1")
    if sites is not None:
        data.attrs.update(sites=sites, box=np.ravel(problem.box or []))
    where = "the infinite lattice" if sites is None else f"a finite box of {sites:,} sites"
    return stamped(data, f"quantum thermodynamics of {where}", problem, problem.seed)


def _by_probe(estimate: Estimate) -> tuple[Estimate, Estimate]:
    """Of the spin, and of g·S."""
    value, error = np.broadcast_arrays(*estimate)
    return Estimate(value[:, :3], error[:, :3]), Estimate(value[:, 3:], error[:, 3:])
