"""Parameters, and the expressions in them."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from u3mag import InputError, load_study
from u3mag.inputs.expressions import parse
from u3mag.specs import from_json, to_json
from u3mag.study.recipe import Recipe, recipe


def chain(exchange="J", parameters=None, **keys):
    return {
        "lattice": "chain",
        "parameters": {"J": 2} if parameters is None else parameters,
        "hamiltonian": {"bonds": [{"shell": 1, "exchange": exchange}]},
        **keys,
    }


def exchange(study):
    return study.model.bonds[0].exchange[0][0]


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-J^2", -4),
        ("2^3^2 / J**3", 64),
        ("J^-1", 0.5),
        ("1e-1*J - 007", -6.8),
        ("sqrt(J) * cos(pi/4) + exp(0) * tan(0) + sin(0)", 1),
        ("lambda × θ₁", 15),
        ("d - D", -9),
    ],
)
def test_arithmetic(text, value):
    parameters = {"J": 2, "lambda": 3, "θ₁": 5, "d": 1, "D": 10}
    assert exchange(load_study(chain(text, parameters))) == pytest.approx(value)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("K", "'K' is not a number or a parameter"),
        ("j", "did you mean J"),
        ("1/(J - 2)", "divides by zero at J = 2"),
        ("1/0", "divides by zero"),
        ("9^9^9^9", "too large"),
        ("J^40", "over the limit"),
        ("sqrt(-J)", "no real value"),
        ("(-J)^0.5", "no real value"),
        ("2J", r"as in 2\*J"),
        ("J // 2", "arithmetic"),
        ("J(2)", "arithmetic"),
        ("sin", "arithmetic"),
        ("J.real", "arithmetic"),
        ("__import__('os')", "arithmetic"),
        ("(" * 400 + "J" + ")" * 400, "characters"),
    ],
)
def test_bad_expressions_are_refused_by_key(text, cause):
    with pytest.raises(InputError, match=rf"hamiltonian.bonds\[0\].exchange: .*{cause}"):
        load_study(chain(text))


@settings(max_examples=300, derandomize=True, deadline=None)
@given(st.lists(st.sampled_from([*"J29.e+-*/^() ,", "sin", "pi", "if"]), max_size=12).map("".join))
def test_any_text_gives_a_finite_number_or_a_refusal(text):
    try:
        value = parse(text).value({"J": 2.0})
    except InputError as error:
        assert ";" in str(error)
    else:
        assert math.isfinite(value)


def test_a_parameter_may_depend_on_others():
    study = load_study(chain(parameters={"J": "cos(angle)", "angle": "pi/3"}))
    assert exchange(study) == pytest.approx(0.5)
    assert exchange(study.with_parameters({"angle": np.float64(0)})) == 1
    with pytest.raises(InputError, match="depends on itself"):
        load_study(chain(parameters={"J": "2*K", "K": "J"}))


def test_sizes_take_expressions():
    section = {"size": "3*L", "temperatures": 1}
    study = load_study(chain(parameters={"J": 1, "L": 4}, thermodynamics=section))
    assert study.settings.thermodynamics.size == [12]
    with pytest.raises(InputError, match=r"size.*whole number"):
        study.with_parameters({"L": 0.5})


def test_a_recipe_rebuilds_its_study():
    study = load_study(chain("J*K", {"J": 2, "K": 1})).with_parameters({"K": 3})
    stored = from_json(Recipe, to_json(recipe(study)))
    assert stored.study().model == study.model
    assert exchange(stored.study({"J": 5})) == 15


def test_merge_keys(tmp_path):
    (tmp_path / "merged.yaml").write_text(
        "lattice: chain\nhamiltonian: {field: [0, 0, 1]}\n"
        "thermodynamics: &shared {size: 6, temperatures: 0.1}\n"
        "dynamics: {Size: 8, <<: [{resolution: 0.5, temperatures: 0.2}, *shared], q: 0.5}\n"
    )
    section = load_study(tmp_path / "merged.yaml").settings.dynamics
    assert (section.size, section.temperatures, section.resolution) == ([8], [0.2], 0.5)
    (tmp_path / "loop.yaml").write_text("lattice: &a {<<: *a}\n")
    with pytest.raises(InputError, match="nested"):
        load_study(tmp_path / "loop.yaml")
