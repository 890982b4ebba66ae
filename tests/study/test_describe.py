"""What `describe` prints can be pasted into a study."""

import re

import numpy as np
import pytest
import yaml
from crystals import FEI2, NIPS3, PYROCHLORE
from helpers import ROOT

from u3mag import InputError, describe
from u3mag.study.study import load_study
from u3mag.study.symmetry_report import main

SUBJECTS = [
    {"crystal": PYROCHLORE},
    {"crystal": NIPS3 | {"sites": [[0, 0.333, 0], [0.21, 0, 0.43]]}},
    {"lattice": "kagome"},
    {"lattice": {"vectors": [[2]], "sites": [[0], [0.4]]}},
    ROOT / "config/studies/NiO.cif",
]


@pytest.mark.parametrize("subject", SUBJECTS)
def test_the_lines_make_a_study_with_any_values(subject, tmp_path):
    found, rng = describe(subject), np.random.default_rng(0)
    geometry = yaml.safe_dump(subject) if isinstance(subject, dict) else ""
    lines = re.sub(r"(\b[A-I]\d+): 0", lambda m: f"{m[1]}: {rng.normal():.3f}", str(found))
    (tmp_path / "pasted.yaml").write_text(geometry + lines)
    study = load_study(tmp_path / "pasted.yaml")
    assert len(study.model.bonds) == sum(bond.count for bond in found.bonds)
    assert np.array_equal(study.neutrons.g_factor, 2 * np.eye(3))
    assert len(found.figure().axes) == 1 + min(len(found.bonds), 8)


def test_it_marks_the_classes_that_a_study_uses():
    found = describe(ROOT / "config/studies/fei2.yaml")
    assert [bond.shell for bond in found.bonds] == [1, 2, 3, 4, 5, 6, 6]
    assert [bond.used for bond in found.bonds].count(False) == 1


def test_a_study_with_a_forbidden_matrix_is_still_described():
    found = describe({"crystal": FEI2, "hamiltonian": {"single_ion": [1, 0, 0]}}, reach=7)
    assert "symmetry forbids" in found.notes[0]
    assert [bond.length for bond in found.bonds] == pytest.approx([4.05, 6.75])
    with pytest.raises(InputError, match="above zero"):
        describe({"crystal": FEI2}, reach=-1)


def test_the_command_prints_and_draws(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    cif = str(ROOT / "config/studies/NiO.cif")
    assert main([cif, "--reach", "3"]) == 0
    assert yaml.safe_load(capsys.readouterr().out)["crystal"] == {"cif": cif, "ion": "Ni2+"}
    assert (tmp_path / "figures/studies/NiO/cell.png").read_bytes().startswith(b"\x89PNG")
    assert main([cif, "--ion", "V3+"]) == 2
    assert "has no V3+, only Ni2+, O" in capsys.readouterr().err
