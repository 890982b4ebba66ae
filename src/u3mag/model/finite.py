"""A Hamiltonian on a finite box, written out site by site and bond by bond."""

from dataclasses import dataclass

import numpy as np

from u3mag.errors import InputError
from u3mag.model.algebra import Array
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.lattice import Supercell, grid
from u3mag.model.specimen import PERFECT, Specimen, constant_of
from u3mag.model.structure import positions


@dataclass(frozen=True)
class FiniteSystem:
    """H = Σ_bonds n_i·C·n_j + Σ_sites t_i·n_i + N constant, where n are the eight moments."""

    pairs: Array  # [bond, 2]: i and j. They differ, but a small box may join them more than once
    couplings: Array  # [bond, 8, 8]: C
    site_terms: Array  # [site, 8]: t
    constant: float  # per site
    positions: Array  # [site, dimension], in lattice vectors
    sublattices: Array  # [site]: which site of the basis each one is

    @property
    def sites(self) -> int:
        return len(self.site_terms)


def box_rows(size: list[int] | list[list[int]]) -> list[list[int]]:
    """The edges of a box in lattice vectors, from its cells along each, or from those rows."""
    return (np.diag(size) if np.ndim(size) == 1 else np.array(size)).tolist()


def box_cells(size: list[int] | list[list[int]]) -> Array:
    """[cell, dimension]. A box that is not tilted has a simulation's order: last index fastest."""
    rows = np.array(box_rows(size))
    is_straight = np.array_equal(rows, np.diag(np.abs(rows.diagonal())))
    return grid(rows.diagonal()) if is_straight else Supercell(rows).cells


def finite_system(
    model: Hamiltonian, size: list[int] | list[list[int]], specimen: Specimen = PERFECT
) -> FiniteSystem:
    """Sites run over the basis fastest, then `box_cells`. Bonds run over the cells fastest.
    It is the specimen's first realisation, which lacks the vacant sites and the broken bonds."""
    model.require_short_range("a finite box")
    box, cells, basis = Supercell(box_rows(size)), box_cells(size), model.lattice.basis
    place = np.argsort(box.index(cells))
    pairs = np.empty((len(model.bonds), len(cells), 2), dtype=int)
    factors = specimen.factors(0, model.bonds, cells)
    for ends, bond, own in zip(pairs, model.bonds, factors):
        ends[:, 0] = basis * np.arange(len(cells)) + bond.sites[0]
        ends[:, 1] = basis * place[box.index(cells + bond.cell)] + bond.sites[1]
        if ends[0, 0] == ends[0, 1] and own.any():
            raise InputError(
                f"on a box of {size} the bond to cell {list(bond.cell)} wraps onto its own site; "
                "use a larger box, or tilt it"
            )
    couplings = np.reshape([bond.coupling for bond in model.bonds], (-1, 8, 8))
    occupied = specimen.occupied(0, basis * len(cells))
    factors *= occupied[pairs].all(axis=-1)
    kept = np.nonzero(factors)
    return FiniteSystem(
        pairs=(np.cumsum(occupied) - 1)[pairs[kept]],
        couplings=couplings[kept[0]] * factors[kept][:, None, None],
        site_terms=np.tile(model.site_terms, (len(cells), 1))[occupied],
        constant=constant_of(model, occupied, factors) if specimen else model.constant,
        positions=positions(model.lattice, cells)[occupied],
        sublattices=np.tile(np.arange(basis), len(cells))[occupied],
    )
