"""χ, M and C in fits: files as they are saved, and predictions against plain diagonalisation."""

import numpy as np
import pytest

import u3mag
from u3mag.errors import InputError
from u3mag.model.algebra import SPIN
from u3mag.study.planning.planner import Planner
from u3mag.study.sections.fit.tables import read_tables

BOHR, MOLE, R = 0.67171381, 5584.9394, 8.3144626  # K/T; emu for a mole of μ_B; J/(mol K)
SAMPLE = {"mass": 10, "molar_mass": 200}  # 5e-5 mol


def study(data, exchange=0, rhombic=0, vary=("D", "g"), start=None, **fit):
    return {
        "units": {"energy": "K"},
        "lattice": "chain",
        "parameters": {"J": exchange, "D": 8, "g": 2.2, "B": 0} | (start or {}),
        "g_factor": "g",
        "hamiltonian": {
            "bonds": [{"shell": 1, "exchange": "J"}],
            "single_ion": [rhombic, -rhombic, "D"],
            "field": ["B", 0, 0],
        },
        "fit": {"vary": list(vary), "data": data, **fit},
    }


def table(text, source=None, **keys):
    loaded = u3mag.load_study(study([{"file": text, **keys}], **(source or {})))
    return read_tables(Planner(loaded), loaded.settings.fit)[0], (loaded.model, loaded.neutrons)


def csv(header, *columns):
    rows = np.transpose(np.broadcast_arrays(*columns))
    return "\n".join([header, *(",".join(map(repr, row)) for row in rows.tolist())]) + "\n"


def ion(temperatures, fields, direction=None, rhombic=0):
    """M in μ_B and C in J/(mol K) of a free ion with D = 8 K and g = 2.2."""
    heights, weights = np.polynomial.legendre.leggauss(12)
    angles, across = (np.arange(8) + 0.5) * np.pi / 16, np.sqrt(1 - heights**2)[:, None]
    parts = np.broadcast_arrays(across * np.cos(angles), across * np.sin(angles), heights[:, None])
    axes, weights = np.reshape(parts, (3, -1)).T, weights.repeat(8) / 16
    if direction:
        axes, weights = np.array([direction]) / np.linalg.norm(direction), np.ones(1)
    moment = 2.2 * np.tensordot(axes, SPIN, 1)
    own = np.tensordot([rhombic, -rhombic, 8], SPIN @ SPIN, 1)
    t, b = (each[:, None, None] for each in np.broadcast_arrays(temperatures, fields))
    levels, states = np.linalg.eigh(own - BOHR * b[..., None] * moment)
    p = np.exp(-(levels - levels[..., :1]) / t)
    p /= p.sum(-1, keepdims=True)
    means = np.einsum("rdin,dij,rdjn,rdn->rd", states.conj(), moment, states, p).real
    spread = (p * levels**2).sum(-1) - (p * levels).sum(-1) ** 2
    return means @ weights, R * (spread / t[..., 0] ** 2) @ weights


@pytest.mark.parametrize(
    ("heading", "value", "quantity", "expected"),
    [
        ("chi (emu/mol)", 0.02, "susceptibility", 0.02),
        ("χ (cm³ mol⁻¹)", 0.02, "susceptibility", 0.02),
        ("chi_emu_per_mol", 0.02, "susceptibility", 0.02),
        ("chi [10^-3 emu/(mol Oe)]", 20, "susceptibility", 0.02),
        ("Susceptibility (m^3/mol)", 0.02 * 4e-6 * np.pi, "susceptibility", 0.02),
        ("chi (m3/kg)", 0.1 * 4e-6 * np.pi, "susceptibility", 0.02),
        ("M/H (emu/g)", 1e-4, "susceptibility", 0.02),
        ("chi (muB/T)", 1, "susceptibility", MOLE / 1e4),
        ("chi*T (emu K/mol)", 0.2, "susceptibility", 0.02),
        ("1/chi (mol/emu)", 50, "susceptibility", 0.02),
        ("Moment (emu)", 0.02 * 5e-5 * 2e4, "susceptibility", 0.02),
        ("Moment (A m2)", 0.02 * 5e-5 * 20, "susceptibility", 0.02),
        ("M (μ_B/Ni)", 1.5, "magnetisation", 1.5),
        ("M (emu/mol)", MOLE, "magnetisation", 1),
        ("M (A m^2/kg)", MOLE / 200, "magnetisation", 1),
        ("C (J/(mol K))", 3, "heat_capacity", 3),
        ("Cp (mJ K-1 mol-1)", 3000, "heat_capacity", 3),
        ("C/T (J/mol K^2)", 0.3, "heat_capacity", 3),
        ("C (J/g/K)", 0.015, "heat_capacity", 3),
        ("C/R", 1, "heat_capacity", R),
    ],
)
def test_every_unit_gives_the_same_mole(heading, value, quantity, expected):
    text = csv(f"T (K),H (kOe),{heading},error", [10, 10], 20, value, value / 100)
    data = table(text, direction="z", **SAMPLE)[0].data
    assert (data.quantity, data.temperature, data.field) == (quantity, [10, 10], [2, 2])
    assert np.allclose([data.observed, data.error], [[expected], [expected / 100]], rtol=1e-6)


