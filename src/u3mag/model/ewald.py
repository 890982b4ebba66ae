"""The dipolar coupling of all sites, by Ewald's method, on a lattice of any dimension.

T(r) = (1 − 3 r̂ r̂)/r³ is minus the second derivative of 1/r = erfc(αr)/r + erf(αr)/r. The first
part dies quickly in space, and the second in reciprocal space.
"""

import numpy as np
from scipy.special import erfc, exp1

from u3mag.model.algebra import Array
from u3mag.model.cache import cached
from u3mag.model.hamiltonian import Dipolar
from u3mag.model.isometries import shortened
from u3mag.model.lattice import Lattice, Supercell, grid

_REACH = 5.5  # αr, and k/2α, beyond which a term is under 10⁻¹¹ of the nearest
_UNIFORM = 1e-9  # r.l.u.: a longer wave than this feels the shape of the sample
_CHUNK = 256  # wave vectors at a time


def dipolar_couplings(lattice: Lattice, term: Dipolar, supercell: Supercell, q: Array) -> Array:
    """[q, cell, i, j, 3, 3]: the part of J(q) between the dipole of site i in the home cell, and
    that of site j in each of `supercell.cells` and in all its images."""
    ewald, (folded, unfolding) = _ewald(lattice), _folding(supercell.matrix)
    every = (q[:, None] + folded).reshape(-1, lattice.dimension)
    parts = np.array_split(every, 1 + len(every) // _CHUNK)
    sums = np.concatenate([ewald(part, term.demagnetisation) for part in parts])
    sites, g = np.array(lattice.sites, dtype=float), np.array(term.g_factor)
    sums = sums.reshape(len(q), len(folded), *sums.shape[1:])
    sums *= _waves(-folded, sites - sites[:, None])[..., None, None]
    tensors = (unfolding @ sums.reshape(len(q), len(folded), -1)).reshape(sums.shape)
    return term.strength * g.mT[:, None] @ tensors @ g


@cached
def _folding(cell: Array) -> tuple[Array, Array]:
    """The wave vectors that a magnetic cell holds, and the transform from them to its cells."""
    supercell, dual = Supercell(cell), Supercell(cell.T)
    folded = dual.cells @ np.linalg.inv(dual.matrix)
    return folded, _waves(supercell.cells, -folded) / supercell.volume


def _waves(q: Array, vectors: Array) -> Array:
    return np.exp(2j * np.pi * np.inner(q, vectors))


class _Ewald:
    """Σ T(r) exp(2πi q·r) over the vectors from site i to the images of site j: [q, i, j, 3, 3]."""

    def __init__(self, lattice: Lattice) -> None:
        axes, self._dimension, self._volume = lattice.axes, lattice.dimension, lattice.volume
        self._alpha = np.sqrt(np.pi) / lattice.volume ** (1 / lattice.dimension)
        self._reciprocal = lattice.cartesian_q(np.eye(lattice.dimension))
        self._normal = np.eye(3) - np.linalg.pinv(axes) @ axes
        sites = np.array(lattice.sites, dtype=float)
        self._apart = sites - sites[:, None]
        self._apart -= np.rint(self._apart)
        margin = np.linalg.norm(self._apart @ axes, axis=-1).max()
        self._cells = _within(axes, _REACH / self._alpha + margin)
        self._near = self._screened((self._cells[:, None, None] + self._apart) @ axes)
        corners = (grid([2] * lattice.dimension) - 0.5) @ self._reciprocal
        margin = np.linalg.norm(corners, axis=-1).max()
        points = _within(self._reciprocal, 2 * self._alpha * _REACH + margin)
        self._points, self._phases = points @ self._reciprocal, _waves(-points, self._apart)
        # With u = (1, G), k = q + G is linear in u, and q can be taken out of the sum of k k.
        u = np.insert(self._points, 0, 1, axis=1)
        self._far = np.einsum("gij,ga,gb->gijab", self._phases, u, u, order="C")

    def _screened(self, vectors: Array) -> Array:
        """T of erfc(αr)/r. At r = 0 it takes away the site's own share of the other part."""
        length = np.linalg.norm(vectors, axis=-1)[..., None, None]
        r = np.where(length > 0, length, 1.0)
        x = self._alpha * r
        gaussian = 2 / np.sqrt(np.pi) * x * np.exp(-(x**2))
        along = vectors[..., :, None] * vectors[..., None, :] / r**2
        tensor = (erfc(x) + gaussian) * (np.eye(3) - 3 * along) - 2 * x**2 * gaussian * along
        own = -4 * self._alpha**3 / (3 * np.sqrt(np.pi)) * np.eye(3)
        return np.where(length > 0, tensor / r**3, own)

    def __call__(self, q: Array, demagnetisation: list[list[float]]) -> Array:
        whole = np.rint(q)
        is_uniform = np.abs(q - whole).max(axis=1) < _UNIFORM
        rest = np.where(is_uniform[:, None], 0.0, q - whole)
        near = np.tensordot(_waves(rest, self._cells), self._near, axes=1)
        far = self._smooth(rest @ self._reciprocal)
        if self._dimension == 3:  # the sum converges only conditionally
            far[is_uniform] += 4 * np.pi * np.array(demagnetisation)
        total = near * _waves(rest, self._apart)[..., None, None] + far / self._volume
        return total * _waves(whole, self._apart)[..., None, None]

    def _smooth(self, q: Array) -> Array:
        """Σ_G k k φ(k) at k = q + G, where φ is the transform of erf(αr)/r within the lattice."""
        alpha, dimension, points = self._alpha, self._dimension, self._points
        squares = np.sum(q**2, axis=1)[:, None] + 2 * q @ points.T + np.sum(points**2, axis=1)
        x = np.where(squares > 0, squares / (4 * alpha**2), np.inf)
        if dimension == 3:
            phi = np.pi * np.exp(-x) / (alpha**2 * x)
        else:
            phi = np.pi * erfc(np.sqrt(x)) / (alpha * np.sqrt(x)) if dimension == 2 else exp1(x)
        lift = np.concatenate([q[:, :, None], np.tile(np.eye(3), (len(q), 1, 1))], axis=2)
        sums = np.tensordot(phi, self._far.view(float), axes=1).view(complex)
        total = lift[:, None, None] @ sums @ lift.mT[:, None, None]
        if across := 3 - dimension:  # Poisson's equation gives the trace, and so what is left
            trace = 4 * np.pi * (alpha**2 / np.pi) ** (across / 2) * np.exp(-squares / 4 / alpha**2)
            left = np.tensordot((trace - squares * phi) / across, self._phases, axes=1)
            total += left[..., None, None] * self._normal
        return total


_ewald = cached(_Ewald)


def _within(rows: Array, radius: float) -> Array:
    """The whole combinations of `rows` that are no longer than `radius`."""
    short = shortened(np.eye(len(rows), dtype=int), rows)
    reach = np.ceil(radius * np.linalg.norm(np.linalg.pinv(short @ rows), axis=0)).astype(int)
    steps = (grid(2 * reach + 1) - reach) @ short
    return steps[np.linalg.norm(steps @ rows, axis=1) <= radius]
