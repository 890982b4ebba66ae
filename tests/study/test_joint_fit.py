"""Several tables at once, against the closed forms of an easy-axis ferromagnetic chain."""

import warnings
from dataclasses import dataclass

import numpy as np
import pytest
from synthetic_chain import FWHM, GHZ, TRUTH, D, G, magnon, resonances, scans, susceptibility

import u3mag
from u3mag.errors import InputError, code_of
from u3mag.fitting.comparison import Comparison, Refined
from u3mag.fitting.measured import Measured
from u3mag.fitting.objective import Problem, Varied
from u3mag.fitting.report import fit
from u3mag.fitting.tension import pulls
from u3mag.fitting.tracking import Ordering
from u3mag.storage import datasets
from u3mag.study.plan import study_plan
from u3mag.study.sections.fit.summary import highlights

pytestmark = pytest.mark.filterwarnings("error")
H = np.linspace(0.05, 0.5, 10)


def chain(data, **keys):
    return {
        "units": "meV",
        "lattice": {"name": "chain", "a": 3},
        "parameters": {"J": -0.95, "D": -0.55, "g": 2.1, "B": 1},
        "g_factor": "g",
        "hamiltonian": {
            "bonds": {"shell": 1, "exchange": "J"},
            "single_ion": [0, 0, "D"],
            "field": [0, 0, "B"],
        },
        "fit": {"data": data, "vary": ["J", "D", "g"], "starts": 1, "cell": [[1]]} | keys,
    }


def peaks(rng, field, error=0.02, **model):
    energy = rng.normal(magnon(H, field, **model), error)
    return {"file": {"h": H, "energy": energy, "error": 0 * H + error}, "with": {"B": field}}


def cut(rng, field, scale, background, width=0.1, kelvin=0.0, noise=0.3):
    where = [0.1, 0.25, 0.4], np.linspace(-2.5, 5.5, 33)
    table = scans(rng, *where, field, scale, background, width, kelvin, noise)
    keys = {"with": {"B": field}, "bin": [[width]], "temperature": kelvin, "resolution": FWHM}
    return {"file": table} | keys


def codes(study):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        result = u3mag.fit(study)
    return result, [code_of(str(each.message)) for each in caught]


def test_peaks_and_resonances_give_the_textbook_answer(tmp_path):
    rng = np.random.default_rng(1)
    first, second = peaks(rng, 3), resonances(rng)
    result = u3mag.fit(chain([first, second]))
    h, field = np.append(H, [0, 0, 0]), np.append(0 * H + 3, second["B (T)"])
    errors = np.append(first["file"]["error"], GHZ * second["error"])
    design = np.transpose([magnon(h, field, *unit) for unit in np.eye(3)]) / errors[:, None]
    observed = np.append(first["file"]["energy"], GHZ * second["frequency (GHz)"]) / errors
    values = np.linalg.lstsq(design, observed)[0]
    squares = (design @ values - observed) ** 2
    covariance = max(squares.sum() / 10, 1) * np.linalg.inv(design.T @ design)
    assert result["value"].values == pytest.approx(values, abs=1e-6)
    assert result["covariance"].values == pytest.approx(covariance, rel=1e-3)
    expected = [squares[:10].sum(), squares[10:].sum()]
    assert result["table_chi_squared"].values == pytest.approx(expected, rel=1e-4)
    path = result["table2_path_distance"].values
    assert result["table2_path_omega"].min("table2_band").values == pytest.approx(
        magnon(0, path, *values), abs=1e-5
    )
    datasets.write(result, tmp_path / "fit.nc")
    stored = datasets.read(tmp_path / "fit.nc")
    assert highlights(stored)[3].startswith("table 2: χ² = ")
    assert "B (T)" in [ax.get_xlabel() for ax in u3mag.draw("fit", stored).axes]


