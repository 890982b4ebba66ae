"""CIFs as people save them, and those that must be refused."""

import gemmi
import numpy as np
import pytest
from crystals import study
from helpers import ROOT

import u3mag
from u3mag import InputError, describe
from u3mag.errors import code_of
from u3mag.inputs import limits
from u3mag.model.crystal.groups import settings
from u3mag.study.plan import highlights, study_plan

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
    "no data_ line": CLEAN.replace("data_FeI2", "# iron iodide"),
    "no quotes": (CELL + NAME + COLUMNS + ATOMS).replace("'", ""),
    "a weighted mixture": CLEAN.replace("I1 I", "I1 '0.9I + 0.1Br'"),
    "a plain mixture": CLEAN.replace("I1 I", "I1 I/Br").replace("Fe I2", "Fe I Br"),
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
    r"partly occupied \(0.8, shared": CLEAN.replace("Fe1 Fe", "Fe1 '0.8Fe+0.2Mg'"),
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


def by_pymatgen(atoms, formula="Ni4 O4", units=4, lengths=(4.171,) * 3, extra=""):
    """Every atom under P 1, with the whole cell's formula and Z as well."""
    rows = "".join(
        f"  {symbol}  {symbol.rstrip('+-.0123456789')}{k}  1  {x:.8f}  {y:.8f}  {z:.8f}  1\n"
        for k, (symbol, (x, y, z)) in enumerate(atoms)
    )
    cell = "".join(f"_cell_length_{name}   {x:.8f}\n" for name, x in zip("abc", lengths))
    cell += "".join(f"_cell_angle_{name}   90.00000000\n" for name in ("alpha", "beta", "gamma"))
    keys = [
        "type_symbol",
        "label",
        "symmetry_multiplicity",
        "fract_x",
        "fract_y",
        "fract_z",
        "occupancy",
    ]
    return (
        f"data_NiO\n_symmetry_space_group_name_H-M   'P 1'\n{cell}_symmetry_Int_Tables_number   1\n"
        f"_chemical_formula_sum   '{formula}'\n_cell_formula_units_Z   {units}\n"
        "loop_\n _symmetry_equiv_pos_site_id\n _symmetry_equiv_pos_as_xyz\n  1  'x, y, z'\n"
        f"loop_\n{''.join(f' _atom_site_{key}{chr(10)}' for key in keys)}{rows}{extra}"
    )


FCC = np.array([[0, 0, 0], [0, 1, 1], [1, 0, 1], [1, 1, 0]]) / 2
NEIGHBOUR = {"from": [0, 0, 0], "to": [0.5, 0.5, 0], "exchange": -1}


def rock_salt(noise=0.0, seed=0, nickel=("Ni2+",) * 4):
    places = np.vstack([FCC, (FCC + 0.5) % 1])
    places += np.random.default_rng(seed).normal(0, noise / 4.171, places.shape)
    return list(zip([*nickel, *["O2-"] * 4], places))


@pytest.fixture
def load(tmp_path):
    def loaded(text, ion="Ni2+", bond=NEIGHBOUR, sections=None, **keys):
        (path := tmp_path / "crystal.cif").write_text(text)
        return study(bond, crystal={"cif": str(path), "ion": ion, **keys}, **sections or {})

    return loaded


def codes(loaded):
    return [code_of(text) for _, text in loaded.warnings]


def test_a_formula_may_be_the_whole_cells_but_not_hide_missing_atoms(load):
    whole = load(by_pymatgen(rock_salt()))
    assert (len(whole.model.bonds), codes(whole)) == (24, [])
    with pytest.raises(InputError, match="against its own formula"):
        load(by_pymatgen(rock_salt()[::4], formula="Ni O"))


@pytest.mark.parametrize("seed", range(3))
def test_noise_does_not_lose_the_symmetry(load, seed):
    lengths = np.random.default_rng(seed).normal(4.171, 0.001, 3)
    text = by_pymatgen(rock_salt(0.001, seed), lengths=lengths)
    noisy = load(text, sections={"ground_state": {}})
    assert (len(noisy.model.bonds), codes(noisy)) == (24, ["noisy-crystal"])
    assert "Fm-3m" in highlights(study_plan(noisy))[0]
    assert codes(load(text, tolerance=0.05)) == []


def test_a_real_distortion_is_kept_and_pointed_out_only_if_it_is_slight(load):
    slight, plain = (by_pymatgen(rock_salt(), lengths=(4.171, 4.171, c)) for c in (4.2, 4.4))
    assert (len(load(slight).model.bonds), codes(load(slight))) == (8, ["nearly-symmetric"])
    assert (len(load(plain).model.bonds), codes(load(plain))) == (8, [])
    assert len(load(slight, tolerance=0.05).model.bonds) == 24
    assert codes(load(slight, tolerance=1e-4)) == []


