"""The terms of a Hamiltonian's linked-cluster expansion, order by order in the number of sites."""

from collections.abc import Callable, Iterable

import numpy as np
from scipy.linalg import block_diag

from u3mag.many_body.operators import bond_matrices, conserved_axes, site_matrices, spin_frame
from u3mag.many_body.series.clusters import MOST_SITES, Graph, clusters
from u3mag.many_body.series.levels import Operators, averages
from u3mag.model.algebra import GENERATORS, Array
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.shells import Link

LEAST_SITES = 4  # fewer terms cannot tell their own error
_MOST_GROWTHS = 3e6
_MOST_ELEMENTS = 2.5e7  # of one cluster's matrices
_BATCH = 1e6  # elements, in the clusters that are diagonalised together
# Given a number of batches and the sums that they change, the batches still to do.
Turns = Callable[[int, Array], Iterable[int]]


class Expansion:
    """`probes` [basis, probe, 3] are the moments Σ_i v_i·S_i to measure. Models that differ only
    in the values of their couplings share their clusters, which are listed once."""

    def __init__(self, model: Hamiltonian, probes: Array, temperatures: Array) -> None:
        self.model, self.temperatures, joined = model, temperatures, _couplings(model)
        couplings = np.reshape(list(joined.values()), (-1, 8, 8))
        distinct, self._mixing = _distinct(probes, couplings, own := model.site_terms)
        links, link_kinds = _kinds(couplings)
        sites, site_kinds = _kinds(own, distinct)
        self.graph = Graph(site_kinds, tuple(joined), link_kinds)
        self.operators = Operators(
            site_matrices(own[sites], GENERATORS),
            bond_matrices(np.concatenate([couplings[links], np.zeros((1, 8, 8))]), GENERATORS),
            site_matrices(distinct[sites].swapaxes(0, 1), GENERATORS),
        ).simplest()
        self._sums: list[Array] = []  # by size: what its clusters add to each order

    def seconds(self, size: int) -> float:
        """An estimate of the time for the clusters of one size. It is infinite past the limits."""
        if size > MOST_SITES or self.operators.elements(size) > _MOST_ELEMENTS:
            return np.inf
        if any(clusters(self.graph, less).growths > _MOST_GROWTHS for less in range(1, size)):
            return np.inf
        others = self.operators.are_diagonal.count(False)
        each = self.operators.work(size) * (3.3e-11 + 7e-11 * bool(others) + 5e-11 * others)
        each += self.operators.elements(size) * (1.3e-8 + 5e-8 * others)
        each += 3**size * (3e-7 + 1.7e-9 * len(self.temperatures))
        return 1.7e-4 * size + len(clusters(self.graph, size).kinds) * each

    def memory_mb(self, order: int) -> float:
        growths = clusters(self.graph, order - 1).growths
        return 100 + 2e-4 * growths + 8e-5 * self.operators.elements(order)

    def affordable(self, seconds: float) -> int:
        """The highest order within this time. The least one is taken whatever it costs."""
        for size in range(1, MOST_SITES + 1):
            limit = seconds if size > LEAST_SITES else 1e9
            # Listing clusters is costly too, so those that are sure to be too slow are not listed.
            if (size > 1 and 20 * self.seconds(size - 1) > limit) or self.seconds(size) > limit:
                return size - 1
            if size >= LEAST_SITES and self.is_complete(size):
                return size
        return MOST_SITES

    def is_complete(self, order: int) -> bool:
        """Whether the bonds join no more sites than this, as in free ions or dimers."""
        return not clusters(self.graph, order).growths

    def terms(self, order: int, turns: Turns = lambda count, _: range(count)) -> Array:
        """[order, quantity, temperature], per site, with the quantities of `levels.averages`."""
        for size in range(len(self._sums) + 1, order + 1):
            found = clusters(self.graph, size)
            batch = max(1, int(_BATCH / (self.operators.elements(size) + 100 * 3**size)))
            sums = np.zeros((MOST_SITES, self._mixing.shape[1], len(self.temperatures)))
            for turn in turns(-(-len(found.kinds) // batch), sums):
                some = slice(turn * batch, (turn + 1) * batch)
                each = averages(found.kinds[some], self.operators, self.temperatures)
                sums[size - 1 :] += np.tensordot(found.counts[:, some], each, axes=1)
            self._sums.append(sums)
        terms = (
            self._mixing @ np.asarray(sum(self._sums[:order]))[:order] / self.model.lattice.basis
        )
        terms[0, 0] += self.model.constant
        return terms


def _couplings(model: Hamiltonian) -> dict[Link, Array]:
    """Of each pair of sites that interact, in both directions."""
    summed: dict[Link, Array] = {}
    for bond in model.directed_bonds:
        link = (*bond.sites, tuple(bond.cell))
        summed[link] = summed.get(link, 0) + bond.coupling
    return {link: coupling for link, coupling in summed.items() if coupling.any()}


def _kinds(*properties: Array) -> tuple[list[int], tuple[int, ...]]:
    """The first of each kind of thing, and each thing's kind. Only rounding is overlooked."""
    scaled = [(each / (np.abs(each).max(initial=0) or 1)).round(13) + 0.0 for each in properties]
    keys = [b"".join(part.tobytes() for part in thing) for thing in zip(*scaled)]
    distinct = list(dict.fromkeys(keys))
    return [keys.index(key) for key in distinct], tuple(map(distinct.index, keys))


def _distinct(probes: Array, couplings: Array, site_terms: Array) -> tuple[Array, Array]:
    """The few probes to measure, and the matrix that gives all quantities from theirs."""
    (basis, count, _), first = probes.shape, probes[0]
    lengths, units = np.linalg.norm(first, axis=1), np.eye(count)
    if count <= 1 or np.any(probes != first):
        distinct, moments, responses = probes, units, units
    elif len(axes := conserved_axes(couplings, site_terms)) == 3:
        distinct, moments, responses = np.eye(3)[:1], 0 * lengths[:, None], lengths[:, None] ** 2
    elif len(axes) == 1:
        along = first @ axes[0]
        across = np.linalg.norm(np.cross(first, axes[0]), axis=1)
        distinct = spin_frame(axes[0])[[2, 0]]
        moments, responses = np.outer(along, [1, 0]), np.column_stack([along, across]) ** 2
        is_needed = responses.max(axis=0) > 1e-20
        distinct, moments, responses = (
            distinct[is_needed],
            moments[:, is_needed],
            responses[:, is_needed],
        )
    else:
        kept, kinds = _kinds(first / np.where(lengths, lengths, 1)[:, None])
        distinct = first[kept]
        moments = (
            np.eye(len(kept))[list(kinds)] * lengths[:, None] / np.where(lengths, lengths, 1)[kept]
        )
        responses = moments**2
    distinct = np.broadcast_to(distinct, (basis, *distinct.shape[-2:]))
    return distinct, block_diag(np.eye(3), moments, responses)
