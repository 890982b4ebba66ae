"""Tables as people save them."""

import numpy as np
import pytest

from u3mag.errors import InputError
from u3mag.fitting.data import NeutronData
from u3mag.fitting.tables import read_measurements
from u3mag.inputs import limits
from u3mag.inputs.text import file_text
from u3mag.model.units import Units

MEV = Units(energy="meV", temperature="K")
CLEAN = "h,k,l,energy,error\n0,1,2.5,28.311,0.2\n-0.5,1,3,5.697,0.1\n"
ROWS = CLEAN.partition("\n")[2]
SPACED = ROWS.replace(",", "  ")
PEAKS = NeutronData(energy=[28.311, 5.697], q=[[0, 1, 2.5], [-0.5, 1, 3]], error=[0.2, 0.1])


def read(text, dimension=3, units=MEV):
    return read_measurements(text, "t.csv", dimension, units)


SAME = {
    "clean": CLEAN,
    "semicolons and decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "tabs and decimal commas": CLEAN.replace(",", "\t").replace(".", ","),
    "spaces and decimal commas": CLEAN.replace(",", " ").replace(".", ","),
    "quoted decimal commas": 'h,k,l,E,err\n0,1,"2,5","28,311","0,2"\n"-0,5",1,3,"5,697","0,1"',
    "tabs that line up": "h\tk\tl\tenergy\t\terror\n" + ROWS.replace(",", "\t"),
    "a title with the same words": "Energy, h and k\nh k l of peaks\nT, 5\n\n" + CLEAN,
    "a spreadsheet's title and margins": "Peaks,,,,,,\n,,,,,,\n," + CLEAN.replace("\n", ",\n,"),
    "units": "H (r.l.u.),K [rlu],L/r.l.u.,Energy transfer (meV),σ_meV\n" + ROWS,
    "units among spaces": "H (r.l.u.) K L Energy transfer / meV  dE [meV]\n" + SPACED,
    "a row of units": "h,k,l,ħω,Error\nr.l.u.,r.l.u.,r.l.u.,meV,meV\n" + ROWS,
    "numpy's header": "# peaks\n# QH QK QL EN sigma\n" + ROWS,
    "comments and notes": "h k l e err\n---\n" + SPACED.replace("\n", " # a\n\n") + "Taken at 5 K",
    "two files joined": CLEAN.replace("0.2\n", "0.2\nh,k,l,energy,error\n"),
    "an index and remarks": ',E,h,k,l,err,note\n0,28.311,0,1,5/2,2e-1,"a, b"\n1,5.697,−.5,1,3,.1,',
    "old line ends": CLEAN.replace("\n", "\r"),
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_a_table_reads_like_the_clean_one(text):
    reading = read(text)
    assert (reading.measurements, reading.warnings) == (PEAKS, [])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_encodings(encoding, tmp_path):
    (tmp_path / "t.csv").write_bytes(("Messung bei 5 °C\r\n" + CLEAN).encode(encoding))
    assert read(file_text(tmp_path / "t.csv", limits.TABLE_BYTES)).measurements == PEAKS


@pytest.mark.parametrize("seed", range(40))
def test_any_mixture_of_habits_gives_the_numbers_that_were_written(seed):
    rng = np.random.default_rng(seed)
    values = rng.uniform(0.1, 40, (6, 5)).round(4)
    delimiter = rng.choice([",", ", ", ";", " ; ", "\t", " ", "    "])
    mark = "." if "," in delimiter else rng.choice([".", ","])
    order = rng.permutation(5)
    header = np.array(["h", "K", "l (r.l.u.)", "Energy (meV)", "error"])[order]
    rows = [[f"{x:{rng.choice(['.4f', '.6e'])}}".replace(".", mark) for x in row] for row in values]
    lines = [rng.choice(["", "LuVO3, 5 K; run 7"]), delimiter.join(header)]
    lines += [delimiter.join(np.array(row)[order]) + "\n" * rng.integers(2) for row in rows]
    found = read("\n".join(lines)).measurements
    assert np.array_equal(np.column_stack([found.q, found.energy, found.error]), values)


def test_units_are_converted():
    found = read("h,E (THz),error (µeV)\n0.1,2,50", dimension=1).measurements
    assert [*found.energy, *found.error] == pytest.approx([8.2713354, 0.05])
    found = read("|Q| (nm⁻¹);ΔE (cm-1);S(Q,ω) (arb. u.);dI\n12;100;7;1").measurements
    assert [*found.momentum, *found.energy, *found.intensity] == pytest.approx([1.2, 12.39842, 7])
    assert read("h,E (THz)\n0.1,2", dimension=1, units=Units()).measurements.energy == [2]


def test_what_is_passed_over_is_named():
    reading = read("h,energy,intensity,eror\n0.1,1,nan,1\n0.1,2,5,1\n0.1,3,,1", dimension=1)
    assert reading.measurements.intensity == [5]
    assert "column 4 (eror): is not used" in reading.warnings[0]
    assert "left out: 2, from line 2" in reading.warnings[1]


REFUSED = [
    (ROWS, "has no header"),
    ("h,k,l,energy\n", "line 1: has no rows"),
    ("h,k,energy\n0,1,2", "line 1: has no column l"),
    ("h,k,l,E,e\n0,1,2,3,4", r"line 1, column 5 \(e\): and column 4 both"),
    ("h,k,l,energy\n0,1,2,3\n0,1,2,5,5", "line 3: has 5 cells .* semicolons"),
    ("h k l energy error\n0 1 2 3 0.1\n0 1 3 0.1", "line 3: has 4 cells"),
    ("h;k;l;energy\n0;1;2,5;3,5\n0;1;2;1.234", r"line 3, column 4 \(energy\): .* different marks"),
    ("h\tk\tl\tenergy\n0\t1\t2\t1,234", "line 2, column 4 .* may mean 1.234 or 1234"),
    ("h,k,l,energy\n0,1,2,28.3(2)", "line 2, column 4 .* a column of its own"),
    (CLEAN.replace("5.697", ""), r"line 3, column 4 \(energy\): has no value"),
    (CLEAN.replace("-0.5", "#DIV/0!"), "line 3, column 1 .* not a number"),
    (CLEAN.replace("5.697", "1e999"), "line 3, column 4 .* not a number"),
    (CLEAN.replace("5.697", '"5.697'), "line 3: has a quotation mark"),
    (CLEAN.replace(",0.1", ",0"), "line 3, column 5 .* above zero"),
    (CLEAN.replace("5.697", "-5.697"), "line 3, column 4 .* negative"),
    (CLEAN.replace("energy", "energy (furlong)"), "line 1, column 4 .* unit"),
    (CLEAN.replace("h,", "h (1/Å),"), "line 1, column 1 .* r.l.u."),
    ("Q,energy\n1,2", "a powder has no sharp peaks"),
    ("Q,energy,I,error (%)\n1,2,3,4", "column 4 .* own unit"),
]


@pytest.mark.parametrize("text, message", REFUSED)
def test_what_is_ambiguous_is_refused_by_line_and_column(text, message):
    with pytest.raises(InputError, match=f"t.csv.*{message}"):
        read(text)


def test_q_on_a_chain_must_say_what_it_is():
    assert read("q,energy\n0.1,2", dimension=1).measurements.q == [[0.1]]
    assert read("q (1/Å),energy,I\n0.1,2,3", dimension=1).measurements.momentum == [0.1]
    with pytest.raises(InputError, match="along the chain or of a powder"):
        read("q,energy,I\n0.1,2,3", dimension=1)


def test_the_limit_of_rows(monkeypatch):
    monkeypatch.setattr(limits, "TABLE_ROWS", 4)
    assert len(read(CLEAN + ROWS).measurements.energy) == 4
    with pytest.raises(InputError, match="limit of 4 rows"):
        read(CLEAN + ROWS + ROWS)
