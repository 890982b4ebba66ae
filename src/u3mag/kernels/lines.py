"""Put spectral lines in order, or count them into bins."""

from u3mag.kernels.compiler import inlined, kernel
from u3mag.model.algebra import Array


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
