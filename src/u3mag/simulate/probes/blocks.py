"""Block means of what is measured at most once a bin."""

import numpy as np

from u3mag.model.algebra import Array
from u3mag.specs import BLOCKS, Sampling


class Blocks:
    """The blocks run through the first replica's measurements, then the second's, and so on."""

    def __init__(self, spec: Sampling) -> None:
        self._replicas, self._each = spec.ensemble.replicas, spec.transforms
        self._temperatures = len(spec.ensemble.temperatures)
        self.count = self._replicas * self._each

    def allocate(self, *shape: int) -> Array:
        return np.zeros((self._temperatures, BLOCKS, *shape))

    def add(self, means: Array, index: int, values: Array) -> None:
        """Add measurement `index`, [temperature, replica, …], to means[temperature, block, …]."""
        blocks = (np.arange(self._replicas) * self._each + index) * BLOCKS // self.count
        shares = values * (BLOCKS / self.count)
        for replica, block in enumerate(blocks):
            means[:, block] += shares[:, replica]


class MeanAndVariance:
    """Block means of a quantity, and the variance of one measurement of it."""

    def __init__(self, spec: Sampling, name: str, *shape: int) -> None:
        self._blocks = Blocks(spec)
        self.means = self._blocks.allocate(*shape)
        self._squares = np.zeros_like(self.means[:, 0])
        self.arrays = {name: self.means, f"{name}_squares": self._squares}

    def add(self, index: int, values: Array) -> None:
        self._squares += np.sum(values.astype(float) ** 2, axis=1) / self._blocks.count
        self._blocks.add(self.means, index, values)

    @property
    def variance(self) -> Array:
        return self._squares - self.means.mean(axis=1) ** 2
