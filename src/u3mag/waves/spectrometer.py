"""The neutron intensity of a crystal or a powder, on a grid of energies."""

from dataclasses import dataclass
from typing import Annotated

import numpy as np
import xarray as xr

from u3mag.errors import coded
from u3mag.model.algebra import Array
from u3mag.model.units import Units
from u3mag.model.wavevectors import IF_SET, describe
from u3mag.storage.coordinates import q_vectors
from u3mag.storage.datasets import add_warnings, variable
from u3mag.waves.bins import Scan, seen_lines
from u3mag.waves.broadening import Resolution, broadened, energy_grid, fwhm_at
from u3mag.waves.conditions import IDEAL, INTENSITIES, Conditions
from u3mag.waves.powder import TOLERANCE
from u3mag.waves.response import Bands, Response

_BESIDE = 0.005  # r.l.u.


@dataclass(frozen=True)
class Spectrometer:
    resolution: Resolution
    energies: list[float] | None = None  # or from zero to the highest line that has weight
    tolerance: float = TOLERANCE  # the error to reach in a powder or a bin
    directions: int = 2**17  # the most to spend on each |Q| of a powder
    conditions: Annotated[Conditions, IF_SET] = IDEAL

    def grid(self, top: float) -> Array:
        if self.energies:
            return np.array(self.energies)
        losses = energy_grid(self.resolution, top)
        return np.append(-losses[:0:-1], losses) if self.conditions.temperature else losses


def highest_line(bands: Bands) -> float:
    """Of those that neutrons see, if they see any."""
    seen = bands.omega[bands.neutrons > 1e-6 * np.median(bands.neutrons.max(axis=1)) + 1e-20]
    return float(seen.max(initial=0) or bands.omega.max())


def sampled_top(response: Response, count: int) -> float:
    """The highest line at a few q, scattered over several zones."""
    q = np.random.default_rng(0).uniform(-2, 2, (count, response.model.lattice.dimension))
    return highest_line(response.bands(q)) or response.state.cell.scale


def crystal_intensity(
    data: xr.Dataset,
    bands: Bands,
    spectrometer: Spectrometer,
    units: Units,
    response: Response | None = None,
) -> xr.Dataset:
    """`bands` are those at the dataset's q. Any `conditions` need their `response` too."""
    conditions, resolution, q = spectrometer.conditions, spectrometer.resolution, q_vectors(data)
    if response and conditions.bin:
        return _binned(data, response.for_many_q(), spectrometer, units)
    omega, weights = bands.omega, bands.neutrons[None]
    if response and conditions:
        omega, weights = seen_lines(response, q, conditions.temperature)
    energies = spectrometer.grid(highest_line(Bands(np.abs(omega), weights[0], bands.channels)))
    if response:
        omega, weights = _beside_goldstone(response, q, omega, weights, conditions.temperature)
    values = [broadened(omega, each, energies, resolution) for each in weights]
    return _with_intensity(data, energies, values, spectrometer, units)


def _beside_goldstone(
    response: Response, q: Array, omega: Array, weights: Array, temperature: float
) -> tuple[Array, Array]:
    """A Goldstone line's weight may be infinite, and is then stored as zero. Such a line is taken
    from a little way towards the next q, so that a map stays bright there."""
    dropped = (omega == 0) & (weights[0] == 0)
    if not len(rows := np.flatnonzero(dropped.any(axis=1))):
        return omega, weights
    steps = q[np.where(rows, rows - 1, min(1, len(q) - 1))] - q[rows]
    steps[~steps.any(axis=1)] = 1.0
    shares = np.minimum(_BESIDE / np.abs(steps).max(axis=1, keepdims=True), 0.5)
    near, brightness = seen_lines(response, q[rows] + shares * steps, temperature)
    omega, weights = omega.copy(), weights.copy()
    omega[dropped], weights[:, dropped] = near[dropped[rows]], brightness[:, dropped[rows]]
    return omega, weights


