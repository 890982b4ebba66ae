"""The method `exact`, from a problem to its dataset."""

import numpy as np
import xarray as xr

from u3mag.errors import InputError
from u3mag.many_body.exact.box import Box
from u3mag.many_body.exact.ground import ground_level
from u3mag.many_body.exact.levels import Means, over_levels
from u3mag.many_body.exact.spectrum import with_spectrum
from u3mag.many_body.exact.traces import Traces
from u3mag.many_body.problem import QuantumProblem
from u3mag.many_body.result import Estimate, Thermal, quantum_dataset
from u3mag.storage.checkpoint import Checkpoint, part_of
from u3mag.storage.datasets import variable, with_error

_MOST_IN_FULL = 3_200  # states of one sector: nine sites if spin is conserved, and seven if not
_MOST_GROUND_STATES = 300  # for the Lanczos method to find one by one


def is_solved_in_full(problem: QuantumProblem, box: Box) -> bool:
    """A ground state alone comes much sooner from the Lanczos method."""
    wants_more = problem.temperatures[-1] > 0 or problem.wavevectors
    return bool(wants_more and box.sizes.max() <= _MOST_IN_FULL)


def diagonalise(spec: QuantumProblem, checkpoint: Checkpoint | None = None) -> xr.Dataset:
    box, temperatures = Box(spec.system()), spec.thermal_energies
    in_full, has_zero = is_solved_in_full(spec, box), temperatures[0] == 0
    sectors = box.sectors(in_full)
    most = int(min(_MOST_GROUND_STATES, 2e8 / box.sizes.max()))
    most = 3**box.sites if in_full else most
    ground = ground_level(box, sectors, most if has_zero else 1, part_of(checkpoint, "ground"))
    if has_zero and ground.degeneracy > most:
        raise InputError(
            f"the ground level has over {most:,} states, too many to average over; give "
            "`temperatures` above 0, a smaller size, or a small term that splits the level"
        )
    found: list[tuple[Means, Means]] = []
    if in_full or has_zero:
        counts = {k: s.space.size for k, s in sectors.items()} if in_full else ground.counts
        means = over_levels(spec, box, sectors, counts, temperatures[: None if in_full else 1])
        found.append((means, {name: 0 * np.abs(values) for name, values in means.items()}))
    if not in_full and temperatures[-1] > 0:
        found.append(Traces(spec, box, sectors, ground.energy).means(checkpoint))
    data = quantum_dataset(spec, _per_site(box, found), box.sites)
    data.attrs["diagonalisation"] = "full" if in_full else "Lanczos"
    for name, value, meaning in (
        ("ground_energy", ground.energy / box.sites + box.system.constant, "least energy per site"),
        ("gap", ground.gap, "energy from the lowest state to the next; 0 if they are degenerate"),
    ):
        data.update(with_error(name, variable("", value, meaning, spec.units.energy), 0))
    if has_zero and spec.wavevectors:
        data = with_spectrum(data, spec, box, sectors, ground, part_of(checkpoint, "spectrum"))
    return data


def _per_site(box: Box, found: list[tuple[Means, Means]]) -> Thermal:
    joined = {
        name: np.array([np.concatenate([part[name] for part in side]) for side in zip(*found)])
        for name in found[0][0]
    }
    scattering = joined.pop("scattering", None)
    joined["energy"][0] += box.sites * box.system.constant
    if not box.fields.any():  # time reversal
        joined["magnetisation"][:] = 0
    estimates = {name: Estimate(*(values / box.sites)) for name, values in joined.items()}
    if scattering is not None:
        estimates["structure_factor"] = Estimate(*scattering[:, :, :3])
        estimates["neutron_structure_factor"] = Estimate(*scattering[:, :, 3])
    return Thermal(**estimates)
