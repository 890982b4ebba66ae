"""What the thermal figures show, and in which units."""

import numpy as np
import pytest

import u3mag
from u3mag.study.plan import study_plan

STUDY = {
    "units": {"energy": "K"},
    "lattice": "chain",
    "parameters": {"B": 0},
    "hamiltonian": {"bonds": [{"shell": 1, "exchange": 1}], "field": [0, 0, "B"]},
    "quantum": {"method": "series", "steps": 4, "temperatures": [100, 300]},
    "thermodynamics": {"size": 16, "steps": 2000, "temperatures": [100, 300]},
}


def labels(figure):
    return [ax.get_ylabel() for ax in figure.axes]


def test_a_figure_leads_with_what_is_measured():
    figure = u3mag.draw("quantum", u3mag.quantum(STUDY))
    units = ["(emu/mol)", "(emu K/mol)", "(mol/emu)", "(J/(mol K))"]
    assert all(label.endswith(unit) for label, unit in zip(labels(figure), units))
    chi, product, inverse = (ax.lines[0].get_ydata()[-1] for ax in figure.axes[:3])
    assert np.allclose([300 * chi, product, 300 / inverse], 1.0004 * 300 / 301.33, rtol=1e-3)
    assert figure.axes[0].get_xlabel() == "T (K)"


@pytest.mark.long
def test_the_classical_curie_constant_is_drawn_at_a_quarter_of_the_true_one():
    classical = u3mag.thermodynamics(STUDY)
    figure = u3mag.draw("classical_and_quantum", u3mag.quantum(STUDY), classical=classical)
    curves = {each.get_label(): each[0].get_ydata()[-1] for each in figure.axes[1].containers}
    assert curves["classical"] / curves["quantum"] == pytest.approx(0.25, rel=0.1)
    own, order = (" ".join(labels(u3mag.draw(n, classical))) for n in ("thermodynamics", "order"))
    assert all(word in order and word not in own for word in ("Binder", "quadrupole"))


@pytest.mark.parametrize("sweep", [{}, {"sweep": {"B": [0, 1, 2]}}])
def test_both_sections_give_the_figure_of_both(sweep):
    plan = study_plan(u3mag.load_study(STUDY | sweep))
    assert {"quantum", "thermodynamics", "order", "classical_and_quantum"} <= plan.figures.keys()


@pytest.mark.filterwarnings(r"ignore:.*\[series-too-cold\]")
def test_a_result_with_no_usable_temperature_still_draws():
    data = u3mag.quantum(STUDY | {"quantum": STUDY["quantum"] | {"temperatures": 0.01}})
    assert labels(u3mag.draw("quantum", data)) == ["energy per site (K)"]


def test_a_ground_state_alone_draws_what_does_not_vanish():
    data = u3mag.quantum(STUDY | {"parameters": {"B": 1}, "quantum": {"size": 4}})
    shown = " ".join(labels(u3mag.draw("quantum", data)))
    assert "(emu/mol)" in shown and "emu K" not in shown