SAVED = {
    "MPMS": (
        "INFO, WEIGHT, 10.000",
        "Time,Comment,Field (Oe),Temperature (K),Long Moment (emu),Long Scan Std Dev,"
        "Delta Temp (K),",
        "16.7,,1.000000e+003,{t},1.000000e-003,1.0e-005,0.02,",
    ),
    "MPMS3": (
        "INFO,10,SAMPLE_MASS",
        "Comment,Time Stamp (sec),Temperature (K),Magnetic Field (Oe),Moment (emu),"
        "M. Std. Err. (emu),DC Moment Free Ctr (emu),DC Moment Err Free Ctr (emu),Chamber Temp (K)",
        ",16.7,{t},1000,,,0.001,1E-5,290",
    ),
}


@pytest.mark.parametrize("instrument", SAVED)
def test_quantum_design_files_read_as_saved(instrument, tmp_path):
    mass, header, row = SAVED[instrument]
    lines = ["[Header]", "TITLE,25 °C, field, temperature", mass, "[Data]", header]
    lines += [row.format(t=t) for t in (300, 20, 2)]
    (path := tmp_path / "chi.dat").write_bytes("\r\n".join(lines).encode("cp1252"))
    data = table(str(path), direction="powder", molar_mass=200, above=5)[0].data
    assert (data.quantity, data.temperature) == ("susceptibility", [300, 20])
    assert np.allclose([data.observed, data.error, data.field], [[0.02], [2e-4], [0.1]])
    assert table(str(path), direction="z", mass=20, molar_mass=200)[0].data.observed[0] == (
        pytest.approx(0.01)
    )
    with pytest.raises(InputError, match=r"line 5, column .*`molar_mass`"):
        table(str(path), direction="powder")


@pytest.mark.parametrize(
    ("header", "keys", "cause"),
    [
        ("T (K),chi (furlong)", {}, r"chi \(furlong\).*unit that is not known"),
        ("T (K),chi", {}, "has no unit"),
        ("T (K),chi (emu/mol K)", {}, "unit that is not known"),
        ("T (°C),chi (emu/mol)", {}, "K or mK"),
        ("H,M (muB)", {"temperature": 2}, r"\(H\): has no unit"),
        ("T (K),M (emu)", {"molar_mass": 200, "field": 1}, "`mass`, in mg"),
        ("T (K),M (emu/g)", {"field": 1}, "`molar_mass`"),
        ("T (K),M (muB)", {}, "field: is zero"),
        ("B (T),M (muB)", {}, "temperature: is missing"),
        ("B (T),M (muB)", {"temperature": 2, "field": 1}, "is also a column"),
        ("T (K),chi (emu/mol)", {"field": 1000}, "1000 Oe"),
        ("T (K),chi (emu/mol)", {"direction": None}, "`direction`"),
        ("T (K),chi (emu/mol)", {"direction": "c"}, "does not have"),
        ("T (K),chi (emu/mol)", {"resolution": 1}, "does not apply"),
        ("T (K),chi (emu/mol)", {"above": 10}, "leaves no rows"),
        ("C (J/mol/K),chi (emu/mol)", {"temperature": 2}, "second of its kind"),
    ],
)
def test_doubtful_tables_are_refused_by_name(header, keys, cause):
    keys = {k: value for k, value in ({"direction": "powder"} | keys).items() if value}
    with pytest.raises(InputError, match=cause):
        table(csv(header, [2, 3, 4], 0.5), **keys)


def test_a_parameter_of_the_field_gives_its_size_and_direction():
    by_column = table(csv("B (T),M (muB)", [1, 2], 0.5), temperature=4)[0]
    by_key = table(csv("T (K),C (J/mol/K)", [1, 2], 0.5), **{"with": {"B": 3}})[0]
    assert np.allclose([by_column.direction, by_key.direction], [1, 0, 0])
    assert np.allclose([by_column.data.field, by_key.data.field], [[1, 2], [3, 3]])
    with pytest.raises(InputError, match="field: is missing"):
        table(csv("T (K),C (J/mol/K)", [1, 2], 0.5), {"start": {"B": 5}})


