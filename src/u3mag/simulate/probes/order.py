"""The order of each state: its strongest wave vector, in whichever domain the state is."""

import numpy as np
import xarray as xr

from u3mag.model.algebra import CHANNEL_WEIGHTS, Array
from u3mag.model.averages import induced_moments, zone_stars
from u3mag.model.folding import half_zone, zone_index
from u3mag.model.lattice import grid
from u3mag.model.zones import shown_at, strong_peaks
from u3mag.simulate.chains import Chains
from u3mag.simulate.fourier import zone_power
from u3mag.simulate.probes.blocks import Blocks
from u3mag.simulate.probes.peak_shape import peak_shape
from u3mag.specs import Sampling
from u3mag.storage.datasets import labels, variable

_ANOTHER_DOMAIN = 0.25  # a state's power at q, over that at the strongest of q's images
_REPLICAS = 4  # whose last states place the Bragg peak
_PEAK = 10  # times the zone's mean; below it there are no domains to speak of
_SHARP = 4  # times its neighbours: more than noise gains by taking the strongest of many arms


class OrderProbe:
    """Keeps the power at each q, and at the strongest arm of each star. In the stars, Γ counts only
    what breaks a symmetry, so that an induced moment hides no spontaneous order."""

    def __init__(self, spec: Sampling, chains: Chains) -> None:
        self._chains, self._blocks, self._size = chains, Blocks(spec), spec.ensemble.size
        model, self._zone = spec.ensemble.model, half_zone(self._size)
        self._star = zone_stars(model, self._size)
        self._by_star = np.argsort(self._star, kind="stable")
        self._firsts = np.flatnonzero(np.diff(self._star[self._by_star], prepend=-1))
        self._induced = induced_moments(model, self._size).reshape(8 * model.lattice.basis, -1)
        zone, stars = (len(self._zone), 2), (len(self._firsts), 2)
        self.arrays = {
            "order": np.stack([self._blocks.allocate(*zone)] * 2),  # |m| and m²
            "stars": np.stack([self._blocks.allocate(*stars)] * 3),  # |m|, m² and m⁴
            "faintest": np.ones((len(spec.ensemble.temperatures), *zone), np.float32),
            "induced": self._blocks.allocate(model.lattice.basis, 8),
        }

    def measure(self, index: int) -> None:
        chains, arrays = self._chains, self.arrays
        power = self._by_multipole(zone_power(chains.on_lattice)) / chains.ensemble.filling**2
        for means, values in zip(arrays["order"], (np.sqrt(power), power)):
            self._blocks.add(means, index, values)
        if self._induced.any():
            means = chains.sublattice_means().reshape(chains.groups, -1, chains.lanes)
            spontaneous = (means - self._induced @ means).reshape(len(means), -1, 8, chains.lanes)
            induced = (self._induced @ means).reshape(spontaneous.shape)
            self._blocks.add(arrays["induced"], index, chains.by_slot(induced))
            power[:, :, :1] = self._by_multipole(np.mean(spontaneous**2, axis=1))
        top = np.maximum.reduceat(power[:, :, self._by_star], self._firsts, axis=2)
        for means, values in zip(arrays["stars"], (np.sqrt(top), top, top.astype(float) ** 2)):
            self._blocks.add(means, index, values)
        shares = (power + 1e-30) / (top[:, :, self._star] + 1e-30)
        np.minimum(arrays["faintest"], shares.min(axis=1), out=arrays["faintest"])

    def _by_multipole(self, power: Array) -> Array:
        """[group, q, 8 × lanes] → [temperature, replica, q, multipole]."""
        by_lane = power.reshape(self._chains.groups, -1, 8, self._chains.lanes)
        return self._chains.by_slot(CHANNEL_WEIGHTS[:2].astype(power.dtype) @ by_lane)

    def dataset(self) -> xr.Dataset:
        """Only the strongest wave vectors are kept; the whole zone would dwarf everything else."""
        found = [self._by_temperature(multipole) for multipole in (0, 1)]
        described = {
            "order": ("block", "block mean of the ordered moment", "1"),
            "order_square": ("block", "block mean of its square", "1"),
            "ordering_q": ("axis", "wave vector of the strongest correlations", "r.l.u."),
            "spontaneous": ("block", "block mean of the strongest moment not induced", "1"),
            "spontaneous_square": ("block", "block mean of its square", "1"),
            "spontaneous_fourth": ("block", "block mean of its fourth power", "1"),
            "spontaneous_q": ("axis", "wave vector of the strongest moment not induced", "r.l.u."),
            "sharpness": ("", "its mean square, over that at the neighbouring q", "1"),
        }
        data = xr.Dataset(
            coords={"multipole": labels("multipole", ["dipole", "quadrupole"], "kind of moment")}
        )
        for name, (dim, meaning, unit) in described.items():
            values = [[each[name] for each in row] for row in found]
            data[name] = variable(f"multipole temperature {dim}", values, meaning, unit)
        shapes = np.stack([*map(self._peak_shapes, range(data.sizes["temperature"]))], axis=2)
        meanings = {
            "fall": "the peak's fall from its top, over k²",
            "flank": "the peak at k from its top",
        }
        for (name, meaning), values in zip(meanings.items(), shapes.swapaxes(0, 1)):
            data[f"peak_{name}"] = variable(
                "multipole temperature block axis", values, f"block mean of {meaning}"
            )
        return data.transpose("temperature", "block", "multipole", "axis")

    def _peak_shapes(self, k: int) -> Array:
        """At one temperature. The mean of an induced moment is no correlation, and is taken off."""
        power, induced = self.arrays["order"][1, k].copy(), self.arrays["induced"][k]
        mean = induced.mean(axis=0)
        power[:, 0] -= np.mean(mean * (2 * induced - mean), axis=1) @ CHANNEL_WEIGHTS[:2].T
        lattice = self._chains.ensemble.model.lattice
        return np.array(
            [peak_shape(power[..., m], self._star, lattice, self._size) for m in (0, 1)]
        )

    def _by_temperature(self, multipole: int) -> list[dict[str, Array]]:
        found, colder, shown = [], None, None
        for k, faintest in enumerate(self.arrays["faintest"][..., multipole]):
            fixed, stars = (self.arrays[name][:, k, ..., multipole] for name in ("order", "stars"))
            power, star_power = fixed[1].mean(axis=0), stars[1].mean(axis=0)
            spontaneous = np.append(star_power[0], power[1:])
            arm = int(np.where(self._star == star_power.argmax(), spontaneous, -1).argmax())
            if not self._sharpness(spontaneous, arm) > _SHARP:
                arm = int(spontaneous.argmax())
            q, peak = int(power.argmax()), star_power[self._star[arm]]
            order, is_ordered = fixed[..., q], False
            if peak > min(_PEAK, len(power) / 4) * power[1:].sum() / len(power):
                colder, is_ordered = arm, True
                if faintest[arm] < _ANOTHER_DOMAIN and peak > power[q]:
                    order, q = stars[..., self._star[arm]], arm
            elif colder is not None:  # noise would pick any q: stay with the order that has melted
                arm = colder
            ordering_q = self._zone[q]
            if is_ordered:
                ordering_q, shown = self._bragg_peaks(k, multipole, ordering_q, self._zone[arm])
            first, second, fourth = stars[..., self._star[arm]]
            found.append(
                {
                    "order": order[0],
                    "order_square": order[1],
                    "ordering_q": ordering_q,
                    "spontaneous": first,
                    "spontaneous_square": second,
                    "spontaneous_fourth": fourth,
                    "spontaneous_q": self._zone[arm] if shown is None else shown,
                    "sharpness": self._sharpness(spontaneous, arm),
                }
            )
        return found

    def _bragg_peaks(self, k: int, multipole: int, q: Array, arm: Array) -> tuple[Array, Array]:
        """Where the last states at one temperature show their strongest and their spontaneous
        order. The sums over the zone have lost the phases within a cell."""
        chains, lattice = self._chains, self._chains.ensemble.model.lattice
        if lattice.basis == 1:
            return q, arm
        groups, lanes = np.divmod(chains.lane_of[k, :_REPLICAS], chains.lanes)
        n = chains.moments[groups, ..., lanes].reshape(len(groups), -1, lattice.basis, 8)
        induced = n.mean(axis=1).reshape(len(n), -1) @ self._induced.T
        broken = n - induced.reshape(len(n), 1, -1, 8)
        cells, part = grid(self._size), CHANNEL_WEIGHTS[multipole] > 0
        strongest = shown_at(lattice, q, cells, n[..., part])
        return strongest, strong_peaks(lattice, arm, cells, broken[..., part])[0]

    def _sharpness(self, power: Array, q: int) -> Array:
        """The geometric mean over the neighbours of q; NaN if it has none."""
        steps = np.diag(1 / np.array(self._size))[np.greater(self._size, 1)]
        beside = zone_index(self._zone[q] + np.vstack([steps, -steps]), self._size)
        others = power[beside[self._star[beside] != self._star[q]]] + 1e-30
        if not len(others):
            return np.array(np.nan)
        specimen, rest = self._chains.ensemble.specimen, self._star != self._star[q]
        flaws = specimen.background(self._size, self._zone[q], self._zone[rest], power[rest])
        return power[q] / max(np.exp(np.log(others).mean()), flaws)
