"""CIFs as people save them, and those that must be refused."""

import gemmi
import numpy as np
import pytest
from crystals import study
from helpers import ROOT

from u3mag import InputError, describe
from u3mag.inputs import limits

CELL = """data_FeI2
_chemical_formula_sum 'Fe I2'
_cell_length_a 4.05
_cell_length_b 4.05
_cell_length_c 6.75
_cell_angle_alpha 90
_cell_angle_beta 90
_cell_angle_gamma 120
"""
NAME = "_space_group_name_H-M_alt 'P -3 m 1'\n"
COLUMNS = "loop_\n" + "".join(
    f"_atom_site_{key}\n"
    for key in ("label", "type_symbol", "fract_x", "fract_y", "fract_z", "occupancy")
)
ATOMS = "Fe1 Fe 0 0 0 1\nI1 I 0.333333 0.666667 0.25 1\n"
SECOND_IODINE = "I2 I 0.6667 0.3333 0.75 1\n"
TRIPLETS = [operation.triplet() for operation in gemmi.SpaceGroup("P -3 m 1").operations()]


def operations(triplets):
    return "loop_\n_space_group_symop_operation_xyz\n" + "".join(f"'{t}'\n" for t in triplets)


CLEAN = CELL + NAME + operations(TRIPLETS) + COLUMNS + ATOMS
BOND = {"cell": [1, 0, 0], "exchange": [[1, 0, 0], [0, 2, 3], [0, 3, 4]]}
SAVED = {
    "uncertainties": CLEAN.replace("4.05", "4.050(3)").replace("0.25", "0.2500(12)"),
    "CRLF": CLEAN.replace("\n", "\r\n"),
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "Latin-1": (CLEAN + "_publ_author_name Müller\n").encode("latin-1"),
    "old tags": CLEAN.replace("space_group_symop_operation", "symmetry_equiv_pos_as").replace(
        "space_group_name_H-M_alt", "symmetry_space_group_name_H-M"
    ),
    "dotted tags": CLEAN.replace("_cell_", "_cell.").replace("_atom_site_", "_atom_site."),
    "name alone": CELL + NAME.replace("P -3 m 1", "P-3m1") + COLUMNS + ATOMS,
    "number alone": CELL + "_space_group_IT_number 164\n" + COLUMNS + ATOMS,
    "operations alone": CLEAN.replace(NAME, ""),
    "labels alone": CLEAN.replace("_atom_site_type_symbol\n", "")
    .replace("Fe1 Fe", "FE1")
    .replace("I1 I", "I1"),
    "four digits": CLEAN.replace("0.333333 0.666667", "0.3333 0.6667"),
    "every atom, under P 1": CELL + NAME.replace("-3 m ", "") + COLUMNS + ATOMS + SECOND_IODINE,
    "an atom that was not found": CLEAN + "H1 H ? ? ? 1\n",
    "a block with no atoms": "data_global\n_journal_year 1963\n" + CLEAN,
}


@pytest.fixture
def read(tmp_path):
    def model(text, ion="Fe2+", bond=BOND):
        path = tmp_path / "crystal.cif"
        path.write_bytes(text if isinstance(text, bytes) else text.encode())
        return study(bond, crystal={"cif": str(path), "ion": ion}).model

    return model


@pytest.mark.parametrize("how", SAVED)
def test_a_cif_reads_like_the_clean_one(read, how):
    assert read(SAVED[how]) == read(CLEAN)


def test_the_other_atoms_count_for_the_symmetry(read):
    assert len(read(CLEAN).bonds) == 3
    iron_alone = (
        CELL.replace("Fe I2", "Fe") + NAME.replace("-3 m ", "") + COLUMNS + "Fe1 Fe 0 0 0 1"
    )
    with pytest.raises(InputError, match="forbids"):
        read(iron_alone)


