"""Zero-point motion: what it takes from the energy and the order, and the bosons that it leaves."""

from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise

import numpy as np
from scipy.special import roots_legendre

from u3mag.errors import coded
from u3mag.model.algebra import DIPOLE, Array, moments
from u3mag.model.cache import kept_with_state
from u3mag.order.ground_state import OrderedState, polished
from u3mag.order.order_parameter import NO_ORDER, spontaneous
from u3mag.waves.poles import Poles, fastest_seconds
from u3mag.waves.probes import Probes
from u3mag.waves.rotating_frame import RotatingCell, harmonics

MOST_BOSONS = 0.5  # a site: beyond it, under half of the ordered state is left
_SECONDS, _MOST_SECONDS = 0.02, 1.0  # for the first grid, and for finer ones while they matter
_MOST_A_SIDE = {1: 96, 2: 96, 3: 32}  # a grid with fewer may be doubled
_SETTLED = 1e-3  # bosons a site
_PROBE = 1e-7  # a field on the order, over the energy scale
ORDER_LEFT = "share of the order that the first quantum correction leaves"
QUANTUM = "The bands are only a guide; the section `quantum` solves the spin-1 model itself"
_HELD_BY_THE_FLOOR = 100  # so many bosons are finite only because no stiffness is below the floor


@dataclass(frozen=True)
class ZeroPoint:
    """Per site. Each error is the change from a grid half as fine."""

    energy: float
    energy_error: float
    bosons: float  # infinite if the sum over the zone diverges
    bosons_error: float
    order_left: float = np.nan  # 1 + δm/m
    order_left_error: float = np.nan

    @property
    def warnings(self) -> list[str]:
        if np.isinf(self.bosons):
            return [
                coded(
                    "diverging-bosons",
                    "`boson_density` diverges: quantum fluctuations destroy this order, as in a "
                    "chain with a Goldstone mode, or with lines or bands of zero modes. " + QUANTUM,
                )
            ]
        if self.bosons > MOST_BOSONS:
            return [
                coded(
                    "many-bosons",
                    f"`boson_density` is {self.bosons:.2g} a site, over {MOST_BOSONS}: the quantum "
                    f"correction is too large to trust. {QUANTUM}",
                )
            ]
        return []


