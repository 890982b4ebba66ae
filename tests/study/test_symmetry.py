"""Bonds and site terms that a space group spreads. Forms and matrices are Sunny.jl's."""

import gemmi
import numpy as np
import pytest
from crystals import FEI2, NIPS3, PYROCHLORE, exchange_between, span, study
from helpers import ROOT

from u3mag import InputError, describe, flavour_waves
from u3mag.model.algebra import moments, random_states
from u3mag.model.crystal import forms
from u3mag.model.crystal.groups import cell_axes, cell_constants, operations_of
from u3mag.model.lattice import grid
from u3mag.model.scattering import form_factor_at
from u3mag.model.units import BOHR_MAGNETON_MEV_PER_TESLA
from u3mag.model.wavevectors import named_point
from u3mag.study.study import load_study

ORIGIN, NICKEL = [0, 0, 0], [0, 0.333, 0]
NEAREST = {"from": ORIGIN, "to": ["1/4", "1/4", 0]}
UNIT_CUBE = PYROCHLORE | {"cell": {"a": 1}}
ALLOWED = [
    (UNIT_CUBE, ORIGIN, [0.25, 0.25, 0], 0.353553, 6, "A C D; C A D; -D -D B"),
    (UNIT_CUBE, [0.5, 0.5, 0], [0.25, 0, 0.25], 0.612372, 12, "A -C-E D-F; E-C B C+E; D+F C-E A"),
    (UNIT_CUBE, ORIGIN, [0.5, 0.5, 0], 0.707107, 6, "A D C; D A C; C C B"),
    (UNIT_CUBE, ORIGIN, [-0.5, 0.5, 0], 0.707107, 6, "A D C; D A C; C C B"),
    (FEI2, ORIGIN, [1, 0, 0], 4.05, 6, "A 0 0; 0 B C; 0 C D"),
    (NIPS3, NICKEL, [0.5, 0.167, 0], 3.365136, 2, "A B C; B D E; C E F"),
    (NIPS3, NICKEL, [0, 0.667, 0], 3.414148, 1, "A 0 B; 0 C 0; B 0 D"),
    (NIPS3, NICKEL, [1, 0.333, 0], 5.812, 2, "A B C; -B D E; C -E F"),
    (NIPS3, NICKEL, [0.5, 0.833, 0], 5.879384, 4, "A B C; D E F; G H I"),
]  # fmt: skip


def rows(text):
    return span(forms.listing(forms.listing(row.split()) for row in text.split(";")))


