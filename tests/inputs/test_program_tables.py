"""Tables as instruments and programs write them, and columns whose meaning is in doubt."""

import numpy as np
import pytest
from openpyxl import Workbook

from u3mag.errors import InputError, code_of
from u3mag.fitting.data import NeutronData
from u3mag.fitting.tables import read_measurements
from u3mag.inputs.workbook import table_text
from u3mag.model.units import Units

MEV, THZ = Units(energy="meV", temperature="K"), 4.135667696
SCAN = NeutronData(energy=[1, 2], q=[[0.1], [0.1]], intensity=[7, 8], error=[0.5, 0.25])


def read(text, dimension=1, units=MEV, **columns):
    names = {key: [value] if isinstance(value, str) else value for key, value in columns.items()}
    return read_measurements(text, "t", dimension, units, names, {"B": "T", "E": "", "D": ""})


@pytest.mark.parametrize(
    "cells", ["-1e20 0", "-1.000E+30 -1e30", "5 -1e20", "0 0", "0 nan", "inf 1"]
)
def test_a_masked_or_empty_bin_is_left_out_and_named(cells):
    reading = read(f"h E I err\n0.1 1 7 0.5\n0.1 1.5 {cells}\n0.1 2 8 0.25")
    assert reading.measurements == SCAN
    assert [code_of(each) for each in reading.warnings] == ["empty-rows"]
    assert "1, from line 3" in reading.warnings[0]


def test_zero_and_negative_counts_are_data():
    assert read("h E I err\n0.1 1 0 0.5\n0.1 2 -80 9").measurements.intensity == [0, -80]
    assert read("h E I\n0.1 1 0\n0.1 2 -1e30").measurements.intensity == [0]


@pytest.mark.parametrize(
    "head",
    [
        "# h E\n# rlu THz",
        "h E\n% units: (r.l.u.) (THz)",
        "h\tE\n# -\tTHz",
        "# Energies are in THz, at 5 K\nh E",
        "# h E\n# energy unit: THz",
        "# Ei = 14.7 meV; temperature in K\nh E(THz)",
    ],
)
def test_a_comment_may_give_the_unit(head):
    assert read(f"{head}\n0.1 2\n0.2 3").measurements.energy == pytest.approx([2 * THZ, 3 * THZ])


@pytest.mark.parametrize(
    "note",
    ["source at 95 GHz", "Ef (THz) = 3.5", "temperature in K", "all in meV", "a scan along h"],
)
def test_other_comments_change_nothing(note):
    reading = read(f"# {note}\nh E\n# {note}\n0.1 2\n# {note}\n0.2 3")
    assert (reading.measurements.energy, reading.warnings) == ([2, 3], [])


def test_files_that_were_joined_may_repeat_their_header():
    part = "# run {}\n# h E\n# rlu THz\n0.1 2\n"
    assert read(part.format(1) + part.format(2)).measurements.energy == pytest.approx([2 * THZ] * 2)


@pytest.mark.parametrize(
    "text, columns",
    [
        ("# h DeltaE I E\n0.1 1 7 0.5\n0.1 2 8 0.25", {}),
        ("h E dE I dI\n0.1 1 .1 7 0.5\n0.1 2 .1 8 0.25", {}),
        ("# Intensity Error [H,0,0] DeltaE\n# shape: 1x2\n7 .5 .1 1\n8 .25 .1 2", {}),
        ("# (h) (Energy Transfer (meV)) (Signal) (Error)\n.1 1 7 .5\n.1 2 8 .25", {}),
        ("h,X,Y,E\n0.1,1,7,0.5\n0.1,2,8,0.25", {"energy": "X", "intensity": "y", "error": "E"}),
        ("h E T I err\n0.1 1 5 7 0.5\n0.1 2 5 8 0.25", {}),
        ("h I E σ\n0.1 7 1 0.5\n0.1 8 2 0.25", {}),
        ("h I dI en F\n0.1 7 .5 1 1\n0.1 8 .25 2 1", {}),
        ("h E I fit err\n0.1 1 3 7 0.5\n0.1 2 4 8 0.25", {"intensity": "fit"}),
        (
            "a title\n1000 .1 7 .5\n2000 .1 8 .25",
            {"h": "2", "energy": "1 (µeV)", "intensity": "3", "error": "4"},
        ),
    ],
)
def test_headers_of_one_scan(text, columns):
    reading = read(text, **columns)
    assert (reading.measurements, reading.warnings) == (SCAN, [])


def test_naming_the_energy_loses_no_error_unnoticed():
    assert read("h X dE\n0.1 2 0.5", energy="X").measurements.error == [0.5]
    assert "(E): is not used" in read("h DeltaE I E\n0.1 2 7 0.5", energy="DeltaE").warnings[0]


def test_mantid_axes_may_be_any_directions():
    text = "# Intensity Error [H,H,0] [-K,K,0] [0,0,0.5L] DeltaE\n7 .5 .25 .5 3 1"
    assert read(text, 3).measurements.q == [[-0.25, 0.75, 1.5]]


def test_an_mslice_powder():
    head = r"# (Energy Transfer (cm$^{-1}$)) ($|Q|$ ($\mathrm{\AA}^{-1}$)) (Signal) (Error)"
    found = read(f'# MSlice Slice of workspace "a"\n{head}\n100 1.5 7 .5', 3).measurements
    assert [*found.energy, *found.momentum] == pytest.approx([12.39842, 1.5])


