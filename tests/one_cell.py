"""A box with flaws as the cell of a perfect lattice, built one bond at a time."""

from dataclasses import replace

import numpy as np

from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.lattice import Lattice

_TERMS = ("exchange", "biquadratic", "quadrupolar")


def as_one_cell(realisation):
    """It takes only the vacancies' places and the random numbers from `realisation`."""
    model, size, specimen = realisation.model, np.array(realisation.size), realisation.specimen
    kept = np.argwhere(realisation.occupied)
    number = {tuple(place): k for k, place in enumerate(kept.tolist())}
    bonds = []
    for bond, factors in zip(model.bonds, realisation.factors):
        for cell in np.ndindex(*size):
            box, far = np.divmod(np.add(cell, bond.cell), size)
            ends = number.get((*cell, bond.sites[0])), number.get((*far, bond.sites[1]))
            if None in ends or box[specimen.open_axes].any():
                continue
            factor = factors[cell] if specimen.bonds else 1.0
            assert factor
            terms = {
                name: (factor * np.array(getattr(bond, name))).tolist()
                for name in _TERMS
                if getattr(bond, name)
            }
            bonds.append(replace(bond, sites=ends, cell=tuple(box.tolist()), **terms))
    basis = kept[:, -1]
    sites = (kept[:, :-1] + np.array(model.lattice.sites)[basis]) / size
    lattice = Lattice((size[:, None] * model.lattice.vectors).tolist(), sites.tolist())
    single_ion, zeeman = model.site_single_ion[basis], model.site_zeeman[basis]
    return Hamiltonian(lattice, bonds, single_ion.tolist(), zeeman.tolist())
