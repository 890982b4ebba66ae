"""The straight lines on which a table's wave vectors lie, laid end to end for a plot."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from u3mag.model.algebra import Array
from u3mag.model.lattice import Lattice

MOST_CUTS = 8
_OFF_LINE = 0.004  # of the data's extent: rounding, and a spectrometer's scatter
_GAP = 0.05  # of the whole length, between cuts that do not meet
_NEIGHBOURS = 8


@dataclass(frozen=True)
class Cuts:
    ends: Array  # [cut, 2, dimension], in r.l.u.
    spans: Array  # [cut, 2]: where those lie along the plot
    distance: Array  # of each q along the plot

    def sampled(self, count: int) -> tuple[Array, Array, Array]:
        """`count` evenly spaced points: their q, their distance and their cut."""
        lengths = np.diff(self.spans)[:, 0]
        edges = np.rint(
            np.append(0, np.cumsum(lengths)) / lengths.sum() * (count - 2 * len(lengths))
        )
        counts = np.diff(edges).astype(int) + 2
        q = np.concatenate([np.linspace(a, b, n) for (a, b), n in zip(self.ends, counts)])
        distance = np.concatenate([np.linspace(a, b, n) for (a, b), n in zip(self.spans, counts)])
        return q, distance, np.repeat(np.arange(len(counts)), counts)


def find_cuts(lattice: Lattice, q: Array) -> Cuts | None:
    """In the order of the table, where it has one. None if the q lie on no few lines."""
    points = lattice.cartesian_q(q)
    tolerance = _OFF_LINE * np.linalg.norm(np.ptp(points, axis=0))
    free, along = np.ones(len(q), bool), np.zeros(len(q))
    ends: list[tuple[int, int]] = []
    spans, owner = [], np.zeros(len(q), int)
    while free.any() and len(ends) < MOST_CUTS and tolerance:
        rows, direction = _fullest_line(points, free, tolerance)
        places = points @ direction
        first, last = rows[places[rows].argmin()], rows[places[rows].argmax()]
        if ends and _off_line(points[ends[-1][1]] - points[first], direction) <= tolerance:
            joint = ends[-1][1]  # the last cut's end starts this one, if it is just outside it
            if places[joint] >= places[last]:
                first, last, places = last, first, -places
            if (
                0 <= places[first] - places[joint] <= max(places[last] - places[first], 0)
                or first == last
            ):
                first = joint
        along[rows], owner[rows], free[rows] = places[rows] - places[first], len(ends), False
        ends.append((first, last))
        spans.append(places[last] - places[first])
    by_chance = len(ends) > 2 and len(np.unique(q, axis=0)) < 3 * len(ends)  # any two make a line
    if free.any() or by_chance or not sum(spans):
        return None
    apart = [0, *(a[1] != b[0] for a, b in pairwise(ends))]
    starts = np.cumsum(np.append(0, spans[:-1]) + _GAP * sum(spans) * np.array(apart))
    return Cuts(q[np.array(ends)], np.column_stack([starts, starts + spans]), starts[owner] + along)


def _fullest_line(points: Array, free: Array, tolerance: float) -> tuple[Array, Array]:
    """Through the first free point: the free points on it, and its direction away from that."""
    rows = np.flatnonzero(free)
    offsets = points[rows] - points[rows[0]]
    if not np.any(np.linalg.norm(offsets, axis=1) > tolerance):  # a lone point joins the last cut
        towards = offsets[0] + points[rows[0]] - points[np.flatnonzero(~free)[-1]]
        return rows, towards / np.linalg.norm(towards)
    distinct = offsets[np.sort(np.unique(offsets, axis=0, return_index=True)[1])]
    distinct = distinct[np.linalg.norm(distinct, axis=1) > tolerance]
    nearest = distinct[np.argsort(np.linalg.norm(distinct, axis=1))[: 4 * _NEIGHBOURS]]
    lines = []
    for towards in (*distinct[:_NEIGHBOURS], *nearest):
        for _ in range(3):  # aiming at the farthest point found corrects the direction
            direction = towards / np.linalg.norm(towards)
            on = _off_line(offsets, direction) <= tolerance
            towards = offsets[on][np.argmax(offsets[on] @ direction)]
        lines.append((rows[on], direction))
    return max(lines, key=lambda line: len(line[0]))


def _off_line(offsets: Array, direction: Array) -> Array:
    return np.linalg.norm(np.cross(offsets, direction), axis=-1)
