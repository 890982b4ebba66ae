"""The Langevin kernel with its arrays, for as many runs at once as fit the lanes."""

import numpy as np

from u3mag.kernels.langevin import Arrays, Seams, kick_table, langevin, stage_table
from u3mag.kernels.simd import aligned
from u3mag.kernels.streams import seeded_streams
from u3mag.kernels.tables import Layout
from u3mag.model.algebra import Array
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.specimen import PERFECT, Realisation, Specimen
from u3mag.simulate.quench.spec import Bath
from u3mag.simulate.quench.tiling import Tiling


class DampedPropagator:
    def __init__(
        self,
        model: Hamiltonian,
        bath: Bath,
        tiling: Tiling,
        precision: str,
        specimen: Specimen = PERFECT,
    ) -> None:
        self.bath, self.tiling, self.precision = bath, tiling, precision
        self.layout = Layout(model, tiling.padded, precision, tiling.blocks, specimen)
        self._couplings = self.layout.couplings
        self._real_sites = (slice(None), *map(slice, tiling.size))
        self._seams = self._find_seams()
        self._arrays = Arrays(
            *(aligned((self.layout.rows, 6), precision) for _ in range(3)),
            *(self.layout.allocate(8) for _ in range(2)),
        )
        self._streams = seeded_streams([0], 1, precision)[0]

    @property
    def arrays(self) -> dict[str, Array]:
        """Everything that lasts from one `advance` to the next, for a checkpoint."""
        return {"packed": self._arrays.states, "streams": self._streams}

    def use(self, realisations: list[Realisation]) -> None:
        """One for each run that is loaded from now on."""
        self._couplings = self.layout.couplings_of(realisations, self.tiling.pad)

    def load(self, states: Array, seed: list[int]) -> None:
        """Complex states [run, *size, basis, 3]. Too few are repeated to fill the batch."""
        parts = np.stack([states.real, states.imag], axis=-1, dtype=self.precision)
        filled = parts[np.arange(self.tiling.batch) % len(states)]
        self.layout.pack(self.tiling.pad(filled), self._arrays.states)
        self._streams[...] = seeded_streams(seed, 1, self.precision)[0]

    def advance(self, steps: int, time_step: float) -> None:
        stages = stage_table(time_step, self.bath.damping).astype(self.precision)
        kicks = kick_table(self.bath.diffusion * time_step).astype(self.precision)
        tables = (self._couplings, self._seams, self.layout.ghosts, stages, kicks)
        langevin(self._arrays, *tables, self._streams, steps)

    def states(self) -> Array:
        """Complex [run, *size, basis, 3]."""
        parts = np.array(self.layout.unpack(self._arrays.states)[self._real_sites], order="C")
        return parts.view(np.result_type(parts, np.complex64))

    def _find_seams(self) -> Seams:
        rows, lanes = self.layout.rows, self.tiling.batch * self.layout.block_count
        addresses = np.add.outer(8 * lanes * np.arange(rows), np.arange(lanes)).astype(np.uint64)
        padding = self.layout.unpack(addresses[:, None])
        source = self.tiling.pad(padding)
        differ = padding != source
        order = np.argsort(padding[differ])  # so that memory is written in sequence
        return Seams(padding[differ][order], source[differ][order])
