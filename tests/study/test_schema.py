"""The schema that editors use must accept what we accept, and catch a wrong key."""

import re

import pytest
import yaml
from helpers import ROOT
from jsonschema import Draft202012Validator

from u3mag.study.schema import json_schema

FILES = [*ROOT.glob("config/studies/*.yaml"), *ROOT.glob("tests/release/cdf941c/studies/*.yaml")]
BLOCKS = [
    block
    for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/**/*.md"))]
    for block in re.findall("```yaml\n(.*?)```", page.read_text(), re.DOTALL)
    if "hamiltonian:" in block
]
CHAIN = "lattice: chain\nhamiltonian: {field: [0, 0, 1]}\n"


@pytest.fixture(scope="module")
def validator():
    Draft202012Validator.check_schema(schema := json_schema())
    return Draft202012Validator(schema)


def test_the_examples_and_the_docs_pass(validator):
    for text in [*(file.read_text() for file in FILES), *BLOCKS, CHAIN]:
        validator.validate(yaml.safe_load(text))


@pytest.mark.parametrize(
    "line",
    [
        "sede: 1",
        "precision: float16",
        "dynamics: {size: 6, temperatures: 1, resolutoin: 0.1}",
        "thermodynamics: {size: 6}",
        "thermodynamics: {size: 6, temperatures: {from: 1, to: 2}}",
        "sweep: {B: {from: 0, to: 1, steps: 3}}",
    ],
)
def test_mistakes_are_caught(validator, line):
    assert not validator.is_valid(yaml.safe_load(CHAIN + line))
