"""What every quantum solver is asked."""

from dataclasses import dataclass, field, replace
from typing import Annotated, Literal

import numpy as np

from u3mag.model.algebra import Array
from u3mag.model.finite import FiniteSystem, finite_system
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.scattering import Neutrons
from u3mag.model.specimen import PERFECT, Specimen
from u3mag.model.units import Units
from u3mag.model.wavevectors import IF_SET, Wavevectors

Method = Literal["exact", "monte_carlo", "series"]


@dataclass(frozen=True)
class QuantumProblem:
    model: Hamiltonian
    method: Method
    temperatures: list[float]  # ascending, in `units.temperature`. Only `exact` takes 0
    box: list[list[int]] | None = None  # its edges, in lattice vectors; `series` has none
    steps: int | None = None  # the effort, which each method counts in its own way
    wavevectors: Wavevectors | None = None  # for structure factors
    seed: list[int] = field(default_factory=lambda: [0])
    units: Units = field(default_factory=Units)
    neutrons: Neutrons = field(default_factory=lambda: Neutrons((2 * np.eye(3)).tolist()))
    reason: str = ""  # why `auto` chose this method
    # Of the spectrum that `exact` gives at T = 0.
    resolution: float | None = None
    energies: list[float] | None = None
    specimen: Annotated[Specimen, IF_SET] = PERFECT

    @property
    def thermal_energies(self) -> Array:
        return self.units.boltzmann * np.array(self.temperatures, dtype=float)

    @property
    def probes(self) -> Array:
        """[basis, probe, 3]. Probe k is the operator M_k = Σ_i probes[sublattice of i, k]·S_i.
        The first three are the total spin. With units, the three components of Σ g·S follow."""
        g_factor = self.neutrons.site_g(self.model.lattice.basis)
        spin = np.broadcast_to(np.eye(3), g_factor.shape)
        return np.concatenate([spin, g_factor], axis=1) if self.units.is_physical else spin

    def realisations(self) -> list["QuantumProblem"]:
        """One problem for each, with random numbers of its own."""
        if self.specimen.realisations == 1:
            return [self]
        specimens = self.specimen.each()
        return [replace(self, specimen=own, seed=[*self.seed, own.first]) for own in specimens]

    def system(self) -> FiniteSystem:
        """Of the first realisation."""
        assert self.box is not None
        return finite_system(self.model, self.box, self.specimen)
