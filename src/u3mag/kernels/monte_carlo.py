"""Sweeps over one vector of replicas: states [site, 6, lane] and moments [site, 8, lane]."""

from u3mag.kernels import moves, su3
from u3mag.kernels.compiler import inlined, kernel
from u3mag.kernels.field import local_field, site_term
from u3mag.kernels.halves import by_halves
from u3mag.kernels.simd import Rows, lanewise, vector
from u3mag.kernels.streams import future_index, random_index
from u3mag.kernels.su3 import Vector
from u3mag.kernels.tables import Couplings
from u3mag.model.algebra import Array

TALLIES = 10
_PREFETCH_ABOVE = 4000  # sites; a site of 16 replicas takes 0.9 kB
_LOOK_AHEAD = 16  # updates: about the time that memory takes to answer
_FLUSH_EVERY = 32  # sites summed in the lanes' precision before the sum moves to float64


@lanewise
def _prefetch_state(states: Rows, row: int) -> None:
    states.prefetch(row, 6)


@lanewise
def _prefetch_moments(moments: Rows, row: int) -> None:
    moments.prefetch(row, 8)


@inlined
def _prefetch(states: Array, moments: Array, neighbours: Array, row: int) -> None:
    """All that an update will read. A move is too long for the CPU to look ahead by itself."""
    _prefetch_state(states, row)
    _prefetch_moments(moments, row)
    for column in range(neighbours.shape[1]):
        _prefetch_moments(moments, neighbours[row, column])


@kernel
def heat_bath_sweep(
    states: Array, moments: Array, couplings: Couplings, beta: Array, rng: Array, order: Array
) -> None:
    for k, row in enumerate(order):
        if len(states) > _PREFETCH_ABOVE and k + _LOOK_AHEAD < len(order):
            _prefetch(states, moments, couplings.neighbours, order[k + _LOOK_AHEAD])
        field = local_field(moments, row, couplings)
        moves.heat_bath(field, states, moments, couplings.occupied, row, beta, rng)


@kernel
def overrelaxation_sweeps(
    states: Array, moments: Array, couplings: Couplings, order: Array, sweeps: int
) -> None:
    for _ in range(sweeps):
        for k, row in enumerate(order):
            if len(states) > _PREFETCH_ABOVE and k + _LOOK_AHEAD < len(order):
                _prefetch(states, moments, couplings.neighbours, order[k + _LOOK_AHEAD])
            field = local_field(moments, row, couplings)
            moves.overrelax(field, states, moments, couplings.occupied, row)


@kernel
def metropolis_sweep(
    states: Array,
    moments: Array,
    couplings: Couplings,
    beta: Array,
    rng: Array,
    site_stream: Array,
    five_dimensional: bool,
) -> None:
    """The paper's update, as many times as there are sites."""
    for _ in range(len(states)):
        if len(states) > _PREFETCH_ABOVE:
            ahead = future_index(site_stream, len(states), _LOOK_AHEAD)
            _prefetch(states, moments, couplings.neighbours, ahead)
        row = random_index(site_stream, len(states))
        field = local_field(moments, row, couplings)
        if five_dimensional:
            moves.metropolis_5d(field, states, moments, couplings.occupied, row, beta, rng)
        else:
            moves.metropolis_4d(field, states, moments, couplings.occupied, row, beta, rng)


@lanewise
def _set_moments(states: Rows, moments: Rows, row: int) -> None:
    moments.store(row, su3.moments(su3.to_state(states.load(row, 6))))


@kernel
def refresh_moments(states: Array, moments: Array) -> None:
    for row in range(len(states)):
        _set_moments(states, moments, row)


@lanewise
@by_halves
def _tally(field: Vector, own: Vector, moments: Rows, row: int, beta: Rows, partial: Rows) -> None:
    moment = moments.load(row, 8)
    level, rate = field @ moment, su3.precession(field, moment)
    # By parts on CP², β⟨|dn/dt|²⟩ = −12⟨h·n⟩ in equilibrium.
    excess = rate @ rate * beta.load(0, 1)[0] / 12 + level
    tallies = vector([(level + own @ moment) / 2, *moment, excess])
    partial.store(0, partial.load(0, TALLIES) + tallies)


@kernel
def measure(
    moments: Array, couplings: Couplings, beta: Array, partial: Array, totals: Array
) -> None:
    """totals[TALLIES, lane], over all sites: the energy without its constant, the eight moments,
    and the excess heat, which follows the energy's swings but whose mean is zero."""
    totals[:] = 0.0
    for start in range(0, len(moments), _FLUSH_EVERY):
        for row in range(start, min(start + _FLUSH_EVERY, len(moments))):
            field = local_field(moments, row, couplings)
            _tally(field, site_term(row, couplings), moments, row, beta, partial)
        for component in range(TALLIES):
            for lane in range(partial.shape[1]):
                totals[component, lane] += partial[component, lane]
                partial[component, lane] = 0.0
