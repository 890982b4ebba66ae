"""What is measured on each run at each of a quench's times."""

from itertools import cycle

import numpy as np
import xarray as xr

from u3mag.model import algebra
from u3mag.model.algebra import CHANNEL_WEIGHTS, COMPONENTS, DIPOLE, Array
from u3mag.model.defects import Defects
from u3mag.model.lattice import grid
from u3mag.model.specimen import Realisation
from u3mag.model.structure import positions
from u3mag.simulate.fourier import zone_power
from u3mag.simulate.quench.spec import Runs
from u3mag.simulate.states import AMPLITUDES
from u3mag.storage.datasets import labels, variable

_VARIABLES = {
    "energy": ("time run", "energy per site"),
    "magnetisation": ("time run direction", "⟨S⟩ per site"),
    "dipole_squared": ("time run", "square of the dipole moment per site"),
    "quadrupole_squared": ("time run", "square of the quadrupole moment per site, Σ_αβ"),
    "dipole_order": ("time run", "dipole moment per site at a run's strongest wave vector"),
    "quadrupole_order": ("time run", "quadrupole moment per site at a run's strongest wave vector"),
    "vortex_density": ("time run", "Z₂ vortices per site"),
    "charge": ("time run", "CP² charge of the whole lattice"),
    "absolute_charge": ("time run", "Σ |CP² charge of a plaquette|, per site"),
    "moment": ("time site component", "moments n_a of the first run; 0 at a vacancy"),
    "vortex": ("time plaquette", "1 where the first run has a Z₂ vortex"),
    "charge_density": ("time plaquette", "CP² charge of each plaquette of the first run"),
    "state": ("kept_run site amplitude", "state of each site at the last time"),
}


class Record:
    def __init__(self, runs: Runs) -> None:
        self.runs, self.spec = runs, runs.quench
        spec, lattice = self.spec, self.spec.model.lattice
        self.defects = Defects(lattice) if spec.defects else None
        self.use([spec.realisation(runs.first)])
        each = (len(spec.times), runs.count)
        names = ["energy", "dipole_squared", "quadrupole_squared", "dipole_order"]
        names += ["quadrupole_order", *["vortex_density"] * ("vortices" in spec.defects)]
        names += ["charge", "absolute_charge"] * ("charge" in spec.defects)
        self.arrays: dict[str, Array] = {name: np.zeros(each) for name in names}
        self.arrays["magnetisation"] = np.zeros((*each, 3))
        if runs.kept:
            self.arrays["state"] = np.zeros((runs.kept, spec.lattice_sites, 6), spec.precision)
        if runs.first == 0:
            self._allocate_frames()

    def use(self, realisations: list[Realisation]) -> None:
        """One for each run that is added from now on; too few are repeated."""
        self._realisations, self._holes = realisations, None
        if self.defects and self.spec.specimen:
            self._holes = np.array([*map(self.defects.holes, realisations)])

    def _allocate_frames(self) -> None:
        spec = self.spec
        self.arrays["moment"] = np.zeros((len(spec.times), spec.lattice_sites, 8), spec.precision)
        if self.defects:
            shape = (len(spec.times), int(np.prod(spec.size)) * len(self.defects.plaquettes))
            if "vortices" in spec.defects:
                self.arrays["vortex"] = np.zeros(shape, np.int8)
            if "charge" in spec.defects:
                self.arrays["charge_density"] = np.zeros(shape, spec.precision)

    def add(self, time: int, first: int, states: Array) -> None:
        """`states` are [run, *size, basis, 3], from this job's run `first` on."""
        if time == len(self.spec.times) - 1 and first < self.runs.kept:
            kept = self.arrays["state"][first : first + len(states)]
            kept[...] = states[: len(kept)].view(kept.dtype).reshape(kept.shape)
        for name, values in self._measure(algebra.normalised(states.astype(complex))).items():
            if _VARIABLES[name][0].startswith("time run"):
                self.arrays[name][time, first : first + len(states)] = values
            elif first == 0 and name in self.arrays:
                self.arrays[name][time] = values[0].reshape(self.arrays[name].shape[1:])

    def _measure(self, states: Array) -> dict[str, Array]:
        """Each is [run, …]."""
        sites, holes = self.spec.sites, self._holes
        filling = sites / self.spec.lattice_sites
        moments = np.ascontiguousarray(algebra.moments(states))
        if filling < 1:
            moments *= np.array([each.occupied for each in self._realisations])[..., None]
        uniform = moments.reshape(len(states), -1, 8).mean(axis=1) / filling
        found = {"moment": moments, "magnetisation": uniform[:, DIPOLE]}
        runs = zip(cycle(self._realisations), moments)
        found["energy"] = np.array([own.energy_per_site(run) for own, run in runs])
        power = zone_power(moments) / filling**2
        for name, weights in zip(("dipole", "quadrupole"), CHANNEL_WEIGHTS):
            found[f"{name}_squared"] = uniform**2 @ weights
            found[f"{name}_order"] = np.sqrt(np.max(power @ weights, axis=1))
        if self.defects and "vortices" in self.spec.defects:
            found["vortex"] = self.defects.vortices(states, holes)
            found["vortex_density"] = found["vortex"].sum(axis=(1, 2, 3)) / sites
        if self.defects and "charge" in self.spec.defects:
            found["charge"] = self.defects.charge(states, holes)
            found["charge_density"] = self.defects.charge_density(states, holes)
            found["absolute_charge"] = np.abs(found["charge_density"]).sum(axis=(1, 2, 3)) / sites
        return found

    def dataset(self) -> xr.Dataset:
        spec, lattice = self.spec, self.spec.model.lattice
        data = xr.Dataset(
            {
                name: variable(dims, self.arrays[name], meaning)
                for name, (dims, meaning) in _VARIABLES.items()
                if name in self.arrays
            },
            {
                "time": variable("time", spec.times, "time since the quench", spec.units.time),
                "direction": labels("direction", [*"xyz"], "Cartesian axis"),
                "component": labels("component", COMPONENTS),
                "amplitude": labels("amplitude", AMPLITUDES),
            },
        )
        data["energy"].attrs["units"] = spec.units.energy
        if self.runs.first == 0:
            sites = positions(lattice, grid(spec.size))
            data["position"] = variable("site axis", sites, "position, in lattice vectors")
            if self.defects:
                centres, meaning = self.defects.centres(spec.size), "centre, in lattice vectors"
                data["plaquette_position"] = variable("plaquette axis", centres, meaning)
        return data
