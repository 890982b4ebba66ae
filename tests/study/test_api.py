"""Calling a study's sections from Python."""

import io
import sys

import pytest
import xarray as xr

import u3mag
from u3mag.pipeline.meter import Meter

FERROMAGNET = {"lattice": "square", "hamiltonian": {"bonds": [{"shell": 1, "exchange": -1}]}}


@pytest.mark.filterwarnings("ignore")
@pytest.mark.long
def test_two_cores_give_the_bits_of_one():
    temperatures = {"from": 1, "to": 3, "count": 20}
    section = {"size": 4, "temperatures": temperatures, "steps": 300}
    study = {**FERROMAGNET, "thermodynamics": section}
    xr.testing.assert_identical(u3mag.thermodynamics(study, cores=2), u3mag.thermodynamics(study))


@pytest.mark.parametrize("cores", [0, 1.5, "two"])
def test_bad_cores_are_refused(cores):
    with pytest.raises(u3mag.InputError, match="cores"):
        u3mag.thermodynamics(FERROMAGNET, cores=cores)


def test_warnings_of_planning_and_of_jobs_come_once_and_are_kept():
    frustrated = {
        "lattice": "triangular",
        "hamiltonian": {"bonds": [{"shell": 1, "exchange": 1}]},
        "thermodynamics": {"size": 4, "temperatures": 0.1, "steps": 32},
    }
    with pytest.warns(UserWarning) as caught:
        kept = u3mag.thermodynamics(frustrated).attrs["warnings"].splitlines()
    assert [str(warning.message).removeprefix("study: ") for warning in caught] == kept
    assert any("thermodynamics.size" in line for line in kept)
    assert any("`steps`" in line for line in kept)


@pytest.mark.parametrize("in_notebook", [False, True])
def test_progress_shows_in_a_notebook_but_not_in_a_pipe(in_notebook, monkeypatch):
    monkeypatch.setattr(sys, "stderr", shown := io.StringIO())
    if in_notebook:
        monkeypatch.setitem(sys.modules, "ipykernel", sys)
    with Meter("dynamics", {"short": 10, "long": 30}) as meter:
        meter.show("long", 1)
        meter._bar.refresh()
    assert ("dynamics:  75%" in shown.getvalue()) == in_notebook
