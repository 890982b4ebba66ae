"""Thermodynamics from eigenstates: all of them, or those of the ground level."""

from functools import partial

import numpy as np

from u3mag.many_body.exact.box import Box, Sector
from u3mag.many_body.exact.correlations import Scattering
from u3mag.many_body.problem import QuantumProblem
from u3mag.model.algebra import Array

Means = dict[str, Array]  # of the whole box, by the names of `Thermal`, and `scattering`
_AT_ONCE = 200_000  # amplitudes


def over_levels(
    problem: QuantumProblem,
    box: Box,
    sectors: dict[int, Sector],
    counts: dict[int, int],
    temperatures: Array,
) -> Means:
    """Means over the first `counts` known states of each charge."""
    energies = np.concatenate([sectors[k].known[0][:count] for k, count in counts.items()])
    above, is_warm = energies - energies.min(), temperatures[:, None] > 0
    beta = 1 / np.where(is_warm, temperatures[:, None], np.inf)
    weights = np.where(is_warm, np.exp(-beta * above), above <= box.same_level)
    shares = weights / weights.sum(axis=1, keepdims=True)
    heat = shares @ above
    spin, within, between = shares @ _responses(problem, box, sectors, counts)
    curie = within - spin**2
    means = {
        "energy": energies.min() + heat,
        "heat_capacity": np.sum(shares * (beta * (above - heat[:, None])) ** 2, axis=1),
        "entropy": np.log(weights.sum(axis=1)) + beta[:, 0] * heat,
        "magnetisation": spin,
        "susceptibility": np.where(is_warm | (curie < 1e-8), between + beta * curie, np.nan),
    }
    if problem.wavevectors:
        scattering, each = Scattering(problem, box), []
        for charge, count in counts.items():
            members, vectors = sectors[charge].space.members, sectors[charge].known[1][:count]
            for some in np.array_split(vectors, min(count, 1 + count * len(members) // _AT_ONCE)):
                whole = np.zeros((len(some), len(members)), some.dtype)
                whole[:, members] = some
                each.append(scattering.structure_factors(whole))
        means["scattering"] = np.tensordot(shares, np.concatenate(each), axes=1)
    return means


def _responses(
    problem: QuantumProblem, box: Box, sectors: dict[int, Sector], counts: dict[int, int]
) -> Array:
    """[3, state a, probe]: ⟨a|M|a⟩, Σ |⟨b|M|a⟩|² within a's level, and 2 Σ |⟨b|M|a⟩|²/(E_b − E_a)
    beyond it. Kubo's integral at any temperature is a mean of the last two."""
    probes = box.matrices(problem.probes[box.system.sublattices].swapaxes(0, 1))
    found = {charge: np.zeros((3, count, len(probes))) for charge, count in counts.items()}
    for change, part, factors in box.parts(probes):
        # With no field, time reversal makes raising the spin count the same as lowering it.
        sizes = np.abs(factors) ** 2 * (1 if box.fields.any() else 1 + change)
        for charge, (moments, within, between) in found.items():
            if not sizes.any() or not (target := sectors.get(charge + change)):
                continue
            energies, vectors = (known[: counts[charge]] for known in sectors[charge].known)
            images = part.images(target.space, sectors[charge].space, vectors)
            if change == 0:
                moments += np.outer(np.vecdot(vectors, images), factors).real
            # Lanczos steps are needed only from the ground level, whose energy is the first.
            lines = target.lines(images, partial(_inverse_moment, energies[0]), 1e-9, 8)
            for state, (levels, weights) in enumerate(lines):
                gaps = levels - energies[state]
                far = np.abs(gaps) > box.same_level
                within[state] += sizes * weights[~far].sum()
                between[state] += sizes * 2 * np.sum(weights[far] / gaps[far])
    return np.concatenate([*found.values()], axis=1)


def _inverse_moment(ground: float, energies: Array, weights: Array) -> Array:
    return weights @ (1 / (energies - ground))
