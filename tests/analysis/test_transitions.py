"""A Tc is given only for an order that is seen, and that its dimension allows."""

import numpy as np
import pytest
import xarray as xr

import u3mag
from u3mag.analysis.crossing import add_crossings, critical_temperature, crossing
from u3mag.errors import code_of
from u3mag.order.order_parameter import ordering_variables
from u3mag.storage.datasets import variable, warnings_of
from u3mag.storage.swept import SIZE

T = np.linspace(0.7, 1.3, 13)
HEISENBERG, NEMATIC = {"exchange": 1}, {"biquadratic": -1}
ISING, XY = {"exchange": [1, 1, 1.5]}, {"exchange": [1, 1, 0.5]}


def swept(lattice, bond, sizes, phases=("dipole order at (0)",) * 2, melts=1.01):
    """Cumulants of both kinds that cross at T = 1, whatever the magnet."""
    terms = {"bonds": [{"shell": 1, **bond}]}
    model = u3mag.load_study({"lattice": lattice, "hamiltonian": terms, "ground_state": {}}).model
    points = []
    for size, phase in zip(sizes, phases):
        curve = variable("temperature", 0.5 - 0.16 * np.tanh((T - 1) * size[0]), "cumulant")
        own = ordering_variables(model, size)
        own["phase"] = ("temperature", np.where(melts > T, phase, "paramagnet"))
        for kind in ("dipole", "quadrupole"):
            own |= {f"{kind}_binder": curve, f"{kind}_binder_error": 0 * curve + 1e-3}
        points.append(xr.Dataset(own, {"temperature": variable("temperature", T, "T", "J")}))
    data = xr.concat(points, "L").assign_coords(L=variable("L", [s[0] for s in sizes], SIZE))
    return add_crossings(data.assign_attrs(swept="L", varies_with="L"))


LINES, LAYERS, CUBES = [[4], [8]], [[4, 4], [8, 8]], [[4] * 3, [8] * 3]


@pytest.mark.parametrize(
    ("case", "reason"),
    [
        (("cubic", HEISENBERG, CUBES), ""),
        (("square", ISING, LAYERS), ""),
        (("square", HEISENBERG, LAYERS), "continuous symmetry"),
        (("square", XY, LAYERS), "Kosterlitz"),
        (("chain", ISING, LINES), "under two dimensions"),
        (("cubic", HEISENBERG, [[4, 4, 4], [8, 8, 4]]), "grow along every axis"),
        (("cubic", HEISENBERG, CUBES, ["dipole order at A", "dipole order at B"]), "different q"),
        (("cubic", HEISENBERG, CUBES, ["dipole order"] * 2, 0.8), "do not clearly cross"),
        (("cubic", HEISENBERG, CUBES, ["dipole order"] * 2, 2), "add higher"),
        (("cubic", HEISENBERG, CUBES, ["paramagnet"] * 2), "does not show"),
    ],
)
def test_a_crossing_is_a_transition_or_has_its_reason(case, reason):
    data = swept(*case)
    dipoles = data.sel(order="dipole")
    assert dipoles["critical_temperature"] == pytest.approx(
        np.nan if reason else 1, 1e-3, nan_ok=True
    )
    assert reason in dipoles["critical_temperature_reason"].item()
    assert [*map(code_of, warnings_of(data))] == ["no-transition"] * bool(reason)
    has_reason = data["critical_temperature_reason"] != ""
    assert (data["critical_temperature"].isnull() == has_reason).all()


@pytest.mark.parametrize(
    ("lattice", "sizes", "value"), [("cubic", CUBES, 1), ("triangular", LAYERS, np.nan)]
)
def test_a_ferroquadrupole_has_no_dipole_transition(lattice, sizes, value):
    data = swept(lattice, NEMATIC, sizes, ["quadrupole order"] * 2)
    np.testing.assert_allclose(data["critical_temperature"], [np.nan, value], atol=1e-3)


def test_neighbouring_temperatures_pool_their_evidence():
    curves, errors = np.array([0 * T, -2.5 * np.tanh(30 * (T - 1))]), np.full((2, len(T)), 0.5**0.5)
    value, error = crossing(T, curves, errors)
    assert abs(value - 1) < 1e-3 < error
    assert np.isnan(crossing(T, curves / 2, errors)[0])
    three = np.array([curves[0], curves[1] / 2, curves[1]])
    assert critical_temperature(T, three, errors[[0, 0, 0]]) == (value, error)


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("seed", range(3))
def test_the_cubic_ferroquadrupole_has_one_transition(seed):
    bond = {"shell": 1, "exchange": "cos(0.6 * pi)", "biquadratic": "-sin(0.6 * pi)"}
    keys = {"size": "L", "temperatures": {"from": 0.38, "to": 0.53, "count": 16}, "steps": 4000}
    study = {"seed": seed, "lattice": "cubic", "hamiltonian": {"bonds": [bond]}}
    data = u3mag.thermodynamics(study | {"sweep": {"L": [4, 6, 8]}, "thermodynamics": keys})
    np.testing.assert_allclose(data["critical_temperature"], [np.nan, 0.47], atol=0.015)
