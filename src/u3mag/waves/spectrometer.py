"""The neutron intensity of a crystal or a powder, on a grid of energies."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from u3mag.errors import coded
from u3mag.model.algebra import Array
from u3mag.model.units import Units
from u3mag.storage.datasets import add_warnings, variable
from u3mag.waves.broadening import Resolution, broadened, energy_grid, fwhm_at
from u3mag.waves.powder import TOLERANCE
from u3mag.waves.response import Bands, Response


@dataclass(frozen=True)
class Spectrometer:
    resolution: Resolution
    energies: list[float] | None = None  # or from zero to the highest line that has weight
    # Of a powder: the error to reach, and the most directions to spend on each |Q|.
    tolerance: float = TOLERANCE
    directions: int = 2**17

    def grid(self, top: float) -> Array:
        return np.array(self.energies) if self.energies else energy_grid(self.resolution, top)


def highest_line(bands: Bands) -> float:
    """Of those that neutrons see, if they see any."""
    seen = bands.omega[bands.neutrons > 1e-6 * np.median(bands.neutrons.max(axis=1)) + 1e-20]
    return float(seen.max(initial=0) or bands.omega.max())


def sampled_top(response: Response, count: int) -> float:
    """The highest line at a few q, scattered over several zones."""
    q = np.random.default_rng(0).uniform(-2, 2, (count, response.model.lattice.dimension))
    return highest_line(response.bands(q)) or response.state.cell.scale


def crystal_intensity(
    data: xr.Dataset, bands: Bands, spectrometer: Spectrometer, units: Units
) -> xr.Dataset:
    energies = spectrometer.grid(highest_line(bands))
    values = broadened(bands.omega, bands.neutrons, energies, spectrometer.resolution)
    return _with_intensity(data, energies, values, spectrometer.resolution, units)


def powder_intensity(
    data: xr.Dataset, response: Response, spectrometer: Spectrometer, units: Units
) -> xr.Dataset:
    momenta, resolution = data["momentum"].values, spectrometer.resolution
    top = 0.0 if spectrometer.energies else sampled_top(response, spectrometer.directions // 64 + 8)
    energies, average = spectrometer.grid(1.02 * top), response.powder_average(resolution)
    values = np.empty((len(momenta), len(energies)))
    directions, errors = np.empty(len(momenta), int), np.empty(len(momenta))
    average.use_symmetry()
    scan = average.scan(momenta, energies, spectrometer.tolerance, spectrometer.directions)
    for row, found in enumerate(scan):
        values[row] = average.spectrum(found.bins, energies)
        directions[row], errors[row] = found.directions, found.error
    data = _with_intensity(data, energies, values, resolution, units)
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
    data: xr.Dataset, energies: Array, values: Array, resolution: Resolution, units: Units
) -> xr.Dataset:
    axis, meaning = "energy_transfer", "unpolarised neutron intensity per site, without Bragg peaks"
    data.coords[axis] = variable(axis, energies, "energy transfer", units.energy)
    data["neutron_intensity"] = variable(f"q {axis}", values, meaning, units.per_energy)
    widths = fwhm_at(resolution, energies)
    data["resolution"] = variable(axis, widths, "FWHM of a line at this energy", units.energy)
    return data
