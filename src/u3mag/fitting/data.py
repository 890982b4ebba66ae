"""What a neutron experiment measured: the positions of peaks, or intensities."""

from dataclasses import dataclass


@dataclass(frozen=True)
class NeutronData:
    """Each list has an entry for each row of a table."""

    energy: list[float]
    q: list[list[float]] | None = None  # in r.l.u.; or, for a powder:
    momentum: list[float] | None = None  # |Q| in Å⁻¹
    intensity: list[float] | None = None  # without it, the energies are those of peaks
    error: list[float] | None = None  # of `observed`

    @property
    def observed(self) -> list[float]:
        return self.intensity or self.energy
