"""The uniform moment along x, y and z, and its square, averaged over the images of each state."""

import numpy as np
import xarray as xr

from u3mag.model.algebra import DIPOLE, Array
from u3mag.model.averages import symmetric_forms
from u3mag.simulate.chains import Chains
from u3mag.specs import Sampling
from u3mag.storage.datasets import labels, variable


class MagnetisationProbe:
    """Of the mean of g_i·S_i. With one g it is measured at every step, and otherwise once a bin."""

    def __init__(self, spec: Sampling, chains: Chains, name: str, site_g: Array) -> None:
        ensemble = spec.ensemble
        self._name, self._chains, self._length = name, chains, spec.bin_length
        weights = site_g.transpose(1, 0, 2) / len(site_g)
        linear, quadratic = symmetric_forms(
            ensemble.model, ensemble.size, weights, ensemble.specimen
        )
        self._is_uniform = bool(np.all(site_g == site_g[0]))
        if self._is_uniform:
            weights, linear = weights.sum(axis=1), linear.sum(axis=1)
            quadratic = quadratic.sum(axis=(1, 3))
        self._linear = np.stack([weights.reshape(3, -1).T, linear.reshape(3, -1).T])
        self._quadratic = quadratic.reshape(3, -1).T
        self._sums = np.zeros((3, *chains.lane_of.shape, spec.bins, 3))
        self.arrays = {name: self._sums}

    def add_series(self, index: int, series: Array) -> None:
        if self._is_uniform:
            self._add(index, series[..., 1:4], self._length)

    def close_bin(self, index: int) -> None:
        if not self._is_uniform:
            dipoles = self._chains.by_slot(self._chains.sublattice_means()[:, :, DIPOLE])
            self._add(index, dipoles.reshape(*dipoles.shape[:2], 1, -1), 1)

    def _add(self, index: int, dipoles: Array, count: int) -> None:
        """From [temperature, replica, step, component]."""
        self._sums[:2, :, :, index] += dipoles.sum(axis=2) @ self._linear[:, None] / count
        products = (dipoles.mT @ dipoles).reshape(*dipoles.shape[:2], -1)
        self._sums[2, :, :, index] += products @ self._quadratic / count

    def dataset(self) -> xr.Dataset:
        name, dims = self._name, "temperature replica bin direction"
        seen, mean, square = self._sums
        return xr.Dataset(
            {
                name: variable(dims, mean, f"bin mean of the {name}, over a state's images too"),
                f"{name}_square": variable(dims, square, "bin mean square, likewise"),
                f"{name}_seen": variable(dims, seen, "bin mean of the states themselves"),
            },
            {"direction": labels("direction", [*"xyz"], "Cartesian direction")},
        )
