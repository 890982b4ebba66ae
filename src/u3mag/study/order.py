"""The magnetic order of a study's model."""

import numpy as np

from u3mag.errors import InputError
from u3mag.inputs import limits
from u3mag.model.lattice import Supercell
from u3mag.study.planner import Planner
from u3mag.theory.survey import Survey, survey


def named_cell(planner: Planner) -> list[list[int]] | None:
    """The magnetic cell that the study names, if it has flavour waves."""
    section, lattice = getattr(planner.study.settings, "flavour_waves", None), planner.model.lattice
    if section is None:
        return None
    cell = section.cell or np.eye(lattice.dimension, dtype=int).tolist()
    with planner.about("flavour_waves", "cell"):
        if len(cell) != lattice.dimension or any(len(row) != len(cell) for row in cell):
            raise InputError(
                f"must have {lattice.dimension} rows of {lattice.dimension} whole numbers"
            )
        sites = round(abs(np.linalg.det(cell))) * lattice.basis
        if sites > limits.MAGNETIC_SITES or np.abs(cell).max() > limits.MAGNETIC_SITES:
            raise InputError(
                f"is over the limit of {limits.MAGNETIC_SITES} sites or lattice vectors; "
                "give a smaller cell, or use `dynamics`"
            )
        Supercell(cell)
    return cell


def best_order(planner: Planner) -> Survey:
    return planner.once(_survey)


def _survey(planner: Planner) -> Survey:
    return survey(planner.model, named_cell(planner))
