"""Check the keys that say how a spectrum was measured."""

import numpy as np

from u3mag.errors import InputError
from u3mag.inputs.text import Location
from u3mag.model.scattering import Polarisation
from u3mag.model.units import IN_MEV
from u3mag.study.keys.instrument_keys import InstrumentKeys, WithInstrument, WithPolarisation
from u3mag.study.planning.planner import Planner
from u3mag.waves.conditions import NEUTRON_MEV_ANGSTROM2, Conditions, Coverage

_WIDEST = 20  # r.l.u.


def conditions(
    planner: Planner, location: Location, keys: WithInstrument, is_powder: bool
) -> Conditions:
    """`location` is that of the mapping that holds the keys."""
    with planner.about(*location, "bin"):
        box = _bin(keys.bin, planner.model.lattice.dimension, is_powder) if keys.bin else None
    with planner.about(*location, "instrument"):
        coverage = _coverage(planner, keys.instrument, is_powder) if keys.instrument else None
    return Conditions(
        bin=box,
        temperature=(keys.temperature or 0) * planner.study.units.boltzmann,
        polarisation=polarisation(planner, location, keys, is_powder),
        coverage=coverage,
    )


def polarisation(
    planner: Planner, location: Location, keys: WithPolarisation, is_powder: bool
) -> Polarisation | None:
    if is_powder and keys.polarisation not in (None, "q"):
        with planner.about(*location, "polarisation"):
            raise InputError(
                "is an axis of the crystal, which a powder does not have; give `q`. For any axis "
                "normal to Q, each part is half of the unpolarised intensity"
            )
    return keys.polarisation


def _bin(
    typed: list[list[float]] | float, dimension: int, is_powder: bool
) -> list[list[float]] | float | None:
    if is_powder:
        if isinstance(typed, list):
            raise InputError("must be one full width in |Q| for a powder, such as 0.1")
        return typed
    rows = typed if isinstance(typed, list) else [[typed]]
    if any(len(row) < dimension or any(row[dimension:]) for row in rows):
        raise InputError(
            f"needs vectors of {dimension} in r.l.u., a number for each lattice vector, such as "
            f"{[[0.2, 0, 0][:dimension]]}. A width across a chain or a layer needs a lattice of "
            "three vectors"
        )
    if not (edges := [row[:dimension] for row in rows if any(row)]):
        return None
    if np.linalg.matrix_rank(edges, rtol=1e-9) < len(edges):
        raise InputError("has vectors that span no box; give independent ones, or fewer")
    if np.abs(edges).max() > _WIDEST:
        raise InputError(f"is over the limit of {_WIDEST} r.l.u.; give a narrower one")
    return edges


def _coverage(planner: Planner, keys: InstrumentKeys, is_powder: bool) -> Coverage:
    units = planner.study.units
    if not is_powder:
        raise InputError("is only for a powder, since a crystal may be turned; remove it")
    if not units.is_physical:
        raise InputError("needs real energies and lengths in ångström; add `units: meV`")
    square = keys.incident_energy * IN_MEV[units.energy] / NEUTRON_MEV_ANGSTROM2
    return Coverage(keys.incident_energy, float(np.sqrt(square)), keys.angles)
