"""Measure an equilibrated ensemble.

Energy and uniform moments are measured at every step and averaged in bins. Structure factors
cost more, so they are measured at most once a bin and averaged in blocks. Mean squares are kept
beside the means, which is all that errors and autocorrelation times need.
"""

from math import ceil

import numpy as np
import xarray as xr

from u3mag.kernels.monte_carlo import TALLIES
from u3mag.model.algebra import CHANNEL_WEIGHTS, COMPONENTS, Array
from u3mag.model.defects import aligns_directors
from u3mag.model.invariance import spin_axes
from u3mag.model.wavevectors import whole_zone
from u3mag.simulate.chains import Chains
from u3mag.simulate.probes.magnetisation import MagnetisationProbe
from u3mag.simulate.probes.order import OrderProbe
from u3mag.simulate.probes.scattering import ScatteringProbe
from u3mag.simulate.probes.twist import TwistProbe
from u3mag.simulate.probes.vortices import VortexProbe
from u3mag.simulate.states import state_variables
from u3mag.specs import Sampling
from u3mag.storage.checkpoint import Checkpoint, resumable
from u3mag.storage.datasets import labels, stamped, temperature_axis, variable

BlockProbe = ScatteringProbe | OrderProbe | VortexProbe | TwistProbe
_STEPS_KEPT = 16  # of a bin's energies, for histograms
_SCALARS = {
    "energy": "energy per site",
    "dipole_squared": "square of the dipole moment per site",
    "quadrupole_squared": "square of the quadrupole moment per site, Σ_αβ",
}


def sample(spec: Sampling, start: xr.Dataset, checkpoint: Checkpoint | None = None) -> xr.Dataset:
    chains = Chains(spec.ensemble, stage=1)
    chains.set_states(start["state"].values)
    record = _Record(spec, chains)
    turns_per_bin = ceil(spec.bin_length / chains.steps_per_turn)
    edges = np.linspace(0, spec.bin_length, turns_per_bin + 1).astype(int).tolist()
    arrays = chains.arrays | record.arrays
    for turn in resumable("sample", spec.bins * turns_per_bin, arrays, checkpoint):
        index, part = divmod(turn, turns_per_bin)
        steps = edges[part + 1] - edges[part]
        series = np.empty((*chains.lane_of.shape, steps, TALLIES))
        chains.run(index * spec.bin_length + edges[part], steps, record=series)
        record.add_series(index, edges[part], series)
        if part + 1 == turns_per_bin:
            record.close_bin(index)
    return stamped(record.dataset(), "Monte Carlo record", spec, spec.ensemble.seed)


def _magnetisations(spec: Sampling, chains: Chains) -> list[MagnetisationProbe]:
    if not spec.find_order:
        return []
    basis = spec.ensemble.model.lattice.basis
    factors = {"magnetisation": np.tile(np.eye(3), (basis, 1, 1))}
    if spec.ensemble.units.is_physical:
        factors["magnetic_moment"] = spec.neutrons.site_g(basis)
    return [MagnetisationProbe(spec, chains, name, g) for name, g in factors.items()]


def _block_probes(spec: Sampling, chains: Chains) -> list[BlockProbe]:
    model, size = spec.ensemble.model, spec.ensemble.size
    points = whole_zone(size) if spec.wavevectors == "zone" else spec.wavevectors
    probes: list[BlockProbe] = [ScatteringProbe(spec, chains, points)] if points else []
    if spec.find_order:
        probes.append(OrderProbe(spec, chains))
        if model.lattice.dimension == 2 and aligns_directors(model):
            probes.append(VortexProbe(spec, chains))
        is_periodic = len(spec.ensemble.specimen.open_axes) < model.lattice.dimension
        if model.bonds and is_periodic and len(spin_axes(model)):
            probes.append(TwistProbe(spec, chains))
    return probes


