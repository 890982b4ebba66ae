"""Equal-time correlations in reciprocal space, by their change of the conserved spin.

There are five kinds: S^z and S^x, then Q^zz, Q^xz and Q^xy, with z along the conserved axis. The
kinds that change S^z each stand for two components.
"""

import numpy as np
from scipy import fft

from u3mag.many_body.monte_carlo.chains import Sweeps
from u3mag.many_body.monte_carlo.vertices import Vertices
from u3mag.many_body.problem import QuantumProblem
from u3mag.model.algebra import Array
from u3mag.model.averages import induced_moments, zone_stars
from u3mag.model.folding import zone_index
from u3mag.model.lattice import grid
from u3mag.model.scattering import site_projectors

ALONG, ACROSS = [0, 2], [1, 3, 4]
_DIAGONALS = np.array([[1, 0, -1], np.array([1, -2, 1]) / np.sqrt(3)])  # of S^z and Q^zz
_CHANNELS = np.array([[1, 2, 0, 0, 0], [0, 0, 2, 4, 4], [0.5, 1, 0.5, 1, 1]])  # S, Q and A
_SELDOM = 8  # sweeps between transforms, where they serve only to name the order


def stars_of(problem: QuantumProblem) -> tuple[list[int], Array, Array]:
    """The size of the box, the q of its zone, and the number of each one's star."""
    size = np.diag(problem.box or []).tolist()
    zone = grid(size) / size
    return size, zone, zone_stars(problem.model, size)[zone_index(zone, size)]


def projected(vectors: Array, frame: Array, along: Array, across: Array) -> Array:
    """The correlation of Σ_b vectors[b, k]·S_b with itself, for each k, from those of S^z and of
    S⁺/√2 between sublattices. All may have the same leading dimensions."""
    x, y, z = np.moveaxis(vectors @ frame.T, -1, 0)
    product = "...ak,...ab,...bk->...k"
    return (
        np.einsum(product, z, along, z) + np.einsum(product, x - 1j * y, across, x + 1j * y)
    ).real


