"""A study's magnet, turned into the library's objects."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from fractions import Fraction
from pathlib import Path

import numpy as np

from u3mag.errors import InputError, coded
from u3mag.inputs import limits
from u3mag.inputs.fields import blaming
from u3mag.inputs.text import Document, Location
from u3mag.model.algebra import Array
from u3mag.model.crystal.ions import Ion
from u3mag.model.hamiltonian import Dipolar, Hamiltonian
from u3mag.model.scattering import PLAUSIBLE_SPACING, Neutrons
from u3mag.model.units import DIPOLAR_MEV_CUBIC_ANGSTROM, IN_MEV, Units
from u3mag.study.magnet.bonds import build_bonds, close_shells
from u3mag.study.magnet.geometry import Geometry, find_geometry
from u3mag.study.magnet.keys import DipolarSection, MagnetKeys
from u3mag.study.magnet.sites import listed_terms, site_fields, site_matrices


@dataclass(frozen=True)
class Magnet:
    model: Hamiltonian
    units: Units
    neutrons: Neutrons
    warnings: list[tuple[Location, str]] = field(default_factory=list)  # a key, and its problem
    geometry: Geometry | None = None


def build_magnet(settings: MagnetKeys, document: Document, folder: Path) -> Magnet:
    """`folder` is where the study's relative paths start."""
    units = Units()
    if settings.units:
        units = Units(energy=settings.units.energy, temperature=settings.units.temperature)
    geometry, terms = find_geometry(settings, document, folder), settings.hamiltonian
    bonds = build_bonds(terms.bonds, geometry, document)
    key = ("hamiltonian", "single_ion")
    single_ion = site_matrices(terms.single_ion, key, 0, geometry, document)
    g_factor = site_matrices(settings.g_factor, ("g_factor",), 2, geometry, document)
    zeeman = site_fields(terms.field, geometry, document)
    if settings.units and settings.units.field != "T":
        zeeman = zeeman * (IN_MEV[settings.units.field] / IN_MEV[units.energy])
    elif settings.units:
        each = units.bohr_magneton * zeeman
        zeeman = each @ g_factor if each.ndim == 1 else np.vecmat(each, g_factor)
    if zeeman.ndim == 2 and np.all(zeeman == zeeman[0]):
        zeeman = zeeman[0]
    with blaming(document, "hamiltonian", "dipolar"):
        dipolar = _dipolar(terms.dipolar, geometry, g_factor, units)
    model = Hamiltonian(geometry.lattice, bonds, single_ion.tolist(), zeeman.tolist(), dipolar)
    if _is_negligible(model):
        problem = "has no term above 1e-6; add bonds, single_ion or field, or use a smaller unit"
        raise InputError(document.explain(("hamiltonian",), problem))
    ion = _ion(settings, geometry)
    form_factor = settings.form_factor or (ion.form_factor if ion else None)
    if settings.j2:
        with blaming(document, "j2"):
            form_factor = _with_j2(form_factor, settings.j2, ion, g_factor)
    warnings = [*close_shells(terms.bonds, geometry), *_doubts(settings, geometry, ion)]
    return Magnet(model, units, Neutrons(g_factor.tolist(), form_factor), warnings, geometry)


def _with_j2(
    j0: list[float] | None, typed: bool | list[float], ion: Ion | None, g_factor: Array
) -> list[float]:
    """In the dipole approximation ⟨j2⟩ has the orbital share of the moment, here of the mean g."""
    j2 = typed if isinstance(typed, list) else ion and ion.j2
    if not (j0 and j2):
        raise InputError(
            "needs the form factors of an ion; give `ion` with its charge, as in Ni2+, or type the "
            "seven coefficients of both `form_factor` and `j2`"
        )
    if (g := np.trace(g_factor, axis1=-2, axis2=-1).mean() / 3) < 0.1:
        raise InputError(f"needs a mean g above zero, and this is {g:.3g}; remove it")
    return j0 + [value if k % 2 else float(value * (1 - 2 / g)) for k, value in enumerate(j2)]


def _dipolar(
    keys: DipolarSection | None, geometry: Geometry, g_factor: Array, units: Units
) -> Dipolar | None:
    if not keys:
        return None
    lattice = geometry.lattice
    if not units.is_physical:
        raise InputError("has a strength that nature sets, so it needs `units`; add units: meV")
    if (spacing := geometry.shells.shell(1).length) < PLAUSIBLE_SPACING[0]:
        raise InputError(
            f"reads the lattice's lengths as ångström, which puts sites {spacing:.3g} Å apart; "
            "give the true lattice constant, as in `lattice: {name: cubic, a: 4}`"
        )
    if lattice.basis > limits.DIPOLAR_BASIS:
        raise InputError(f"is limited to {limits.DIPOLAR_BASIS} sites a cell; give a smaller cell")
    if keys.model_fields_set and lattice.dimension < 3:
        raise InputError("has no `demagnetisation` in a chain or a layer; write dipolar: true")
    return Dipolar(
        strength=DIPOLAR_MEV_CUBIC_ANGSTROM / IN_MEV[units.energy],
        g_factor=np.broadcast_to(g_factor, (lattice.basis, 3, 3)).tolist(),
        demagnetisation=keys.demagnetisation,
    )


def _is_negligible(model: Hamiltonian) -> bool:
    """One sizeable bond settles it, much sooner than the energy scale."""
    sizeable = any(np.abs(bond.coupling).max() > 1e-6 for bond in model.bonds)
    return not sizeable and model.energy_scale < 1e-6


def _ion(settings: MagnetKeys, geometry: Geometry) -> Ion | None:
    """An element alone takes the CIF's charge, unless the form factor is typed."""
    ion, crystal = geometry.ion, geometry.crystal
    charges = {atom.charge for atom in crystal.atoms} if crystal else set()
    if ion and ion.charge is None and len(charges) == 1 and not settings.form_factor:
        return Ion(ion.element, charges.pop())
    return ion


def spin_problem(ion: Ion) -> str | None:
    if ion.usual_spin is None or ion.usual_spin == 1:
        return None
    return coded(
        "other-spin",
        f"{ion} usually has spin {Fraction(ion.usual_spin)}, and u3mag gives it spin 1. That is "
        "right only if its lowest three states form an effective spin 1, as in FeI₂",
    )


def _doubts(
    settings: MagnetKeys, geometry: Geometry, ion: Ion | None
) -> Iterator[tuple[Location, str]]:
    for doubt in geometry.crystal.doubts if geometry.crystal else []:
        yield ("crystal", "cif"), doubt
    key = ("ion",) if settings.ion else ("crystal", "ion")
    if ion and (problem := spin_problem(ion)):
        yield key, problem
    if settings.form_factor or (ion and ion.form_factor):
        if geometry.wrong_scale:
            yield ("form_factor",) if settings.form_factor else key, geometry.wrong_scale
    elif ion:
        mend = "give its charge, as in Ni2+, or " * (ion.charge is None) + "type `form_factor`"
        problem = f"{ion} has no tabulated form factor, so intensities leave it out; {mend}"
        yield key, coded("no-form-factor", problem)
    for location, term in listed_terms(settings.g_factor, ("g_factor",)):
        if term.axis and term.across is None:
            problem = "makes g zero across its axis; add `across: 2`, or 0 if that is meant"
            yield location, coded("zero-g", problem)
