"""The ticks of a path, and users' names on them."""

import numpy as np
import pytest

import u3mag

NAMES = [r"K$^\prime$", r"$\nonsense$", "a;b", "_x", r"a\$ and b$"]
TERMS = {"bonds": [{"shell": 1, "exchange": -1}], "field": [0, 0, 1]}


def axis(path, points=None):
    lattice = {"name": "cubic", "points": points or {}}
    keys = {"path": path, "resolution": 1}
    data = u3mag.flavour_waves({"lattice": lattice, "hamiltonian": TERMS, "flavour_waves": keys})
    figure = u3mag.draw("neutron_intensity", data)
    return figure.axes[0], [label.get_text() for label in figure.axes[0].get_xticklabels()]


def test_a_path_has_ticks_at_whole_and_half_indices():
    ax, labels = axis([[0.2, 0, 0.3], [3, 0, 0.3], [3, -1, 0.3]])
    ticks = np.sort([*ax.get_xticks(), *ax.get_xticks(minor=True)]) / (2 * np.pi)
    assert ticks == pytest.approx([0, *np.arange(0.3, 3.9, 0.5)])
    assert labels[1:4] == ["(1, 0, 0.3)", "(2, 0, 0.3)", "(3, 0, 0.3)"]
    assert axis([[0, 0, 0], [1, 1, 0]])[1][1] == "(1/2, 1/2, 0)"
    assert axis(["G", "X", "M"])[1] == ["Γ", "X", "M"]


def test_a_points_name_is_drawn_as_typed():
    ax, labels = axis(NAMES, {name: [0.1 * k, 0, 0] for k, name in enumerate(NAMES)})
    ax.figure.draw_without_rendering()
    assert [text.replace(r"\$", "$") for text in labels] == [n.replace(";", ",") for n in NAMES]


def test_a_phase_may_be_named_after_any_point():
    study = {
        "lattice": {"vectors": [[1]], "points": {NAMES[1]: [0.5]}},
        "hamiltonian": {"bonds": [{"shell": 1, "exchange": "J"}]},
        "sweep": {"J": [1, 2]},
        "ground_state": {"cell": [[2]]},
    }
    data = u3mag.ground_state(study)
    assert "$" in data["phase"].values[0]
    for at in (None, {"J": 1}):
        u3mag.draw("ground_state", data, at=at).draw_without_rendering()
