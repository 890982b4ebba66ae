"""The connected clusters of a lattice, and how often each counts at each order.

Keep each site with probability p. A cluster of s sites, with t neighbours outside it, is then found
alone with probability p^s (1 − p)^t. Summing over clusters gives any extensive quantity, and the
term in p^n is the linked-cluster sum over n sites. So no subclusters need be listed.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from scipy.special import comb

from u3mag.model.algebra import Array
from u3mag.model.shells import Link

MOST_SITES = 8
_CELLS = 1 << 13  # along each axis, in a site's number
_BATCH = 10_000


@dataclass(frozen=True)
class Graph:
    """Which sites are joined, and which sites and bonds are alike. It holds no couplings."""

    site_kinds: tuple[int, ...]
    links: tuple[Link, ...]  # in both directions
    link_kinds: tuple[int, ...]


@dataclass(frozen=True)
class Clusters:
    """Those of one size that differ in their Hamiltonians."""

    kinds: Array  # [cluster, site, site]: a site's kind on the diagonal, else a link's, or −1
    counts: Array  # [order from this size on, cluster]: its coefficient, for one cell
    growths: int  # the ways to add a site to one, over all the ways to lay one on the lattice


@lru_cache(64)
def clusters(graph: Graph, size: int) -> Clusters:
    sites, _, perimeters = _placements(graph.links, len(graph.site_kinds), size)
    batches = np.array_split(sites, 1 + len(sites) // _BATCH)
    prints = np.concatenate([_fingerprints(_kinds(graph, some)) for some in batches])
    _, first, which = np.unique(prints, return_index=True, return_inverse=True)
    counts = [
        (-1) ** extra * np.bincount(which, comb(perimeters, extra).round())
        for extra in range(MOST_SITES + 1 - size)
    ]
    return Clusters(_kinds(graph, sites[first]), np.array(counts), int(perimeters.sum()))


def _kinds(graph: Graph, sites: Array) -> Array:
    """A link is known by its step and its first site, and a site by a step of zero."""
    basis = len(graph.site_kinds)
    known = np.array([*range(basis), *(_step(to, basis) * basis + to[0] for to in graph.links)])
    keys = (sites[:, None, :] - sites[:, :, None]) * basis + sites[:, :, None] % basis
    order = np.argsort(known)
    found = order.take(np.searchsorted(known[order], keys), mode="clip")
    return np.where(known[found] == keys, np.array(graph.site_kinds + graph.link_kinds)[found], -1)


def _step(link: Link, basis: int) -> int:
    start, end, cell = link
    return end - start + basis * sum(step * _CELLS**axis for axis, step in enumerate(cell))


@lru_cache(32)
def _placements(links: tuple[Link, ...], basis: int, size: int) -> tuple[Array, Array, Array]:
    """Each connected set of sites, up to translations: its sites [placement, size], the
    neighbours outside it, all in one list, and how many of those it has."""
    if size == 1:
        sites = np.arange(basis)[:, None]
    else:
        smaller, outside, perimeters = _placements(links, basis, size - 1)
        sites = np.sort(np.column_stack([smaller.repeat(perimeters, axis=0), outside]))
        sites -= sites[:, :1] // basis * basis
        sites = sites[np.lexsort(sites.T)]
        sites = sites[np.diff(sites, axis=0, prepend=-1).any(axis=1)]
    steps = [[_step(link, basis) for link in links if link[0] == k] for k in range(basis)]
    most = max(map(len, steps))
    table = np.array([row + [0] * (most - len(row)) for row in steps], dtype=int)
    near = np.sort((sites[..., None] + table[sites % basis]).reshape(len(sites), size * most))
    is_new = np.diff(near, prepend=near[:, :1] - 1) > 0
    for own in sites.T:
        is_new &= near != own[:, None]
    return sites, near[is_new], is_new.sum(axis=1)


def _fingerprints(kinds: Array) -> Array:
    """A number that does not depend on the order of a cluster's sites. Refining the colours of
    pairs (Weisfeiler and Leman) tells apart all graphs as small as these."""
    colours = _scrambled((2 * kinds + 2 + np.eye(kinds.shape[1], dtype=int)).astype(np.uint64))
    for _ in range(3):
        colours = _scrambled(colours + _scrambled(colours + 1) @ _scrambled(colours + 2))
    return colours.sum(axis=(1, 2))


def _scrambled(words: Array) -> Array:
    words = (words ^ words >> 31) * np.uint64(0x9E3779B97F4A7C15)
    return words ^ words >> 29
