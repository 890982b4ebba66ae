"""The ground level, with all of its states, and the gap above it."""

from typing import NamedTuple

import numpy as np

from u3mag.many_body.exact.box import Box, Sector
from u3mag.many_body.exact.lanczos import Lanczos, Tridiagonal, squared_norm
from u3mag.model.algebra import Array
from u3mag.storage.checkpoint import Checkpoint, resumable

_RESIDUAL = 1e-8  # of the largest term
_OF_THE_GAP = 3e-6  # for a level above the ground. Its error is about the square of this.
_HIDDEN = 1e-8  # of a state's mean share in a random vector: a level with less may be missed


class Ground(NamedTuple):
    energy: float  # of the box, without the Hamiltonian's constant
    gap: float  # 0 if the level is degenerate
    counts: dict[int, int]  # of its states, by charge; they lead each sector's `known`

    @property
    def degeneracy(self) -> int:
        return sum(self.counts.values())


def ground_level(
    box: Box, sectors: dict[int, Sector], most: int, checkpoint: Checkpoint | None
) -> Ground:
    """The search for further states of the level stops once it has more than `most`."""
    search = _Search(box, sectors)
    lowest = search.lowest_of_each(checkpoint)
    energy, counts = lowest.min(), {}
    for charge in np.flatnonzero(lowest <= energy + box.same_level).tolist():
        counts[charge] = 0
        while lowest[charge] <= energy + box.same_level:
            counts[charge] += 1
            if sum(counts.values()) > most:
                return Ground(energy, 0.0, counts)
            search.keep(charge, counts[charge] - 1)
            others = lowest[lowest > energy + box.same_level]
            lowest[charge] = search.energy(charge, counts[charge], others.min(initial=np.inf))
    if box.isotropic:
        counts |= _rest_of_multiplets(box, sectors, counts[box.sites], energy)
    return Ground(energy, lowest.min() - energy if sum(counts.values()) == 1 else 0.0, counts)


class _Search:
    """One Lanczos run cannot tell that a level is degenerate, so each state has a run of its
    own, which keeps clear of those before."""

    def __init__(self, box: Box, sectors: dict[int, Sector]) -> None:
        self.box, self.sectors = box, sectors
        self._runs: dict[tuple[int, int], tuple[Lanczos, Tridiagonal]] = {}
        # By charge. It is infinite for a sector that cannot hold one of the two lowest levels.
        self.lowest = np.full(len(sectors), np.inf)

    def lowest_of_each(self, checkpoint: Checkpoint | None) -> Array:
        box, lowest = self.box, self.lowest
        field = box.fields[0] @ box.frame[2]
        # Time reversal turns the spin over, which in a uniform field only shifts the levels.
        mirrors = box.conserved and np.all(box.fields == box.fields[0])
        order = sorted(box.charges, key=lambda charge: abs(charge - box.sites))
        order = [k for k in order if not mirrors or (box.sites - k) * (field or 1) >= 0]
        order = order[:1] if box.isotropic else order  # every multiplet has a state of no spin
        for turn in resumable("ground state", len(order), {"lowest": lowest}, checkpoint):
            charge = order[turn]
            lowest[charge] = self.energy(charge, 0, np.sort([*lowest, np.inf])[1] + box.same_level)
            if mirrors:
                lowest[2 * box.sites - charge] = lowest[charge] + 2 * field * (box.sites - charge)
        return lowest.copy()

    def energy(self, charge: int, index: int, ceiling: float = np.inf) -> float:
        """Of a level, once those before it are kept. Above `ceiling` it may be infinite."""
        sector = self.sectors[charge]
        if sector.is_whole:
            return np.append(sector.known[0], np.inf)[index]

        def has_converged(found: Tridiagonal) -> bool:
            energy, vector = found.lowest()
            allowed = max(_RESIDUAL * self.box.scale, _OF_THE_GAP * (energy - self.lowest.min()))
            return found.beside[-1] * abs(vector[-1]) < allowed

        def is_too_high(found: Tridiagonal) -> bool:
            """The pinned line's weight bounds that of all the levels below it."""
            if found.lowest()[0] <= ceiling:
                return False
            return found.pinned(ceiling).lines()[1][0] < _HIDDEN / sector.space.size

        if (charge, index) not in self._runs:
            start = np.random.default_rng([charge, index]).uniform(-1, 1, sector.space.size)
            run = Lanczos(sector.hamiltonian, sector.space, start, sector.known[1])
            # Most likely the first run finds the ground state, whose vector will be wanted.
            is_first = np.isinf(self.lowest.min())
            found = run.until(lambda t: has_converged(t) or is_too_high(t), 4, keep=is_first)
            if not has_converged(found):
                return np.inf
            self._runs[charge, index] = run, found
        return self._runs[charge, index][1].lowest()[0]

    def keep(self, charge: int, index: int) -> None:
        if not (sector := self.sectors[charge]).is_whole:
            energy = self.energy(charge, index)
            run, found = self._runs.pop((charge, index))
            vector = run.combined(found.lowest()[1][None])
            vector /= np.sqrt(squared_norm(vector[0]))
            sector.known = np.append(sector.known[0], energy), np.vstack([sector.known[1], vector])


def _rest_of_multiplets(
    box: Box, sectors: dict[int, Sector], count: int, energy: float
) -> dict[int, int]:
    """Raise and lower the `count` ground states of no spin, until nothing is left of them."""
    counts = {}
    for step, ladder, _ in box.parts(np.tile(box.matrices(box.frame[0]), (1, box.sites, 1, 1))):
        charge, vectors = box.sites, sectors[box.sites].known[1][:count]
        while target := sectors.get(charge + step):
            images = ladder.images(target.space, sectors[charge].space, vectors)
            norms, mixtures = np.linalg.eigh(images.conj() @ images.T)
            if not (left := norms > 0.5).any():
                break
            charge, vectors = charge + step, (mixtures[:, left] / np.sqrt(norms[left])).T @ images
            counts[charge] = len(vectors)
            if not target.is_whole:
                target.known = np.full(len(vectors), energy), vectors
    return counts