def test_a_rectangular_cell_keeps_its_threefold_axis(read):
    to_hexagonal, triplets = np.array([[1, 1, 0], [0, 2, 0], [0, 0, 1]]), []
    for operation in gemmi.SpaceGroup("P -3 m 1").operations():
        halves = np.linalg.solve(to_hexagonal, np.array(operation.rot) @ to_hexagonal) / 12
        rows = ["".join(f"{n:+.0f}/2{x}" for n, x in zip(row, "xyz")) for row in halves]
        triplets += [",".join(rows), f"{rows[0]}+1/2,{rows[1]}+1/2,{rows[2]}"]
    cell = CELL.replace("b 4.05", "b 7.014806").replace("120", "90")
    atoms = ATOMS.replace("0.333333 0.666667", "0 0.333333")
    model = read(
        cell + NAME + operations(triplets) + COLUMNS + atoms, bond=BOND | {"sites": [0, 0]}
    )
    assert model.lattice.sites == [[0, 0, 0], [0.5, 0.5, 0]]
    ours, theirs = (
        {str(np.round(b.exchange, 6) + 0) for b in m.bonds} for m in (model, read(CLEAN))
    )
    assert (len(model.bonds), ours) == (6, theirs)


SPINEL = (
    "data_spinel\n_chemical_formula_sum 'Al2 Ni O4'\n_cell_length_a 8.05\n"
    "_space_group_name_H-M_alt 'F d -3 m:1'\n"
    f"{COLUMNS}Ni1 Ni .125 .125 .125 1\nAl1 Al .5 .5 .5 1\nO1 O .2561 .2561 .2561 1\n"
)
REFUSED = {
    r"Ni16 Al8 O8, against its own formula.*fit the setting 'F d -3 m:2'": SPINEL,
    r"2 settings.*Ni16.*Ni8": SPINEL.replace(":1", "").replace("_chemical", "#"),
    r"Fe1 is partly occupied \(0.9\).*set each": CLEAN.replace("0 0 0 1", "0 0 0 0.9"),
    "shared with Mg1": CLEAN.replace("0 0 0 1", "0 0 0 0.9") + "Mg1 Mg 0 0 0 0.1\n",
    r"2 structures \(data_FeI2, data_cold\)": CLEAN + CLEAN.replace("data_FeI2", "data_cold"),
    "has no Fe2\\+, only Co, I": CLEAN.replace("Fe", "Co"),
    "has no Fe2\\+, only Fe3\\+": CLEAN.replace("Fe1 Fe", "Fe1 Fe3+"),
    "do not form a group": CELL + operations(TRIPLETS[:5]) + COLUMNS + ATOMS,
    "names no space group": CELL + COLUMNS + ATOMS,
    "cell_length_c is '6,75'": CLEAN.replace("6.75", "6,75"),
    "not a valid CIF": CLEAN[:-9],
    "lists no atoms": "",
}


@pytest.mark.parametrize("message", REFUSED)
def test_a_bad_cif_is_refused_by_its_cause(read, message):
    with pytest.raises(InputError, match=rf"crystal\.cif: .*{message}"):
        read(REFUSED[message])


def test_the_formula_settles_an_origin(read):
    assert read(SPINEL.replace(":1", ""), "Ni2+", {"shell": 1, "exchange": 1}).lattice.basis == 8


def test_a_changed_cif_changes_the_magnet(read):
    assert read(CLEAN).lattice.vectors[2][2] == 6.75
    assert read(CLEAN.replace("6.75", "6.76")).lattice.vectors[2][2] == 6.76


def test_a_missing_or_huge_cif_is_refused(read, monkeypatch):
    with pytest.raises(InputError, match=r"cannot read .*absent\.cif"):
        study(BOND, crystal={"cif": "absent.cif", "ion": "Ni2+"})
    monkeypatch.setattr(limits, "CIF_BYTES", 100)
    with pytest.raises(InputError, match="over the limit"):
        read(CLEAN)


def test_nickel_oxide_is_rock_salt():
    found = describe(ROOT / "config/studies/NiO.cif")
    assert ("225" in found.group, found.crystal.contents) == (True, {"Ni": 4, "O": 4})
    assert [(bond.per_site, bond.length) for bond in found.bonds[:2]] == [
        (12, pytest.approx(4.171 / np.sqrt(2))),
        (6, pytest.approx(4.171)),
    ]
