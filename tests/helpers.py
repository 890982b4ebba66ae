"""Models and shortcuts that several test files share."""

import os
import signal
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import xarray as xr

from u3mag.analysis.thermodynamics import thermodynamics
from u3mag.model.hamiltonian import Bond, Hamiltonian
from u3mag.model.named_lattices import NAMED_LATTICES
from u3mag.simulate.sample import sample
from u3mag.simulate.thermalise import thermalise
from u3mag.specs import Ensemble, Sampling, Thermalisation

ROOT = Path(__file__).parent.parent
THREE_SITES = [[1, 1], [-1, 2]]
FERROQUADRUPOLE = {
    "lattice": "triangular",
    "hamiltonian": {"bonds": [{"shell": 1, "biquadratic": -1}]},
}


def random_model(seed, lattice="honeycomb", field=1.0):
    """Every kind of term, with nothing symmetric about it."""
    rng, lattice = np.random.default_rng(seed), NAMED_LATTICES[lattice]
    bonds = [
        Bond((i, j), cell, rng.normal(0, 0.4, (3, 3)).tolist(), rng.normal(0, 0.3))
        for i, j, cell in lattice.shell(1)
    ]
    single_ion, direction = rng.normal(0, 0.2, (3, 3)), rng.normal(size=3)
    zeeman = field * direction / np.linalg.norm(direction)
    return Hamiltonian(lattice, bonds, (single_ion + single_ion.T).tolist(), zeeman.tolist())


def simulate(
    model, size, temperatures, steps, replicas=4, settle=500, cell=None, q=None, **options
):
    ensemble = Ensemble(model, size, temperatures, replicas, **options)
    states = thermalise(Thermalisation(ensemble, settle, cell=cell))
    return thermodynamics([sample(Sampling(ensemble, steps, q), states)])


def assert_within(data, name, expected, expected_error=0.0, errors=3.0):
    miss = np.abs(data[name].values - expected)
    allowed = errors * np.hypot(data[f"{name}_error"].values, expected_error)
    assert np.all(miss < allowed), f"{name}: {data[name].values} misses {expected} ± {allowed}"


def u3mag(folder, *arguments, check=True, env=None):
    command = [sys.executable, "-m", "u3mag", *map(str, arguments)]
    result = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    assert not check or result.returncode == 0, result.stdout + result.stderr[-6000:]
    return result


def start_u3mag(folder, *arguments, **environment):
    """In its own process group, with its output in `folder`/output.txt."""
    command = [sys.executable, "-m", "u3mag", *map(str, arguments)]
    with open(folder / "output.txt", "a") as output:
        options = {"stdout": output, "stderr": output, "start_new_session": True}
        options["preexec_fn"] = _hear_signals
        return subprocess.Popen(command, cwd=folder, env=os.environ | environment, **options)


def _hear_signals():
    """`nohup`, or a shell's background, would have the tests' children ignore these."""
    for number in (signal.SIGHUP, signal.SIGINT):
        signal.signal(number, signal.SIG_DFL)


def wait_for(condition, seconds=180):
    deadline = time.monotonic() + seconds
    while not (found := condition()):
        assert time.monotonic() < deadline, "gave up waiting"
        time.sleep(0.05)
    return found


def assert_same_results(first, second):
    """Every dataset under two folders, bit for bit."""
    files = sorted(path.relative_to(first) for path in first.glob("results/**/*.nc"))
    assert files
    assert files == sorted(path.relative_to(second) for path in second.glob("results/**/*.nc"))
    for file in files:
        xr.testing.assert_identical(xr.load_dataset(first / file), xr.load_dataset(second / file))
