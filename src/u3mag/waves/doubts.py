"""Reasons to doubt flavour waves: a state that quantum motion destroys, a band that the theory
cannot move, and a spectrum whose sign of time is arbitrary."""

from dataclasses import replace

import numpy as np

from u3mag.errors import coded
from u3mag.model.algebra import DIPOLE, Array, moments
from u3mag.model.cache import kept_with_state
from u3mag.model.connectivity import bond_dimension
from u3mag.model.scattering import Neutrons
from u3mag.model.wavevectors import describe
from u3mag.order.ground_state import OrderedState, polished
from u3mag.order.minimise import SAME_ENERGY, landscape
from u3mag.order.order_parameter import NO_ORDER
from u3mag.order.stability import softest_mode
from u3mag.waves.poles import plain_seconds
from u3mag.waves.response import Bands, Response
from u3mag.waves.rotating_frame import RotatingCell
from u3mag.waves.zero_point import QUANTUM, ZeroPoint, broken_moments, leading_order

# The share of the order that is lost where it ends in truth.
# docs/explanation/flavour-waves.md has the models.
_MOST_LOST = {"chain": 0.18, "shortened": 0.275, "full": 0.31, "quadrupole": 0.6}
_IN_A_CHAIN = 0.01  # of the strongest bond: weaker ones leave a chain a chain
_FULL = 0.95  # the length of a dipole that nothing shortens much
_REPULSION = 4  # from where the order ends at large D, on the square and cubic lattices
_DARK, _FLAT = 0.02, 0.02  # of a band's weight, in dipoles; of the magnons' width
_SECONDS, _MOST_Q = 0.05, 48  # for one look at the bands
_VISIBLE, _WIDTH = 0.05, 0.02  # a change of intensity, at a σ of this share of the highest band
_GENERIC_Q = np.random.default_rng(0).uniform(-2, 2, (3, 3))


def semiclassical_doubts(state: OrderedState, motion: ZeroPoint) -> list[str]:
    """`motion` is the state's `zero_point`."""
    is_ordered = leading_order(state).any()
    weak = _weak_order(state, motion.order_left) if is_ordered else _soft_gap(state, motion.bosons)
    return (motion.warnings or weak) + _frozen_pair(state)


@kept_with_state
def _weak_order(state: OrderedState, left: float) -> list[str]:
    order = leading_order(state)
    lengths = np.linalg.norm(moments(state.states)[:, DIPOLE], axis=1)
    kind = "full" if lengths.min() > _FULL else "shortened"
    kind = "chain" if bond_dimension(state.cell.model, _IN_A_CHAIN) < 2 else kind
    kind = kind if order[:, DIPOLE].any() else "quadrupole"
    if 1 - left <= _MOST_LOST[kind]:
        return []
    rival = {"chain": "a Haldane singlet", "shortened": "a gapped paramagnet"}.get(kind)
    problem = (
        f"`order_left` is {left:.2g}, and below {1 - _MOST_LOST[kind]:.2g} such an order seldom "
        f"survives quantum fluctuations: the magnet may be {rival or 'disordered'}. {QUANTUM}"
    )
    return [coded("weak-order", problem)]


@kept_with_state
def _soft_gap(state: OrderedState, bosons: float) -> list[str]:
    """The bosons repel, which raises a stiffness by several times their number, in units of the
    site's own gap. Near a transition that is more than the stiffness itself."""
    own = np.linalg.eigvalsh(state.local_fields()[:, 1:, 1:]).min() / state.cell.scale
    if bosons < 1e-3 or softest_mode(state)[0] > _REPULSION * bosons * own:
        return []
    problem = (
        "this state is close to ordering, where quantum fluctuations widen the gap by 40% or "
        f"more, and so move the critical field. {QUANTUM}"
    )
    return [coded("soft-gap", problem)]


@kept_with_state
def _frozen_pair(state: OrderedState) -> list[str]:
    """Two magnons on one site hop only in second order, which linear theory lacks."""
    if isinstance(state.cell, RotatingCell):
        return []
    dimension = state.cell.model.lattice.dimension
    q = np.random.default_rng(0).random((_affordable(state), dimension))
    bands = Response(state, Neutrons(np.eye(3).tolist()), compiled=False, channels=True).bands(q)
    dark = bands.channels[0] < _DARK * bands.channels[2]
    if not dark.any(axis=1).all() or dark.all(axis=1).any():
        return []
    pair, magnon = (np.where(each, bands.omega, np.inf).min(axis=1) for each in (dark, ~dark))
    width = np.ptp(bands.omega[~dark]) * (np.ptp(magnon) > 1e-9 * state.cell.scale)
    if np.ptp(pair) >= _FLAT * width or pair.min() > magnon.min():
        return []
    problem = (
        f"the lowest band, at {pair.min():.4g}, is a pair of magnons on one site, which this "
        "theory cannot move. In truth it disperses and lies lower, so gaps and critical fields "
        "are wrong; the section `quantum`, with `method: exact`, has the pair"
    )
    return [coded("frozen-pair", problem)]


