"""A table that flavour waves explain: peaks, resonances or intensities."""

from dataclasses import dataclass, replace

import numpy as np

from u3mag.fitting.comparison import Comparison
from u3mag.fitting.data import NeutronData
from u3mag.fitting.intensities import Instrument, Intensities
from u3mag.fitting.measured import Measured
from u3mag.fitting.peaks import Peaks
from u3mag.waves.broadening import finest
from u3mag.waves.poles import compiled_seconds

_SEARCH_Q, _SEARCH_MOMENTA = 300, 12
_SEARCH_BINS, _SEARCH_ROWS = 60, 3000


@dataclass(frozen=True, kw_only=True)
class SpectralTable(Measured):
    data: NeutronData
    instrument: Instrument | None = None  # for intensities
    directions: int = 2048  # of a powder
    least_weight: float = 1e-3  # for peaks
    apart: bool = False  # see `Peaks`
    beyond: str = ""  # where the file has an index that the lattice has no vector for

    def comparison(self) -> Comparison:
        if self.instrument:
            return Intensities(self.data, self.instrument, self.directions)
        return Peaks(self.data, self.least_weight, self.apart)

    def seconds(self, sites: int) -> float:
        count = len(np.unique(self.data.q or self.data.momentum or [], axis=0))
        edges = self.instrument.conditions.bin if self.instrument else None
        each = self.directions if self.data.momentum else 4 ** np.shape(edges or [])[0]
        solutions = count * each
        return 0.01 * len(self.by_setting()) + solutions * compiled_seconds(sites)

    def stages(self) -> list[Measured]:
        few = self.with_few_settings()._with_few_places()
        if not self.instrument:
            apart = replace(few, apart=True)
            shares_q = any(
                len(np.unique(np.array(few.data.q)[rows], axis=0)) < len(rows)
                for rows in few.by_setting().values()
            )
            return [apart, few] if shares_q else [few]
        top = max(map(abs, self.data.energy))
        narrowest, widths = finest(self.instrument.resolution, top), top / 4 / 3.0 ** np.arange(4)
        blurred = [
            replace(few, instrument=self.instrument.blurred(width), directions=128)
            for width in widths[widths > 2 * narrowest]
        ]
        return [*blurred, replace(few, directions=512)]

    def _with_few_places(self) -> "SpectralTable":
        """All the rows of some of the distinct q or |Q|, picked at random."""
        data, most = self.data, _SEARCH_MOMENTA if self.data.momentum else _SEARCH_Q
        place = np.unique(np.array(data.q or data.momentum), axis=0, return_inverse=True)[1]
        if self.instrument and self.instrument.conditions.bin:  # each q is then many
            most = min(most, max(_SEARCH_BINS, _SEARCH_ROWS * (place.max() + 1) // len(place)))
        order = np.random.default_rng(0).permutation(place.max() + 1)
        return self.of_rows(np.flatnonzero(order[place] < most))
