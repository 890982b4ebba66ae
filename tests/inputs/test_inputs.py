"""Input as people type and save it."""

import codecs

import pytest
from helpers import ROOT

from u3mag import InputError
from u3mag.inputs.text import read_assignments
from u3mag.paper.plan import paper_plan
from u3mag.running.plans import overrides
from u3mag.study.plan import study_plan
from u3mag.study.study import load_study

CLEAN = """\
# 5 Å apart
lattice: triangular
hamiltonian:
  bonds:
    - {shell: 1, exchange: 0, biquadratic: -1}
  single_ion: [0, 0.25, 0]
thermodynamics: {size: 6, temperatures: [0.05], steps: 1000}
dynamics: {size: 6, temperatures: [0.05], path: [G, K], resolution: 0.5}
"""


def plan(tmp_path, content, *assignments):
    file = tmp_path / "study.yaml"
    file.write_bytes(content if isinstance(content, bytes) else content.encode())
    return study_plan(load_study(file, read_assignments(list(assignments))))


def edited(old, new):
    assert old in CLEAN
    return CLEAN.replace(old, new)


SAME = {
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16": CLEAN.encode("utf-16"),
    "UTF-16 big-endian": codecs.BOM_UTF16_BE + CLEAN.encode("utf-16-be"),
    "UTF-16 unmarked": CLEAN.encode("utf-16-le"),
    "Windows-1252": edited("-1}", "–1}").encode("cp1252"),
    "CRLF": edited("\n", "\r\n"),
    "no-break spaces": edited(" ", "\u00a0"),
    "typographic minus": edited("-1}", "−1}"),
    "exponents": edited("0.05", "5e-2").replace("1000", "1e3"),
    "fraction": edited("0.25", "1/4"),
    "single value": edited("[0.05]", "0.05").replace("    - {shell", "    {shell"),
    "upper case": CLEAN.upper(),
    "lower case": CLEAN.lower(),
    "tight commas": edited("[0, 0.25, 0]", "[0,0.25,0]"),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
@pytest.mark.long
def test_variants_give_the_clean_files_plan(content, tmp_path):
    assert plan(tmp_path, content) == plan(tmp_path, CLEAN)


BOMB = "a0: &a0 [1, 1]\n" + "".join(f"a{n + 1}: &a{n + 1} [{f'*a{n}, ' * 9}]\n" for n in range(9))
REFUSED = {
    "misspelt key": (
        edited("resolution", "resolutoin"),
        "line 8: dynamics.resolutoin.*mean resolution",
    ),
    "misspelt name": (edited("triangular", "triangle"), "line 2: lattice.*mean triangular"),
    "duplicate key": (CLEAN + "Lattice: square\n", "line 9: lattice: is given twice; keep one"),
    "comma in a list": (edited("[0.05], steps", "[0,05], steps"), "line 7.*decimal comma.*point"),
    "comma in a diagonal": (edited("0.25", "0,25"), "line 6.*decimal comma"),
    "comma in a mapping": (edited("resolution: 0.5", "resolution: 0,5"), "line 8.*decimal comma"),
    "comma in a value": (CLEAN + "g_factor: 2,1\n", "line 9: g_factor.*point"),
    "tab": (edited("  single_ion", "\tsingle_ion"), "line 6: has a tab; replace"),
    "NaN": (edited("0.25", ".nan"), "line 6.*finite"),
    "infinity": (edited("[0.05], steps", "inf, steps"), "temperatures.*finite"),
    "overflow": (edited("0.25", "1e999"), "over the limit"),
    "empty value": (CLEAN + "seed:\n", "line 9: seed: has no value"),
    "empty file": ("# nothing\n", "holds no settings"),
    "broken YAML": (edited("[G, K]", "[G, K"), "line 8: not valid YAML"),
    "negative temperature": (edited("[0.05], steps", "-1, steps"), "temperatures.*above zero"),
    "too cold": (edited("[0.05], steps", "1e-6, steps"), "add precision: float64"),
    "fractional count": (edited("1000", "10.5"), "steps.*whole number"),
    "asymmetric": (
        edited("[0, 0.25, 0]", "[[0, 1, 0], [0, 0, 0], [0, 0, 0]]"),
        "single_ion: is not symmetric",
    ),
    "dependent vectors": (
        edited("triangular", "{vectors: [[1, 0], [2, 0]]}"),
        "lattice.vectors: are not independent",
    ),
    "bond twice": (
        edited("  single", "    - {cell: [1, 0], exchange: 1}\n  single"),
        r"line 6.*twice: bonds\[0\]",
    ),
    "bond reversed": (
        edited("  single", "    - {cell: [-1, 0], exchange: 1}\n  single"),
        "other direction",
    ),
    "undirected DM": (
        edited("exchange: 0", "exchange: [[0, 1, 0], [-1, 0, 0], [0, 0, 0]]"),
        "needs a direction",
    ),
    "wrapping bond": (
        edited("size: 6", "size: [6, 1]"),
        r"size.*wraps onto its own site.*\[6, 2\]",
    ),
    "missing q": (
        edited("path: [G, K]", "q: [0.25, 0]"),
        r"nearest allowed q is \(1/3, 0\).*\[8, 8\]",
    ),
    "unknown point": (edited("[G, K]", "[G, X]"), "no point 'X'; use G, K, M"),
    "aliasing": (
        edited("resolution: 0.5", "time_step: 0.02, steps_per_sample: 30"),
        "would alias.*at most",
    ),
    "too few samples": (edited("resolution: 0.5", "resolution: 0.5, samples: 10"), "too few"),
    "memory": (
        edited(
            "size: 6, temperatures: [0.05], steps",
            "replicas: 4000, size: 4000, temperatures: 1, steps",
        ),
        "needs about .* GB of memory",
    ),
    "too many sites": (edited("size: 6", "size: 1e6"), "over the limit"),
    "too many steps": (edited("1000", "1e15"), "steps.*10,000,000,000"),
    "too large a file": (CLEAN + "#" * 2_000_000, "limit of 1,000,000 bytes"),
    "too deep": ("a: " + "[" * 50_000 + "]" * 50_000, "nest"),
    "alias loop": ("a: &a [*a]\n", "nested more than 16"),
    "alias bomb": (BOMB, "more than 100,000 values"),
    "nothing to do": (CLEAN.partition("thermodynamics")[0], "nothing to compute"),
}


@pytest.mark.parametrize(("content", "message"), REFUSED.values(), ids=REFUSED)
def test_bad_input_is_refused_with_its_file_and_mend(content, message, tmp_path):
    with pytest.raises(InputError, match=f"study.yaml.*{message}"):
        plan(tmp_path, content)


def test_the_ferromagnets_band_would_alias_on_the_papers_grid(tmp_path):
    grid = edited("resolution: 0.5", "time_step: 0.02, steps_per_sample: 20, samples: 1600")
    assert plan(tmp_path, grid).warnings == []
    with pytest.raises(InputError, match=r"π/δt = 7.854.* at 12"):
        plan(tmp_path, grid.replace("exchange: 0, biquadratic: -1", "exchange: -1"))


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("[0.05], path", "[0.05, 0.5], path", "T = 0.5 is too high for the ω/T correction"),
        ("dynamics: {size: 6", "dynamics: {size: 8", "a corner is skipped"),
        (
            "0, biquadratic: -1}\n  single_ion: [0, 0.25, 0]\nthermodynamics: {size: 6",
            "1}\nthermodynamics: {size: 8",
            "frustrates it",
        ),
    ],
)
def test_warnings(old, new, words, tmp_path):
    assert any(words in warning for warning in plan(tmp_path, edited(old, new)).warnings)