@pytest.mark.parametrize(
    "head, columns",
    [
        ("QH ENlim1 I1 EN1 sigma1 I2 EN2 sigma2", {}),
        ("QH minE I1 EN1 s1 I2 EN2 s2", {}),
        ("QH n I1 low a I2 high b", {"energy": ["low", "high"], "error": ["a", "b"]}),
    ],
)
def test_a_row_may_hold_several_peaks(head, columns):
    reading = read(
        f"{head}\n.1 2 9 3 .1 0 0 0\n.2 2 8 4 .2 7 5 .3\n.3 2 0 nan nan 7 6 .4", **columns
    )
    expected = NeutronData([3, 4, 5, 6], [[0.1], [0.2], [0.2], [0.3]], error=[0.1, 0.2, 0.3, 0.4])
    assert (reading.measurements, reading.warnings) == (expected, [])


@pytest.mark.parametrize(
    "text, columns",
    [
        ("B (T), frequency (GHz)\n2, 1000", {}),
        ("b (kOe); E (THz)\n20; 1", {}),
        ("# fields in mT\nB f1(THz) f2(THz)\n2000 1 0", {}),
        ("Field (Oe), ν (GHz)\n2e4, 1000", {"B": "Field"}),
    ],
)
def test_resonances_are_peaks_at_the_zone_centre(text, columns):
    reading = read(text, 3, **columns)
    assert (reading.measurements.q, reading.settings) == ([[0, 0, 0]], {"B": [2]})
    assert reading.measurements.energy == pytest.approx([THZ])


def test_a_parameter_does_not_take_the_energy_or_a_name_in_another_case():
    reading = read("h E d D\n0.1 2 3.5 4")
    assert (reading.measurements.energy, reading.settings) == ([2], {"D": [4]})


EVEN = "".join(f"0.5 {k} {k * k}\n" for k in range(1, 7))
REFUSED = [
    ("h E I err\n0.1 1 7 0", "line 2, column 4 .* above zero"),
    ("h E I\n0.1 1 -1e20", "masked in every row"),
    ("# h E(meV)\n0.1 3\n# h E(THz)\n0.3 1.5", "line 3: is a second header"),
    ("h E\n0.1 3\nE h\n1.5 0.3", "line 3: is a second header"),
    ("# h E\n# rlu meV\n0.1 3\n# h E\n# rlu THz\n0.3 1", "line 4: is a second header"),
    ("h E(meV)\n0.1 3\n# from here on in THz\n0.3 1.5", "line 3: mentions thz"),
    ("# THz data\nh E\n0.1 3", "line 1: mentions thz"),
    ("h I E\n0.1 7 0.5", r"column 3 \(E\): may be the energy or an error"),
    ("h DeltaE E\n0.1 7 0.5", "may be the energy or an error"),
    ("Pt. h e time detector monitor\n1 .5 1 60 55 1e4\n2 .5 2 60 155 1e4", "column 5 .* a scan"),
    ("h E roi\n" + EVEN, "column 3 .* a scan"),
    ("field, f (GHz)\n1, 100\n2, 130", "may be the field of these resonances"),
    ("H (T), f (GHz)\n1, 100\n2, 130", "column 1 .* may be the field"),
    ("B (T), frequency\n1, 100", "has no unit"),
    ("B (kA/m), f (GHz)\n1, 100", "column 1 .* use T"),
    ("D (T), f (GHz)\n1, 100", "not a field in tesla"),
    ("h E1 err1 E2\n.1 1 .1 2", "give each an error or none"),
    ("h E SF NSF\n.1 1 5 2", "both give the intensity"),
    ("# X , Y , E\n1,2,3", "no header .* `columns"),
]


@pytest.mark.parametrize("text, message", REFUSED, ids=[message for _, message in REFUSED])
def test_doubt_is_refused(text, message):
    with pytest.raises(InputError, match=message):
        read(text)


def test_names_in_columns_must_fit_the_table():
    for columns, message in [
        ({"energy": "W"}, "no single column W"),
        ({"energy": "E (THz)"}, "another unit"),
        ({"energy": "E", "error": "2"}, "named twice"),
    ]:
        with pytest.raises(InputError, match=message):
            read("h E(meV)\n0.1 2", **columns)
    with pytest.raises(InputError, match="an integrated axis"):
        read("Signal Error [H,0,0] DeltaE\n1 1 .1 2", 3)


def test_a_workbook(tmp_path):
    book, path = Workbook(), tmp_path / "t.xlsx"
    book.active.append(["Taken in May; by us"])
    sheet = book.create_sheet("cut")
    head = [None, "h", "Energy\n(meV)", "I", "error"]
    for row in (["Scan 7"], [], head, [None, 0.1, 1, 7, 0.5], [None, "0.1", 2, 8, 0.25]):
        sheet.append(row)
    book.save(path)
    assert read(table_text(path)).measurements == SCAN
    book.create_sheet("more").append(np.arange(3).tolist())
    sheet["D5"] = "eight"
    book.save(path)
    with pytest.raises(InputError, match="sheets cut, more; choose one with `sheet`"):
        table_text(path)
    with pytest.raises(InputError, match="line 5, column 4"):
        read(table_text(path, "cut"))
    path.write_text("h,E\n1,2")
    with pytest.raises(InputError, match="is no workbook"):
        table_text(path)
    with pytest.raises(InputError, match=r"save it as \.xlsx"):
        table_text(tmp_path / "t.ods")
