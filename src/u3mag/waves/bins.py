"""The intensity of a crystal at rows of q and energy, averaged over a box about each q.

The average is Gauss's rule along each edge of the box. Each q has its own numbers of nodes, which
grow along the edges where more of them still change the spectrum.
"""

from collections.abc import Iterator
from copy import copy
from functools import lru_cache, reduce

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import roots_legendre

from u3mag.kernels.lines import spread
from u3mag.model.algebra import Array
from u3mag.waves.broadening import (
    FWHM_PER_SIGMA,
    Resolution,
    finest,
    fwhm_at,
    relative_change,
)
from u3mag.waves.conditions import IDEAL, Conditions, occupation
from u3mag.waves.poles import fastest_seconds
from u3mag.waves.powder import TOLERANCE
from u3mag.waves.response import Response

_AT_ONCE = 500_000  # lines, or intensities
_SECONDS, _LEAST_ALLOWED = 20.0, 1024  # for the nodes of all bins, and the nodes of each bin
_MOST_NODES, _MOST_AN_EDGE = 2**17, 1500
_UNASKED = 10  # times the tolerance: lines at other energies need only be found


def seen_lines(response: Response, q: Array, temperature: float) -> tuple[Array, Array]:
    """ω [q, line] and weights [intensity, q, line]. A neutron gains energy from a wave at −q."""
    omega, weights = response.seen(q)
    if not temperature:
        return omega, weights
    back, gains = response.seen(-q)
    losses = weights * (1 + occupation(omega, temperature))
    return np.hstack([omega, -back]), np.dstack([losses, gains * occupation(back, temperature)])


class Scan:
    """Row r is at q[place[r]] and energies[r]. The nodes change only in `refined`, so that the
    intensity is smooth in the model."""

    def __init__(
        self,
        q: ArrayLike,
        place: ArrayLike,
        energies: ArrayLike,
        resolution: Resolution,
        conditions: Conditions = IDEAL,
    ) -> None:
        self.q, self._resolution = np.asarray(q, float), resolution
        self._temperature = conditions.temperature
        self._edges = np.reshape(conditions.bin or [], (-1, self.q.shape[1]))
        self._order = np.lexsort(np.array([energies, place]))
        self._energies = np.asarray(energies, float)[self._order]
        self._starts = np.append(0, np.cumsum(np.bincount(place, minlength=len(self.q))))
        self.nodes = np.full((len(self.q), len(self._edges)), 2)  # even: no node is at the centre
        self.errors = np.zeros(len(self.q))  # relative, as `refined` leaves them

    def intensity(self, response: Response) -> Array:
        """[intensity, row], in the order of `INTENSITIES`."""
        values = self._spectra(response, self.q, self.nodes, self._starts, self._energies)
        values[:, self._order] = values.copy()
        return values

    def refined(self, response: Response, tolerance: float = TOLERANCE) -> "Scan":
        """A copy whose nodes meet the tolerance for this response, as far as time allows."""
        scan, each = copy(self), len(self._edges)
        nodes, errors = scan.nodes, scan.errors = self.nodes.copy(), self.errors.copy()
        sites = response.state.cell.sites
        seconds = fastest_seconds(response.model, sites) * response.band_count / (2 * sites)
        allowed = max(_SECONDS / seconds, _LEAST_ALLOWED * len(self.q))
        rough = np.arange(len(self.q) if each else 0)
        while len(rough):
            changes = self._changes(response, rough, nodes[rough])
            errors[rough] = changes.sum(axis=1)
            more = np.where(changes > tolerance / each, _grown(nodes[rough]), nodes[rough])
            goes_on = (errors[rough] > tolerance) & (more.max(axis=1) <= _MOST_AN_EDGE)
            goes_on &= more.prod(axis=1) <= min(_MOST_NODES, allowed / max(goes_on.sum(), 1))
            rough = rough[goes_on]
            nodes[rough] = more[goes_on]
        return scan

    def _changes(self, response: Response, chosen: Array, nodes: Array) -> Array:
        """[q, edge]: twice the change that more nodes make, which covers a cusp's slow approach.
        Whole spectra are compared, since two rules may both step over the energies asked for."""
        bands = response.bands(self._points(self.q[chosen], np.full_like(nodes, 2))[1])
        top = 2 * bands.omega[bands.neutrons > 1e-12].max(initial=0)  # the box's corners lie higher
        step, elastic = finest(self._resolution, top) / 2, float(fwhm_at(self._resolution, 0))
        energies = step * np.arange(-(top // step) * bool(self._temperature), top // step + 6)
        changes = np.empty(nodes.shape)
        for run in _runs(np.full(len(chosen), len(energies))):
            q, starts = self.q[chosen[run]], len(energies) * np.arange(len(nodes[run]) + 1)
            lowest = self._energies[self._starts[chosen[run], None]]
            highest = self._energies[self._starts[chosen[run, None] + 1] - 1]
            asked = (energies > lowest - step) & (energies < highest + step)
            slack = np.where(asked, 1, np.where(np.abs(energies) > 2 * elastic, _UNASKED, np.inf))
            finer = (
                np.where(edge, _grown(nodes[run]), nodes[run]) for edge in np.eye(nodes.shape[1])
            )
            before, *others = (
                self._spectra(response, q, rule, starts, np.tile(energies, len(q))).reshape(
                    -1, len(q), len(energies)
                )
                for rule in (nodes[run], *finer)
            )
            for edge, after in enumerate(others):
                change = relative_change(before, after, np.abs(energies) < elastic, 1e-9 / step)
                changes[run, edge] = 2 * np.max(change / slack, axis=(0, 2))
        return changes

    def _points(self, q: Array, nodes: Array) -> tuple[Array, Array, Array]:
        """Of all the nodes of some bins: the bin, the wave vector and the share."""
        rules = np.concatenate([_rule(*counts) for counts in nodes.tolist()])
        owner = np.repeat(np.arange(len(q)), nodes.prod(axis=1))
        return owner, q[owner] + rules[:, 1:] @ self._edges, rules[:, 0]

    def _spectra(
        self, response: Response, q: Array, nodes: Array, starts: Array, energies: Array
    ) -> Array:
        """The rows of q[k] run from starts[k] to starts[k + 1], in ascending order of energy."""
        out = np.zeros((3 if response.polarisation else 1, len(energies)))
        for run in _runs(nodes.prod(axis=1) * response.band_count):
            owner, points, shares = self._points(q[run], nodes[run])
            omega, weights = seen_lines(response, points, self._temperature)
            sigma = fwhm_at(self._resolution, omega) / FWHM_PER_SIGMA
            for areas, values in zip(weights * shares[:, None], out):
                spread(omega, sigma, areas, run.start + owner, starts, energies, values)
        return out


def _grown(nodes: Array) -> Array:
    return 2 * -(-3 * nodes // 4)


def _runs(sizes: Array) -> Iterator[slice]:
    """Runs of bins that fit in memory together."""
    firsts = np.unique(np.cumsum(sizes) // _AT_ONCE, return_index=True)[1]
    return map(slice, firsts, [*firsts[1:], len(sizes)])


@lru_cache(maxsize=128)
def _rule(*counts: int) -> Array:
    """[node, 1 + edge]: each node's share, and then its place along each edge, from −½ to ½."""
    rules = [roots_legendre(count) for count in counts]
    shares = reduce(np.multiply.outer, (weights / 2 for _, weights in rules), np.ones(1))
    places = np.meshgrid(*(roots / 2 for roots, _ in rules), indexing="ij")
    return np.column_stack([each.ravel() for each in (shares, *places)])
