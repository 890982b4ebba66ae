"""The part of a state that breaks a symmetry, and what a simulation must know to date its onset."""

import numpy as np
import xarray as xr

from u3mag.model.algebra import DIPOLE, QUADRUPOLE, Array, moments
from u3mag.model.averages import induced_moments
from u3mag.model.connectivity import bond_dimension
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.invariance import conserved_moments, turning
from u3mag.order.best import best_states
from u3mag.storage.datasets import variable

MULTIPOLES = {"dipole": DIPOLE, "quadrupole": QUADRUPOLE}
NO_ORDER = 2e-3  # of a moment: at a critical point, the minimiser leaves a tenth of this


def spontaneous(model: Hamiltonian, n: Array) -> Array:
    """The moments n[site, 8] of a magnetic cell, less those that a field or anisotropy induces."""
    by_cell = n.reshape(-1, model.lattice.basis, 8)
    projector = induced_moments(model, [1] * model.lattice.dimension)
    return (by_cell - np.tensordot(projector, by_cell.mean(axis=0))).reshape(n.shape)


def ordering_variables(model: Hamiltonian, size: list[int]) -> dict[str, xr.Variable]:
    """For `add_crossings`, which must know whether an order can set in at all."""
    variables = {
        "box_cells": variable("axis", size, "cells along each lattice vector"),
        "bond_dimension": variable("", bond_dimension(model), "dimensions that the bonds span"),
    }
    for name, part in MULTIPOLES.items():
        meaning = f"rotations that leave no part of the {name} order in place; 0 if it is discrete"
        variables[f"{name}_rotations"] = variable("", _rotations(model, part), meaning)
    return variables


def _rotations(model: Hamiltonian, part: slice) -> int:
    """With one axis, the ground state tells whether the order lies along it or across."""
    turns = turning(conserved_moments(model))
    if not len(turns):
        return 0
    _, sizes, directions = np.linalg.svd(turns.reshape(-1, 8))
    fixed = directions[sizes < 1e-2]
    if not len(fixed):
        return len(turns)
    n = spontaneous(model, moments(best_states(model, thorough=False)[0].states))
    along, whole = (np.abs(each[:, part]).max() > NO_ORDER for each in (n @ fixed.T @ fixed, n))
    return 0 if along or not whole else len(turns)
