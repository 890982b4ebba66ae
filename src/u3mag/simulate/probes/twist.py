"""How the energy answers a twist, which turns the spin at r by k·r about an axis of symmetry."""

import numpy as np
import xarray as xr

from u3mag.model.algebra import Array
from u3mag.model.exchange import exchange_of
from u3mag.model.invariance import spin_axes, turning
from u3mag.simulate.chains import Chains
from u3mag.simulate.probes.blocks import Blocks
from u3mag.specs import Sampling
from u3mag.storage.datasets import variable


class TwistProbe:
    """Keeps ∂²E/∂k∂k, and the current ∂E/∂k with its square. If any axis will do, these are means
    over three, since a state's orientation is a matter of chance."""

    def __init__(self, spec: Sampling, chains: Chains) -> None:
        self._chains, self._blocks, ensemble = chains, Blocks(spec), spec.ensemble
        model, count = ensemble.model, len(ensemble.model.bonds)
        turns, bonds = turning(np.pad(spin_axes(model), ((0, 0), (0, 5)))), exchange_of(model)
        self._vectors = bonds.vectors[:count] @ model.lattice.axes
        self._first = bonds.couplings[:count, None] @ turns
        self._second = np.mean(self._first @ turns, axis=1)
        self._factors = ensemble.realisation().factors if ensemble.specimen else None
        self.arrays = {
            "twist_curvature": self._blocks.allocate(3, 3),
            "twist_current": self._blocks.allocate(3),
            "twist_current_square": self._blocks.allocate(3, 3),
        }

    def measure(self, index: int) -> None:
        sums = self._chains.by_slot(np.array([*map(self._products, self._chains.on_lattice)]))
        second = np.einsum("trbij,bij->trb", sums, self._second)
        currents = np.einsum("trbij,bkij->trkb", sums, self._first) @ self._vectors
        found = (
            self._vectors.T * second[:, :, None] @ self._vectors,
            currents[:, :, 0] * (currents.shape[2] == 1),
            currents.mT @ currents / currents.shape[2],
        )
        for means, values in zip(self.arrays.values(), found):
            self._blocks.add(means, index, values)

    def _products(self, moments: Array) -> Array:
        """Σ n_i n_j over each bond's copies: [*size, basis, 8 × lanes] → [bond, 8, 8, lane]."""
        ensemble, lanes = self._chains.ensemble, self._chains.lanes
        by_site = np.ascontiguousarray(moments.reshape(np.prod(ensemble.size), -1).T)
        by_site = by_site.reshape(-1, 8, lanes, *ensemble.size).swapaxes(1, 2)
        products, axes = [], tuple(range(2, by_site.ndim - 1))
        for k, bond in enumerate(ensemble.model.bonds):
            far = np.roll(by_site[bond.sites[1]], np.negative(bond.cell), axes)
            if self._factors is not None:
                far *= self._factors[k]
            near = by_site[bond.sites[0]].reshape(lanes, 8, -1)
            products.append(near @ far.reshape(near.shape).mT)
        return np.moveaxis(np.array(products, dtype=float), 1, -1)

    def dataset(self) -> xr.Dataset:
        dims, unit = (
            ["temperature", "block", "twist", "other_twist"],
            self._chains.ensemble.units.energy,
        )
        return xr.Dataset(
            {
                name: variable(
                    " ".join(dims[: means.ndim]),
                    means,
                    f"block mean of the whole lattice's {name.replace('_', ' ')}, along x, y and z",
                    f"({unit})^2" if name.endswith("square") else unit,
                )
                for name, means in self.arrays.items()
            }
        )
