"""Each site's field; and its single-ion matrix and g-tensor, listed or turned by symmetry."""

import numpy as np

from u3mag.errors import InputError
from u3mag.inputs.fields import blaming
from u3mag.inputs.text import Document, Location
from u3mag.model.algebra import Array
from u3mag.model.crystal import forms
from u3mag.model.crystal.symmetry import SiteClass
from u3mag.model.rounding import coupling_errors, length_errors
from u3mag.study.magnet.geometry import Geometry
from u3mag.study.magnet.keys import SiteField, SiteTerm, SiteTerms


def listed_terms(given: SiteTerms, key: Location) -> list[tuple[Location, SiteTerm]]:
    """Each of the forms, as terms and where they were written."""
    if isinstance(given, SiteTerm):
        return [(key, given)]
    terms = [((*key, k), term) for k, term in enumerate(given) if isinstance(term, SiteTerm)]
    return terms or [(key, SiteTerm.model_construct(matrix=np.array(given).tolist()))]


def site_matrices(
    given: SiteTerms, key: Location, default: float, geometry: Geometry, document: Document
) -> Array:
    """[basis, 3, 3], or [3, 3] if all are equal. A site that is left out has `default`."""
    terms, symmetric = listed_terms(given, key), key[-1] == "single_ion"
    matrices = np.tile(default * np.eye(3), (geometry.lattice.basis, 1, 1))
    owners: dict[int, int] = {}
    for index, (location, term) in enumerate(terms):
        with blaming(document, *location):
            matrix = _matrix(term)
            if symmetric and not np.allclose(matrix, matrix.T, rtol=1e-9, atol=1e-12):
                raise InputError(
                    "is not symmetric; give the same value above and below the diagonal"
                )
            if term.at:
                sites, turned = _on_site(
                    term, geometry.locate("at", term.at)[0], geometry, symmetric
                )
            elif len(terms) == 1:
                sites, turned = _everywhere(term, geometry, symmetric)
            else:
                raise InputError("has no `at`; add the position of its site")
            if earlier := [owners[site] for site in sites if site in owners]:
                places = (forms.position(each.at or []) for each in (term, terms[earlier[0]][1]))
                raise InputError(
                    f"{' and '.join(places)}, of entry {earlier[0]}, are one site or of one class; "
                    "keep one entry, with the whole `matrix`"
                )
            matrices[sites] = turned
            owners |= dict.fromkeys(sites, index)
    return matrices[0] if np.all(matrices == matrices[0]) else matrices


def site_fields(
    given: list[float] | list[SiteField], geometry: Geometry, document: Document
) -> Array:
    """[basis, 3], or [3] for one vector. A field may break any symmetry, so none is spread."""
    entries = [entry for entry in given if isinstance(entry, SiteField)]
    if not entries:
        return np.array(given)
    fields, sites = np.zeros((geometry.lattice.basis, 3)), list[int]()
    for index, entry in enumerate(entries):
        with blaming(document, "hamiltonian", "field", index):
            if (site := geometry.locate("at", entry.at)[0]) in sites:
                raise InputError(
                    f"is on the same site as entry {sites.index(site)}, since a field repeats in "
                    "every cell; keep one entry, or give a `lattice` whose cell holds both"
                )
        fields[site] = entry.vector
        sites.append(site)
    return fields


def _matrix(term: SiteTerm) -> Array:
    if not term.axis:
        return np.array(term.matrix)
    along = np.outer(term.axis, term.axis) / np.dot(term.axis, term.axis)
    return (term.strength or 0) * along + (term.across or 0) * (np.eye(3) - along) + 0.0


def _rounding(term: SiteTerm) -> Array:
    """By how much each entry of the matrix may be off."""
    if not term.axis:
        return coupling_errors(_matrix(term))
    errors = length_errors(term.axis) / np.linalg.norm(term.axis)
    return 2 * np.abs(_matrix(term)).max() * np.full((3, 3), np.linalg.norm(errors))


def _on_site(
    term: SiteTerm, site: int, geometry: Geometry, symmetric: bool
) -> tuple[list[int], Array]:
    matrix = _matrix(term)
    if not geometry.symmetry:
        return [site], matrix
    members = geometry.symmetry.site_class(site)
    if not members.allows(matrix, lambda: _rounding(term)):
        raise _forbidden(matrix, members, geometry.lattice.sites[site], symmetric)
    return members.sites, members.spread(matrix)


def _forbidden(matrix: Array, members: SiteClass, at: list[float], symmetric: bool) -> InputError:
    form = forms.symmetric_form if symmetric else forms.general_form
    return InputError(
        f"symmetry forbids this matrix on the site at {forms.position(at)}. The allowed form is "
        f"{form(members, iter(forms.LETTERS))}, and the nearest allowed is "
        f"{forms.numbers(members.nearest_allowed(matrix))}"
    )


def _everywhere(term: SiteTerm, geometry: Geometry, symmetric: bool) -> tuple[list[int], Array]:
    """A term with no `at` is the first site's. Other classes share it if nothing turns it."""
    everywhere, matrix = list(range(geometry.lattice.basis)), _matrix(term)
    if not geometry.symmetry or np.array_equal(matrix, matrix[0, 0] * np.eye(3)):
        return everywhere, matrix
    firsts = geometry.symmetry.first_sites
    sites, turned = _on_site(term, 0, geometry, symmetric)
    if len(firsts) == 1:
        return sites, turned
    spread = [geometry.symmetry.site_class(site).spread(turned[0]) for site in firsts]
    if not np.allclose(
        np.concatenate(spread), turned[0], rtol=0, atol=1e-10 * np.abs(matrix).max()
    ):
        places = ", ".join(forms.position(geometry.lattice.sites[site]) for site in firsts)
        raise InputError(
            f"there are {len(firsts)} classes of site, and this matrix cannot be the same on all; "
            f"give a list, with an entry `at` each of {places}"
        )
    return everywhere, turned[0]
