"""Coordinates typed to a few digits, and lengths that are not in ångström."""

import numpy as np
import pytest
from crystals import study

import u3mag

FERROMAGNET = {"shell": 1, "exchange": -1}
ROOT3 = np.sqrt(3)
EXACT = {
    "honeycomb": ([[1, 0], [-0.5, ROOT3 / 2]], [[1 / 3, 2 / 3], [2 / 3, 1 / 3]]),
    "rectangular honeycomb": ([[ROOT3, 0], [0, 3]], [[0, 0], [0, 1 / 3], [0.5, 0.5], [0.5, 5 / 6]]),
    "kagome": ([[5.83, 0], [5.83 / 2, 5.83 * ROOT3 / 2]], [[0, 0], [0.5, 0], [0, 0.5]]),
    "stacked triangles": (
        [[3, 0, 0], [-1.5, 1.5 * ROOT3, 0], [0, 0, 14]],
        [[0, 0, 0], [2 / 3, 1 / 3, 1 / 3], [1 / 3, 2 / 3, 2 / 3]],
    ),
}


@pytest.mark.parametrize("symmetry", [False, True])
@pytest.mark.parametrize("digits", [2, 3, 4, 5])
@pytest.mark.parametrize("name", EXACT)
def test_rounding_splits_no_shell(name, digits, symmetry):
    bonds = [{"shell": n, "exchange": n} for n in (1, 2, 3)]
    exact = dict(zip(("vectors", "sites"), EXACT[name]))
    typed = {key: np.round(values, digits) for key, values in exact.items()}
    right, ours = study(*bonds, lattice=exact), study(*bonds, lattice=typed, symmetry=symmetry)
    assert ours.model.bonds == right.model.bonds
    assert ours.warnings == []


def test_a_honeycomb_typed_to_four_digits_keeps_its_dirac_point():
    lattice = {
        "vectors": [[1, 0], [-0.5, 0.8660254]],
        "sites": [[0.3333, 0.6667], [0.6667, 0.3333]],
    }
    keys = {"lattice": lattice, "hamiltonian": {"bonds": FERROMAGNET}}
    bands = u3mag.flavour_waves(keys | {"flavour_waves": {"q": [["1/3", "1/3"]]}})
    assert bands["energy"].item() == pytest.approx(-1.5)
    assert bands["omega"].values[0, :2] == pytest.approx([3, 3])


def test_close_but_distinct_lengths_get_a_warning():
    lattice = {"vectors": [[4, 0, 0], [0, 4, 0], [0, 0, 4.02]]}
    for bonds in ([FERROMAGNET], [{"shell": 3, "exchange": 1}]):
        warning = study(*bonds, lattice=lattice).warnings[0][1]
        assert "4 (2 bonds in a cell) and 4.02 (1 bond in a cell)" in warning
    assert study(FERROMAGNET, FERROMAGNET | {"shell": 2}, lattice=lattice).warnings == []
    nearly_hexagonal = {"vectors": [[1, 0], [0.5, 0.9]]}
    assert len(study(FERROMAGNET, lattice=nearly_hexagonal).model.bonds) == 1
    assert study({"shell": 20, "exchange": 1}, lattice="cubic").warnings == []


def test_a_trailing_zero_is_a_digit():
    def first_shell(third):
        lattice = {"vectors": EXACT["honeycomb"][0], "sites": [[0, 0], [third, "2/3"]]}
        return len(study(FERROMAGNET, lattice=lattice).model.bonds)

    assert (first_shell("0.33"), first_shell("0.3300")) == (3, 1)


def test_a_form_factor_needs_lengths_in_angstrom():
    terms = {"bonds": FERROMAGNET, "single_ion": [0, 0, -0.1]}
    keys = {"ion": "Ni2+", "hamiltonian": terms, "flavour_waves": {"q": [["2/3", "1/3"], [1, 1]]}}
    assert "1 Å apart" in u3mag.load_study(keys | {"lattice": "triangular"}).warnings[0][1]
    scaled = keys | {"lattice": {"name": "triangular", "a": 4}}
    assert u3mag.load_study(scaled).warnings == []
    weights = u3mag.flavour_waves(scaled)["neutron_weight"].sum("band")
    assert weights.values == pytest.approx([0.445, 0.357], abs=1e-3)  # F²/2
