"""`u3mag example` and `u3mag schema`."""

import json

import pytest

from u3mag.cli import main
from u3mag.pipeline.bundle import EXAMPLES
from u3mag.study.study import load_study


@pytest.mark.parametrize("name", [path.stem for path in EXAMPLES.glob("*.yaml")])
def test_an_example_brings_its_data_and_points_at_the_schema(name, tmp_path):
    assert main(["example", name, str(tmp_path / "mine.yaml")]) == 0
    comment = (tmp_path / "mine.yaml").read_text().splitlines()[0]
    schema = tmp_path / comment.removeprefix("# yaml-language-server: $schema=")
    assert "hamiltonian" in json.loads(schema.read_text())["properties"]
    named = {path.name for path in EXAMPLES.iterdir() if path.suffix != ".yaml"}
    data = load_study(tmp_path / "mine.yaml").document.data
    assert all((tmp_path / file).exists() for file in named if repr(file) in repr(data))


def test_a_users_file_of_the_same_name_is_left_alone(tmp_path, capsys):
    (tmp_path / "NiO.cif").write_text("mine")
    assert main(["example", "nio", str(tmp_path / "nio.yaml")]) == 2
    assert "another folder" in capsys.readouterr().err
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("NiO.cif", "mine")]
