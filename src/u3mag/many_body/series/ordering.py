"""Where a magnet may order, which small clusters cannot see.

On a lattice with few short loops, such as diamond, their sums converge smoothly through a Néel
point. So Bethe's approximation, which errs on the warm side, has a veto. Where a plane cannot
order, it still marks where correlations outgrow the clusters.
"""

import numpy as np

from u3mag.many_body.operators import site_matrices
from u3mag.model.algebra import GENERATORS, Array
from u3mag.model.exchange import exchange_of
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.lattice import grid

_SIDE = 6  # of the grid of q, which then has the halves and the thirds


def may_order_below(model: Hamiltonian, temperatures: Array) -> float:
    """The highest of these ascending temperatures at which the paramagnet is unstable, or 0."""
    bonds, basis, dimension = exchange_of(model), model.lattice.basis, model.lattice.dimension
    if dimension == 1:
        return 0.0
    phases = np.exp(2j * np.pi * bonds.cells @ grid([_SIDE] * dimension).T / _SIDE)
    for temperature in temperatures[::-1]:
        roots = _root_susceptibilities(model.site_terms, temperature)
        left, x, right = np.linalg.svd(roots[bonds.starts] @ bonds.couplings @ roots[bonds.ends])
        # A bond of strength x passes on a correlation x/√(1 + x²), and no path turns back.
        own, passed = left * x[:, None] ** 2 @ left.mT, left * (x * np.hypot(1, x))[:, None] @ right
        if np.bincount(bonds.starts, x[:, 0] * np.hypot(1, x[:, 0])).max(initial=0) < 1:
            continue
        matrix = np.zeros((basis, basis, phases.shape[1], 8, 8), complex)
        np.add.at(matrix, (bonds.starts, bonds.starts), own[:, None])
        np.add.at(matrix, (bonds.starts, bonds.ends), passed[:, None] * phases[..., None, None])
        matrix = matrix.transpose(2, 0, 3, 1, 4).reshape(-1, 8 * basis, 8 * basis)
        try:
            np.linalg.cholesky(np.eye(8 * basis) + matrix)
        except np.linalg.LinAlgError:
            return float(temperature)
    return 0.0


def _root_susceptibilities(site_terms: Array, temperature: float) -> Array:
    """[site, 8, 8]: the square root of a free ion's response, over all eight moments."""
    energies, states = np.linalg.eigh(site_matrices(site_terms, GENERATORS))
    levels = (energies - energies[:, :1]) / temperature
    total = np.exp(-levels).sum(axis=1)[:, None, None]
    gaps = np.abs(levels[:, None] - levels[..., None]) + 1e-30
    kubo = np.exp(-np.minimum(levels[:, None], levels[..., None])) * -np.expm1(-gaps) / gaps / total
    moments = states.conj().mT[:, None] @ GENERATORS @ states[:, None]
    moments -= np.einsum("sann,snn->sa", moments, kubo)[..., None, None] * np.eye(3)
    response = np.einsum("samn,smn,sbnm->sab", moments, kubo, moments).real / temperature
    sizes, axes = np.linalg.eigh(response)
    return axes * np.sqrt(sizes.clip(0))[:, None] @ axes.mT
