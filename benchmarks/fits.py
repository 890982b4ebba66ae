"""A fit of five couplings of LiNiPO₄ to 10⁴ binned intensities. The ratio is to the budget."""

import time
from collections.abc import Iterator
from itertools import product

import numpy as np
import pandas as pd
from reference_code import Baseline, Row

import u3mag

TRUTH = {"Jbc": 1.04, "Jb": 0.67, "Jab": 0.3, "Da": 0.339, "Db": 1.82}  # meV
START = {"Jbc": 0.9, "Jb": 0.6, "Jab": 0.35, "Da": 0.4, "Db": 1.5}
NICKEL = [0.2756, 0.25, 0.9825]
NEIGHBOURS = [
    ([0.2244, 0.75, 1.4825], "Jbc"),
    ([0.2756, 1.25, 0.9825], "Jb"),
    ([0.2756, 0.25, 1.9825], -0.05),
    ([0.7244, 0.75, 1.0175], "Jab"),
    ([-0.2756, 0.75, 1.0175], "Jab"),
    ([0.7756, 0.25, 0.5175], -0.11),
    ([0.7756, 0.25, 1.5175], -0.11),
]
MAGNET = {
    "units": "meV",
    "crystal": {
        "space_group": "P n m a",
        "cell": {"a": 10.02, "b": 5.86, "c": 4.68},
        "sites": [NICKEL],
        "ion": "Ni2+",
    },
    "hamiltonian": {
        "bonds": [{"from": NICKEL, "to": to, "exchange": value} for to, value in NEIGHBOURS],
        "single_ion": ["Da", "Db", 0],
    },
}
SEEN = {"cell": np.eye(3, dtype=int), "resolution": 0.5, "bin": np.diag([0.2, 0.1, 0.2])}


def rows(baseline: Baseline) -> Iterator[Row]:
    q = np.array(list(product([0, 0.4], 0.5 + 0.08 * np.arange(25), 0.2 * np.arange(5))))
    waves = SEEN | {"q": q, "energies": np.linspace(1, 8.8, 40)}
    exact = u3mag.flavour_waves(MAGNET | {"parameters": TRUTH, "flavour_waves": waves})
    clean = exact["neutron_intensity"].values.ravel() + 0.3
    table = pd.DataFrame(np.repeat(q, 40, axis=0), columns=list("hkl"))
    table["energy"], table["error"] = np.tile(waves["energies"], len(q)), 0.03 * np.sqrt(clean)
    table["intensity"] = np.random.default_rng(1).normal(clean, table["error"])
    began = time.perf_counter()
    fit = SEEN | {"data": table, "vary": list(TRUTH)}
    found = u3mag.fit(MAGNET | {"parameters": START, "fit": fit})
    seconds = time.perf_counter() - began
    miss = np.abs((found["value"] - list(TRUTH.values())) / found["error"]).max().item()
    work = "five parameters from 10⁴ binned intensities, against 120 s"
    yield work, f"{seconds:.0f} s, within {miss:.1f} errors of the truth", 120 / seconds
