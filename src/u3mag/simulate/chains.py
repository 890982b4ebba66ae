"""The Markov chains of an ensemble, one in each SIMD lane."""

from math import ceil

import numpy as np

from u3mag.kernels import monte_carlo, multi_hit, pairwise
from u3mag.kernels.simd import aligned, lane_count
from u3mag.kernels.streams import seeded_streams
from u3mag.kernels.tables import Couplings, Layout
from u3mag.model.algebra import Array
from u3mag.specs import Ensemble

_SITE_UPDATES_PER_TURN = 2e5  # a loop can stop, and save, about ten times a second
_SITES_IN_CACHE, _STRIP = 10_000, 2048


class Chains:
    """Replica exchange swaps temperatures, so a chain keeps its lane and its random stream;
    `lane_of[temperature, replica]` says where each slot now is."""

    def __init__(self, ensemble: Ensemble, stage: int) -> None:
        self.ensemble = ensemble
        self.seed = [*ensemble.seed, stage]
        self.layout = Layout(
            ensemble.model, ensemble.size, ensemble.precision, specimen=ensemble.specimen
        )
        shape, precision = (len(ensemble.temperatures), ensemble.replicas), ensemble.precision
        self.lanes = lane_count(precision)
        self.groups = ceil(shape[0] * shape[1] / self.lanes)
        self.lane_of = np.arange(shape[0] * shape[1]).reshape(shape)
        self.betas = 1 / (ensemble.units.boltzmann * np.array(ensemble.temperatures))
        self.is_vector = ensemble.update == "vector"
        rows = ensemble.lattice_sites
        self.states = aligned((self.groups, rows, 3 if self.is_vector else 6), precision)
        self.moments = aligned((self.groups, 0 if self.is_vector else rows, 8), precision)
        self.couplings, self._constants = self._tables()
        self.streams = seeded_streams(self.seed, self.groups, precision)
        site_seeds = np.random.SeedSequence(self.seed).generate_state(self.groups, np.uint64)
        self.site_streams = site_seeds[:, None].copy()
        self.swaps = np.zeros((2, shape[0] - 1), dtype=np.int64)  # accepted, tried
        self._beta = aligned((self.groups, 1), precision)
        self._partial = aligned((monte_carlo.TALLIES,), precision)
        self._order = _sweep_order(rows)
        self._strips = _strips(self._order, ensemble.overrelaxation)
        self._trials = aligned((multi_hit.TRIAL,), precision).ravel()
        if ensemble.update in ("director", "vector") or ensemble.multi_hit:
            self._strengths = np.array([ensemble.model.isotropic_couplings()], dtype=precision)

    def _tables(self) -> tuple[list[Couplings], Array]:
        """Each group's couplings, and the constant of the energy, [group, 1, lane]."""
        ensemble = self.ensemble
        realisations = [*map(ensemble.realisation, range(ensemble.specimen.realisations))]
        replicas = np.arange(self.groups * self.lanes).reshape(self.groups, -1) % ensemble.replicas
        numbers = replicas % len(realisations)
        distinct, which = np.unique(numbers, axis=0, return_inverse=True)
        tables = [self.layout.couplings_of([realisations[k] for k in row]) for row in distinct]
        constants = np.array([each.constant for each in realisations])
        return [tables[k] for k in which.ravel()], constants[numbers[:, None]]

    @property
    def arrays(self) -> dict[str, Array]:
        """Everything that changes, for a checkpoint."""
        names = ("states", "moments", "streams", "site_streams", "lane_of", "swaps")
        return {name: getattr(self, name) for name in names}

    @property
    def steps_per_turn(self) -> int:
        return ceil(_SITE_UPDATES_PER_TURN / (self.groups * self.ensemble.lattice_sites))

    @property
    def on_lattice(self) -> Array:
        """The moments as [group, *size, basis, 8 × lanes]. Lanes ride along as extra components,
        so nothing is transposed before a transform."""
        return self.moments.reshape(self.groups, *self.ensemble.size, -1, 8 * self.lanes)

    def sublattice_means(self) -> Array:
        """[group, basis, 8, lane]. Their mean is the moment per occupied site."""
        moments = self.moments.reshape(
            self.groups, -1, self.ensemble.model.lattice.basis, 8, self.lanes
        )
        return moments.mean(axis=1, dtype=float) / self.ensemble.filling

    def set_states(self, states: Array) -> None:
        """From [temperature, replica, site, component]. Spare lanes repeat the first ones."""
        by_lane = states.reshape(-1, *states.shape[2:])
        for lane in range(self.groups * self.lanes):
            self.states[lane // self.lanes, ..., lane % self.lanes] = by_lane[lane % len(by_lane)]
        if not self.is_vector:
            for group in range(self.groups):
                monte_carlo.refresh_moments(self.states[group], self.moments[group])
                if (occupied := self.couplings[group].occupied) is not None:
                    self.moments[group] *= occupied

    def by_slot(self, values: Array) -> Array:
        """[group, …, lane] → [temperature, replica, …]."""
        group, lane = np.divmod(self.lane_of, self.lanes)
        return values[group, ..., lane]

    def run(self, first: int, steps: int, heat: float = 0.0, record: Array | None = None) -> None:
        """Make `steps` steps, numbered from `first`, with no chain colder than `heat`.
        `record`, [temperature, replica, step, 9], receives the energy and moments per site; and
        the excess heat, if it has a tenth column."""
        interval, done = self.ensemble.exchange_interval, 0
        betas = np.minimum(self.betas, 1 / heat) if heat else self.betas
        while done < steps:
            count = min(steps - done, interval - (first + done) % interval if interval else steps)
            totals = self._run_groups(count, betas, measure_all=record is not None)
            if record is not None:
                record[:, :, done : done + count] = totals[..., : record.shape[-1]]
            done += count
            if interval and (first + done) % interval == 0:
                self._exchange(totals[:, :, -1, 0], betas, (first + done) // interval)

    def _run_groups(self, steps: int, betas: Array, measure_all: bool) -> Array:
        by_lane = np.full(self.groups * self.lanes, betas[0])
        by_lane[self.lane_of] = betas[:, None]
        self._beta[:, 0] = by_lane.reshape(self.groups, self.lanes)
        totals = np.zeros(
            (self.groups, steps if measure_all else 1, len(self._partial), self.lanes)
        )
        for group in range(self.groups):
            for step in range(steps):
                self._step(group)
                if measure_all:
                    self._measure(group, totals[group, step])
            if self.ensemble.exchange_interval and not measure_all:
                self._measure(group, totals[group, 0])
        totals /= self.ensemble.sites
        totals[:, :, 0] += 0.0 if self.is_vector else self._constants
        return self.by_slot(totals)

    def _step(self, group: int) -> None:
        states, moments, couplings = self.states[group], self.moments[group], self.couplings[group]
        chance = (self._beta[group], self.streams[group])
        sites, update = self.site_streams[group], self.ensemble.update
        if update == "vector":
            bonds = (couplings.neighbours, self._strengths)
            pairwise.vector_sweep(states, *bonds, *chance, self._order)
            return
        if update == "heat_bath":
            for leading, trailing in self._strips:
                monte_carlo.heat_bath_sweep(states, moments, couplings, *chance, leading)
                monte_carlo.overrelaxation_sweeps(states, moments, couplings, trailing, 1)
            return
        if self.ensemble.multi_hit:
            visits = (self._order, self._trials, multi_hit.SCHEMES.index(update))
            multi_hit.multi_hit_sweep(states, moments, couplings, self._strengths, *chance, *visits)
        elif update == "director":
            pairwise.director_sweep(states, couplings.neighbours, self._strengths, *chance, sites)
            monte_carlo.refresh_moments(states, moments)
        else:
            five = update == "metropolis_5d"
            monte_carlo.metropolis_sweep(states, moments, couplings, *chance, sites, five)
        if sweeps := self.ensemble.overrelaxation:
            monte_carlo.overrelaxation_sweeps(states, moments, couplings, self._order, sweeps)

    def _measure(self, group: int, totals: Array) -> None:
        couplings = self.couplings[group]
        if self.is_vector:
            bonds = (couplings.neighbours, self._strengths)
            pairwise.vector_energy(self.states[group], *bonds, self._partial, totals[0])
        else:
            monte_carlo.measure(
                self.moments[group], couplings, self._beta[group], self._partial, totals
            )

    def _exchange(self, energies: Array, betas: Array, attempt: int) -> None:
        """Try to swap neighbouring temperatures: even pairs and odd pairs in turn."""
        low = np.arange(attempt % 2, len(betas) - 1, 2)
        gain = (betas[low] - betas[low + 1])[:, None] * (energies[low] - energies[low + 1])
        rng = np.random.default_rng([*self.seed, attempt])
        accept = gain * self.ensemble.sites > -rng.exponential(size=gain.shape)
        first, second = self.lane_of[low], self.lane_of[low + 1]
        self.lane_of[low] = np.where(accept, second, first)
        self.lane_of[low + 1] = np.where(accept, first, second)
        self.swaps[0, low] += accept.sum(axis=1)
        self.swaps[1, low] += accept.shape[1]


def _sweep_order(sites: int) -> Array:
    """Alternate between the lattice's two halves: consecutive updates then seldom depend on
    each other, and the CPU overlaps them."""
    half = (sites + 1) // 2
    order = np.arange(2 * half, dtype=np.uint32).reshape(2, half).T.ravel()
    return order[order < sites]


def _strips(order: Array, sweeps: int) -> list[tuple[Array, Array]]:
    """A step's rows for the heat bath and for over-relaxation, in turns. On a lattice beyond the
    cache each sweep trails the one before by a strip, so a step reads memory only once."""
    if len(order) <= _SITES_IN_CACHE:
        return [(order, np.tile(order, sweeps))]
    strips = np.array_split(order, len(order) // _STRIP)

    def rows(turn: int, lags: range) -> Array:
        reached = [strips[turn - lag] for lag in lags if 0 <= turn - lag < len(strips)]
        return np.concatenate([order[:0], *reached])

    turns = range(len(strips) + sweeps)
    return [(rows(turn, range(1)), rows(turn, range(1, sweeps + 1))) for turn in turns]