@pytest.mark.parametrize(
    ("direction", "rhombic"),
    [([1, 0, 2], 1.5), (None, 0), pytest.param(None, 1.5, marks=pytest.mark.long)],
)
def test_free_ions_are_met_within_the_stated_error(direction, rhombic):
    fields, temperatures = np.linspace(-3, 7, 40), np.geomspace(2, 300, 90)
    keys = {"source": {"rhombic": rhombic}, "direction": direction or "powder"}
    moment, capacity = ion(temperatures, 3, direction, rhombic)
    linear = ion(temperatures, 0.01, direction, rhombic)[0] * MOLE / 100
    for text, own in [
        (csv("B (T),M (muB)", fields, ion(3, fields, direction, rhombic)[0]), {"temperature": 3}),
        (csv("T (K),C (J/mol/K)", temperatures, capacity), {"field": 3}),
        (csv("T (K),chi (emu/mol)", temperatures, moment * MOLE / 3e4), {"field": 3}),
        (csv("T (K),chi (emu/mol)", temperatures, linear), {"field": "100 Oe"}),
    ]:
        found, magnet = table(text, **keys, **own)
        comparison = found.comparison()
        value, error, doubts = comparison.refined(magnet)
        size = np.abs(comparison.observed)
        assert not doubts and np.all(error < 0.004 * size.max())
        assert np.all(np.abs(value - comparison.observed) <= 1.5 * error + 2e-4 * size.max())
        assert np.allclose(comparison.predict(magnet), value, atol=0.02 * size.max())


@pytest.mark.long
def test_three_kinds_of_table_give_one_hamiltonian_and_their_backgrounds():
    rng, temperatures, fields = np.random.default_rng(3), np.geomspace(2, 60, 25), np.arange(1, 8)

    def measured(header, x, exact):
        return csv(header, x, exact * (1 + 0.005 * rng.normal(size=len(x))), 0.005 * exact)

    chi = ion(temperatures, 0.01)[0] * MOLE / 100 - 3e-4
    capacity = ion(temperatures, 0)[1] + 1e-4 * temperatures**3
    tables = [
        {"file": measured("T,chi (emu/mol),err", temperatures, chi), "direction": "powder"},
        {"file": measured("T,C (J/mol/K),err", temperatures, capacity)},
    ]
    tables = [each | {"background": "free"} for each in tables]
    moments = measured("B (T),M (muB),err", fields, ion(4, fields, [1, 0, 0])[0])
    tables.append({"file": moments, "temperature": 4})
    data = u3mag.fit(study(tables, start={"D": 4, "g": 2}, starts=1))
    assert np.all(abs(data["value"] - [8, 2.2]) < 3 * data["error"])
    assert np.all(data["error"] < [0.03, 0.005])
    for name, truth in {"table1_background": -3e-4, "table2_background": 1e-4}.items():
        assert abs(data[name] - truth) < 3 * data[f"{name}_error"]


@pytest.mark.long
def test_cold_rows_are_left_out_and_named():
    """The chain's χ at J = 20 K is from quantum Monte Carlo; the two coldest rows are nonsense."""
    temperatures = [1, 2, 10, 26, 80]
    reduced = np.array([0.5, 0.5, 0.1334, 0.1747, 0.1173])
    errors = np.array([1e-3, 1e-3, 7e-4, 4e-4, 3e-4])
    factor = 2.2**2 * BOHR * MOLE / 1e4 / 20
    text = csv("T (K),chi (emu/mol),error", temperatures, factor * reduced, factor * errors)
    source = study([{"file": text}], 12, vary=("J", "g"), start={"D": 0, "g": 2}, starts=1)
    with pytest.warns(u3mag.ResultWarning, match=r"2 of the 5 rows, from 1 K to 2 K.*cold-rows"):
        data = u3mag.fit(source)
    assert np.all(abs(data["value"] - [20, 2.2]) < 3 * data["error"])
    assert data["error"][0] < 0.5


@pytest.mark.long
def test_the_sign_of_g_is_no_rival():
    temperatures = np.geomspace(2, 60, 12)
    chi = ion(temperatures, 0.01, [0, 0, 1])[0] * MOLE / 100
    text = csv("T,chi (emu/mol),error", temperatures, chi, chi / 100)
    data = u3mag.fit(study([{"file": text, "direction": "z"}], vary=["g"], starts=2))
    assert data["value"][0] == pytest.approx(2.2, rel=1e-4)
    assert "rival-fit" not in data.attrs.get("warnings", "")