@kept_with_state
def zero_point(state: OrderedState) -> ZeroPoint:
    sites = state.cell.sites
    # A boson count is Σ |v|² over the b† half of each mode; the neutrons' place is left empty.
    probes = Probes(
        rows=np.eye(4 * sites)[:, 2 * sites :],
        channels=np.ones((1, 2 * sites)),
        triples=np.zeros((0, 3, 4 * sites)),
        finite=False,
    )
    poles, axes = Poles(state, probes), _dispersing(state)
    dimension = max(int(axes.sum()), 1)
    points = max(_SECONDS / fastest_seconds(state.cell.model, sites), min(200, 3e5 / sites**2.5))
    side = int(np.clip((2 * points) ** (1 / dimension) // 2 * 2, 2, _MOST_A_SIDE[dimension]))
    sums = {count: _sums(poles, axes, count) for count in (side // 2, side)}

    def change(count: int) -> Array:
        return np.abs(sums[count] - sums[count // 2])

    def unsettled() -> bool:
        return change(side)[1] > _SETTLED and sums[side][1] < _HELD_BY_THE_FLOOR

    most = _MOST_SECONDS / fastest_seconds(state.cell.model, sites)
    while unsettled() and (2 * side) ** dimension <= 2 * most and side < _MOST_A_SIDE[dimension]:
        side *= 2
        sums[side] = _sums(poles, axes, side)
    (energy, bosons), errors = sums[side], change(side)
    if unsettled() and side >= 16:
        sums[side // 4] = _sums(poles, axes, side // 4)
        if errors[1] > 0.8 * change(side // 2)[1]:  # a logarithm gains as much with each halving
            bosons = np.inf
    if bosons >= _HELD_BY_THE_FLOOR:
        bosons, errors[1] = np.inf, np.nan
    left = _order_left(poles, axes, {n: sums[n][0] for n in (side, side // 2)}, bosons)
    return ZeroPoint(energy, errors[0], bosons, errors[1], *left)


def _order_left(
    poles: Poles, axes: Array, energies: dict[int, float], bosons: float
) -> tuple[float, float]:
    """δm = −∂E/∂h, for a field h on the order and the state relaxed again. `energies` are the
    zero-point energies on a fine and a coarse grid. With no order to lose, all of it is left."""
    state, order = poles.state, leading_order(poles.state)
    if not order.any() or np.isinf(bosons):
        return (-np.inf, np.nan) if order.any() else (1.0, 0.0)
    square = np.sum(order**2) / len(order)
    field = _PROBE * state.cell.scale  # on each site's moment, so that h = field × m
    pushed = Poles(
        polished(replace(state, cell=state.cell.with_fields(field * order))), poles.probes
    )
    fine, coarse = (
        1 - (_sums(pushed, axes, side)[0] - energy) / (field * square)
        for side, energy in energies.items()
    )
    return fine, abs(fine - coarse)


def broken_moments(state: OrderedState) -> Array:
    """[site, 8]: the part of each site's moments that breaks a symmetry."""
    n = moments(state.states)
    if isinstance(state.cell, RotatingCell):
        return n - n @ state.cell.projectors[0].real
    return spontaneous(state.cell.model, n)


def leading_order(state: OrderedState) -> Array:
    """Its dipoles, unless they are much the smaller; then its quadrupoles. Zero with no order."""
    n, is_dipole = broken_moments(state), np.arange(8) < DIPOLE.stop
    dipoles, quadrupoles = n * is_dipole, n * ~is_dipole
    order = dipoles if 2 * np.linalg.norm(dipoles) > np.linalg.norm(quadrupoles) else quadrupoles
    return order * (np.abs(order).max() > NO_ORDER)


def _dispersing(state: OrderedState) -> Array:
    """Which vectors of the magnetic cell are crossed by bonds."""
    supercell, cells = state.cell.supercell, state.cell.exchange.cells
    cells = supercell.matrix if state.cell.model.dipolar else cells
    return np.abs(cells @ np.linalg.inv(supercell.matrix)).max(axis=0, initial=0) > 1e-9


def _sums(poles: Poles, axes: Array, side: int) -> Array:
    """The energy and the bosons, by Gauss's rule. Its points crowd towards the ends of an interval,
    so the intervals end where Goldstone modes lie. The zone's other half holds −q."""
    cell = poles.state.cell
    ends = np.array([harmonic.shift for harmonic in harmonics(cell)[:3]]).T % 1
    rules = [_rule(at, side) if used else ([0.0], [1.0]) for at, used in zip(ends, axes)]
    q = np.stack(np.meshgrid(*(nodes for nodes, _ in rules), indexing="ij"), axis=-1)
    q = q.reshape(-1, len(axes)) @ np.linalg.inv(cell.supercell.matrix).T
    shares = reduce(np.multiply.outer, (np.array(shares) for _, shares in rules)).ravel()
    half = (len(q) + 1) // 2
    shares = np.where(np.arange(half) < len(q) // 2, 2, 1) * shares[:half]
    omega, weights = poles.everything(q[:half])
    # Averaged over the zone, only a site's own levels are left in the trace of the Hessian.
    levels = np.trace(poles.state.local_fields(), axis1=1, axis2=2).real.mean()
    energy = shares @ _less_hopping(poles.state, q[:half], np.abs(omega).sum(axis=1)) - levels / 2
    # A pole of either sign has |u|² − |v|² = 1, and the negative ones hold u in these rows.
    return np.array([energy, max(0.0, shares @ weights[0].sum(axis=1) / 2 - 1)])


def _less_hopping(state: OrderedState, q: Array, total: Array) -> Array:
    """Σ |ω| / 4n, without the part of the Hessian's trace that varies with q. That part averages to
    zero, but on a coarse grid it would not."""
    w, exchange = state.vertices().reshape(-1, 8, 4), state.cell.exchange
    bonds = zip(*exchange.pairs(state.cell.supercell), exchange.couplings, exchange.vectors)
    for starts, ends, coupling, vector in bonds:
        if np.array_equal(starts, ends):
            trace = np.sum(w[starts].conj() * (coupling @ w[ends]))
            total = total - np.real(trace * np.exp(2j * np.pi * q @ vector))
    return total / (4 * state.cell.sites)


def _rule(ends: Array, count: int) -> tuple[Array, Array]:
    """Nodes and weights on (0, 1), which is cut at `ends`."""
    nodes, weights = [], []
    for start, stop in pairwise(np.unique(np.round([0, 1, *ends], 7))):
        x, w = roots_legendre(int(np.ceil(count * (stop - start) ** 0.5 - 1e-6)))
        nodes.append(start + (stop - start) * (x + 1) / 2)
        weights.append((stop - start) * w / 2)
    return np.concatenate(nodes), np.concatenate(weights)
