"""Integrate the equations of motion from sampled states, recording m(q, t)."""

from math import ceil, sqrt

import numpy as np
import xarray as xr

from u3mag.kernels.dynamics import INTEGRATORS
from u3mag.kernels.tables import Layout, choose_blocks
from u3mag.model import algebra
from u3mag.model.algebra import COMPONENTS, Array
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.specimen import PERFECT, Realisation, Specimen
from u3mag.simulate.projection import Projection
from u3mag.specs import Evolution, Precision, TimeGrid
from u3mag.storage.checkpoint import Checkpoint, resumable
from u3mag.storage.coordinates import q_coordinates
from u3mag.storage.datasets import labels, stamped, temperature_axis, variable


class Propagator:
    """Moves as many trajectories at once as fit the lanes beside their blocks."""

    def __init__(
        self,
        model: Hamiltonian,
        size: list[int],
        grid: TimeGrid,
        precision: Precision,
        count: int,
        specimen: Specimen = PERFECT,
    ) -> None:
        blocks = choose_blocks(model, size, precision, count)
        self.layout = Layout(model, size, precision, blocks, specimen)
        self.batch, self._couplings = self.layout.replicas, self.layout.couplings
        self.packed, *self._stages = (self.layout.allocate(8) for _ in range(3))
        self._kernel, coefficients = INTEGRATORS[grid.integrator]
        self._coefficients = coefficients(grid.time_step).astype(precision)

    def use(self, realisations: list[Realisation]) -> None:
        """One for each trajectory that is loaded from now on."""
        self._couplings = self.layout.couplings_of(realisations)

    def load(self, states: Array) -> None:
        """Complex states [trajectory, site, 3]. Too few are repeated to fill the batch."""
        moments = algebra.moments(algebra.normalised(states.astype(complex)))
        self.layout.pack(moments[np.arange(self.batch) % len(states)], self.packed)
        if self._couplings.occupied is not None:  # a moment of zero stays so
            self.packed[: self.layout.rows] *= self._couplings.occupied

    def advance(self, steps: int) -> None:
        tables = (self._couplings, self.layout.ghosts, self._coefficients)
        self._kernel(self.packed, *self._stages, *tables, steps)

    def moments(self) -> Array:
        """[trajectory, *size, basis, 8]."""
        return self.layout.unpack(self.packed)


def at_rest(states: Array) -> Array:
    """The nearest states [site, 3] with no net dipole. That dipole is conserved, and turns the
    whole order at a rate ∝ √(T/N), which splits every line of a finite lattice."""
    states = algebra.normalised(states.astype(complex))
    for _ in range(4):  # Newton's steps, each in a weak uniform field in imaginary time
        pushed = np.einsum("aij,sj->asi", algebra.SPIN, states)
        dipoles = np.vecdot(states, pushed).real
        pushed -= dipoles[..., None] * states
        covariance = np.einsum("asi,bsi->ab", pushed.conj(), pushed).real
        field = np.linalg.lstsq(2 * covariance, dipoles.sum(axis=1))[0]
        states = algebra.normalised(states - np.tensordot(field, pushed, 1))
    return states


def evolve(spec: Evolution, record: xr.Dataset, checkpoint: Checkpoint | None = None) -> xr.Dataset:
    ensemble, grid, count = spec.ensemble, spec.grid, spec.stop - spec.start
    model, specimen = ensemble.model, ensemble.specimen
    temperature, trajectory = np.divmod(np.arange(spec.start, spec.stop), spec.trajectories)
    # Snapshots take the realisations in turn, and trajectories finish one before the next.
    number, repeat = np.divmod(trajectory, spec.trajectories // specimen.realisations)
    snapshot = repeat * specimen.realisations + number
    states = np.array([record["state"][t, k].values for t, k in zip(temperature, snapshot)])
    propagator = Propagator(model, ensemble.size, grid, ensemble.precision, count, specimen)
    probe = Projection(propagator.layout, spec.wavevectors.array, spec.by_sublattice)
    complex_type = np.result_type(ensemble.precision, np.complex64)
    parts = (model.lattice.basis,) if spec.by_sublattice else ()
    series = np.zeros((count, grid.samples, len(spec.wavevectors.q), *parts, 8), complex_type)
    energies = np.zeros((count, 2))
    arrays = {"moments": propagator.packed, "series": series, "energies": energies}
    turns = ceil(count / propagator.batch) * grid.samples
    current = None
    for turn in resumable("evolve", turns, arrays, checkpoint, states):
        batch, time = divmod(turn, grid.samples)
        members = slice(batch * propagator.batch, min((batch + 1) * propagator.batch, count))
        if batch != current:
            current, realisations = batch, [*map(ensemble.realisation, number[members])]
            propagator.use(realisations)
        if time == 0:
            chosen = states[members].view(complex_type)
            propagator.load(np.array([*map(at_rest, chosen)]) if spec.at_rest else chosen)
        else:
            propagator.advance(grid.steps_per_sample)
        used = slice(members.stop - members.start)
        series[members, time] = probe(propagator.packed)[used]
        if time in (0, grid.samples - 1):
            energies[members, min(time, 1)] = [
                own.energy_per_site(m.astype(float))
                for own, m in zip(realisations, propagator.moments())
            ]
    series /= sqrt(ensemble.filling)
    temperatures = np.array(ensemble.temperatures)[temperature]
    return _dataset(spec, series, energies[:, 1] - energies[:, 0], temperatures)


def _dataset(spec: Evolution, series: Array, drift: Array, temperatures: Array) -> xr.Dataset:
    units = spec.ensemble.units
    parts = series.view(spec.ensemble.precision).reshape(*series.shape, 2)
    times = spec.grid.interval * np.arange(spec.grid.samples)
    dims = f"trajectory time q {'sublattice' if spec.by_sublattice else ''} component part"
    data = xr.Dataset(
        {
            "m": variable(dims, parts, "N^(-1/2) Σ_r exp(+iq·r) n_a(r, t)"),
            "energy_drift": variable(
                "trajectory", drift, "change of the energy per site", units.energy
            ),
        },
        {
            "temperature": temperature_axis(temperatures, units, "trajectory"),
            "time": variable("time", times, "time", units.time),
            "component": labels("component", COMPONENTS),
            "part": labels("part", ["real", "imaginary"]),
            **q_coordinates(spec.wavevectors),
        },
    )
    return stamped(data, "time series of the Fourier moments", spec, spec.ensemble.seed)