@pytest.mark.parametrize(("crystal", "start", "end", "length", "z", "form"), ALLOWED)
def test_a_class_has_its_known_length_count_and_form(crystal, start, end, length, z, form):
    model = study({"from": start, "to": end, "exchange": 1}, crystal=crystal).model
    lattice = model.lattice
    lengths = [np.linalg.norm(lattice.separation(b.link) @ lattice.axes) for b in model.bonds]
    assert lengths == pytest.approx([length] * (z * lattice.basis // 2), abs=1e-6)
    (i, home, _), (j, away, _) = map(lattice.nearest_sites, np.array([start, end], float))
    symmetry = describe({"crystal": crystal}).crystal.symmetry
    members = symmetry.bond_class((int(i), int(j), tuple((away - home).tolist())))
    assert np.allclose(span(forms.general_form(members, iter(forms.LETTERS))), rows(form))


def test_sites_have_their_known_forms():
    pyrochlore, nips3 = (describe({"crystal": keys}).sites[0] for keys in (PYROCHLORE, NIPS3))
    assert np.allclose(span(pyrochlore.g_factor), rows("A B B; B A B; B B A"))
    assert np.allclose(span(nips3.g_factor), rows("A 0 B; 0 C 0; D 0 E"))
    assert np.allclose(span(nips3.single_ion), rows("A 0 B; 0 C 0; B 0 E"))


def test_a_matrix_is_turned_as_known():
    whole = NEAREST | {"exchange": [[1, 3, 4], [3, 1, 4], [-4, -4, 2]]}
    split = NEAREST | {"exchange": [[1, 3, 0], [3, 1, 0], [0, 0, 2]], "dm": [4, -4, 0]}
    by_shell = {"shell": 1, "exchange": whole["exchange"]}
    for bond in (whole, split, by_shell):
        turned = exchange_between(study(bond, crystal=PYROCHLORE).model, ORIGIN, [0.25, 0, 0.25])
        assert turned.tolist() == [[1, 4, 3], [-4, 2, -4], [3, 4, 1]]


def test_fei2_by_its_classes_is_fei2_bond_by_bond():
    folders = (ROOT / "config/studies", ROOT / "tests/release/cdf941c/studies")
    ours, listed = (load_study(folder / "fei2.yaml") for folder in folders)
    first, second = ({b.link: b.exchange for b in s.model.directed_bonds} for s in (ours, listed))
    assert first.keys() == second.keys()
    assert np.allclose([*first.values()], [second[link] for link in first], rtol=0, atol=1e-11)
    assert np.allclose(ours.model.lattice.axes, listed.model.lattice.axes, rtol=0, atol=1e-11)
    assert (ours.model.single_ion, ours.neutrons) == (listed.model.single_ion, listed.neutrons)


@pytest.mark.slow
def test_five_classes_give_langasite_its_spiral():
    x = 0.24964
    a, b, c = np.array([[x, 0, 0.5], [0, x, 0.5], [1 - x, 1 - x, 0.5]])
    classes = [(c, b, [1, 1, 0], 0.85), (a, c, ORIGIN, 0.24), (b, c, [-1, -1, 1], 0.053)]
    classes += [(a, a, [0, 0, 1], 0.017), (c, b, [1, 1, 1], 0.24)]
    bonds = [{"from": i, "to": j + cell, "exchange": J} for i, j, cell, J in classes]
    crystal = {"space_group": "P321", "cell": {"a": 8.539, "c": 5.2414}, "sites": [a]}
    waves = {"cell": "spiral", "q": [[0.1, 0.2, 0.3]]}
    data = flavour_waves(
        {"crystal": crystal, "hamiltonian": {"bonds": bonds}, "flavour_waves": waves}
    )
    assert data["energy"].item() == pytest.approx(-0.8723571798, abs=1e-9)
    assert np.abs(data["ordering_q"].values) == pytest.approx([0, 0, 0.14264605], abs=1e-7)


def random_magnet(rng):
    """Any setting of any group that is small enough, with all that it allows."""
    table = [group for group in gemmi.spacegroup_table_itb() if len(group.operations()) <= 64]
    number = rng.choice(sorted({group.number for group in table}))
    group = rng.choice([group for group in table if group.number == number])
    trial = cell_axes([*rng.uniform(4, 7, 3), *rng.uniform(75, 105, 3)])
    constants = cell_constants(operations_of(group.hall).metric(trial)).tolist()
    site = np.where(rng.random(3) < 0.5, rng.uniform([0.06, 0.16, 0.31], [0.2, 0.3, 0.45]), 0)
    cell = dict(zip(["a", "b", "c", "alpha", "beta", "gamma"], constants))
    crystal = {"space_group": group.xhm(), "cell": cell, "sites": [site]}
    found = describe({"crystal": crystal})

    def allowed(form):
        return (span(form) @ rng.normal(size=9)).reshape(3, 3)

    bonds = [
        {"sites": b.link[:2], "cell": b.link[2], "exchange": allowed(b.exchange), "biquadratic": 1}
        for b in found.bonds[:4]
    ]
    single_ion, g_factor = allowed(found.sites[0].single_ion), allowed(found.sites[0].g_factor)
    keys = {"single_ion": single_ion, "g_factor": g_factor, "crystal": crystal, "units": "meV"}
    return group, gemmi.UnitCell(*constants), lambda field: study(*bonds, field=field, **keys).model


@pytest.mark.parametrize(
    "seed", [*range(12), *(pytest.param(n, marks=pytest.mark.slow) for n in range(12, 60))]
)
@pytest.mark.long
def test_no_operation_of_a_random_group_changes_the_energy(seed):
    rng, side = np.random.default_rng(seed), 3
    group, cell, in_field = random_magnet(rng)
    field, to_cartesian = rng.normal(0, 10, 3), np.array(cell.orth.mat.tolist())
    model = in_field(field)
    lattice, shape = model.lattice, (side, side, side, model.lattice.basis, 8)
    places = (grid([side] * 3)[:, None] + lattice.sites).reshape(-1, 3)
    states = random_states(rng, len(places))
    energy = model.energy_per_site(moments(states).reshape(shape))
    for operation in group.operations():
        matrix, shift = np.array(operation.rot) / 24, np.array(operation.tran) / 24
        turn = to_cartesian @ matrix @ np.linalg.inv(to_cartesian) * np.linalg.det(matrix)
        site, image, distance = lattice.nearest_sites(places @ matrix.T + shift)
        assert distance.max() < 1e-9
        moved = np.zeros(shape)
        moved[*(image % side).T, site] = moments(states @ turn.T)
        assert in_field(turn @ field).energy_per_site(moved) == pytest.approx(energy, abs=1e-9)


def test_pyrochlore_axes_point_to_the_centres_of_its_tetrahedra():
    keys = {"lattice": {"name": "pyrochlore", "a": 10}, "symmetry": True, "units": "meV"}
    g_factor = {"axis": [1, 1, 1], "strength": 3, "across": 2}
    local = {"axis": [1, 1, 1], "strength": -2}
    magnet = study(single_ion=local, g_factor=g_factor, field=[0, 0, 5], **keys)
    corners = np.array(magnet.model.lattice.sites) @ magnet.model.lattice.axes
    axes = corners - corners.mean(axis=0)
    along = axes[:, :, None] * axes[:, None] / np.sum(axes[0] ** 2)
    assert np.allclose(magnet.model.single_ion, -2 * along)
    assert np.allclose(magnet.neutrons.g_factor, 2 * np.eye(3) + along)
    expected = BOHR_MAGNETON_MEV_PER_TESLA * 5 * (2 * np.eye(3) + along)[:, 2]
    assert np.allclose(magnet.model.zeeman, expected)


def test_without_symmetry_each_entry_stands_for_itself():
    bond = {"from": [1, 1], "to": [1.3333, 1.3333], "dm": [1, 2, 3]}
    terms = [{"at": ["1/3", "4/3"], "axis": [0, 2, 0], "strength": 5}]
    model = study(bond, single_ion=terms, lattice="honeycomb").model
    assert [(b.link, b.exchange) for b in model.bonds] == [
        ((0, 1, (0, 0)), [[0, 3, -2], [-3, 0, 1], [2, -1, 0]])
    ]
    assert np.array_equal(model.single_ion, [np.zeros((3, 3)), np.diag([0, 5, 0])])


def test_a_larger_cell_hides_no_rotation():
    lattice = {"vectors": [[1, 0], [0, 1.732]], "sites": [[0, 0], [0.5, 0.5]]}
    model = study({"shell": 1, "exchange": [1, 0, 0]}, lattice=lattice, symmetry=True).model
    assert len(model.bonds) == 6
    for bond in model.bonds:
        direction = model.lattice.separation(bond.link) @ model.lattice.axes
        assert np.allclose(bond.exchange, np.outer(direction, direction), atol=1e-4)


def test_what_misses_only_by_rounding_is_made_exact():
    typed = [[-0.156, 0.139, 0.226], [0.139, -0.317, 0.131], [0.226, 0.131, -0.236]]
    model = study({"cell": [0, 1, 0], "exchange": typed}, crystal=FEI2).model
    along_a = exchange_between(model, ORIGIN, [1, 0, 0])
    assert np.allclose(
        along_a, [[-0.397, 0, 0], [0, -0.075, -0.261], [0, -0.261, -0.236]], atol=1e-3
    )
    assert not along_a[0, 1:].any()


TWO_CLASSES = FEI2 | {"sites": [ORIGIN, [0.5, 0, 0.5]]}
PLAIN = {"shell": 1, "exchange": 1}
REFUSED = [
    ([NEAREST | {"exchange": [1, 2, 3]}], {}, r"\[\[A, C, D\].*nearest.*\[\[1.5, 0, 0\], \[0, 1.5"),
    ([NEAREST | {"exchange": [100, 100.1, 100]}], {}, "forbids this `exchange`"),
    ([NEAREST | {"exchange": 100, "dm": [0.02, 0, 0]}], {}, r"\[A, -A, 0\].*\[0.01, -0.01, 0\]"),
    ([NEAREST | {"exchange": 1}, {"from": ORIGIN, "to": [0, 0.25, 0.25], "exchange": 1}], {},
     r"bonds\[1\].*0, 1/4, 1/4.*bonds\[0\].*1/4, 1/4, 0.*same class"),
    ([PLAIN, NEAREST | {"dm": [1, -1, 0]}], {}, "shell: 1.*same class"),
    ([{"shell": 3, "exchange": [1, 1, 2]}], {}, r"2 classes(.|\n)*1/2, 1/2, 0(.|\n)*1/2, 0, -1/2"),
    ([{"from": ORIGIN, "to": [0.3, 0.25, 0], "exchange": 1}], {}, r"nearest is \[1/4, 1/4, 0\]"),
    ([{"from": ORIGIN, "exchange": 1}], {}, "`from` and `to`"),
    ([{"from": ORIGIN, "to": ORIGIN, "exchange": 1}], {}, "to itself"),
    ([], {"single_ion": [0, 0, 1]}, r"single_ion: .*\[\[A, B, B\], \[B, A, B\], \[B, B, A\]\]"),
    ([PLAIN], {"g_factor": [2, 2, 2.1]}, "g_factor: symmetry forbids"),
    ([], {"single_ion": [{"at": ORIGIN, "matrix": 1}, {"at": [0.25, 0.25, 0], "matrix": 1}]},
     "of one class"),
    ([], {"single_ion": {"axis": [1, 1, 1]}}, "`axis` and `strength`"),
    ([], {"single_ion": {"axis": ORIGIN, "strength": 1}}, "is zero"),
    ([], {"crystal": FEI2 | {"sites": [[0.5, 0, 0.5], ORIGIN]}, "single_ion": [1, 0, 0]},
     "2 classes of site"),
    ([PLAIN], {"crystal": PYROCHLORE | {"space_group": 227}}, r':1" gives 8 (.|\n)*:2" gives 16'),
    ([PLAIN], {"crystal": PYROCHLORE | {"space_group": 231}}, "not a space group"),
    ([PLAIN], {"crystal": FEI2 | {"cell": {"a": 4}}}, "leaves `c` free"),
    ([PLAIN], {"crystal": FEI2 | {"cell": {"a": 4, "c": 6, "gamma": 90}}}, "gamma = 120"),
    ([PLAIN], {"crystal": PYROCHLORE | {"sites": [[0.1, 0.2, 0.35]]}}, "limit of 64"),
    ([PLAIN], {"lattice": "square"}, "both `lattice` and `crystal`"),
    ([PLAIN], {"symmetry": False}, "always has it"),
    ([PLAIN], {"ion": "Nickel"}, "not an ion"),
]  # fmt: skip


@pytest.mark.parametrize(("bonds", "keys", "message"), REFUSED)
def test_bad_input_is_refused_by_its_cause(bonds, keys, message):
    with pytest.raises(InputError, match=message):
        study(*bonds, **{"crystal": PYROCHLORE} | keys)


@pytest.mark.parametrize(
    "name", ["227:2", "Fd3\u0304m (origin choice 2)", "F 4₁/d -3 2/m Z", "fd3m:2"]
)
def test_a_group_may_be_spelled_in_other_ways(name):
    ours = study(PLAIN, crystal=PYROCHLORE | {"space_group": name})
    assert ours.model == study(PLAIN, crystal=PYROCHLORE).model


def test_an_isotropic_coupling_covers_a_shell_of_two_classes():
    model = study({"shell": 3, "exchange": 1, "biquadratic": 2}, crystal=PYROCHLORE).model
    assert len(model.bonds) == 16 * 12 // 2


def test_classes_of_site_share_a_matrix_that_nothing_turns():
    assert study(single_ion=[0, 0, 1], crystal=TWO_CLASSES).model.is_uniform


def test_an_ion_gives_its_form_factor_and_doubts_its_spin():
    known = {"Ni2+": [0.948629, 0.815620, 0.479611], "Fe²⁺": [0.938017, 0.780929, 0.412874]}
    nickel, iron = (study(PLAIN, crystal=FEI2 | {"ion": ion}) for ion in known)
    for magnet, values in zip((nickel, iron), known.values()):
        ours = form_factor_at(magnet.neutrons.form_factor, [1, 2, 4])
        assert ours == pytest.approx(values, abs=2e-5)
    assert nickel.warnings == []
    assert "Fe2+ usually has spin 2" in iron.warnings[0][1]
    assert "no tabulated form factor" in study(PLAIN, crystal=FEI2, ion="Ni").warnings[0][1]


def test_named_points_are_the_same_in_any_cell_of_a_crystal():
    hexagonal = {"space_group": "R -3 m", "cell": {"a": 3, "c": 15}, "sites": [ORIGIN]}
    side = np.sqrt(3 + 25)
    cell = {"a": side, "alpha": 2 * np.degrees(np.arcsin(1.5 / side))}
    lattices = [
        study(PLAIN, crystal=c).model.lattice for c in (hexagonal, hexagonal | {"cell": cell})
    ]
    for name in "TLF":
        first, second = (np.linalg.norm(x.cartesian_q(named_point(x, name)[1])) for x in lattices)
        assert first == pytest.approx(second)
        assert set(np.abs(lattices[1].points[name]) % 1) <= {0, 0.5}
    cubic = study(PLAIN, crystal=PYROCHLORE).model.lattice
    assert named_point(cubic, "W")[1] == [0.5, 1, 0]
    with pytest.raises(InputError, match="G, X, W, K, L, U"):
        named_point(cubic, "M")


@pytest.mark.parametrize("symmetric", [True, False])
def test_noise_in_a_forbidden_dm_is_zero(symmetric):
    def model(**dm):
        bond = {"shell": 1, "exchange": -0.41, **dm}
        return study(bond, lattice="honeycomb", symmetry=symmetric).model

    assert model(dm=[5e-9, 4e-7, -1e-8]) == model()
    with pytest.raises(InputError, match=r"forbids|needs a direction"):
        model(dm=[0, 4e-3, -1e-8])
