"""The symmetries of a given Hamiltonian: its spin space group, and its conserved moments.

Spins need not turn with the lattice. An operation acts on every dipole by one orthogonal matrix M,
which is a rotation, or a rotation with time reversal if det M = −1. It is a symmetry if M A = A′ M
for each term A and its image A′. That is linear in M, and since the terms are symmetric or
antisymmetric, the orthogonal factor of any invertible solution is a solution too. A coupling
of quadrupoles is not linear in M, and picks among those solutions.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from u3mag.model.algebra import DIPOLE, GENERATORS, LEVI_CIVITA, PRECESSION, Array, operator
from u3mag.model.cache import cached, energy_scale
from u3mag.model.hamiltonian import Dipolar, Hamiltonian
from u3mag.model.isometries import Isometry, isometries, nearest_orthogonal
from u3mag.model.lattice import Lattice
from u3mag.model.spin_conditions import (
    dipolar_equations,
    dipolar_terms,
    quadrupole_misses,
    quadrupole_stiffness,
    turned_to_match,
)

TOLERANCE = 3e-4  # of each term's own size, so that a tiny field or anisotropy still counts
_ROUNDING = 1e-11  # of the energy scale
# The field makes the equations inhomogeneous, so they are solved for diag(M, 1), which is 4×4.
_UNKNOWNS = np.array([0, 1, 2, 4, 5, 6, 8, 9, 10, 15])
_GENERIC = np.random.default_rng(0).normal(size=(768, len(_UNKNOWNS)))
_ALL = slice(None)  # every term stays where it is


@dataclass(frozen=True)
class Symmetry(Isometry):
    """The image of a state has, at the image of each site, that site's state turned by `spin`."""

    spin: Array  # M

    @property
    def reverses_time(self) -> bool:
        return bool(np.linalg.det(self.spin) < 0)

    @cached_property
    def moment_map(self) -> Array:
        """8×8: n → moment_map @ n."""
        turned = self.spin @ (GENERATORS.conj() if self.reverses_time else GENERATORS) @ self.spin.T
        return np.einsum("aij,bji->ab", GENERATORS, turned).real / 2

    def turn(self, states: Array) -> Array:
        """ψ[..., 3] after the operation."""
        return (states.conj() if self.reverses_time else states) @ self.spin.T

    def wavevector(self, q: Array) -> Array:
        """Where order at q[..., dimension] goes, in r.l.u. A mode at q goes there too, or to minus
        that if the operation reverses time."""
        return np.asarray(q) @ np.rint(np.linalg.inv(self.rotation)).T


@cached
def symmetries(model: Hamiltonian) -> list[Symmetry]:
    """All operations, the identity first, up to lattice translations and the rotations about
    `spin_axes`. Where it is allowed, the representative turns spins with the lattice."""
    terms = _terms(model)
    return _symmetries(terms.shapes, terms.images())


@dataclass(frozen=True)
class _Shapes:
    """A model's terms without their strengths, which the points of a sweep often share."""

    lattice: Lattice
    matrices: Array  # [link, 3, 4, 4]
    quadrupoles: Array  # [link, 5, 5]: the anisotropic part
    dipolar: Dipolar | None

    def equations(self, isometry: Isometry | None = None, moved: Array | slice = _ALL) -> Array:
        form = _equations(self.matrices, self.matrices[moved])
        if self.dipolar:
            identity = isometries(self.lattice)[0]
            before = dipolar_terms(self.lattice, self.dipolar, identity)
            after = dipolar_terms(self.lattice, self.dipolar, isometry or identity)
            form[:9, :9] += dipolar_equations(before, after)
        return form

    def solutions(self, equations: Array, moved: Array | slice, wanted: Array, tries: int) -> Array:
        spins = _solutions(equations, wanted, tries)
        if not self.quadrupoles.any():
            return spins
        terms = self.quadrupoles, self.quadrupoles[moved]
        if len(spins) and tries and (moved is _ALL or quadrupole_misses(spins, *terms)[0] > 1e-14):
            spins = _solutions(equations, wanted, len(_GENERIC))
            spins = turned_to_match(spins, *terms, _axes(self.equations()))
        return spins[quadrupole_misses(spins, *terms) < 4 * TOLERANCE**2]


@cached
def _symmetries(shapes: _Shapes, images: list[Array | None]) -> list[Symmetry]:
    turns, found = _spin_group(shapes), []
    for isometry, moved in zip(isometries(shapes.lattice), images):
        if moved is not None:
            with_lattice = isometry.cartesian * np.linalg.det(isometry.cartesian)
            spins = shapes.solutions(shapes.equations(isometry, moved), moved, with_lattice, 4)[:1]
            found += [Symmetry(**vars(isometry), spin=m @ turn) for m in spins for turn in turns]
    return found


