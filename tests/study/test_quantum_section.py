import numpy as np
import pytest
from scipy import constants

import u3mag
from u3mag.pipeline import memory
from u3mag.pipeline.executor import compute
from u3mag.storage.datasets import read, write
from u3mag.study.plan import study_plan
from u3mag.study.sections.quantum.summary import highlights

RHOMBIC = {"single_ion": [0.2, -0.2, 0]}


def study(lattice="chain", terms=None, **keys):
    bonds = {"bonds": [{"shell": 1, "exchange": 1}]}
    return {"lattice": lattice, "hamiltonian": bonds | (terms or {}), "quantum": keys}


def planned(keys):
    return study_plan(u3mag.load_study(keys))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (study(method="exact", size=17), "16 if a spin component is conserved.*has 17"),
        (study(terms=RHOMBIC, method="exact", size=15), "up to 14 sites.*has 15"),
        (study("cubic", method="exact", size=200), "has 8,000,000"),
        (study(method="exact"), "give `size`"),
        (study(size=40), "has 40.*`series` cannot reach T = 0"),
        (study(method="series", size=4, temperatures=5), "infinite lattice; remove it"),
        (study(size=1), "wraps onto its own"),
        (study("square", size=[[1, 0], [1, 5]]), "wraps onto its own site"),
        (study("square", size=[[2, 1], [4, 2]]), "independent rows"),
        (study("square", size=[[2, 1, 0], [1, 2, 0]]), "2 rows of 2"),
        (study("square", size=[[2, 1], [-1, 2]], q=[[0.2, 0.2]]), r"not have q = \(1/5, 1/5\)"),
        (study("square", size=[[2, 1], [-1, 2]], q=[[0.5, 0.5]]), r"box .* not have q = \(1/2"),
        (study(size=5, q=[0.5]), "not have q"),
        (study(size=4, powder=[1, 2]), "use `q` or `path`"),
        (study(size=4, resolution=0.1), "is for a spectrum"),
        (study(size=4, q=[0.5], resolution=1e-8), "too fine"),
        (study(size=4, temperatures=-1), "above zero"),
        (study(size=4, temperatures={"from": 0, "to": 1, "count": 3, "spacing": "log"}), "reach 0"),
    ],
)
def test_what_cannot_be_solved_is_refused_in_planning(keys, words):
    with pytest.raises(u3mag.InputError, match=words):
        planned(keys)


def test_a_box_too_large_for_memory_is_refused_in_planning(monkeypatch):
    monkeypatch.setattr(memory, "machine_memory_mb", lambda: 2000)
    assert planned(study(size=12, temperatures=1))
    with pytest.raises(u3mag.InputError, match="GB of memory"):
        planned(study(size=16, temperatures=1))


@pytest.mark.parametrize(
    ("keys", "method", "why"),
    [
        (study(size=16), "exact", "this small"),
        (study(temperatures=5), "series", "`exact` needs a finite box"),
        (study(terms=RHOMBIC, size=15, temperatures=5), "series", "this box has 15"),
        (study(size=64, temperatures=1), "monte_carlo", "this box has 64"),
        (study("triangular", size=6, temperatures=5), "series", "sign"),
    ],
)
def test_auto_says_which_and_why(keys, method, why):
    plan = planned(keys)
    spec = next(job.spec for job in plan.jobs.values() if '"reason"' in job.spec)
    assert f'"method":"{method}"' in spec
    assert why in spec


def test_free_ions_have_the_curie_constant_and_entropy_of_spin_one():
    keys = {"lattice": "chain", "units": "K", "hamiltonian": {"field": [0, 0, 0.01]}}
    data = u3mag.quantum(keys | {"quantum": {"size": 2, "temperatures": 300}})
    np.testing.assert_allclose(300 * data.molar_susceptibility, 1.0004, rtol=1e-4)
    assert data.molar_entropy.item() == pytest.approx(constants.R * np.log(3))


@pytest.mark.long
def test_a_path_on_a_tilted_box_keeps_its_own_q_and_is_drawn_over_the_bands(tmp_path):
    keys = study("square", {"single_ion": [0, 0, 12]}, size=[[2, 1], [-1, 2]], path=["G", [2, 1]])
    plan = planned(keys | {"flavour_waves": {"q": [[0, 0]], "cell": [[1, 0], [0, 1]]}})
    write(compute(plan, "quantum"), tmp_path / "quantum.nc")
    data = read(tmp_path / "quantum.nc")
    np.testing.assert_allclose(data.q1, np.linspace(0, 2, 6))
    (bands,) = plan.figures["quantum_spectrum"].inputs["bands"]
    figure = u3mag.draw("quantum_spectrum", data, bands=compute(plan, bands))
    assert "finite box of 5 sites" in figure.get_suptitle()
    assert [text.get_text() for text in figure.legends[0].get_texts()] == ["exact", "flavour waves"]
    lines = highlights(data)
    assert lines[0] == "`exact`, on a finite box of 5 sites"
    assert f"the gap is {float(data.gap):.7g} J" in lines[2]


@pytest.mark.long
def test_a_sweep_of_sizes_and_fields_gives_the_gap_of_each():
    keys = study(terms={"field": [0, 0, "h"]}, size="L", q=[0.5])
    data = u3mag.quantum(keys | {"sweep": {"L": [2, 4], "h": [0, 0.25]}})
    np.testing.assert_allclose(data.gap.transpose("L", "h"), [[2, 1.75], [1, 0.75]])
    np.testing.assert_allclose(data.omega.min(["q", "band"]), data.gap)
