"""The ground energy and gap of a ring of 14, beside QuSpin (`pip install quspin`), in CPU time.

Both use S^z and no symmetry of the lattice. QuSpin is told which sectors hold the two levels.
"""

import time
from collections.abc import Iterator
from importlib import import_module
from importlib.util import find_spec

import numpy as np
from reference_code import Baseline, Row

import u3mag

SITES = 14


def ours(sites: int, anisotropy: float) -> list[float]:
    terms = {"bonds": [{"shell": 1, "exchange": 1}], "single_ion": [0, 0, anisotropy]}
    data = u3mag.quantum({"lattice": "chain", "hamiltonian": terms, "quantum": {"size": sites}})
    return [float(data["ground_energy"]), float(data["gap"])]


def quspin(sites: int, anisotropy: float) -> list[float]:
    bonds = [[i, (i + 1) % sites] for i in range(sites)]
    squares = [[anisotropy, i, i] for i in range(sites) if anisotropy]
    terms = [[kind, [[0.5, *bond] for bond in bonds]] for kind in ("+-", "-+")]
    terms.append(["zz", [[1.0, *bond] for bond in bonds] + squares])
    unchecked = dict.fromkeys(["check_symm", "check_herm", "check_pcon"], False)
    levels = []
    for spin, count in [(0, 1), (1, 1)] if anisotropy else [(0, 2)]:
        basis = import_module("quspin.basis").spin_basis_1d(sites, S="1", Nup=sites + spin)
        build = import_module("quspin.operators").hamiltonian
        matrix = build(terms, [], basis=basis, dtype=np.float64, **unchecked)
        levels += [*matrix.eigsh(k=count, which="SA", tol=1e-8, return_eigenvectors=False)]
    return [min(levels) / sites, np.ptp(levels)]


def rows(baseline: Baseline | None) -> Iterator[Row]:
    solvers = [ours, quspin] if find_spec("quspin") else [ours]
    for anisotropy in (0, 0.3):
        seconds, answers = [], []
        for solve in solvers:
            solve(7, anisotropy)  # to load the code
            began = time.process_time()
            answers.append(solve(SITES, anisotropy))
            seconds.append(time.process_time() - began)
        np.testing.assert_allclose(answers[0], answers[-1], atol=1e-8)
        work = f"Energy and gap of {SITES} sites, D = {anisotropy}, against QuSpin"
        if quspin in solvers:
            yield work, f"{seconds[0]:.2f} s and {seconds[1]:.2f} s", seconds[1] / seconds[0]
        else:
            yield work, f"{seconds[0]:.2f} s; QuSpin is not installed", np.nan
