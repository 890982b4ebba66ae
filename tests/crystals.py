"""Crystals and shortcuts for the tests of symmetry."""

import re

import numpy as np
import yaml

from u3mag.inputs.expressions import parse
from u3mag.study.study import load_study

PYROCHLORE = {"space_group": "F d -3 m:2", "cell": {"a": 10.3}, "sites": [[0, 0, 0]]}
FEI2 = {"space_group": "P -3 m 1", "cell": {"a": 4.05, "c": 6.75}, "sites": [[0, 0, 0]]}
NIPS3 = {
    "space_group": "C 2/m",
    "cell": {"a": 5.812, "b": 10.222, "c": 6.658, "beta": 107.16},
    "sites": [[0, 0.333, 0]],
}


def study(*bonds, single_ion=0, field=(0, 0, 0), **keys):
    terms = {"bonds": list(bonds), "single_ion": single_ion, "field": field}
    return load_study({"hamiltonian": terms, **keys})


def exchange_between(model, start, end):
    """The matrix of the bond between two positions, or None."""
    (i, home, _), (j, away, _) = map(model.lattice.nearest_sites, np.array([start, end], float))
    link = (i, j, tuple(away - home))
    return next((np.array(b.exchange) for b in model.directed_bonds if b.link == link), None)


def span(form):
    """The projector onto the matrices that a form such as '[[A, B, 0], …]' can take."""
    entries = np.ravel(yaml.load(form, yaml.BaseLoader)).tolist()
    names = sorted(set(re.findall(r"\b[A-I]\w*", form)))
    rows = [
        [parse(entry).value({name: float(name == one) for name in names}) for entry in entries]
        for one in names
    ]
    return np.linalg.pinv(rows) @ rows
