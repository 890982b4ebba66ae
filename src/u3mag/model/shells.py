"""Bonds sorted by length, in shells that rounded coordinates do not split."""

from dataclasses import dataclass
from itertools import product

import numpy as np

from u3mag.model.algebra import Array

Link = tuple[int, int, tuple[int, ...]]  # from a site, to a site, in the cell so far away

_EQUAL = 1.5e-4  # lengths within this share of each other are one shell, however they were typed


@dataclass(frozen=True)
class Shell:
    length: float
    links: list[Link]  # each in one direction only


class Shells:
    """The shells of sites [basis, d] on axes [d, 3], each number known to within its error."""

    def __init__(self, axes: Array, sites: Array, axis_errors: Array, site_errors: Array) -> None:
        self._axes, self._sites = axes, sites
        self._errors = np.concatenate([axis_errors.ravel(), site_errors.ravel()])
        self._widths = 1 / np.linalg.norm(np.linalg.pinv(axes), axis=0)
        self._radius = self._widths.min() / len(sites) ** (1 / len(axes))
        self._found: list[Shell] = []

    def shell(self, number: int) -> Shell:
        """The `number`-th shortest, counting from 1."""
        while len(self._found) < number:
            self._radius *= 1.3
            self._found = self._grouped(*self._links_within(self._radius))[:-1]  # it may go on
        return self._found[number - 1]

    def _links_within(self, radius: float) -> tuple[Array, Array]:
        """Lengths in ascending order, and rows (start, end, *cell)."""
        reach = np.ceil(radius / self._widths + np.ptp(self._sites, axis=0)).astype(int)
        cells = np.array(list(product(*(range(-steps, steps + 1) for steps in reach))))
        starts, ends = np.triu_indices(len(self._sites))
        offsets = self._sites[ends] - self._sites[starts]
        lengths = np.linalg.norm((cells[:, None] + offsets) @ self._axes, axis=-1)
        forward = (starts < ends) | (np.arange(len(cells)) > len(cells) // 2)[:, None]
        cell, pair = np.nonzero(forward & (lengths <= radius))
        order = np.argsort(lengths[cell, pair], kind="stable")
        cell, pair = cell[order], pair[order]
        return lengths[cell, pair], np.column_stack([starts[pair], ends[pair], cells[cell]])

    def _grouped(self, lengths: Array, rows: Array) -> list[Shell]:
        firsts: list[int] = []
        for k in np.flatnonzero(np.diff(lengths, prepend=-1) > 1e-9 * lengths).tolist():
            if not firsts or self._differ(lengths[[firsts[-1], k]], rows[[firsts[-1], k]]):
                firsts.append(k)
        links = [(start, end, tuple(cell)) for start, end, *cell in rows.tolist()]
        spans = zip(firsts, [*firsts[1:], len(links)])
        return [Shell(float(lengths[a:b].mean()), sorted(links[a:b])) for a, b in spans]

    def _differ(self, lengths: Array, rows: Array) -> bool:
        """Whether no change of the numbers within their errors makes two links equally long."""
        slack = np.abs(self._gradient(rows[1]) - self._gradient(rows[0])) @ self._errors
        return bool(lengths[1] - lengths[0] > max(0.999 * slack, _EQUAL * lengths[1]))

    def _gradient(self, row: Array) -> Array:
        """Of a link's length, with respect to the axes and the sites."""
        separation = row[2:] + self._sites[row[1]] - self._sites[row[0]]
        vector = separation @ self._axes
        direction = vector / np.linalg.norm(vector)
        by_site = np.zeros(self._sites.shape)
        by_site[row[1]] += self._axes @ direction
        by_site[row[0]] -= self._axes @ direction
        return np.concatenate([np.outer(separation, direction).ravel(), by_site.ravel()])
