"""What is observed of a mode."""

from dataclasses import dataclass

import numpy as np

from u3mag.model.algebra import Array


@dataclass(frozen=True)
class Probes:
    """A mode x = (b, b†) has the weight Σ_rows channels[c, row] |x·rows|² in channel c, and
    Σ_triples |(triple x) ⊥ Q|² for neutrons. All are divided by the number of sites."""

    rows: Array  # [4n, row]
    channels: Array  # [channel, row]
    triples: Array  # [triple, 3, 4n]
    # Whether a weight that diverges at a Goldstone mode is dropped, as part of the Bragg peak.
    finite: bool = True

    @classmethod
    def of_neutrons(cls, triples: Array) -> "Probes":
        rows = np.zeros((triples.shape[-1], 0))
        return cls(rows=rows, channels=np.zeros((0, 0)), triples=triples)

    @property
    def kinds(self) -> int:
        return len(self.channels) + 1
