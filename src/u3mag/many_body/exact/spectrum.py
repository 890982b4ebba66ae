"""S(q, ω) at T = 0: the lines that m(q) excites from the ground level."""

import numpy as np
import xarray as xr

from u3mag.many_body.exact.box import Box, Sector
from u3mag.many_body.exact.correlations import Scattering
from u3mag.many_body.exact.ground import Ground
from u3mag.many_body.problem import QuantumProblem
from u3mag.model.algebra import CHANNEL_WEIGHTS, Array
from u3mag.storage.checkpoint import Checkpoint, resumable
from u3mag.storage.datasets import variable
from u3mag.waves.broadening import broadened, energy_grid
from u3mag.waves.response import Bands
from u3mag.waves.spectrometer import Spectrometer, crystal_intensity

MOST_LINES = 4096  # at one q
_TOLERANCE = 1e-3  # of the peak of a broadened spectrum
_FAINTEST = 1e-10
# [kind, operator]: the channels from the eight moments, and neutrons from the three that they see.
_KINDS = np.block([[CHANNEL_WEIGHTS, np.zeros((3, 3))], [np.zeros(8), np.ones(3)]])


def resolution_of(problem: QuantumProblem) -> float:
    return problem.resolution or float(f"{problem.model.energy_scale / 12:.1g}")


def with_spectrum(
    data: xr.Dataset,
    problem: QuantumProblem,
    box: Box,
    sectors: dict[int, Sector],
    ground: Ground,
    checkpoint: Checkpoint | None,
) -> xr.Dataset:
    scattering = Scattering(problem, box)
    resolution = resolution_of(problem)
    lines = np.zeros((len(scattering.phases), 5, MOST_LINES))
    for q in resumable("spectrum", len(lines), {"lines": lines}, checkpoint):
        moments = np.repeat(box.generators[:, None], box.sites, axis=1)
        seen = box.matrices(scattering.projectors[q].swapaxes(0, 1))
        operators = np.vstack([moments, seen]) * scattering.phases[q, :, None, None]
        kinds = _KINDS
        if box.isotropic and problem.neutrons.is_uniform:  # the components of a multipole are alike
            kinds = np.add.reduceat(_KINDS[:, :8], [0, 3], axis=1)
            kinds[3, 0], operators = np.sum(scattering.projectors[q, 0] ** 2), operators[[2, 4]]
        omega, weights = _excited(box, sectors, ground, operators, resolution)
        found = _merged(omega, kinds @ weights, box.same_level)
        lines[q, :, : found.shape[1]] = found
    lines = lines[..., : max(np.count_nonzero(lines[:, 0], axis=1).max(), 1)].swapaxes(0, 1)
    omega, meaning = lines[0], "coefficient of δ(ω − omega) per site, at T = 0"
    padded, unit = np.where(omega > 0, omega, np.nan), problem.units.energy
    data["omega"] = variable("q band", padded, "energy of a line, in ascending order", unit)
    data["weight"] = variable("channel q band", lines[1:4], meaning)
    data["neutron_weight"] = variable("q band", lines[4], "unpolarised neutron weight")
    # The faintest lines reach far too high to set the top of the default energies.
    top = omega[lines[4] >= 1e-4 * lines[4].max()].max()
    meter = Spectrometer(resolution, problem.energies or energy_grid(resolution, top).tolist())
    return crystal_intensity(data, Bands(omega, lines[4], lines[1:4]), meter, problem.units)


def _excited(
    box: Box, sectors: dict[int, Sector], ground: Ground, operators: Array, resolution: float
) -> tuple[Array, Array]:
    """ω[line] and weights [operator, line], as a mean over the ground states."""
    grid = energy_grid(resolution, 2 * abs(ground.energy) + 10 * box.scale)

    def shape(energies: Array, weights: Array) -> Array:
        return broadened(energies[None] - ground.energy, weights[None], grid, resolution)

    omega, weights = [np.zeros(0)], [np.zeros((len(operators), 0))]
    for change, part, factors in box.parts(operators):
        for charge, count in ground.counts.items():
            if target := sectors.get(charge + change):
                source = sectors[charge]
                images = part.images(target.space, source.space, source.known[1][:count])
                for energies, shares in target.lines(images, shape, _TOLERANCE, every=24):
                    omega.append(energies - ground.energy)
                    weights.append(np.outer(np.abs(factors) ** 2, shares))
    return np.concatenate(omega), np.hstack(weights) / ground.degeneracy


def _merged(omega: Array, weights: Array, same_level: float) -> Array:
    """[ω and the kinds, line], with one line for each level. Elastic ones are left out."""
    order = np.argsort(omega, kind="stable")
    order = order[(omega[order] > same_level) & (weights[:, order].max(axis=0) > _FAINTEST)]
    omega, weights = omega[order], weights[:, order]
    firsts = np.flatnonzero(np.diff(omega, prepend=0) > same_level)
    if len(firsts) > MOST_LINES:
        firsts = np.flatnonzero(np.diff(omega // (omega[-1] / (MOST_LINES - 1)), prepend=-1))
    sums = np.add.reduceat(np.vstack([omega * weights.sum(axis=0), weights]), firsts, axis=1)
    return np.vstack([sums[0] / sums[1:].sum(axis=0), sums[1:]])