def spin_axes(model: Hamiltonian) -> Array:
    """[0, 1 or 3 axes, 3]: orthonormal axes about which all spins may turn by any angle."""
    return _spin_axes(_terms(model).shapes)


@cached
def _spin_axes(shapes: _Shapes) -> Array:
    return _axes(shapes.equations(), quadrupole_stiffness(shapes.quadrupoles))


def _axes(equations: Array, stiffness: Array | float = 0.0) -> Array:
    turns = LEVI_CIVITA.reshape(3, 9) / np.sqrt(2)
    axes = _null_space(turns @ equations[:9, :9] @ turns.T + stiffness, TOLERANCE**2)
    if len(axes) == 1:
        return axes * np.sign(axes[0, np.argmax(np.abs(axes[0]).round(6))])
    return np.eye(3) if len(axes) else axes


def conserved_moments(model: Hamiltonian) -> Array:
    """[generator, 8]: orthonormal X for which Σ_sites X·T commutes with H. The first rows are the
    `spin_axes`; quadrupoles follow, as at an SU(3) point."""
    if model.dipolar:  # it moves every quadrupole that a bond would conserve
        return np.pad(spin_axes(model), ((0, 0), (0, 5)))
    turns = turning(np.eye(8))
    couplings = np.reshape([bond.coupling for bond in model.bonds], (-1, 1, 8, 8))
    changes = [turns @ couplings - couplings @ turns, np.matvec(turns, model.site_terms[:, None])]
    rows = np.concatenate([np.moveaxis(change, 1, -1).reshape(-1, 8) for change in changes])
    axes = np.pad(spin_axes(model), ((0, 0), (0, 5)))
    _, sizes, directions = np.linalg.svd(rows, full_matrices=False)
    exact = directions[sizes <= _ROUNDING * model.energy_scale]
    _, sizes, others = np.linalg.svd(exact - exact @ axes.T @ axes, full_matrices=False)
    return np.concatenate([axes, others[sizes > 0.5]])


def turning(generators: Array) -> Array:
    """[..., 8] → [..., 8, 8]: exp(−iφ X·T) takes the moments n to expm(φ turning(X)) @ n."""
    return np.einsum("abc,...b->...ac", PRECESSION, generators)


def allowed_uniform_moments(model: Hamiltonian) -> Array:
    """The 8×8 projector onto the uniform moments whose thermal mean no symmetry makes vanish."""
    changes = [each.moment_map - np.eye(8) for each in symmetries(model)]
    stacked = np.array([*changes, *turning(conserved_moments(model))])
    kept = _null_space(np.mean(stacked.mT @ stacked, axis=0), 1e-4)
    return kept.T @ kept


def star(model: Hamiltonian, q: Array) -> Array:
    """The distinct images of ±q in [0, 1), q's own first: [arm, dimension]."""
    rotations = np.unique([each.rotation for each in symmetries(model)], axis=0)
    images = np.concatenate([[q], rotations @ q, -rotations @ q])
    images = images - np.floor(images + 1e-9)
    apart = np.abs(images[:, None] - images).max(axis=-1)
    return images[np.unique(np.argmax(apart < 1e-7, axis=1))].clip(0)


class _Terms:
    """Each directed bond and each site as matrices of unit size, and their strengths."""

    def __init__(self, model: Hamiltonian) -> None:
        floor = _ROUNDING * energy_scale(model)
        bonds = [b for b in model.directed_bonds if np.abs(b.coupling).max() > floor]
        home = [(i, i, *[0] * model.lattice.dimension) for i in range(model.lattice.basis)]
        self.links = np.array([*((*b.sites, *b.cell) for b in bonds), *home])
        own = model.site_terms
        matrices = np.array([*(b.exchange for b in bonds), *operator(own).real], dtype=float)
        isotropic = np.trace(matrices, axis1=1, axis2=2) / 3
        parts = np.zeros((len(matrices), 3, 4, 4))
        parts[:, 0, :3, :3] = (matrices + matrices.mT) / 2 - isotropic[:, None, None] * np.eye(3)
        parts[:, 1, :3, :3] = (matrices - matrices.mT) / 2
        parts[len(bonds) :, 2, 3, :3] = parts[len(bonds) :, 2, :3, 3] = own[:, DIPOLE]
        sizes = np.linalg.norm(parts, axis=(2, 3))
        shapes = parts / np.where(sizes > floor, sizes, np.inf)[..., None, None]
        quadrupoles = np.zeros((len(matrices), 5, 5))
        for matrix, bond in zip(quadrupoles, bonds):
            matrix += bond.quadrupolar or 0
        alike = np.trace(quadrupoles, axis1=1, axis2=2) / 5  # Q·Q = 2 (S·S)² + S·S − 8/3
        quadrupoles -= alike[:, None, None] * np.eye(5)
        unlike = np.linalg.norm(quadrupoles, axis=(1, 2))
        quadrupoles /= np.where(unlike > floor, unlike, np.inf)[:, None, None]
        shapes, quadrupoles = shapes.round(14) + 0.0, quadrupoles.round(14) + 0.0
        self.shapes = _Shapes(model.lattice, shapes, quadrupoles, model.dipolar)
        biquadratic = np.pad([b.biquadratic for b in bonds], (0, len(home))) + 2 * alike
        isotropic += alike
        self.strengths = np.column_stack([isotropic, biquadratic, sizes, unlike])
        self.slack = floor + 3 * TOLERANCE * np.abs(self.strengths)
        self.slack[:, 0] = floor + TOLERANCE * (np.abs(isotropic) / 3 + 3 * sizes[:, 0])

    def images(self) -> list[Array | None]:
        """For each isometry, where the terms go; None if one meets a term of another strength."""
        images = _images(self.shapes.lattice, self.links)
        alike = np.all(np.abs(self.strengths[images] - self.strengths) <= self.slack, axis=(1, 2))
        return [row if kept else None for row, kept in zip(images, alike & (images.min(1) >= 0))]


