"""Put spectral lines in order, count them into bins, or spread them over energies."""

from math import exp, pi, sqrt

from u3mag.kernels.compiler import inlined, kernel
from u3mag.model.algebra import Array

REACH = 7  # standard deviations; beyond them a line is under 10⁻¹⁰ of its height


@inlined
def _rank_positive(omega: Array, order: Array) -> int:
    """An insertion sort, which returns how many it found."""
    found = 0
    for pole in range(len(omega)):
        if omega[pole] > 0:
            place = found
            while place and omega[order[place - 1]] > omega[pole]:
                order[place] = order[place - 1]
                place -= 1
            order[place] = pole
            found += 1
    return found


@kernel
def positive_in_order(
    omega: Array, weights: Array, scale: float, order: Array, bands: Array, shared: Array
) -> None:
    """omega [q, pole] → bands [q, band], and weights [kind, q, pole] → shared [kind, q, band],
    in which degenerate bands have their mean. `order` is room for one q's poles."""
    for q in range(len(omega)):
        count, start = min(_rank_positive(omega[q], order), bands.shape[1]), 0
        for band in range(count):
            own = bands[q, band] = omega[q, order[band]]
            if band + 1 < count and omega[q, order[band + 1]] - own <= 1e-9 * own + 1e-13 * scale:
                continue
            share = 1 / (band + 1 - start)
            for kind in range(len(weights)):
                total = 0.0
                for member in range(start, band + 1):
                    total += weights[kind, q, order[member]]
                for member in range(start, band + 1):
                    shared[kind, q, member] = total * share
            start = band + 1


@kernel
def tally(places: Array, weights: Array, bins: Array) -> None:
    """Share each weight between the bins on either side of its place, which keeps the mean."""
    for line in range(len(places)):
        below = int(places[line])
        upper = weights[line] * (places[line] - below)
        bins[below] += weights[line] - upper
        bins[below + 1] += upper


@inlined
def _first_above(values: Array, low: int, high: int, floor: float) -> int:
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if values[middle] < floor else (low, middle)
    return low


@kernel
def spread(
    omega: Array, sigma: Array, areas: Array, owner: Array, starts: Array, at: Array, out: Array
) -> None:
    """Add the Gaussians of lines [q, line] to `out`. Those of q go to the rows from
    starts[owner[q]] to the next start, whose energies `at` ascend."""
    for q in range(len(omega)):
        first, stop = starts[owner[q]], starts[owner[q] + 1]
        for line in range(omega.shape[1]):
            if areas[q, line] > 1e-20:
                centre, inverse = omega[q, line], 1 / sigma[q, line]
                height = areas[q, line] * inverse / sqrt(2 * pi)
                for row in range(_first_above(at, first, stop, centre - REACH / inverse), stop):
                    distance = (at[row] - centre) * inverse
                    if distance > REACH:
                        break
                    out[row] += height * exp(-distance * distance / 2)