class _Record:
    def __init__(self, spec: Sampling, chains: Chains) -> None:
        self.spec, self.chains, self.ensemble = spec, chains, spec.ensemble
        temperatures, replicas = chains.lane_of.shape
        self.arrays = {
            "scalars": np.zeros((2, temperatures, replicas, spec.bins, 3)),  # means, mean squares
            "uniform": np.zeros((temperatures, replicas, spec.bins, 8)),
            "excess": np.zeros((temperatures, replicas, spec.bins)),
        }
        self.by_bin, self.by_block = _magnetisations(spec, chains), _block_probes(spec, chains)
        for probe in (*self.by_bin, *self.by_block):
            self.arrays |= probe.arrays
        self._stride = ceil(spec.bin_length / _STEPS_KEPT)
        if spec.find_order:
            kept = ceil(spec.bin_length / self._stride)
            self.arrays["steps"] = np.zeros((temperatures, replicas, spec.bins, kept))
        if spec.snapshots:
            shape = (temperatures, spec.snapshots, replicas, *chains.states.shape[1:3])
            self.arrays["snapshots"] = np.zeros(shape, self.ensemble.precision)

    def add_series(self, index: int, first: int, series: Array) -> None:
        """`first` counts the steps of the bin that came before these."""
        if self.spec.find_order:
            places = np.arange(first, first + series.shape[2])
            kept = places % self._stride == 0
            self.arrays["steps"][:, :, index, places[kept] // self._stride] = series[:, :, kept, 0]
        squares = series[..., 1:9] ** 2 @ CHANNEL_WEIGHTS[:2].T
        scalars = np.concatenate([series[..., :1], squares], axis=-1)
        length = self.spec.bin_length
        self.arrays["scalars"][0, :, :, index] += scalars.sum(axis=2) / length
        self.arrays["scalars"][1, :, :, index] += (scalars**2).sum(axis=2) / length
        self.arrays["uniform"][:, :, index] += series[..., 1:9].sum(axis=2) / length
        self.arrays["excess"][:, :, index] += series[..., 9].sum(axis=2) / length
        for probe in self.by_bin:
            probe.add_series(index, series)

    def close_bin(self, index: int) -> None:
        spec = self.spec

        def due(total: int) -> range:
            return range(index * total // spec.bins, (index + 1) * total // spec.bins)

        for snapshot in due(spec.snapshots):
            self.arrays["snapshots"][:, snapshot] = self.chains.by_slot(self.chains.states)
        for magnetisation in self.by_bin:
            magnetisation.close_bin(index)
        for transform in due(spec.transforms):
            for probe in self.by_block:
                probe.measure(transform)

    def dataset(self) -> xr.Dataset:
        ensemble, arrays = self.ensemble, self.arrays
        temperature = temperature_axis(ensemble.temperatures, ensemble.units)
        data = xr.Dataset(coords={"temperature": temperature})
        data.attrs.update(sites=ensemble.sites, bin_length=self.spec.bin_length)
        dims = "temperature replica bin"
        for k, (name, meaning) in enumerate(_SCALARS.items()):
            if name == "energy" or not self.chains.is_vector:
                unit = ensemble.units.energy if name == "energy" else "1"
                means, squares = arrays["scalars"][..., k]
                data[name] = variable(dims, means, f"bin mean of the {meaning}", unit)
                data[f"{name}_square"] = variable(
                    dims, squares, f"bin mean square of the {meaning}", f"({unit})^2"
                )
        if self.spec.find_order:
            meaning, unit = "energy per site at some steps of the bin", ensemble.units.energy
            data["energy_steps"] = variable(f"{dims} step", arrays["steps"], meaning, unit)
        if not self.chains.is_vector:
            data["moment"] = variable(f"{dims} component", arrays["uniform"], "bin mean per site")
            data["component"] = labels("component", COMPONENTS)
        if ensemble.update == "heat_bath":  # the paper's updates keep the paper's estimator
            meaning = "bin mean per site of |dn/dt|²/12T + h·n, which is zero in equilibrium"
            data["excess_heat"] = variable(dims, arrays["excess"], meaning, ensemble.units.energy)
        if ensemble.exchange_interval:
            accepted, tried = self.chains.swaps
            rates = np.append(accepted / np.where(tried, tried, np.nan), np.nan)
            meaning = "share of exchanges accepted with the next temperature"
            data["exchange_rate"] = variable("temperature", rates, meaning)
        if self.spec.snapshots:
            states = arrays["snapshots"].reshape(
                len(temperature), -1, *self.chains.states.shape[1:3]
            )
            data = data.merge(state_variables(ensemble, "snapshot", states))
        for probe in (*self.by_bin, *self.by_block):
            data.update(probe.dataset())
        return data
