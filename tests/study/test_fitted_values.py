"""The other sections of a study, at the values that its fit finds."""

import numpy as np
import pytest
import xarray as xr
import yaml
from helpers import u3mag as command

import u3mag

Q = [0.1, 0.2, 0.3, 0.4]
PEAKS = {"h": Q, "energy": (3 * (1 - np.cos(2 * np.pi * np.array(Q))) + 1).tolist()}  # J = −1.5
STUDY = {
    "lattice": "chain",
    "parameters": {"J": -1},
    "hamiltonian": {"bonds": [{"shell": 1, "exchange": "J"}], "field": [0, 0, 1]},
    "fit": {"data": PEAKS, "vary": ["J"], "starts": 1, "apply": True},
    "ground_state": {"cell": [[1]]},
}


def test_the_ground_state_has_the_fitted_exchange_only_if_asked():
    data = u3mag.ground_state(STUDY)
    assert data["energy"].item() == pytest.approx(-2.5, abs=1e-6)
    assert data.attrs["fitted"].startswith("J = -1.")
    unapplied = STUDY | {"fit": STUDY["fit"] | {"apply": False}}
    assert u3mag.ground_state(unapplied)["energy"].item() == pytest.approx(-2)


def test_a_sweep_is_refused_by_name():
    swept = STUDY | {"sweep": {"h": [1, 2]}}
    swept["hamiltonian"] = STUDY["hamiltonian"] | {"field": [0, 0, "h"]}
    with pytest.raises(u3mag.InputError, match=r"fit.apply: does not work with a `sweep`"):
        u3mag.ground_state(swept)


@pytest.mark.long
def test_one_command_fits_and_then_simulates_and_draws(tmp_path):
    dynamics = {"size": 10, "temperatures": 0.01, "q": 0.2, "trajectories": 2, "resolution": 0.5}
    study = STUDY | {"flavour_waves": {"q": Q}, "dynamics": dynamics}
    (tmp_path / "mine.yaml").write_text(yaml.safe_dump(study))
    command(tmp_path, "study", "mine.yaml")
    results = tmp_path / "results/studies/mine"
    bands = xr.load_dataset(results / "flavour_waves.nc")["omega"].min("band")
    np.testing.assert_allclose(bands, PEAKS["energy"], atol=1e-5)
    line = xr.load_dataset(results / "dynamics.nc")["corrected"].sel(channel="S").squeeze()
    assert line.where(line["omega"] > 1).idxmax("omega") == pytest.approx(
        PEAKS["energy"][1], abs=0.2
    )
    assert (tmp_path / "figures/studies/mine/dynamics.png").exists()
    assert "Nothing to be done" in command(tmp_path, "study", "mine.yaml").stdout