def _binned(
    data: xr.Dataset, response: Response, spectrometer: Spectrometer, units: Units
) -> xr.Dataset:
    q, conditions, top = q_vectors(data), spectrometer.conditions, 0.0
    if not spectrometer.energies:
        edges, rng = np.array(conditions.bin), np.random.default_rng(0)
        inside = rng.choice(q, 4096) + rng.uniform(-0.5, 0.5, (4096, len(edges))) @ edges
        top = highest_line(response.bands(np.vstack([q, inside])))
    energies = spectrometer.grid(top)
    rows = np.repeat(np.arange(len(q)), len(energies)), np.tile(energies, len(q))
    scan = Scan(q, *rows, spectrometer.resolution, conditions)
    scan = scan.refined(response, spectrometer.tolerance)
    values = scan.intensity(response).reshape(-1, len(q), len(energies))
    data = _with_intensity(data, energies, list(values), spectrometer, units)
    data["bin_points"] = variable("q", scan.nodes.prod(axis=1), "wave vectors in the bin's average")
    data["bin_error"] = variable("q", scan.errors, "estimate of the largest relative error")
    return add_warnings(data, bin_warnings(scan, spectrometer.tolerance))


def bin_warnings(scan: Scan, tolerance: float) -> list[str]:
    if not (short := scan.errors > tolerance).any():
        return []
    worst = scan.errors.argmax()
    problem = coded(
        "coarse-bin",
        f"the average over `bin` has not converged to {100 * tolerance:g}% at {short.sum()} of "
        f"{len(short)} wave vectors: it is off by about {scan.errors[worst]:.1%} at q = "
        f"{describe(scan.q[worst])}. Give a narrower `bin` or a wider `resolution`; if the bin "
        "holds a Goldstone mode, keep the energies above three times the resolution",
    )
    return [problem]


def powder_intensity(
    data: xr.Dataset, response: Response, spectrometer: Spectrometer, units: Units
) -> xr.Dataset:
    momenta, resolution = data["momentum"].values, spectrometer.resolution
    top = 0.0 if spectrometer.energies else sampled_top(response, spectrometer.directions // 64 + 8)
    energies, conditions = spectrometer.grid(1.02 * top), spectrometer.conditions
    average = response.powder_average(resolution, conditions)
    values = np.empty((len(momenta), len(energies)))
    directions, errors = np.empty(len(momenta), int), np.empty(len(momenta))
    average.use_symmetry()
    scan = average.scan(momenta, energies, spectrometer.tolerance, spectrometer.directions)
    for row, found in enumerate(scan):
        values[row] = average.spectrum(found.bins, energies)
        directions[row], errors[row] = found.directions, found.error
    if conditions.coverage:
        values[~conditions.coverage.reaches(momenta[:, None], energies)] = np.nan
    # A powder is polarised along Q, and then every magnetic scattering flips the spin.
    parts = [values, values.copy(), 0 * values] if conditions.polarisation else [values]
    data = _with_intensity(data, energies, parts, spectrometer, units)
    data["directions"] = variable("q", directions, "directions of Q in the average")
    data["powder_error"] = variable("q", errors, "estimate of the largest relative error")
    if (short := errors > spectrometer.tolerance).any():
        worst = errors.argmax()
        problem = coded(
            "coarse-powder",
            f"the powder average has not converged to {100 * spectrometer.tolerance:g}% at "
            f"{short.sum()} of {len(momenta)} values of |Q|: with {directions[worst]:,} directions "
            f"it is off by about {errors[worst]:.1%} at |Q| = {momenta[worst]:.3g}. Give more "
            "`directions`, a wider `resolution` or a larger `tolerance`",
        )
        add_warnings(data, [problem])
    return data


def _with_intensity(
    data: xr.Dataset, energies: Array, values: list[Array], meter: Spectrometer, units: Units
) -> xr.Dataset:
    axis = "energy_transfer"
    data.coords[axis] = variable(axis, energies, "energy transfer", units.energy)
    for name, kind, each in zip(INTENSITIES, ("unpolarised", "spin-flip", "non-spin-flip"), values):
        meaning = f"{kind} neutron intensity per site, without Bragg peaks"
        data[name] = variable(f"q {axis}", each, meaning, units.per_energy)
    if temperature := meter.conditions.temperature / units.boltzmann:
        meaning = "temperature of the Bose factor"
        data["sample_temperature"] = variable("", temperature, meaning, units.temperature)
    widths = fwhm_at(meter.resolution, energies)
    data["resolution"] = variable(axis, widths, "FWHM of a line at this energy", units.energy)
    return data