def paper(*assignments, files=()):
    return paper_plan(ROOT / "config", overrides(list(files), list(assignments)))


def test_config_values_are_read_like_files(tmp_path):
    clean = paper(
        "preset=smoke", "line={temperatures: [0.05]}", "two_peaks={j2: -1.25, steps: 1000}"
    )
    assert (
        paper("Preset=SMOKE", "line={Temperatures:\u00a05e-2}", "two_peaks={j2: −5/4, steps: 1e3}")
        == clean
    )
    file = tmp_path / "mine.yaml"
    file.write_text("preset: smoke\r\nline: {temperatures: 1/20}\r\n", "utf-16")
    assert paper("two_peaks={j2: -1.25, steps: 1000}", files=[file]) == clean
    assert clean != paper("preset=smoke")


@pytest.mark.parametrize(
    ("assignments", "message"),
    [
        (["preset=ful"], "preset: 'ful' is not known; did you mean full"),
        (["spectra={temperature: -1}"], "spectra.temperature: is -1, but must be above zero"),
        (["spectra={size: 50}"], r"spectra.size: 50 misses K.*multiple of 6"),
        (["integration={steps_per_sample: 8}"], "integration.*would alias"),
        (["sead=1"], "sead.*did you mean seed"),
        (["seed=1", "seed=2"], "given twice"),
        (["seed="], "has no value"),
        (["line={resolution: 0,02}"], "decimal comma"),
    ],
)
def test_bad_config_values(assignments, message):
    with pytest.raises(InputError, match=f"--config.*{message}"):
        paper(*assignments)


def test_presets():
    plans = {name: paper(f"preset={name}") for name in ("smoke", "quick", "full", "paper")}
    assert all(len(plan.figures) == 24 for plan in plans.values())
    assert not any("Reduced" in job.spec for job in plans["full"].jobs.values())
    assert "Reduced" in plans["quick"].jobs["figures/fig18"].spec
    assert max(job.cost.seconds for job in plans["paper"].jobs.values()) < 3 * 3600
