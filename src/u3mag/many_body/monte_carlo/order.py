"""The strongest order of each multipole, along the conserved axis or across it."""

from typing import NamedTuple

import numpy as np

from u3mag.analysis.thermodynamics import ORDERED_LENGTH
from u3mag.many_body.monte_carlo.correlations import ALONG, stars_of
from u3mag.many_body.problem import QuantumProblem
from u3mag.model.algebra import Array

KINDS = {"dipole": [0, 1], "quadrupole": [2, 3, 4]}  # of correlation
_LEADS = 1.2  # worms of one step follow S^x, unless Q^xz is this much stronger
_SHARP = 2  # times its neighbours; below this, noise would choose the order


class Order(NamedTuple):
    kind: int
    star: int
    q: Array
    is_ordered: bool


class Orders:
    def __init__(self, problem: QuantumProblem, is_isotropic: bool, is_sign_free: bool) -> None:
        self._size, self._zone, self._stars = stars_of(problem)
        self.is_isotropic, self._is_sign_free = is_isotropic, is_sign_free
        self.dimension, self._specimen = len(self._size), problem.specimen
        self._least = 1 + (2 * np.pi * ORDERED_LENGTH[self.dimension]) ** 2

    def strongest(self, power: Array, multipole: str, colder: Order | None) -> Order:
        """From `power` [kind, q]. Where no peak stands out, it is the order that has melted."""
        means = np.array([np.bincount(self._stars, row) for row in power])
        means = (means / np.bincount(self._stars)).clip(1e-12)
        followed = 3 if power[3].max() > _LEADS * power[1].max() else 1
        kinds = [kind for kind in KINDS[multipole] if kind not in {1, 3} - {followed}]
        kinds = kinds[: 1 if self.is_isotropic else None]
        place, star = np.unravel_index(means[kinds].argmax(), means[kinds].shape)
        arms = self._zone[self._stars == star]
        q = min(arms, key=lambda arm: (arm.sum().round(6), *-arm.round(6)))
        steps = np.eye(len(q))[np.greater(self._size, 1)]
        beside = np.rint(q * self._size + np.vstack([steps, -steps])).astype(int)
        others = self._stars[np.ravel_multi_index(tuple(beside.T), self._size, "wrap")]
        others = others[(others != star) & (others > 0)]  # Γ may be conserved, or induced
        ratios = means[kinds[place], star] / means[kinds[place], others]
        sharpness = np.exp(np.log(ratios).mean()) if len(ratios) else 1
        if self._specimen and len(ratios):
            rest, own = (self._stars != star) & (self._stars > 0), means[kinds[place]]
            flaws = self._specimen.background(
                self._size, q, self._zone[rest], own[self._stars[rest]]
            )
            sharpness /= max(1, sharpness * flaws / own[star])
        if colder and sharpness < _SHARP:
            return colder._replace(is_ordered=False)
        return Order(kinds[place], int(star), q, bool(sharpness > self._least))

    def moments(self, blocks: dict[str, Array], order: Order, power: Array) -> Array:
        """[block, (m², m⁴)] of all the components that the symmetry mixes."""
        kind, plane = order.kind, blocks["plane"][:, int(order.kind == 4)]
        if kind not in ALONG:
            return plane if self._is_sign_free else plane * np.nan  # worms' lengths know no signs
        along = blocks["stars"][:, kind // 2, :, order.star]
        if not self.is_isotropic:
            return along
        if kind == 0 and self._is_sign_free and power[3].max() <= _LEADS * power[1].max():
            along = plane * [1 / 2, 3 / 8]  # the same, with less noise
        count = 3 + kind
        return along * [count, count * (count + 2) / 3]
