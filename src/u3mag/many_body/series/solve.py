"""The method `series`: thermodynamics of the infinite lattice, at high temperature."""

from collections.abc import Iterator
from itertools import count

import numpy as np
import xarray as xr

from u3mag.errors import coded
from u3mag.many_body.problem import QuantumProblem
from u3mag.many_body.result import Estimate, Thermal, quantum_dataset
from u3mag.many_body.series.expansion import Expansion
from u3mag.many_body.series.summation import estimated, trusted, watched
from u3mag.model.algebra import Array
from u3mag.storage.checkpoint import Checkpoint, part_of, resumable
from u3mag.storage.datasets import add_warnings, variable


def expansion_of(problem: QuantumProblem) -> Expansion:
    temperatures = watched(problem.model, problem.thermal_energies)
    return Expansion(problem.model, problem.probes, temperatures)


def solve(spec: QuantumProblem, checkpoint: Checkpoint | None = None) -> xr.Dataset:
    """`spec.steps` is the order: the most sites that a cluster has."""
    assert spec.steps
    expansion, sizes = expansion_of(spec), count(1)

    def turns(batches: int, sums: Array) -> Iterator[int]:
        label = f"clusters of size {(size := next(sizes))}"
        return resumable(label, batches, {"sums": sums}, part_of(checkpoint, f"size-{size}"))

    estimate = estimated(expansion, expansion.terms(spec.steps, turns))
    value, error = np.where(trusted(expansion, estimate), estimate, np.nan)
    asked = np.searchsorted(expansion.temperatures, spec.thermal_energies)
    middle = 3 + spec.probes.shape[1]
    rows = (0, 1, 2, slice(3, middle), slice(middle, None))
    found = [Estimate(value[row][..., asked].T, error[row][..., asked].T) for row in rows]
    data = quantum_dataset(spec, Thermal(*found), None)
    usable = expansion.temperatures[np.isfinite(value[0])] / spec.units.boltzmann
    lowest, unit = usable.min(initial=np.inf) * bool(error.any()), spec.units.temperature
    data["lowest_temperature"] = variable("", lowest, "lowest usable true temperature", unit)
    data["cluster_sites"] = variable("", spec.steps, "most sites of a cluster in the series")
    if cold := int(np.isnan(found[0].value).sum()):
        text = (
            f"quantum: the series holds only down to T = {lowest:.3g} {unit}, so {cold} of the "
            f"{len(asked)} temperatures are NaN; for those, use `monte_carlo` or `exact`"
        )
        add_warnings(data, [coded("series-too-cold", text)])
    return data