@pytest.mark.long
def test_each_cut_has_its_own_field_bin_temperature_scale_and_background():
    rng = np.random.default_rng(2)
    tables = [cut(rng, 1, 50, 2, 0.12, noise=0.05), cut(rng, 6, 20, 5, 0.06, 20, noise=0.05)]
    result = u3mag.fit(chain(tables))
    assert np.abs((result["value"] - TRUTH) / result["error"]).max() < 3.5
    for name, truth in {"1_scale": 50, "2_scale": 20, "1_background": 2, "2_background": 5}.items():
        error = result[f"table{name}_error"]
        assert abs(result[f"table{name}"] - truth) < 3.5 * error < 0.1 * truth
    assert result["chi_squared"] < 1.3 * result["degrees_of_freedom"] == 1.3 * (198 - 7)


@pytest.mark.long
def test_polarised_cuts():
    """With Q along x and the moments along z, neutrons see only the waves along y."""
    table = cut(np.random.default_rng(3), 1, 50, 2)
    keys = {"vary": ["J", "D"], "columns": {"spin_flip": "intensity"}}
    study = chain(table | {"polarisation": [0, 1, 3**0.5]}, **keys)
    study["parameters"]["g"] = G
    result = u3mag.fit(study)
    assert abs(result["scale"] - 50 / 0.75) < 3.5 * result["scale_error"] < 3


@pytest.mark.long
def test_tables_that_disagree_are_named_with_their_own_values():
    rng = np.random.default_rng(4)
    study = chain([peaks(rng, 3), peaks(rng, 3, j=-1.1), resonances(rng)])
    result, found = codes(study)
    assert "tables-disagree" in found
    assert "pull J apart" in result.warnings
    assert result["pull"].sel(parameter="J", table="table 2") < -10


@pytest.mark.long
def test_a_table_with_errors_that_are_too_small_pulls_nothing_apart():
    rng = np.random.default_rng(5)
    noisy = peaks(rng, 3, error=0.3)
    noisy["file"]["error"] = 0 * H + 0.02
    result, found = codes(chain([peaks(rng, 3), noisy, resonances(rng)]))
    assert set(found) == {"poor-fit"} and "χ² of table 2 is" in result.warnings
    assert np.abs((result["value"] - TRUTH) / result["error"]).max() < 3.5


@pytest.mark.long
def test_the_reverse_of_g_is_no_rival():
    study = chain(resonances(np.random.default_rng(8), (3, 3, 3)), vary="g", starts=2)
    assert codes(study)[1] == []


def test_pulls_are_unit_gaussians_when_tables_agree_and_find_the_values_when_not():
    rng, table = np.random.default_rng(6), np.repeat([0, 1], 200)
    design, none = rng.normal(size=(400, 2)), np.zeros((400, 2))
    noises = rng.normal(size=(300, 400))
    found = [pulls(design, 2, noise, table, none).significance[0, 0] for noise in noises]
    assert np.std(found) == pytest.approx(1, abs=0.15)
    exact = pulls(design, 2, -design[:, 1] * np.where(table, 0.5, 2), table, none)
    assert [exact.own[0, 1], exact.others[0, 1]] == pytest.approx([2, 0.5])


@pytest.mark.long
def test_a_table_without_errors_is_weighed_by_its_scatter():
    rng = np.random.default_rng(7)
    bare = peaks(rng, 3, error=0.2)
    del bare["file"]["error"]
    result = u3mag.fit(chain([bare, peaks(rng, 6), resonances(rng)]))
    scatter = np.std(bare["file"]["energy"] - magnon(H, 3))
    assert scatter < result["table1_data_error"][0] < 1.6 * scatter
    assert result["error"][0] < 0.01


@dataclass(frozen=True)
class Line:
    observed: list
    error: list
    x: list


class Slope(Comparison):
    """A method that is 1% low until it is refined, is good to `bias`, and fails below x = 3."""

    needs_order, background, bias = False, None, 0.0

    def predict(self, magnet):
        return 0.99 * magnet[0].single_ion[2][2] * np.array(self.data.x)

    def refined(self, magnet):
        x = np.array(self.data.x)
        return Refined(self.predict(magnet) / 0.99, np.where(x < 3, np.inf, self.bias * x))

    def quantity(self, units):
        return "y", "1"

    def coordinates(self, units):
        return {"x": datasets.variable("row", self.data.x, "x")}


