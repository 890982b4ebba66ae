"""A name for an ordered state that stays the same throughout its phase, and in all its domains."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from u3mag.model.algebra import DIPOLE, Array, moments
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.invariance import spin_axes, symmetries, turning
from u3mag.model.lattice import Supercell, grid
from u3mag.model.structure import positions
from u3mag.model.wavevectors import describe
from u3mag.model.zones import STRONG
from u3mag.order import cells
from u3mag.order.degeneracy import differ_in_shape
from u3mag.order.minimise import Minimum
from u3mag.order.order_parameter import NO_ORDER, spontaneous

_FLAT, _WELL_CONVERGED = 1e-5, 24  # the least canting that counts, in cells of up to so many sites
_LONGEST_PATTERN = 6  # sites
# The longest period that is named. Spins that turn freely pass longer ones without locking in.
_LOCKED, _TURNING = 12, 4
_LONG = "of long period"


@dataclass(frozen=True)
class Phase:
    kind: str
    direction: str = ""  # of the order's dipoles
    peak: str = ""

    def __str__(self) -> str:
        return " ".join(filter(None, (self.kind, self.direction, self.peak)))


def phase(model: Hamiltonian, state: Minimum, ties: list[Minimum]) -> tuple[str, bool]:
    """The name, which leaves out what `ties` of the same cell do not share; and whether they
    differ by more than a symmetry."""
    namer = _Namer(model)
    name = namer.name(*cells.smallest(state.supercell, state.states, NO_ORDER))
    n = moments(np.array([each.states for each in (state, *ties)]))
    if differ_in_shape([state, *ties]):
        peaks = {namer.peak(tie.supercell, m, _TURNING) for tie, m in zip(ties[-4:], n[1:][-4:])}
        has_dipoles = np.abs(spontaneous(model, n[0])[:, DIPOLE]).max() > NO_ORDER
        kind = f"degenerate {'dipole' if has_dipoles else 'quadrupole'} order"
        return str(Phase(kind, peak=peaks.pop() if len(peaks) == 1 else "")), True
    if np.ptp(namer.spread(n[..., DIPOLE]), axis=0).max() > 5 * NO_ORDER:
        return str(replace(name, direction="")), True
    return str(name), False


class _Namer:
    def __init__(self, model: Hamiltonian) -> None:
        self.model, self.axes, self.symmetries = model, spin_axes(model), symmetries(model)
        self.spins = np.array([each.spin for each in self.symmetries])
        self.rotations = np.array([each.rotation for each in cells.rotations(model)])

    def name(self, supercell: Supercell, states: Array) -> Phase:
        n = moments(states)
        dipoles, longest = n[:, DIPOLE], np.abs(n[:, DIPOLE]).max()
        changes = turning(np.pad(self.axes, ((0, 0), (0, 5)))) @ n.T
        turns = np.abs(changes).max(initial=0) > NO_ORDER
        dipoles_turn = np.abs(changes[:, DIPOLE]).max(initial=0) > NO_ORDER
        peak = self.peak(supercell, n, _TURNING if turns else _LOCKED)
        if len(self.axes) == 1 and not turns and self.model.site_zeeman.any():
            heights = np.rint(dipoles @ self.axes[0]).astype(int)  # each site has a sharp S^z
            if 0 < (share := Fraction(abs(int(heights.sum())), len(heights))) < 1:
                return Phase(f"{share} plateau{_pattern(heights)}", peak=peak)
        if supercell.volume == 1 and not turns:
            kept = self._kept(states)
            if kept.all():
                return Phase("polarised" if longest > NO_ORDER else "paramagnet")
            is_nematic = bool(kept[DIPOLE].all())
        else:
            is_nematic = longest < NO_ORDER or (turns and not dipoles_turn)
        if is_nematic:
            return Phase("antiferroquadrupole" if peak else "ferroquadrupole", peak=peak)
        waves = dipoles - dipoles.mean(axis=0)
        if _rank(waves):
            kind = _shape(dipoles, waves)
            if kind == "coplanar" and peak == _LONG and np.abs(dipoles - waves).max() < NO_ORDER:
                kind, peak = "spiral", ""
            return Phase(_arms(supercell, states) + kind, self._direction(waves), peak)
        return Phase("ferromagnet", self._direction(dipoles - self._induced(dipoles)), peak)

    def _kept(self, states: Array) -> Array:
        """Which of the eight moments of a state in the lattice's own cell all symmetries keep."""
        sites = np.array([each.sites for each in self.symmetries])
        turned = moments(np.array([each.turn(states) for each in self.symmetries]))
        return np.abs(moments(states)[sites] - turned).max(axis=(0, 1)) < NO_ORDER

    def _induced(self, dipoles: Array) -> Array:
        """The part of the net moment that all domains share."""
        mean = self.spins.mean(axis=0) @ dipoles.mean(axis=0)
        return (
            self.axes.T @ self.axes @ mean if len(self.axes) == 1 else mean * (not len(self.axes))
        )

    def spread(self, dipoles: Array) -> Array:
        """The mean of s sᵀ over dipoles[..., site, 3] and over all domains: [..., 3, 3]."""
        own = (dipoles.mT @ dipoles / dipoles.shape[-2])[..., None, :, :]
        mean = np.mean(self.spins @ own @ self.spins.mT, axis=-3)
        if not len(self.axes):
            return mean
        along = self.axes.T @ self.axes
        parts = [part for part in (along, np.eye(3) - along) if part.trace() > 0.5]
        shares = [np.sum(mean * p, axis=(-1, -2), keepdims=True) * p / p.trace() for p in parts]
        return np.sum(shares, axis=0)

    def _direction(self, dipoles: Array) -> str:
        sizes, directions = np.linalg.eigh(self.spread(dipoles))
        rank = np.count_nonzero(sizes > NO_ORDER**2 * sizes[-1])
        if rank == 1:
            return f"along {_axis_name(directions[:, -1])}"
        return f"across {_axis_name(directions[:, 0])}" if rank == 2 else ""

    def peak(self, supercell: Supercell, n: Array, longest: int) -> str:
        """The first strong Bragg peak of what varies from site to site. Beyond the first zone,
        it also tells apart the orders that a basis allows at one wave vector."""
        lattice, waves = self.model.lattice, n - n.mean(axis=0)
        if np.abs(waves).max() < NO_ORDER:
            return ""
        if max(supercell.period) > longest:
            return _LONG
        # Dipoles at q bring quadrupoles at 2q with them.
        waves = waves[:, DIPOLE] if np.abs(waves[:, DIPOLE]).max() > NO_ORDER else waves
        zones = grid([4] * lattice.dimension) - 2
        q = (cells.allowed_q(supercell)[:, None] + zones).reshape(-1, lattice.dimension)
        phases = np.exp(2j * np.pi * q @ positions(lattice, supercell.cells).T)
        power = np.sum(np.abs(phases @ waves) ** 2, axis=1)
        q = q[power > STRONG * power.max()]
        lengths = np.linalg.norm(lattice.cartesian_q(q), axis=1)
        images = (self.rotations @ q[lengths < 1.001 * lengths.min()].T).mT.reshape(-1, q.shape[1])
        images = np.concatenate([images, -images])
        for name, point in lattice.points.items():
            if np.abs(images - point).max(axis=1).min() < 1e-6:
                return f"at {name}"
        return f"at {describe(images[np.lexsort(images.round(6).T[::-1])[-1]] + 0.0)}"


