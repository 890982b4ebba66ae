"""What a Lanczos step does to vectors. Sums have a fixed order, so that threads change no bit."""

from u3mag.kernels.compiler import inlined, kernel
from u3mag.model.algebra import Array


@inlined
def _scatter(
    places: Array, origins: Array, values: Array, factor: float, old: Array, row: Array
) -> None:
    """Four loads come before their four stores, since many processors let no load pass a store."""
    whole = len(places) // 4
    for four in range(whole):
        k = 4 * four
        p, q, r, s = places[k], places[k + 1], places[k + 2], places[k + 3]
        a, b = values[k] * old[origins[k]], values[k + 1] * old[origins[k + 1]]
        c, d = values[k + 2] * old[origins[k + 2]], values[k + 3] * old[origins[k + 3]]
        row[p] += factor * a
        row[q] += factor * b
        row[r] += factor * c
        row[s] += factor * d
    for k in range(4 * whole, len(places)):
        row[places[k]] += factor * values[k] * old[origins[k]]


@kernel
def multiply(
    left: tuple[Array, Array, Array, Array],
    right: tuple[Array, Array, Array, Array],
    changes: Array,
    target: tuple[Array, Array],
    source: tuple[Array, Array],
    vector: Array,
    scale: float,
    keep: float,
    out: Array,
) -> None:
    """out ← keep out + scale Σ_k L_k ⊗ R_k vector, laid out by `exact.space`. R_0 is 1."""
    left_bounds, terms, sources, factors = left
    right_bounds, places, origins, values = right
    for a in range(len(target[1])):
        row, charge = out[target[0][a] : target[0][a + 1]], target[1][a]
        if len(row) == 0:
            continue
        for b in range(len(row)):
            row[b] *= keep
        for entry in range(left_bounds[a], left_bounds[a + 1]):
            term, other, factor = terms[entry], sources[entry], scale * factors[entry]
            if source[1][other] + changes[term] != charge:
                continue
            old = vector[source[0][other] : source[0][other + 1]]
            if term == 0:
                for b in range(len(row)):
                    row[b] += factor * old[b]
            else:
                own = slice(right_bounds[term, charge], right_bounds[term, charge + 1])
                _scatter(places[own], origins[own], values[own], factor, old, row)


@kernel
def inner(one: Array, other: Array) -> float:
    """Of real vectors. Four sums keep the processor from waiting for each addition."""
    a = b = c = d = 0.0
    whole = len(one) // 4
    for k in range(whole):
        a += one[4 * k] * other[4 * k]
        b += one[4 * k + 1] * other[4 * k + 1]
        c += one[4 * k + 2] * other[4 * k + 2]
        d += one[4 * k + 3] * other[4 * k + 3]
    for k in range(4 * whole, len(one)):
        a += one[k] * other[k]
    return (a + b) + (c + d)


@kernel
def add_multiple(factor: float, vector: Array, out: Array) -> None:
    for k in range(len(out)):
        out[k] += factor * vector[k]