def test_a_group_that_is_lower_than_the_atoms_is_used_and_said_to_be(load):
    text = CELL + NAME.replace("-3 m", "3 m") + COLUMNS + ATOMS + SECOND_IODINE
    declared, found = (load(text, "Fe2+", BOND, **keys) for keys in ({}, {"tolerance": 0.001}))
    assert "group P3m1, which is used, but its atoms have P-3m1" in declared.warnings[0][1]
    assert "164" in found.magnet.geometry.crystal.group
    assert "undeclared-symmetry" not in codes(found) + codes(load(CLEAN, "Fe2+", BOND))


TYPES = "loop_\n_atom_type_symbol\n_atom_type_oxidation_number\n"


@pytest.mark.parametrize(
    "others, extra, sites",
    [
        ("Ni+", "", 1),
        ("Ni+1", "", 1),
        ("Ni2.5+", "", 1),
        ("Ni2.00+", "", 4),
        ("Ni0+", "", 4),
        ("Ni", "", 4),
        ("Ni", TYPES + "Ni 0\n", 4),
        ("Ni", TYPES + "Ni 3.0\n", 1),
        ("Ni", TYPES + "Ni1 +3\nNi2 3\nNi3 2\nO -2\n", 2),
    ],
)
def test_a_site_of_another_charge_is_left_out(load, others, extra, sites):
    text = by_pymatgen(rock_salt(nickel=["Ni2+", *[others] * 3]), extra=extra)
    bond = {"shell": 1, "exchange": 1}
    assert load(text, bond=bond).model.lattice.basis == sites
    assert load(text, "Ni", bond).model.lattice.basis == 4


def test_a_mixed_valence_has_no_form_factor(load):
    text = by_pymatgen(rock_salt(nickel=["Ni2.5+"] * 4))
    assert codes(load(text, "Ni")) == ["no-form-factor"]
    with pytest.raises(InputError, match=r"only Ni2.5\+; `ion: Ni`"):
        load(text)


def spinel(group, counts, column="symmetry_multiplicity"):
    head, rows = SPINEL.replace("_chemical", "#").replace("F d -3 m:1", group).split("Ni1", 1)
    rows = [f"{row} {count}\n" for row, count in zip(f"Ni1{rows}".splitlines(), counts)]
    return f"{head}_atom_site_{column}\n{''.join(rows)}"


@pytest.mark.long
def test_stated_multiplicities_check_and_settle_the_origin(load):
    bond = {"shell": 1, "exchange": 1}
    for counts, column in [
        ((8, 16, 32), "site_symmetry_multiplicity"),
        ((24, 12, 6), "symmetry_multiplicity"),
        (("8a", "16d", "32e"), "Wyckoff_symbol"),
    ]:
        found = load(spinel("F d -3 m", counts, column), bond=bond)
        assert (found.model.lattice.basis, codes(found)) == (8, [])
        with pytest.raises(InputError, match=r"own multiplicity.*'F d -3 m:2'"):
            load(spinel("F d -3 m:1", counts, column), bond=bond)
    assert codes(load(spinel("F d -3 m:2", (1, 1, 1)), bond=bond)) == []
    assert codes(load(spinel("F d -3 m:2", (8, 16, 30)), bond=bond)) == ["wrong-multiplicity"]


@pytest.mark.parametrize(
    "name, meant",
    [
        ("P n m a:cab", "P b n m"),
        ("62:abc", "P n m a"),
        ("Pbnm:abc", "P b n m"),
        ("Pmmm:cab", "P m m m"),
        ("Pmmn:2cab", "P n m m:2"),
        ("P21/c:b2", "P 1 21/n 1"),
        ("14:c1", "P 1 1 21/a"),
        ("P 1 21/n 1:b1", "P 1 21/n 1"),
        ("10:b1", "P 1 2/m 1"),
        ("R-3m:r", "R -3 m:R"),
        ("P 1 2(1)/c 1", "P 1 21/c 1"),
        ("P2(1)2(1)2(1)", "P 21 21 21"),
        ("P6~3~/mmc", "P 63/m m c"),
        ("Fm-3m (No. 225)", "F m -3 m"),
        ("Fd-3mZ", "F d -3 m:2"),
        ("Cmce", "C m c a"),
    ],
)
def test_a_group_as_programs_name_it(name, meant):
    assert [group.xhm() for group in settings(name)] == [meant]


def test_a_setting_code_permutes_the_axes(load):
    text = (
        "data_x\n_space_group_name_H-M_ref 'P n m a'\n_space_group_IT_coordinate_system_code cab\n"
        f"_cell_length_a 5.2\n_cell_length_b 5.6\n_cell_length_c 7.5\n{COLUMNS}"
        "V1 V 0.5 0 0 1\nLu1 Lu 0.98 0.07 0.25 1\n"
    )
    found = load(text, "V3+", {"shell": 1, "exchange": 1})
    assert found.model.lattice.shells().shell(1).length == pytest.approx(3.75)
    assert found.magnet.geometry.crystal.group == "P b n m (number 62)"