@dataclass(frozen=True, kw_only=True)
class LineTable(Measured):
    def comparison(self):
        return Slope(self.data)

    def seconds(self, sites):
        return 0


@pytest.mark.parametrize("bias", [0, 0.05])
def test_a_method_may_leave_rows_out_and_its_error_does_not_average_away(bias, monkeypatch):
    monkeypatch.setattr(Slope, "bias", bias)
    study, x = u3mag.load_study(chain("unread.csv")), np.arange(1.0, 200)
    table = LineTable(data=Line([*np.where(x < 3, 99, D * x + 4)], [1e-3] * len(x), [*x]))

    def build(values):
        return study.with_parameters(values).model, study.neutrons

    problem = Problem(None, [Varied("D", -0.3)], Ordering(), starts=1, tables=[table])
    result = fit(problem, build, study.units)
    assert [result["value"].item(), result["background"]] == pytest.approx([D, 4], abs=1e-4)
    assert (result["table_rows"].item(), int(result["model"].isnull().sum())) == (197, 2)
    assert result["error"].item() == pytest.approx(bias, abs=0.001)


def refusals():
    rng = np.random.default_rng(0)
    some, lines, counts = peaks(rng, 3), resonances(rng), cut(rng, 1, 1, 1)
    yield [some | {"with": {"b": 1}}], {}, r"data\[0\].with.b: is not a parameter"
    yield [some | {"with": {"D": 1}}], {}, "sets D, which is varied"
    yield [{"file": lines, "with": {"B": 1}}], {}, "is also a column"
    yield [some, some | {"bin": 0.1}], {}, r"data\[1\].bin: does not apply"
    yield [some], {"temperature": 2}, "fit.temperature: does not apply"
    yield [some | {"scael": 1}], {}, r"data\[0\].scael: .* did you mean scale"
    yield [{"with": {"B": 1}}], {}, r"data\[0\].file: is missing"
    yield [some | {"columns": {"enrgy": "E"}}], {}, "did you mean energy"
    yield [counts | {"polarisation": [0, 0, 1]}], {}, "goes with a column spin_flip"
    yield [some, {"B": [1, 2], "f (GHz)": [1, 2]}], {}, "table 2 has no errors, and too few rows"
    yield [resonances(rng, np.arange(201) / 10)], {}, "201 ways, over the limit"
    yield [some] * 25, {}, "over the limit of 24"


@pytest.mark.parametrize("data, keys, message", list(refusals()), ids=[m for *_, m in refusals()])
def test_refusals(data, keys, message):
    with pytest.raises(InputError, match=message):
        study_plan(u3mag.load_study(chain(data, **keys)))


def three_kinds(seed):
    rng = np.random.default_rng(seed)
    tables = [cut(rng, 6, 30, 2, noise=2), resonances(rng, (6, 6, 6, 6), 8)]
    chi = {"file": susceptibility(rng), "direction": "powder", "field": 0, "background": "free"}
    return chain([*tables, chi])


@pytest.mark.slow
def test_the_errors_of_joint_fits_cover_the_truth():
    """At one field the spectra fix only gμB − D, so the susceptibility must tell the two apart."""
    results, told = zip(*(codes(three_kinds(seed)) for seed in range(100)))
    found = [((each["value"] - TRUTH) / each["error"]).values for each in results]
    share = np.mean(np.abs(found) < 1, axis=0)
    print(share)
    assert share == pytest.approx(0.69, abs=3 * np.sqrt(0.69 * 0.31 / len(found)))
    assert np.abs(np.mean(found, axis=0)).max() < 3.5 / np.sqrt(len(found))
    assert sum(map(len, told)) <= 1
