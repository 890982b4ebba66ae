"""Measure an equilibrated ensemble.

Energy and uniform moments are measured at every step and averaged in bins. Structure factors
cost more, so they are measured at most once a bin and averaged in blocks. Mean squares are kept
beside the means, which is all that errors and autocorrelation times need.
"""

from math import ceil

import numpy as np
import xarray as xr

from u3mag.model.algebra import CHANNEL_WEIGHTS, CHANNELS, COMPONENTS, Array
from u3mag.model.scattering import identity_weight
from u3mag.model.wavevectors import whole_zone
from u3mag.simulate.chains import Chains
from u3mag.simulate.fourier import FourierProbe, half_zone, zone_power
from u3mag.simulate.states import state_variables
from u3mag.specs import BLOCKS, Sampling
from u3mag.storage.checkpoint import Checkpoint, resumable
from u3mag.storage.coordinates import q_coordinates
from u3mag.storage.datasets import labels, stamped, temperature_axis, variable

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
        series = np.empty((*chains.lane_of.shape, steps, 9))
        chains.run(index * spec.bin_length + edges[part], steps, record=series)
        record.add_series(index, series)
        if part + 1 == turns_per_bin:
            record.close_bin(index)
    return stamped(record.dataset(), "Monte Carlo record", spec, spec.ensemble.seed)


class _Record:
    def __init__(self, spec: Sampling, chains: Chains) -> None:
        self.spec, self.chains, self.ensemble = spec, chains, spec.ensemble
        temperatures, replicas = chains.lane_of.shape
        model, size = self.ensemble.model, self.ensemble.size
        self.arrays = {
            "scalars": np.zeros((2, temperatures, replicas, spec.bins, 3)),  # means, mean squares
            "uniform": np.zeros((temperatures, replicas, spec.bins, 8)),
        }
        self.points = whole_zone(size) if spec.wavevectors == "zone" else spec.wavevectors
        if self.points:
            q = self.points.q
            self.probe = FourierProbe(model.lattice, size, q, self.ensemble.precision)
            self.arrays["factors"] = np.zeros((temperatures, BLOCKS, len(q), 3))
            self.arrays["factor_squares"] = np.zeros((temperatures, len(q), 3))
        if spec.find_order:
            zone = (len(half_zone(size)), 2)
            self.arrays["order"] = np.zeros((2, temperatures, BLOCKS, *zone))  # |m| and m²
        if spec.snapshots:
            shape = (temperatures, spec.snapshots, replicas, *chains.states.shape[1:3])
            self.arrays["snapshots"] = np.zeros(shape, self.ensemble.precision)

    def add_series(self, index: int, series: Array) -> None:
        squares = series[..., 1:] ** 2 @ CHANNEL_WEIGHTS[:2].T
        scalars = np.concatenate([series[..., :1], squares], axis=-1)
        length = self.spec.bin_length
        self.arrays["scalars"][0, :, :, index] += scalars.sum(axis=2) / length
        self.arrays["scalars"][1, :, :, index] += (scalars**2).sum(axis=2) / length
        self.arrays["uniform"][:, :, index] += series[..., 1:].sum(axis=2) / length

    def close_bin(self, index: int) -> None:
        spec = self.spec

        def due(total: int) -> range:
            return range(index * total // spec.bins, (index + 1) * total // spec.bins)

        for snapshot in due(spec.snapshots):
            self.arrays["snapshots"][:, snapshot] = self.chains.by_slot(self.chains.states)
        if spec.wavevectors or spec.find_order:
            for transform in due(spec.transforms):
                self._measure_correlations(transform)

    def _measure_correlations(self, index: int) -> None:
        chains, ensemble = self.chains, self.ensemble
        # Lanes ride along as extra components, so nothing is transposed before the transform.
        shape = (chains.groups, *ensemble.size, ensemble.model.lattice.basis, -1)
        moments = chains.moments.reshape(shape)
        count = ensemble.replicas * self.spec.transforms
        blocks = (np.arange(ensemble.replicas) * self.spec.transforms + index) * BLOCKS // count

        def by_channel(power: Array, weights: Array) -> Array:
            by_lane = power.reshape(chains.groups, -1, 8, chains.lanes)
            return chains.by_slot(weights.astype(power.dtype) @ by_lane)

        if self.spec.wavevectors:
            factors = by_channel(np.abs(self.probe(moments)) ** 2, CHANNEL_WEIGHTS)
            self.arrays["factor_squares"] += np.sum(factors.astype(float) ** 2, axis=1) / count
            for replica, block in enumerate(blocks):
                self.arrays["factors"][:, block] += factors[:, replica] * (BLOCKS / count)
        if self.spec.find_order:
            power = by_channel(zone_power(moments), CHANNEL_WEIGHTS[:2])
            powers = np.stack([np.sqrt(power), power]) * (BLOCKS / count)
            for replica, block in enumerate(blocks):
                self.arrays["order"][:, :, block] += powers[:, :, replica]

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
        if not self.chains.is_vector:
            data["moment"] = variable(f"{dims} component", arrays["uniform"], "bin mean per site")
            data["component"] = labels("component", COMPONENTS)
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
        return self._with_correlations(data)

    def _with_correlations(self, data: xr.Dataset) -> xr.Dataset:
        ensemble, arrays = self.ensemble, self.arrays
        if points := self.points:
            variance = arrays["factor_squares"] - arrays["factors"].mean(axis=1) ** 2
            factors = arrays["factors"].copy()
            factors[..., 2] += identity_weight(ensemble.model.lattice, ensemble.size, points.q)
            data["structure_factor"] = variable(
                "temperature block q channel", factors, "block mean of the structure factor"
            )
            data["structure_factor_variance"] = variable(
                "temperature q channel", variance, "variance of one measurement of it"
            )
            data = data.assign_coords(
                q_coordinates(points) | {"channel": labels("channel", CHANNELS)}
            )
        if self.spec.find_order:
            # Only the strongest wave vector is kept; the whole zone would dwarf everything else.
            strongest = arrays["order"][1].mean(axis=1).argmax(axis=1)
            picked = np.take_along_axis(arrays["order"], strongest[None, :, None, None], axis=3)
            dims = "temperature block multipole"
            data["order"] = variable(dims, picked[0, :, :, 0], "block mean of the ordered moment")
            data["order_square"] = variable(dims, picked[1, :, :, 0], "block mean of its square")
            data["ordering_q"] = variable(
                "temperature multipole axis",
                half_zone(ensemble.size)[strongest],
                "wave vector of the strongest correlations",
                "r.l.u.",
            )
            data["multipole"] = labels("multipole", ["dipole", "quadrupole"], "kind of moment")
        return data
