"""Fast local minima of the classical energy, in any magnetic cell."""

from dataclasses import dataclass

import numpy as np

from u3mag.kernels.descent import Terms, Workspace, descend
from u3mag.model.algebra import Array, normalised, random_states
from u3mag.model.cache import cached, energy_scale
from u3mag.model.exchange import Exchange, exchange_of
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.lattice import Supercell
from u3mag.model.structure import Structure
from u3mag.order.ground_state import MagneticCell, OrderedState

SAME_ENERGY = 1e-10  # of the energy scale
# A gradient over the energy scale, and the most evaluations to spend on reaching it.
ROUGH, EXACT = (1e-5, 400), (1e-12, 6000)
_SITE_WORK = 150  # a site's own share of an evaluation, in entries of the couplings


@dataclass(frozen=True)
class Minimum:
    supercell: Supercell
    states: Array  # [site, 3]
    energy: float  # per site

    @property
    def cell(self) -> list[list[int]]:
        return self.supercell.matrix.tolist()

    @property
    def structure(self) -> Structure:
        return Structure.of(self.cell, self.states)

    def ordered(self, model: Hamiltonian) -> OrderedState:
        return OrderedState(MagneticCell(model, self.cell), self.states)


class Landscape:
    """A model's energy, ready to be minimised in one cell after another."""

    def __init__(self, model: Hamiltonian) -> None:
        self.model, self.scale, self._constant = model, energy_scale(model), model.constant
        self.exchange, self.site_terms = exchange_of(model), model.site_terms
        self._tables: dict[bytes, tuple[Exchange, Terms]] = {}

    def _table(self, supercell: Supercell) -> tuple[Exchange, Terms]:
        """All cells share one, unless a dipolar term joins every site to every other."""
        key = supercell.matrix.tobytes() if self.model.dipolar else b""
        if key not in self._tables:
            bonds, onsite = self.exchange.periodic(supercell), self.site_terms.ravel()
            bond, near, far = np.nonzero(bonds.couplings)
            rows = 8 * bonds.starts[bond] + near
            order = np.argsort(rows, kind="stable")
            terms = Terms(
                onsite=onsite / self.scale,
                first=np.searchsorted(rows[order], np.arange(onsite.size + 1)).astype(np.uint32),
                bond=bond[order].astype(np.uint32),
                component=far[order].astype(np.uint32),
                value=bonds.couplings[bond, near, far][order] / self.scale,
            )
            self._tables[key] = bonds, terms
        return self._tables[key]

    def cost(self, supercell: Supercell) -> int:
        """Of one evaluation; a unit is about a nanosecond."""
        entries = len(self._table(supercell)[1].value)
        return supercell.volume * (entries + _SITE_WORK * self.model.lattice.basis)

    def descend(
        self, supercell: Supercell, trials: Array, goal: tuple[float, int] = EXACT
    ) -> tuple[list[Minimum], int]:
        """The minimum below each of trials[start, site, 3], and the work that it took."""
        bonds, terms = self._table(supercell)
        ends = np.ascontiguousarray(8 * bonds.pairs(supercell)[1].T, dtype=np.uint32)
        states, sites = np.array(trials, dtype=complex, order="C"), trials.shape[1]
        points, totals = states.reshape(len(states), -1).view(float), np.empty(len(states))
        spent = descend(terms, ends, points, totals, *goal, Workspace.of(sites))
        energies = (totals * self.scale / sites + self._constant).tolist()
        minima = [Minimum(supercell, *pair) for pair in zip(normalised(states), energies)]
        return minima, spent * self.cost(supercell)

    def relax(self, supercell: Supercell, states: Array) -> Minimum:
        """A state that starts on a saddle is nudged off it; any other keeps its orientation."""
        return self.settle(supercell, states)[0]

    def settle(self, supercell: Supercell, states: Array) -> tuple[Minimum, bool]:
        """Also says whether it took the nudge."""
        settled = self.descend(supercell, states[None])[0][0]
        nudged = shaken(np.random.default_rng(0), settled.states[None], 0.01)
        lowest = self.lowest([settled, *self.descend(supercell, nudged)[0]])
        return lowest, lowest is not settled

    def lowest(self, minima: list[Minimum], within: float = SAME_ENERGY) -> Minimum:
        return self.ties(minima, within)[0]

    def ties(self, minima: list[Minimum], within: float = SAME_ENERGY) -> list[Minimum]:
        """Those that share the lowest energy, in their given order: rounding must not choose."""
        ceiling = min(minimum.energy for minimum in minima) + within * self.scale
        return [minimum for minimum in minima if minimum.energy <= ceiling]


landscape = cached(Landscape)


def shaken(rng: np.random.Generator, states: Array, amount: float | Array) -> Array:
    return normalised(states + amount * random_states(rng, *states.shape[:-1]))


def relax(model: Hamiltonian, cell: list[list[int]], states: Array) -> OrderedState:
    """The local minimum that states[site, 3] roll down to."""
    return landscape(model).relax(Supercell(cell), states).ordered(model)


def restored(model: Hamiltonian, structure: Structure) -> OrderedState:
    """A spec's structure, with all its digits."""
    return relax(model, structure.cell, structure.states)
