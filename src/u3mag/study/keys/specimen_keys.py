"""The keys that say how the sample departs from a perfect periodic lattice."""

from typing import Annotated

from pydantic import AfterValidator

from u3mag.errors import InputError
from u3mag.inputs import limits
from u3mag.inputs.fields import Number, Section, listed, one_of, whole
from u3mag.model.specimen import PERFECT, Specimen

REALISATIONS = 16
Boundaries = Annotated[list[Annotated[str, one_of("periodic", "open")]], listed(3)]


def _share(value: float) -> float:
    if not 0 <= value < 1:
        raise ValueError(f"is {value:g}; give a share from 0 to below 1, such as 0.1 for 10%")
    return value


def _spread(value: float) -> float:
    if not 0 <= value <= limits.BOND_SPREAD:
        raise ValueError(f"is {value:g}; give from 0 to {limits.BOND_SPREAD}, such as 0.1 for 10%")
    return value


class DisorderKeys(Section):
    vacancies: Annotated[Number, AfterValidator(_share)] = 0.0
    """The share of sites that are empty: exactly that many, rounded, in random places. Results are
    per occupied site."""
    bonds: Annotated[Number, AfterValidator(_spread)] = 0.0
    """The relative spread of the bonds. Each bond is multiplied by 1 plus this times a unit
    Gaussian number of its own."""
    realisations: Annotated[int, whole(1, limits.REALISATIONS)] | None = None
    """How many random samples are averaged. The default is 16, and one for each run in a quench."""


def build_specimen(
    disorder: DisorderKeys, boundaries: list[str], dimension: int, seed: int
) -> Specimen:
    if len(boundaries) not in (1, dimension):
        raise InputError(f"must be one word, or {dimension}: one for each lattice vector")
    open_axes = [k for k in range(dimension) if boundaries[k % len(boundaries)] == "open"]
    if not (disorder.vacancies or disorder.bonds):
        return Specimen(open_axes) if open_axes else PERFECT
    count = disorder.realisations or REALISATIONS
    return Specimen(open_axes, disorder.vacancies, disorder.bonds, seed, count)
