"""The keys that choose an ordered state: its magnetic cell, and the user's own structure."""

from typing import Annotated

import numpy as np
from pydantic import PlainValidator, TypeAdapter, model_validator

from u3mag.errors import InputError
from u3mag.inputs import limits
from u3mag.inputs.fields import Cell, Row, Section, choose, listed
from u3mag.model.algebra import Array, dipolar_state, normalised
from u3mag.model.lattice import Lattice, Supercell
from u3mag.model.structure import positions
from u3mag.model.wavevectors import describe

_ROWS: TypeAdapter[list[list[int]]] = TypeAdapter(Cell)
_SAME_PLACE = 0.02  # of the shortest lattice vector


def rows_or(*words: str) -> PlainValidator:
    """A magnetic cell's rows, or a word that says how to find it."""

    def convert(value: object) -> list[list[int]] | str:
        if isinstance(value, str) and value[:1].isalpha():
            return choose(value, words)
        return _ROWS.validate_python(value)

    return PlainValidator(convert, json_schema_input_type=list[list[int]] | str)


class SiteState(Section):
    """A full dipole, or a quadrupole with no dipole. Only the vector's direction counts."""

    dipole: Row | None = None
    """The direction `[x, y, z]` of a full dipole."""
    director: Row | None = None
    """The axis `[x, y, z]` along which a spin with no dipole has S = 0. Give this or `dipole`."""

    @model_validator(mode="after")
    def _one_direction(self) -> "SiteState":
        if (self.dipole is None) == (self.director is None):
            raise ValueError("needs either `dipole` or `director`, such as {dipole: [0, 0, 1]}")
        vector = self.dipole or self.director or []
        if len(vector) != 3 or np.abs(vector).max() < 1e-12:
            raise ValueError("needs a direction [x, y, z]: three numbers, not all zero")
        return self

    @property
    def state(self) -> Array:
        """ψ[3]."""
        if self.dipole:
            return dipolar_state(np.array(self.dipole))
        return normalised(np.array(self.director, dtype=complex))


class PlacedState(SiteState):
    at: Row | None = None
    """The site's fractional position, for all entries or for none. Without it, the entries follow
    the order of `position` in the result."""


class WithOrder(Section):
    cell: Annotated[list[list[int]] | str, rows_or("auto")] | None = None
    """The magnetic cell, as rows of whole multiples of the lattice vectors. The default, `auto`,
    searches for the best order."""
    start: Annotated[list[PlacedState], listed(limits.MAGNETIC_SITES)] | None = None
    """Your own structure, which is then relaxed. Give one state for all sites, or one for each site
    of the basis or of the magnetic cell. The default is the cell's lowest state."""


def check_cell(lattice: Lattice, cell: list[list[int]]) -> None:
    if len(cell) != lattice.dimension or any(len(row) != len(cell) for row in cell):
        raise InputError(f"must have {lattice.dimension} rows of {lattice.dimension} whole numbers")
    sites = round(abs(np.linalg.det(cell))) * lattice.basis
    if sites > limits.MAGNETIC_SITES or np.abs(cell).max() > limits.MAGNETIC_SITES:
        raise InputError(
            f"is over the limit of {limits.MAGNETIC_SITES} sites or lattice vectors; "
            "give a smaller cell, or use `dynamics`"
        )
    Supercell(cell)


def typed_states(lattice: Lattice, cell: list[list[int]], start: list[PlacedState]) -> Array:
    """ψ[site, 3] of a magnetic cell."""
    supercell, states = Supercell(cell), np.array([entry.state for entry in start])
    sites = positions(lattice, supercell.cells)
    places = [entry.at for entry in start if entry.at is not None]
    if not places and len(start) in (1, lattice.basis, len(sites)):
        return np.tile(states, (len(sites) // len(start), 1))
    if len(start) != len(sites):
        shown = ", ".join(map(describe, sites[:16])) + ", …" * (len(sites) > 16)
        raise InputError(
            f"has {len(start)} entries, but the magnetic cell {cell} has {len(sites)} sites, at "
            f"{shown}; give one for each site in that order, or one for all, or another `cell`"
        )
    if len(places) != len(start) or any(len(place) != lattice.dimension for place in places):
        raise InputError(f"give every entry an `at` of {lattice.dimension} numbers, or none")
    return states[np.argsort(_site_numbers(lattice, supercell, np.array(places)))]


def _site_numbers(lattice: Lattice, supercell: Supercell, places: Array) -> Array:
    sites, cells, misses = lattice.nearest_sites(places)
    if misses.max() > _SAME_PLACE * np.linalg.norm(lattice.axes, axis=1).min():
        k = misses.argmax()
        nearest = describe(cells[k] + lattice.sites[sites[k]])
        raise InputError(f"no site is at {describe(places[k])}; the nearest is at {nearest}")
    numbers = supercell.index(cells) * lattice.basis + sites
    if len(twins := places[numbers == np.bincount(numbers).argmax()]) > 1:
        raise InputError(
            f"{describe(twins[0])} and {describe(twins[1])} are the same site of the magnetic "
            f"cell {supercell.matrix.tolist()}; give each site once"
        )
    return numbers