def reversed_domain(state: OrderedState, neutrons: Neutrons, q: Array) -> list[str]:
    """If the domain whose ordered dipoles are reversed gives another spectrum at some q."""
    if not (other := _reversed(state, neutrons)):
        return []
    q = _some(state, q)
    spectra = (Response(each, neutrons, compiled=False).bands(q) for each in (state, other))
    if (k := _most_different(*spectra)) is None:
        return []
    problem = (
        f"the 180° domain of this state has other intensities, as at q = {describe(q[k])}, and "
        "nothing chooses between them. Give `domains: all` for an unpoled crystal, or a `start`"
    )
    return [coded("reversed-domain", problem)]


@kept_with_state
def _reversed(state: OrderedState, neutrons: Neutrons) -> OrderedState | None:
    """The state with its ordered dipoles reversed, if it is as low and neutrons can tell."""
    model, order = state.cell.model, broken_moments(state)[:, DIPOLE]
    other = replace(state, states=state.states.conj())
    if np.abs(order).max() < NO_ORDER:
        return None
    if model.site_zeeman.any():
        if isinstance(state.cell, RotatingCell):
            return None
        minimum = landscape(model).descend(state.cell.supercell, other.states[None])[0][0]
        other = polished(replace(state, states=minimum.states))
        is_opposite = np.abs(broken_moments(other)[:, DIPOLE] + order).max() < NO_ORDER
        if not is_opposite or abs(other.energy - state.energy) > SAME_ENERGY * state.cell.scale:
            return None
    q = _GENERIC_Q[:, : model.lattice.dimension]
    spectra = (Response(each, neutrons, compiled=False).bands(q) for each in (state, other))
    return None if _are_equal(*spectra) else other


@kept_with_state
def _is_even(state: OrderedState, neutrons: Neutrons, domains: bool) -> bool:
    q = _GENERIC_Q[:, : state.cell.model.lattice.dimension]
    response = Response(state, neutrons, domains=domains, compiled=False)
    return _are_equal(response.bands(q), response.bands(-q))


def _are_equal(first: Bands, second: Bands) -> bool:
    return np.allclose(first[:2], second[:2], 1e-6, 1e-9)


def mirrored(state: OrderedState, neutrons: Neutrons, q: Array, domains: bool) -> list[str]:
    """For a field in tesla: if the spectrum differs at q and −q."""
    if not state.cell.model.site_zeeman.any() or _is_even(state, neutrons, domains):
        return []
    q, response = _some(state, q), Response(state, neutrons, domains=domains, compiled=False)
    if (k := _most_different(response.bands(q), response.bands(-q))) is None:
        return []
    problem = (
        f"the spectrum differs at q = {describe(q[k])} and −q, and is the mirror image of a real "
        "magnet's, since spins here line up along the field and an electron's against it. To "
        "compare with measurements, reverse the field"
    )
    return [coded("mirrored-spectrum", problem)]


def _affordable(state: OrderedState) -> int:
    return int(np.clip(_SECONDS / plain_seconds(state.cell.sites), 3, _MOST_Q))


def _some(state: OrderedState, q: Array) -> Array:
    return q[np.sort(np.random.default_rng(0).permutation(len(q))[: _affordable(state)])]


def _most_different(first: Bands, second: Bands) -> int | None:
    """The q at which a spectrometer would best tell the two apart, if it could."""
    top = np.where(first.neutrons > 1e-9, first.omega, 0).max() or 1.0
    energies = np.linspace(0, 1.1, 111)[:, None, None]
    one, other = (
        np.sum(each.neutrons * np.exp(-(((each.omega / top - energies) / _WIDTH) ** 2) / 2), -1)
        for each in (first, second)
    )
    change = np.abs(one - other).max(axis=0) / (np.maximum(one, other).max(axis=0) + 1e-3)
    return int(change.argmax()) if change.max() > _VISIBLE else None
