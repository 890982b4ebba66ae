"""Linked clusters. The ratio is to the budget."""

import time
from collections.abc import Iterator

import numpy as np
from reference_code import Baseline, Row

import u3mag

NEEL_TEMPERATURE = 2.735  # of the cubic antiferromagnet, from quantum Monte Carlo


def rows(baseline: Baseline) -> Iterator[Row]:
    temperatures = np.geomspace(1.5 * NEEL_TEMPERATURE, 100, 40).tolist()
    study = {
        "lattice": "cubic",
        "hamiltonian": {"bonds": [{"shell": 1, "exchange": 1}]},
        "quantum": {"method": "series", "temperatures": temperatures},
    }
    began = time.perf_counter()
    data = u3mag.quantum(study)
    seconds = time.perf_counter() - began
    error = np.max((data["susceptibility_error"] / data["susceptibility"]).values)
    work = "χ of the cubic antiferromagnet to 1.5 T_N, against 30 s"
    yield work, f"{seconds:.1f} s, to {error:.2%}", 30 / seconds