def _shape(dipoles: Array, waves: Array) -> str:
    """`waves` are the dipoles less their mean. A weak order cants only in second order."""
    least = (_FLAT if len(dipoles) <= _WELL_CONVERGED else NO_ORDER) * np.abs(waves).max() ** 2
    spanned, by_waves = _rank(dipoles, least + 1e-9), _rank(waves, least + 1e-9)
    if spanned == 1:
        along = dipoles @ dipoles[np.argmax(np.abs(dipoles).max(axis=1))]
        signs = np.sign(along) * (np.linalg.norm(dipoles, axis=1) > NO_ORDER)
        return f"ferrimagnet{_pattern(signs)}" if signs.sum() else "antiferromagnet"
    if by_waves == 1:
        return "canted"
    return "coplanar" if spanned == 2 else "cone" if by_waves == 2 else "non-coplanar"


def _arms(supercell: Supercell, states: Array) -> str:
    """ "3q " for three equally strong waves of dipoles, as in a crystal of skyrmions."""
    if supercell.volume < 4:
        return ""
    q, power = cells.power(supercell, states)
    strengths = power[1:, DIPOLE].sum(axis=1)
    leading = q[1:][strengths > 0.99 * strengths.max() + NO_ORDER**2]
    count = round(sum(0.5 if np.any((2 * arm).round(6) % 1) else 1 for arm in leading))
    return f"{count}q " if count > 1 else ""


def _rank(vectors: Array, least: float = NO_ORDER) -> int:
    return int(np.linalg.matrix_rank(vectors, tol=least * np.sqrt(len(vectors))))


def _pattern(heights: Array) -> str:
    """Such as ↑↑↓, with the majority up."""
    if len(heights) > _LONGEST_PATTERN:
        return ""
    upright = np.sort(heights * np.sign(heights.sum()))[::-1]
    return " " + "".join("↓0↑"[int(height) + 1] for height in upright)


def _axis_name(direction: Array) -> str:
    scaled = direction / direction[np.argmax(np.abs(direction).round(3))]
    whole = np.rint(scaled).astype(int)
    if np.abs(scaled - whole).max() > NO_ORDER:
        return "an oblique axis"
    return "xyz"[whole.argmax()] if np.count_nonzero(whole) == 1 else describe(whole)
