"""Intensities of a crystal or a powder, with a scale and a flat background."""

from copy import copy
from dataclasses import dataclass, replace

import numpy as np
import xarray as xr

from u3mag.errors import coded
from u3mag.fitting.comparison import Refined, Spectroscopy
from u3mag.fitting.data import NeutronData
from u3mag.model.algebra import Array
from u3mag.model.units import Units
from u3mag.storage.datasets import variable
from u3mag.waves.bins import Scan
from u3mag.waves.broadening import Resolution
from u3mag.waves.conditions import IDEAL, INTENSITIES, Conditions
from u3mag.waves.poles import fastest_seconds
from u3mag.waves.powder import TOLERANCE
from u3mag.waves.response import Response
from u3mag.waves.spectrometer import bin_warnings

_SECONDS = 3.0  # as estimated, for the converged average at one |Q|
_FOR_SLOPES = 0.2  # the tolerance of a bin's average during a descent


@dataclass(frozen=True)
class Instrument:
    resolution: Resolution
    scale: float | None = None  # None leaves these two free
    background: float | None = None
    conditions: Conditions = IDEAL
    intensity: str = INTENSITIES[0]  # which was measured

    def blurred(self, fwhm: float) -> "Instrument":
        """Wider lines are lower and overlap, so scale and background no longer hold."""
        return replace(self, resolution=fwhm, scale=None, background=None)


class Intensities(Spectroscopy):
    """A powder has fixed `directions`, and a bin fixed nodes, so both are smooth in the model."""

    def __init__(self, data: NeutronData, instrument: Instrument, directions: int = 2048) -> None:
        super().__init__(data)
        self.instrument, self._energies = instrument, np.array(data.energy)
        self.scale, self.background = instrument.scale, instrument.background
        self._directions, self._scan = directions, None
        self._fine: Scan | None = None
        self._seen_as = instrument.resolution, instrument.conditions
        if data.q:
            self._scan = Scan(self.places, self.place, self._energies, *self._seen_as)
            self.solutions = int(self._scan.nodes.prod(axis=1).sum())
        else:
            order = np.lexsort([self._energies, self.place])
            self._rows = np.split(order, np.cumsum(np.bincount(self.place))[:-1])

    def quantity(self, units: Units) -> tuple[str, str]:
        kind = self.instrument.intensity.replace("_", "-")
        return (
            "intensity" if kind == "neutron-intensity" else f"{kind} intensity",
            "as in the table",
        )

    def coordinates(self, units: Units) -> dict[str, xr.Variable]:
        energies = variable("row", self._energies, "energy transfer", units.energy)
        return {"energy_transfer": energies} | super().coordinates(units)

    def predict(self, response: Response) -> Array:
        if self._scan:
            return self._crystal(self._scan, self._polarised(response))
        average, predicted = response.powder_average(*self._seen_as), np.empty(len(self.place))
        for momentum, rows in zip(self.places, self._rows):
            bins = average.tally(momentum, self._directions)
            predicted[rows] = average.spectrum(bins, self._energies[rows])
        return predicted

    def prepared(self, response: Response) -> "Intensities":
        if not (self._scan and self.instrument.conditions.bin):
            return self
        new = copy(self)
        new._fine = None
        new._scan = self._scan.refined(self._polarised(response).for_many_q(), _FOR_SLOPES)
        return new

    def refined(self, response: Response) -> Refined | None:
        if not self._scan:
            return self._converged_powder(response)
        if not self.instrument.conditions.bin:
            return None
        response = self._polarised(response).for_many_q()
        # The nodes are dear to find, and hold for the small moves that follow.
        scan = self._fine = self._fine or self._scan.refined(response, TOLERANCE)
        return Refined(self._crystal(scan, response), doubts=bin_warnings(scan, TOLERANCE))

    def _polarised(self, response: Response) -> Response:
        return response.polarised(self.instrument.conditions.polarisation)

    def _crystal(self, scan: Scan, response: Response) -> Array:
        return scan.intensity(response)[INTENSITIES.index(self.instrument.intensity)]

    def _converged_powder(self, response: Response) -> Refined:
        average = response.powder_average(*self._seen_as)
        seconds = fastest_seconds(response.model, response.state.cell.sites)
        most = int(max(_SECONDS / seconds, self._directions))
        values, error = np.empty(len(self.place)), 0.0
        for momentum, rows in zip(self.places, self._rows):
            found = average.converged(momentum, self._energies[rows], TOLERANCE, most)
            values[rows] = average.spectrum(found.bins, self._energies[rows])
            error = max(error, found.error)
        problem = (
            f"the powder average is only good to {error:.1%}; a wider `resolution` converges sooner"
        )
        return Refined(values, doubts=[coded("coarse-powder", problem)] * (error > TOLERANCE))
