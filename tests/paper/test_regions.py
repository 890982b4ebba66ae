"""Fig. 3 shades only what its points show, and its claims can fail."""

import numpy as np
import pytest
import xarray as xr
from matplotlib.path import Path

from u3mag.paper.measured.phases import _diagram
from u3mag.paper.regions import envelope, regions

NONE = (np.nan, "paramagnet")
COLUMNS = {
    -0.9: [(0.6, "FM"), NONE],
    -0.75: [(0.3, "FQ"), NONE],
    -0.5: [(0.4, "FQ"), NONE],
    -0.32: [(0.1, "AFM"), (0.3, "FQ")],
    -0.2: [(0.25, "AFM"), NONE],
    0.25: [(0.1, "AFM"), NONE],
    0.4: [(0.16, "AFQ"), NONE],
    0.48: [(0.06, "AFQ"), (0.2, "FM")],
    0.7: [(0.6, "FM"), NONE],
}


def diagram(columns):
    angles = sorted(columns)
    peaks = [[peak for peak, _ in columns[angle]] for angle in angles]
    names = [[name for _, name in [*columns[angle], NONE]] for angle in angles]
    variables = {
        "peak_temperature": (("angle", "peak"), peaks),
        "phase": (("angle", "stretch"), names),
        "boundary": ("transition", [-0.75, -0.352, 0.25, 0.5]),
        "su3": ("su3_point", [-0.75, 0.25]),
    }
    return xr.Dataset(variables, {"angle": angles})


def shades(data, angle, temperature):
    places = [(angle, temperature), (angle + 2, temperature)]
    return [name for name, outline in regions(data) if Path(outline).contains_points(places).any()]


def test_the_regions_tile_the_area_under_the_peaks():
    data, rng = diagram(COLUMNS), np.random.default_rng(0)
    for angle, height in rng.uniform([-1, 0], [1, 1.3], (60, 2)):
        found = shades(data, angle, height * envelope(data, angle))
        assert len(found) == (height < 1)


@pytest.mark.parametrize(
    ("angle", "temperature", "phase"),
    [(0.501, 0.001, "FM"), (0.479, 0.05, "AFQ"), (0.481, 0.07, "FM"), (-0.32, 0.11, "FQ")],
)
def test_a_border_runs_from_the_mean_field_boundary_through_the_lower_peaks(
    angle, temperature, phase
):
    assert shades(diagram(COLUMNS), angle, temperature) == [phase]


def test_with_no_peak_nothing_is_shaded():
    data = diagram({angle: [NONE, NONE] for angle in COLUMNS})
    assert {name for name, _ in regions(data)} == {"paramagnet"}
    assert _diagram(data)["fq_above_afm"][0] == 0


@pytest.mark.parametrize(
    ("changes", "expected"),
    [
        ({}, [1, 1, 0, 1]),
        ({-0.32: [(0.3, "AFM"), NONE], 0.48: [(0.2, "FM"), NONE]}, [0, 0, 0, 1]),
        ({-0.9: [(0.2, "FM"), (0.6, "FQ")]}, [1, 1, 1, 0.75]),
    ],
)
def test_the_claims_follow_the_peaks(changes, expected):
    assert [value for value, _ in _diagram(diagram(COLUMNS | changes)).values()] == expected