def by_bilbao(transform="2a,2b,2c;0,0,0", shift=0.0):
    """Type-II order on rock salt, in a doubled cell whose origin may be elsewhere."""
    steps = np.vstack([FCC + corner for corner in np.ndindex(2, 2, 2)])
    centrings = "".join(
        f"{k} x+{x / 2},y+{y / 2},z+{z / 2},{(-1) ** round(x + y + z):+}\n"
        for k, (x, y, z) in enumerate(steps)
    )
    return (
        f"data_x\n_parent_space_group.child_transform_Pp_abc '{transform}'\n"
        + "".join(f"_cell_length_{name} 8.342\n" for name in "abc")
        + "".join(f"_cell_angle_{name} 90\n" for name in ("alpha", "beta", "gamma"))
        + "loop_\n_space_group_symop_magn_operation.id\n_space_group_symop_magn_operation.xyz\n"
        + "1 x,y,z,+1\n"
        + "loop_\n_space_group_symop_magn_centering.id\n_space_group_symop_magn_centering.xyz\n"
        + f"{centrings}{COLUMNS}Ni1 Ni {shift} 0 0 1\nO1 O {0.25 + shift} 0 0 1\n"
        + "loop_\n_atom_site_moment.label\n"
        + "".join(f"_atom_site_moment.crystalaxis_{axis}\n" for axis in "xyz")
        + "Ni1 0.8(1) 0.8 -1.6\n"
    )


@pytest.mark.parametrize("text", [by_bilbao(), by_bilbao("2a,2b,2c;-1/4,0,0", 0.125)])
def test_a_magnetic_cif_gives_the_parent_crystal_and_the_start(load, text):
    loaded = load(text, bond={"shell": 2, "exchange": 1}, sections={"ground_state": {}})
    assert sorted(loaded.model.lattice.sites) == FCC.tolist()
    assert loaded.model.lattice.axes == pytest.approx(4.171 * np.eye(3))
    data = u3mag.ground_state(loaded)
    signs = np.cos(np.pi * data["position"].values.sum(axis=1))
    assert data["moment"].values[:, :3] == pytest.approx(
        np.outer(signs, [1, 1, -2]) / 6**0.5, abs=1e-5
    )
    assert len(signs) == 8
    searched = load(text, sections={"ground_state": {"cell": "auto"}})
    assert searched.settings.ground_state.start is None


def test_moments_turn_as_axial_vectors_along_the_unit_vectors_of_a_slanted_cell(load):
    text = by_bilbao("a,b,c;0,0,0").replace("gamma 90", "gamma 120").replace("_c 8.342", "_c 5")
    text = text[: text.index("1 x,y,z,+1")] + "1 x,y,z,+1\n2 -y,x-y,z,+1\n3 -x+y,-x,z,+1\n"
    text += "4 x,y,-z,-1\n5 -y,x-y,-z,-1\n6 -x+y,-x,-z,-1\n" + COLUMNS + "Ni1 Ni 0.2 0 0.2 1\n"
    text += by_bilbao()[by_bilbao().rindex("loop_") :].replace("0.8(1) 0.8 -1.6", "1 0 1")
    loaded = load(text, bond={"shell": 1, "exchange": 1}, sections={"ground_state": {}})
    places = ((np.array(loaded.model.lattice.sites) + 0.5) % 1 - 0.5) @ loaded.model.lattice.axes
    dipoles = [site.dipole for site in loaded.settings.ground_state.start]
    assert np.array(dipoles) == pytest.approx(places / [0.2 * 8.342, 0.2 * 8.342, 1], abs=1e-6)


def test_pymatgens_moments_give_a_start_in_the_cell_as_it_is(load):
    moments = by_bilbao()[by_bilbao().rindex("loop_") : by_bilbao().rindex("Ni1")]
    moments += "".join(f"Ni{k} 0 0 {z}\n" for k, z in enumerate([2, -2, -2, 2]))
    loaded = load(by_pymatgen(rock_salt(), extra=moments), sections={"ground_state": {}})
    assert [site.dipole[2] for site in loaded.settings.ground_state.start] == [1, -1, -1, 1]


@pytest.mark.parametrize(
    "old, new, message",
    [
        ("2a,2b,2c", "3a,2b,2c", "does not repeat in the parent"),
        ("2a,2b,2c", "2a,2b", "parent transform"),
        ("Ni1 0.8", "Ni7 0.8", "no atom's label"),
        ("Ni1 0.8", "O1 0.8", "gives Ni2\\+ no moment"),
        ("1 x,y,z,+1", "1 x,y,z", "does not end in"),
        ("crystalaxis", "spherical", "no moments along"),
        ("magn_operation", "magn_ssg_operation", "incommensurate"),
    ],
)
def test_a_bad_magnetic_cif_is_refused(load, old, new, message):
    with pytest.raises(InputError, match=message):
        load(by_bilbao().replace(old, new), sections={"ground_state": {}})
