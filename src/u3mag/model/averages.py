"""What symmetry fixes in a thermal average.

A simulation seldom leaves the orientation that it starts in, though all images of a state weigh the
same. So each measurement is averaged over the images of its state.
"""

import numpy as np

from u3mag.model.algebra import LEVI_CIVITA, Array
from u3mag.model.cache import cached
from u3mag.model.folding import half_zone, zone_index
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.invariance import Symmetry, conserved_moments, spin_axes, symmetries, turning
from u3mag.model.specimen import PERFECT, Specimen

_HALF_TURNS = ([1, 1, 1], [1, -1, -1], [-1, 1, -1], [-1, -1, 1])
_TETRAHEDRAL = np.array([np.roll(np.diag(d), k, 0) for d in _HALF_TURNS for k in range(3)], float)


def box_symmetries(
    model: Hamiltonian, size: list[int], specimen: Specimen = PERFECT
) -> list[Symmetry]:
    """The operations that also carry a box of `size` cells, with its flaws, onto itself."""
    return [each for each in symmetries(model) if specimen.is_kept_by(each, size)]


def spin_turns(model: Hamiltonian) -> Array:
    """[turn, 3, 3]: a few rotations that average anything quadratic in the dipoles just as all
    the continuous symmetries would."""
    axes = spin_axes(model)
    if len(axes) == 1:
        along, across = np.outer(axes, axes), LEVI_CIVITA @ axes[0]
        angles = 2 * np.pi / 3 * np.arange(3)[:, None, None]
        return along + np.cos(angles) * (np.eye(3) - along) + np.sin(angles) * across
    return _TETRAHEDRAL if len(axes) else np.eye(3)[None]


def onsite_turns(model: Hamiltonian) -> Array:
    """As `spin_turns`, with the discrete operations that leave every site where it is."""
    identity = symmetries(model)[0]
    spins = [
        each.spin
        for each in symmetries(model)
        if np.array_equal(each.rotation, identity.rotation)
        and np.array_equal(each.sites, identity.sites)
    ]
    return (np.array(spins)[:, None] @ spin_turns(model)).reshape(-1, 3, 3)


@cached
def induced_moments(model: Hamiltonian, size: list[int], specimen: Specimen = PERFECT) -> Array:
    """[basis, 8, basis, 8]: the projector onto the sublattices' mean moments that break no
    symmetry, such as those that a field induces. All others have a thermal mean of zero."""
    basis, operations = model.lattice.basis, box_symmetries(model, size, specimen)
    mean = np.zeros((basis, 8, basis, 8))
    for each in operations:
        mean[each.sites, :, np.arange(basis)] += each.moment_map / len(operations)
    turns = turning(conserved_moments(model))
    unturned = _projector(np.sum(turns.mT @ turns, axis=0), below=1e-4)
    both = (unturned @ (mean @ unturned).reshape(basis, 8, -1)).reshape(8 * basis, -1)
    return _projector(np.eye(8 * basis) - both, below=0.5).reshape(mean.shape)


def induced_uniform_moments(
    model: Hamiltonian, size: list[int], specimen: Specimen = PERFECT
) -> Array:
    """The same for the mean over all sites: 8×8."""
    return induced_moments(model, size, specimen).sum(axis=(0, 2)) / model.lattice.basis


def _projector(matrix: Array, below: float) -> Array:
    values, vectors = np.linalg.eigh(matrix)
    kept = vectors[:, values < below]
    return (kept @ kept.T).round(12) + 0.0


def symmetric_forms(
    model: Hamiltonian, size: list[int], weights: Array, specimen: Specimen = PERFECT
) -> tuple[Array, Array]:
    """For M_k = Σ_i weights[k, i]·S_i, with S_i the dipole of sublattice i: the linear form
    [k, basis, 3] and the quadratic one [k, basis, 3, basis, 3] that give the means of M_k and of
    M_k² over the images of a state."""
    moved = np.array(
        [weights[:, each.sites] @ each.spin for each in box_symmetries(model, size, specimen)]
    )
    images = (moved[:, None] @ spin_turns(model)[:, None]).reshape(
        -1, len(weights), weights[0].size
    )
    squares = images.transpose(1, 2, 0) @ images.transpose(1, 0, 2) / len(images)
    linear = images.mean(axis=0).round(12).reshape(weights.shape) + 0.0
    return linear, squares.reshape(*weights.shape, *weights.shape[1:])


def zone_stars(model: Hamiltonian, size: list[int]) -> Array:
    """For each q of `half_zone`, a number that it shares with its images."""
    zone = half_zone(size)
    first = zone_index(zone, size)
    for rotation in np.unique([each.rotation for each in symmetries(model)], axis=0):
        images = zone @ rotation.T
        allowed = np.abs(images * size - np.rint(images * size)).max(axis=1) < 1e-6
        first = np.where(allowed, np.minimum(first, zone_index(images, size)), first)
    return np.unique(first, return_inverse=True)[1]