_terms = cached(_Terms)


@cached
def _images(lattice: Lattice, links: Array) -> Array:
    """[isometry, link]: the link that each becomes, or −1."""
    index, images = {link: k for k, link in enumerate(map(tuple, links.tolist()))}, []
    starts, ends, cells = links[:, 0], links[:, 1], links[:, 2:]
    for isometry in isometries(lattice):
        steps = cells @ isometry.rotation + isometry.cells[ends] - isometry.cells[starts]
        moved = np.column_stack([isometry.sites[starts], isometry.sites[ends], steps])
        images.append([index.get(link, -1) for link in map(tuple, moved.tolist())])
    return np.array(images)


def _equations(before: Array, after: Array) -> Array:
    """The mean of |M A − A′ M|² as a quadratic form, for the terms A and their images A′."""
    before, after = before.reshape(-1, 4, 4), after.reshape(-1, 4, 4)
    squares = np.tensordot(before, before, ((0, 2), (0, 2)))
    mixed = np.tensordot(after, before, (0, 0)).transpose(0, 2, 1, 3).reshape(16, 16)
    form = np.kron(np.eye(4), squares) + np.kron(squares, np.eye(4)) - mixed - mixed.T
    return form[np.ix_(_UNKNOWNS, _UNKNOWNS)] / max(squares.trace(), 1)


def _solutions(equations: Array, wanted: Array, tries: int) -> Array:
    """Orthogonal M that solve the equations: first `wanted`, if it does, then generic ones."""
    space = _null_space(equations, TOLERANCE**2)
    trials = np.vstack([np.append(wanted, 1), _GENERIC[:tries]]) @ space.T @ space
    signs = np.where(trials[:, 9] < 0, -1, 1)[:, None, None]
    spins = nearest_orthogonal(trials[:, :9].reshape(-1, 3, 3)) * signs
    spins = np.concatenate([[wanted], spins]) if _misses(equations, wanted) < 1e-14 else spins
    return spins[_misses(equations, spins) < 4 * TOLERANCE**2]


def _misses(equations: Array, spins: Array) -> Array:
    flat = np.insert(spins.reshape(*spins.shape[:-2], 9), 9, 1, axis=-1)
    return np.sum(flat @ equations * flat, axis=-1)


def _spin_group(shapes: _Shapes) -> list[Array]:
    """One M from each connected piece of the group that leaves the lattice alone."""
    equations, axes = shapes.equations(), _spin_axes(shapes)
    reversal = shapes.solutions(equations, _ALL, -np.eye(3), tries=0)
    left = np.concatenate(
        [[np.eye(3)], reversal, shapes.solutions(equations, _ALL, np.eye(3), 128)]
    )
    pieces: list[Array] = []
    while len(left):
        pieces.append(left[0])
        left = left[~_connected(left, left[0], axes)]
    return pieces


def _connected(spins: Array, other: Array, axes: Array) -> Array:
    fixed = axes if len(axes) else np.eye(3)  # by the rotations about a lone axis, or by none
    alike = (len(axes) == 3) | (np.abs(fixed @ (spins - other).mT).max(axis=(1, 2)) < 0.1)
    return alike & (np.linalg.det(spins @ other) > 0)


def _null_space(form: Array, tolerance: float) -> Array:
    values, vectors = np.linalg.eigh(form)
    return vectors.T[values < tolerance]
