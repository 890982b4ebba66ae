"""The search for a model's classical order: every small cell, then the cells that soft modes
suggest. Its work is counted, never timed, so that a model always gives the same answer."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import islice, product
from math import lcm

import numpy as np

from u3mag.model.algebra import MAGNETIC_BASIS, Array, random_states
from u3mag.model.cache import cached
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.invariance import star
from u3mag.model.lattice import Supercell
from u3mag.model.structure import repeated
from u3mag.order import cells
from u3mag.order.cells import Cell
from u3mag.order.curvature import TOLERANCE
from u3mag.order.minimise import EXACT, ROUGH, Minimum, landscape, shaken
from u3mag.order.soft_modes import Guide, exchange_guides, soft_points, stiffness_guide, waves

MOST_SITES = 128  # in a magnetic cell
MOST_SITES_IN_A_BOX = 1024  # in one that only starts a simulation
NEGLIGIBLE = 1e-8  # of the energy scale: a larger cell must gain more than this
_SMALL_SITES, _FEW_SITES = 64, 12
_ANNEALED, _ANNEALED_SITES = 8, 300  # states cooled side by side, and the most sites in each
_AFTER_A_KICK = (0.0, 5)  # a goal for `Landscape.descend`
_STIFFNESS_SITES = 32  # a larger state's Hessian costs more than it tells
_NEAR = 1e-4  # of the energy scale: a rough minimum this close to the best may yet win


@dataclass(frozen=True)
class Effort:
    volumes: tuple[int, int, int, int]  # every cell up to this, by the number of coupled axes
    starts: int  # random ones in a cell
    soft_points: int  # of each guide
    rounds: int  # of improving on the best state
    work: float  # see `Landscape.cost`; each stage stops at its share of this


THOROUGH = Effort(volumes=(1, 20, 12, 8), starts=8, soft_points=3, rounds=4, work=2e9)
BRIEF = Effort(volumes=(1, 6, 4, 4), starts=4, soft_points=1, rounds=0, work=2e7)
GLANCE = Effort(volumes=(1, 4, 4, 2), starts=3, soft_points=0, rounds=0, work=1e7)


class Found:
    def __init__(self, searcher: "_Search") -> None:
        self._searcher = searcher
        self.leaders = searcher.leaders()  # roughly, the best state of each cell that was tried

    @cached_property
    def winners(self) -> list[Minimum]:
        """The lowest states, each in its smallest cell and the smallest first."""
        return self._searcher.winners()


@cached
def search(model: Hamiltonian, size: list[int] | None = None, effort: Effort = THOROUGH) -> Found:
    """With `size`, only among states that fit a periodic box."""
    searcher = _Search(model, size, effort)
    searcher.try_small_cells()
    if effort.soft_points:
        searcher.try_soft_modes()
    if size:
        searcher.anneal(searcher.box())
    for _ in range(effort.rounds):
        if not searcher.improve():
            break
    return Found(searcher)


@cached
def minima_in(model: Hamiltonian, cell: list[list[int]], starts: int = 24) -> list[Minimum]:
    """The lowest states found in one given cell: several, where they are degenerate. Dipoles
    along z are tried first, being what people expect where any direction would do."""
    searcher = _Search(model, None, THOROUGH)
    supercell = cells.supercell_of(tuple(map(tuple, cell)))
    trials = searcher.random(supercell, starts)
    trials[0] = MAGNETIC_BASIS[0]
    found = searcher.descend(supercell, trials)
    if supercell.volume > 4:  # random starts tangle a long spiral
        q = cells.allowed_q(supercell)
        for guide in exchange_guides(searcher.landscape):
            softest = q[np.argsort(guide.lowest(q).round(10), kind="stable")[:8]]
            found += searcher.descend(supercell, searcher.seeds(guide, softest, supercell))
    if len(trials[0]) > _FEW_SITES:
        found += searcher.anneal(supercell)
    for _ in range(1 + (len(trials[0]) > 6) * 3):
        found += searcher.hop(searcher.landscape.lowest(found, NEGLIGIBLE))
    near = searcher.landscape.ties(found, _NEAR)
    lowest = sorted(range(len(near)), key=lambda k: round(near[k].energy / searcher.scale, 6))
    trials = np.array([near[k].states for k in lowest[: starts // 2]])
    return searcher.landscape.ties(searcher.descend(supercell, trials, EXACT))


class _Search:
    def __init__(self, model: Hamiltonian, size: list[int] | None, effort: Effort) -> None:
        self.model, self.size, self.effort = model, size, effort
        self.landscape, self.rng = landscape(model), np.random.default_rng(0)
        self.scale, self.basis = self.landscape.scale, model.lattice.basis
        self.most = (MOST_SITES_IN_A_BOX if size else MOST_SITES) // self.basis  # lattice cells
        self.best: dict[Cell, Minimum] = {}
        self.spent = 0

    def random(self, supercell: Supercell, starts: int) -> Array:
        return random_states(self.rng, starts, supercell.volume * self.basis)

    def seeds(self, guide: Guide, q: Array, supercell: Supercell) -> Array:
        """Single waves, the first twice, and mixtures of them all."""
        choices = [q[:1], *q[:, None], *[q] * (3 if len(q) > 1 else 0)]
        return np.array([waves(self.rng, self.landscape, guide, k, supercell) for k in choices])

    def descend(
        self, supercell: Supercell, trials: Array, goal: tuple[float, int] = ROUGH
    ) -> list[Minimum]:
        minima, work = self.landscape.descend(supercell, trials, goal)
        self.spent += work
        cell = cells.hermite(supercell.matrix)
        known = [self.best[cell]] if cell in self.best and goal == ROUGH else []
        self.best[cell] = self.landscape.lowest(known + minima, NEGLIGIBLE / 10)
        return minima

    def hop(self, minimum: Minimum) -> list[Minimum]:
        """Leave a minimum by shaking all its sites, or by drawing some afresh."""
        shares = np.repeat([0.1, 0.25, 0.5], 2)[:, None, None]
        redrawn = self.rng.random((len(shares), len(minimum.states), 1)) < shares
        trials = np.where(redrawn, self.random(minimum.supercell, len(shares)), minimum.states)
        amounts = self.rng.uniform(0.05, 0.8, shares.shape)
        return self.descend(minimum.supercell, shaken(self.rng, trials, amounts))

    def anneal(self, supercell: Supercell) -> list[Minimum]:
        """Ever smaller kicks, each followed by a few steps downhill. A size that frustrates an
        order leaves defects in it, which nothing but cooling puts in their best places."""
        states = self.random(supercell, _ANNEALED)
        work = _ANNEALED * _AFTER_A_KICK[1] * self.landscape.cost(supercell)
        for amount in np.geomspace(1.3, 0.4, min(int(0.2 * self.effort.work / work), 250)):
            kicked = shaken(self.rng, states, amount)
            minima = self.landscape.descend(supercell, kicked, _AFTER_A_KICK)[0]
            states = np.array([minimum.states for minimum in minima])
        return self.descend(supercell, states)

    def box(self) -> Supercell:
        """The whole size, or the largest part that repeats in it and is small enough to cool."""
        assert self.size
        sides = np.where(cells.coupled_axes(self.model), self.size, 1)
        while sides.prod() * self.basis > _ANNEALED_SITES:
            side = sides[axis := sides.argmax()]
            sides[axis] = max(n for n in range(1, side) if self.size[axis] % n == 0)
        return Supercell(np.diag(sides))

    def allows(self, cell: Cell) -> bool:
        small = cells.volume(cell) <= self.most
        return small and (self.size is None or cells.fits(cell, self.size))

    def within(self, share: float) -> Iterator[None]:
        """Zip a stage's tasks with this to stop them at a share of the work."""
        limit = self.spent + share * self.effort.work * np.sqrt(min(self.basis, 16))
        while self.spent < limit:
            yield

    def try_small_cells(self) -> None:
        for cell, _ in zip(self._small_cells(), self.within(0.3)):
            supercell = cells.supercell_of(cell)
            starts = self.effort.starts * (3 if supercell.volume == 1 else 1)
            self.descend(supercell, self.random(supercell, starts))

    def _small_cells(self) -> Iterator[Cell]:
        """By volume, and one of each set that symmetry relates; then boxes, for many-q order."""
        axes = cells.coupled_axes(self.model)
        turns = np.array([symmetry.rotation for symmetry in cells.rotations(self.model)])
        largest = min(self.effort.volumes[axes.sum()], max(_SMALL_SITES // self.basis, 2))
        small = cells.distinct_cells(largest, axes, turns, self.size)
        sides = [np.where(axes, n, 1) for n in range(2, 2 + self.effort.rounds)]
        boxes = [side for side in sides if side.prod() * self.basis <= _SMALL_SITES]
        shapes = [cells.hermite(np.diag(side)) for side in boxes]
        return filter(self.allows, dict.fromkeys(small + shapes))

    def try_soft_modes(self) -> None:
        uniform = next(iter(self.best.values())).ordered(self.model)
        guides = exchange_guides(self.landscape)
        if self.landscape.site_terms.any() and self.basis <= _STIFFNESS_SITES:
            guides.append(stiffness_guide(uniform))
        for guide in guides:
            self._follow(guide, self._soft_points(guide), share=0.6 / len(guides))

    def _soft_points(self, guide: Guide) -> Array:
        fineness = self.effort.work / THOROUGH.work
        return soft_points(self.landscape, guide, self.effort.soft_points, fineness)

    def _follow(self, guide: Guide, points: Array, share: float) -> None:
        """Minimise in the cells that hold waves close to the guide's soft points."""
        tasks = (task for q in points for task in self._cells_near(guide, q))
        for (cell, q), _ in zip(tasks, self.within(share)):
            supercell = cells.supercell_of(cell)
            self.descend(supercell, self.seeds(guide, q, supercell))

    def _cells_near(self, guide: Guide, q: Array) -> Iterator[tuple[Cell, Array]]:
        """With the waves to start from: first for one wave, then for all the arms of its star."""
        turns, periods = self._fractions_near(guide, q)
        values = guide.lowest(turns / periods[:, None]).round(10)
        records = np.flatnonzero(values < np.minimum.accumulate(np.append(np.inf, values[:-1])))
        ranked = np.argsort(values, kind="stable")
        for k in ranked[:4] if self.size else records[::-1][:6]:
            if self.allows(cell := self._holding(guide, turns[k, None], periods[k])):
                yield cell, turns[k, None] / periods[k]
        if guide.supercell.volume == 1 and self.effort.rounds:
            stars = (self._star_cell(guide, turns[k], periods[k]) for k in ranked[:48])
            yield from islice(filter(None, stars), 3)

    def _fractions_near(self, guide: Guide, q: Array) -> tuple[Array, Array]:
        """Distinct wave vectors turns / period, by rising period."""
        if self.size:
            corners = np.array(list(product((0, 1), repeat=len(q))))
            arms = star(self.model, q) if guide.supercell.volume == 1 else q[None]
            steps = np.floor(arms * self.size + 1e-6)[:, None] + corners
            period = lcm(*self.size)
            turns = np.unique(steps.reshape(-1, len(q)).astype(int), axis=0)
            return turns * (period // np.array(self.size)), np.full(len(turns), period)
        matrix, volume = guide.supercell.matrix, guide.supercell.volume
        periods = np.arange(1, self.most // volume + 1)
        inner = np.rint(periods[:, None] * (matrix @ q) + 1e-6).astype(int)
        new = np.gcd(np.gcd.reduce(inner, axis=1), periods) == 1
        turns = np.rint(inner[new] @ np.linalg.inv(matrix).T * volume).astype(int)
        return turns, periods[new] * volume

    def _holding(self, guide: Guide, turns: Array, period: int) -> Cell:
        """The smallest cell for both the guide's reference state and some waves."""
        matrix = guide.supercell.matrix
        return cells.hermite(cells.holding(turns @ matrix.T, period) @ matrix)

    def _star_cell(self, guide: Guide, turns: Array, period: int) -> tuple[Cell, Array] | None:
        arms = np.rint(star(self.model, turns / period) * period).astype(int)
        arms = arms[[tuple(arm) <= tuple(-arm % period) for arm in arms]]
        if len(arms) > 1 and self.allows(cell := self._holding(guide, arms, period)):
            return cell, arms[:6] / period
        return None

    def improve(self) -> bool:
        """Shake the best states, follow the winner's own soft modes, and vary its pitch."""
        before = self.leaders()[0]
        for leader, _ in zip(self.leaders()[:8], self.within(0.1)):
            self.hop(leader)
        best = self.winners()[0]
        if len(best.states) <= _STIFFNESS_SITES:
            guide = stiffness_guide(best.ordered(self.model))
            points = self._soft_points(guide)
            self._follow(guide, points[guide.lowest(points) < -TOLERANCE], share=0.15)
        for (supercell, states), _ in zip(self._other_pitches(best), self.within(0.1)):
            self.descend(supercell, shaken(self.rng, states[None], 0.02))
        return self.leaders()[0].energy < before.energy - 100 * NEGLIGIBLE * self.scale

    def _other_pitches(self, best: Minimum) -> Iterator[tuple[Supercell, Array]]:
        """Anisotropy and fields move the pitch away from the guides', so stretch the state."""
        if best.supercell.volume < 5:
            return
        pitch = cells.pitch(best.supercell, best.states)
        guide = stiffness_guide(next(iter(self.best.values())).ordered(self.model))
        turns, periods = self._fractions_near(guide, pitch)
        apart = (turns / periods[:, None] - pitch + 0.5) % 1 - 0.5
        nearest = np.argsort(np.abs(apart).sum(axis=1).round(9), kind="stable")[1:]
        phases = np.exp(2j * np.pi * best.supercell.cells @ pitch)
        for k in (nearest[rank] for rank in (0, 1, 2, 3, 6, 12, 24, 48) if rank < len(nearest)):
            cell = cells.holding(turns[k, None], periods[k])
            if self.allows(cell) and (cell not in self.best or cells.volume(cell) > 20):
                supercell = cells.supercell_of(cell)
                wanted = np.exp(2j * np.pi * supercell.cells @ turns[k] / periods[k] + 1e-6j)
                alike = np.abs(wanted[:, None] - phases).round(9).argmin(axis=1)
                yield supercell, repeated(best.supercell, best.states, best.supercell.cells[alike])

    def leaders(self) -> list[Minimum]:
        """Each cell's best state, by energy and then by size."""
        lowest = min(minimum.energy for minimum in self.best.values())

        def rank(minimum: Minimum) -> tuple[int, int]:
            return int((minimum.energy - lowest) / (NEGLIGIBLE * self.scale)), len(minimum.states)

        return sorted(self.best.values(), key=rank)

    def winners(self) -> list[Minimum]:
        leaders = self.landscape.ties(self.leaders(), _NEAR)
        smallest = sorted(leaders, key=lambda minimum: len(minimum.states))
        exact = []
        for rough, _ in zip(smallest[:1] + leaders[:12] + smallest[1:4], self.within(0.15)):
            minimum = self.descend(rough.supercell, rough.states[None], EXACT)[0]
            supercell, states = cells.smallest(minimum.supercell, minimum.states)
            exact += self.descend(supercell, states[None], EXACT)
        by_size = sorted(exact, key=lambda minimum: len(minimum.states))
        ties = self.landscape.ties(by_size, NEGLIGIBLE)
        return list({str(minimum.cell): minimum for minimum in reversed(ties)}.values())[::-1]