class Correlations:
    def __init__(self, problem: QuantumProblem, vertices: Vertices) -> None:
        lattice, system = problem.model.lattice, vertices.system
        self._vertices, self._basis, self._sites = vertices, lattice.basis, system.sites
        self._size, _, stars = stars_of(problem)
        self._by_star = np.argsort(stars, kind="stable")
        self._firsts = np.flatnonzero(np.diff(stars[self._by_star], prepend=-1))
        size, within = np.array(self._size), np.array(lattice.sites)
        cells = np.rint(system.positions - within[system.sublattices]).astype(int).T
        self._places = np.ravel_multi_index((system.sublattices, *cells), (self._basis, *size))
        # Twice the box holds every difference of two cells, so that a worm needs no remainders.
        shape, none = (self._basis, self._basis, *2 * size), 0 * system.sublattices
        heads = np.ravel_multi_index((system.sublattices, none, *cells), shape)
        tails = np.ravel_multi_index((none, system.sublattices, *(size[:, None] - cells)), shape)
        self.keys, self.span = np.array([heads, tails]), int(np.prod(shape))
        moments = _DIAGONALS @ vertices.generators.diagonal(0, 1, 2).real.T / 2
        induced = induced_moments(problem.model, self._size)
        self._induced = np.einsum("ka,iajb,kb->kij", moments, induced, moments)
        q = problem.wavevectors.array if problem.wavevectors else np.zeros((1, len(size)))
        self._every = 1 if problem.wavevectors else _SELDOM
        whole = np.rint([q * size, -q * size]).astype(int)
        self._picks = np.ravel_multi_index(tuple(np.moveaxis(whole, -1, 0)), self._size, "wrap")
        self._offsets = np.exp(-2j * np.pi * q @ within.T)  # [q, sublattice]
        self._projectors = site_projectors(lattice, q, problem.neutrons)
        occupied = self._transform(np.ones(self._sites))[:, self._picks[0]].T * self._offsets
        self._identity = np.abs(occupied.sum(axis=1)) ** 2 / (3 * self._sites)
        zone = (5, len(stars))
        self.shapes = {"power": zone, "stars": (2, 2, len(self._firsts)), "factors": (4, len(q))}

    def _transform(self, values: Array) -> Array:
        """[..., site] → [..., sublattice, q of the zone]."""
        rest = (*values.shape[:-1], self._basis)
        placed = np.zeros((*rest[:-1], self._basis * np.prod(self._size)), values.dtype)
        placed[..., self._places] = values
        axes = range(-len(self._size), 0)
        return fft.fftn(placed.reshape(*rest, *self._size), axes=axes).reshape(*rest, -1)

    def measure(self, seen: Sweeps) -> dict[str, Array]:
        """`power` [kind, q] is summed over sublattices without phases, and leaves out what a field
        or an anisotropy induces. `stars` has the m² and m⁴ of S^z and Q^zz that follow from it.
        `factors` are the three channels and the neutron intensity."""
        every = self._every if seen.equal_time is None else 1
        spins, sign = seen.spins[::every], seen.sign[::every] / len(seen.sign[::every])
        amplitudes = self._transform(_DIAGONALS.astype(np.float32)[:, 1 - spins])
        picked = amplitudes[..., self._picks[0]].transpose(0, 3, 2, 1)
        pairs = np.zeros((5, 2, len(self._offsets), self._basis, self._basis), complex)
        pairs[ALONG, 0] = (picked * sign) @ picked.conj().mT / self._sites
        pairs[ALONG, 1] = pairs[ALONG, 0].conj()
        amplitudes[..., 0] -= amplitudes[..., 0] @ self._induced
        squares = (amplitudes.real**2 + amplitudes.imag**2).sum(axis=2) / self._sites
        power = np.zeros(self.shapes["power"])
        power[ALONG] = sign.astype(np.float32) @ squares
        stars = np.add.reduceat(squares[..., self._by_star], self._firsts, axis=-1).astype(float)
        stars *= self._basis / self._sites
        power[ACROSS], pairs[ACROSS] = power[[0, 2, 2]], pairs[[0, 2, 2]]  # if it is isotropic
        if seen.equal_time is not None:
            across = self._across(seen.equal_time, sign @ spins**2, sign.sum())
            power[ACROSS] = np.trace(across, axis1=1, axis2=2).real
            pairs[ACROSS] = np.moveaxis(across[..., self._picks], (1, 2), (3, 4))
        if self._vertices.is_isotropic:
            pairs[4] = pairs[2]  # which is surer than what worms see of pairs
        return {
            "power": power,
            "stars": np.stack([sign @ stars, sign @ stars**2], axis=1),
            "factors": self._factors(pairs) + np.outer([0, 0, sign.sum(), 0], self._identity),
        }

    def _across(self, apart: Array, squares: Array, sign: float) -> Array:
        """[kind, sublattice, sublattice, q]. On one site, ⟨(S^z)²⟩ fixes these correlations."""
        own = np.array([sign - squares / 2] * 2 + [squares]) / self._sites
        np.add.at(apart.T, self.keys.sum(axis=0), own.T)
        halves = apart.reshape(-1, *(n for side in self._size for n in (2, side)))
        folded = halves.sum(axis=tuple(range(1, halves.ndim, 2)))
        return fft.fftn(folded, axes=range(1, folded.ndim)).reshape(3, self._basis, self._basis, -1)

    def _factors(self, pairs: Array) -> Array:
        """From correlations [kind, ±q, q, sublattice, sublattice]."""
        turns = self._offsets[:, :, None] * self._offsets[:, None].conj()
        even = (pairs[:, 0] * turns + pairs[:, 1] * turns.conj()) / 2
        neutrons = projected(self._projectors, self._vertices.frame, even[0], even[1]).sum(axis=-1)
        return np.array([*_CHANNELS @ even.sum(axis=(2, 3)).real, neutrons])
