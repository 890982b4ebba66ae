"""Fits to data from closed forms, and to LuVO₃."""

import warnings

import numpy as np
import pandas as pd
import pytest
from helpers import ROOT

import u3mag
from u3mag.errors import InputError
from u3mag.fitting.starts import Starts
from u3mag.pipeline.call import call
from u3mag.storage.checkpoint import Checkpoint
from u3mag.study.plan import study_plan
from u3mag.study.sections.fit.summary import highlights

pytestmark = pytest.mark.filterwarnings("error")
H = np.linspace(0.02, 0.5, 13)
FWHM = 0.3


def chain(data, parameters=None, **keys):
    """An easy-axis ferromagnet. Its second band, at 4|J| + 2h, has no weight."""
    return {
        "lattice": {"name": "chain", "a": 3},
        "parameters": {"J": -0.7, "D": -0.2, "B": 0.1} | (parameters or {}),
        "hamiltonian": {
            "bonds": {"shell": 1, "exchange": "J"},
            "single_ion": [0, 0, "D"],
            "field": [0, 0, "B"],
        },
        "fit": {"data": data, "vary": ["J", "D"], "starts": 1, "cell": [[1]]} | keys,
    }


def magnon(h, j=-1.0, d=-0.5, field=0.1):
    return -2 * j * (1 - np.cos(2 * np.pi * h)) - d + field


def noisy_peaks(seed, error=0.03):
    errors = error * np.linspace(1, 3, len(H))
    return {
        "h": H,
        "energy": np.random.default_rng(seed).normal(magnon(H), errors),
        "error": errors,
    }


def line(energy, omega):
    sigma = FWHM / np.sqrt(8 * np.log(2))
    return np.exp(-(((energy - omega) / sigma) ** 2) / 2) / (sigma * np.sqrt(2 * np.pi))


def noisy_scans(seed):
    """With q across the moments, neutrons see half of the magnon's unit weight."""
    h, energy = (x.ravel() for x in np.meshgrid(H[::3], np.linspace(0.1, 5.5, 40)))
    clean = 80 * line(energy, magnon(h)) / 2 + 5
    errors = np.sqrt(clean)
    counts = np.random.default_rng(seed).normal(clean, errors)
    return pd.DataFrame({"h": h, "energy": energy, "intensity": counts, "error": errors})


def doubted(study, message):
    with pytest.warns(UserWarning, match=message):
        return u3mag.fit(study)


def pulls(result, truth):
    return (result["value"].values - truth) / result["error"].values


@pytest.mark.parametrize("has_errors", [True, False])
def test_a_linear_problem_has_the_textbook_answer(has_errors):
    peaks = noisy_peaks(1)
    errors = peaks["error"] if has_errors else peaks.pop("error") * 0 + 1
    design = np.column_stack([magnon(H, 1, 0, 0), magnon(H, 0, 1, 0)]) / errors[:, None]
    values, (chi_squared,), *_ = np.linalg.lstsq(design, (peaks["energy"] - 0.1) / errors)
    variance = max(chi_squared / 11, has_errors)
    result = u3mag.fit(chain(peaks))
    assert result["value"].values == pytest.approx(values, abs=1e-6)
    assert result["covariance"].values == pytest.approx(
        variance * np.linalg.inv(design.T @ design), rel=1e-4
    )
    assert (result["chi_squared"], result["degrees_of_freedom"]) == (pytest.approx(chi_squared), 11)
    assert result["model"].values == pytest.approx(magnon(H, *values), abs=1e-5)


def test_a_band_without_weight_takes_no_peak():
    """The stray peak lies on the dark band, which would absorb it unnoticed."""
    data = {"h": [*H, 0.1], "energy": [*magnon(H), 4.2], "error": [0.01] * 13 + [10]}
    result = u3mag.fit(chain(data))
    assert np.abs(result["path_omega"] - 4.2).min("band").max() < 0.01
    assert result["model"][-1] == pytest.approx(magnon(0.1), abs=1e-3)


@pytest.mark.long
def test_what_the_data_cannot_fix_is_named():
    study = chain(noisy_peaks(2), vary=["J", "D", "B"])
    result = doubted(study, r"cannot fix D and B apart, but only D − B = -0\.[56]")
    assert np.isnan(result["error"].values).tolist() == [False, True, True]
    held = u3mag.fit(chain(noisy_peaks(2)))
    assert result["error"][0] == pytest.approx(float(held["error"][0]), rel=1e-4)
    assert "(not fixed)" in highlights(result)[0]
    study = chain(noisy_peaks(2), {"C": 1}, vary=["J", "D", "C"])
    study["hamiltonian"]["single_ion"] = ["C", "C", "D + C"]
    doubted(study, "cannot fix C, on which the model does not depend")


def test_a_poor_fit_and_a_bound_are_named():
    result = doubted(chain(noisy_peaks(3), bounds={"D": [-0.3, "inf"]}), "at a bound|χ² is")
    assert result["value"][1] == pytest.approx(-0.3)
    assert "D ended at a bound" in result.warnings and "χ² is" in result.warnings


@pytest.mark.parametrize("field, bounds", [("B", [0, 2]), ("-B", [-2, 0]), ("B**2", [0, "inf"])])
@pytest.mark.long
def test_a_start_at_zero_moves(field, bounds):
    """From a bound, and from where symmetry leaves no slope."""
    study = chain({"h": H, "energy": magnon(H, -0.7, -0.2, 1)}, {"B": 0}, vary="B")
    study["hamiltonian"]["field"], study["fit"]["bounds"] = [0, 0, field], {"B": bounds}
    assert abs(u3mag.fit(study)["value"].item()) == pytest.approx(1, abs=1e-6)


@pytest.mark.long
def test_a_fit_ends_no_worse_than_a_plain_descent():
    """Wide lines are drawn to a broad hump, and away from the sharp line beside the start."""
    energy = np.linspace(0.1, 12, 120)
    counts = 10 * line(energy, magnon(0.25)) + 8 * np.exp(-(((energy - 6) / 2) ** 2))
    table = {"h": 0 * energy + 0.25, "E": energy, "I": counts, "error": 0 * energy + 4}
    result = u3mag.fit(chain(table, {"J": -0.98, "D": -0.5}, vary="J", resolution=FWHM))
    assert result["value"].item() == pytest.approx(-1, abs=0.01)
    assert result["starts_agreeing"] == 1


@pytest.mark.long
def test_only_starts_in_the_same_minimum_agree():
    """The field is B², so the start with B reversed does as well, at another value."""
    study = chain(noisy_peaks(6), {"J": -1, "D": -0.35, "B": 0.4}, vary="B", starts=2)
    study["hamiltonian"]["field"] = [0, 0, "B**2"]
    result = doubted(study, "fit as well")
    assert np.ptp(result["start_chi_squared"].values) < 0.1
    assert result["starts_agreeing"] < result.sizes["start"]


@pytest.mark.long
def test_indices_across_a_chain_are_refused_where_they_matter():
    peaks, scans = noisy_peaks(7), noisy_scans(7)
    across = chain(peaks | {"k": 0 * H + 2, "l": 0 * H})
    assert u3mag.fit(across)["value"].equals(u3mag.fit(chain(peaks))["value"])
    study_plan(u3mag.load_study(chain(scans.assign(l=0.001), resolution=FWHM)))
    # In an antiferromagnet with a hard axis along the chain, Q along it hides the upper band.
    across["hamiltonian"] = {"bonds": {"shell": 1, "exchange": "-J"}, "single_ion": ["D", 0, 0]}
    across["fit"]["cell"] = [[2]]
    for study in (across, chain(scans.assign(l=1), resolution=FWHM)):
        with pytest.raises(InputError, match=r"line 2: has a k or l .* three `vectors`"):
            study_plan(u3mag.load_study(study))


def test_the_ground_state_follows_across_a_transition():
    """From the ordered side into the large-D paramagnet, where ω² = D² + 4 D J cos k."""
    data = {"h": H, "energy": np.sqrt(36 - 24 * np.cos(2 * np.pi * H))}
    result = u3mag.fit(chain(data, {"J": -1.5, "D": 4, "B": 0}))
    assert result["value"].values == pytest.approx([-1, 6], abs=1e-6)
    assert np.abs(result["moment"][:, :3]).max() < 1e-6


@pytest.mark.long
def test_a_fit_steps_back_from_unstable_trials():
    """These peaks ask for J2 = 0.35, but the ferromagnet is stable only up to 1/4."""
    h = H[4:]
    study = chain({"h": h, "energy": magnon(h, -1, 0, 0) + magnon(2 * h, 0.35, 0, 0)}, vary="K")
    study["parameters"] = {"K": 0.05}
    study["hamiltonian"] = {"bonds": [{"shell": 1, "exchange": -1}, {"shell": 2, "exchange": "K"}]}
    result = doubted(study, "unstable just beyond the fitted K")
    assert result["value"].item() == pytest.approx(0.25, abs=2e-3)
    study["parameters"] = {"K": 50}
    study["fit"]["bounds"] = {"K": [40, 60]}
    with pytest.raises(InputError, match="no start led to a stable ground state"):
        u3mag.fit(study)


@pytest.mark.long
def test_the_least_study_finds_its_own_cell():
    q = np.array([[0.1, 0], [0.25, 0.25], [0.5, 0], [0.4, 0.5], [0.5, 0.5]])
    gamma = np.cos(2 * np.pi * q).mean(axis=1)
    table = {
        "h": q[:, 0],
        "k": q[:, 1],
        "E": np.sqrt((4 * 1.3 + 0.4) ** 2 - (4 * 1.3 * gamma) ** 2),
    }
    study = chain(None, {"J": 1, "B": 0}) | {"lattice": "square"}
    study["fit"] = {"data": table, "vary": ["J", "D"], "starts": 2}
    assert u3mag.fit(study)["value"].values == pytest.approx([1.3, -0.4], abs=1e-6)


@pytest.mark.long
def test_intensities_give_couplings_scale_and_background():
    study = chain(noisy_scans(4)) | {"flavour_waves": {"q": [0.1], "resolution": FWHM}}
    result = u3mag.fit(study)
    assert np.abs(pulls(result, [-1, -0.5])).max() < 3.5
    for name, truth in (("scale", 80), ("background", 5)):
        assert abs(result[name] - truth) < 3.5 * result[f"{name}_error"] < 0.2 * truth
    assert result["degrees_of_freedom"] == 196
    assert len(u3mag.draw("fit", result).axes) == 8


@pytest.mark.long
def test_a_powder():
    """On a chain the average is one integral, over the cosine c between Q and the chain."""
    c = (np.arange(2000) + 0.5) / 2000
    q, energy = (x.ravel() for x in np.meshgrid([0.6, 1.0, 2.0], np.linspace(0.2, 5, 25)))
    lines = line(energy[:, None], magnon(3 * q[:, None] * c / (2 * np.pi)))
    table = {"|Q|": q, "E": energy, "I": 7 * np.mean(lines * (3 - c**2) / 4, axis=1)}
    result = u3mag.fit(chain(table, resolution=FWHM, background=0))
    assert result["value"].values == pytest.approx([-1, -0.5], abs=2e-3)
    assert result["scale"] == pytest.approx(7, rel=3e-3)


@pytest.mark.long
def test_a_spiral():
    """The J1–J2 chain's bands are √((J(q) − J(k)) ((J(q + k) + J(q − k))/2 − J(k)))."""

    def exchange(q):
        return -2 * np.cos(2 * np.pi * q) + 4 * np.cos(4 * np.pi * q)

    k, h = np.arccos(1 / 8) / (2 * np.pi), H[[1, 3, 8, 10]]
    mean = (exchange(h + k) + exchange(h - k)) / 2
    energies = np.sqrt((exchange(h) - exchange(k)) * (mean - exchange(k)))
    study = chain({"h": h, "energy": energies}, {"J": -1.1, "D": 1.9}, cell="spiral")
    study["hamiltonian"] = {"bonds": [{"shell": 1, "exchange": "J"}, {"shell": 2, "exchange": "D"}]}
    with pytest.warns(u3mag.ResultWarning, match="diverging-bosons"):  # no chain has this order
        result = u3mag.fit(study)
    assert result["value"].values == pytest.approx([-1, 2], abs=1e-5)
    assert result["ordering_q"].item() == pytest.approx(k)


@pytest.mark.long
def test_a_stopped_fit_resumes_to_the_same_bits(tmp_path, monkeypatch):
    job = study_plan(u3mag.load_study(chain(noisy_peaks(5), starts=3))).jobs["fit"]
    whole, follow, seen = call(job.work, job.spec, {}), Starts.follow, []

    def stopping(self, index, tracker):
        seen.append(index)
        if seen == [0, 1, 2]:
            raise KeyboardInterrupt
        return follow(self, index, tracker)

    monkeypatch.setenv("U3MAG_CHECKPOINT_SECONDS", "0")
    monkeypatch.setattr(Starts, "follow", stopping)
    with pytest.raises(KeyboardInterrupt):
        call(job.work, job.spec, {}, Checkpoint(tmp_path, job.spec))
    assert call(job.work, job.spec, {}, Checkpoint(tmp_path, job.spec)).identical(whole)
    assert seen[3] == 2


def test_the_table_lies_beside_the_study_and_is_part_of_the_job(tmp_path):
    (tmp_path / "s.yaml").write_text(str(chain("peaks.csv")))
    specs = []
    for table in (
        "h,E\n0.1,1\n0.2,2\n0.3,3",
        "H;e\n0,1;1\n0,2;2\n0,3;3",
        "h,E\n0.1,1\n0.2,2\n0.3,4",
    ):
        (tmp_path / "peaks.csv").write_text(table)
        specs.append(study_plan(u3mag.load_study(tmp_path / "s.yaml")).jobs["fit"].spec)
    assert specs[0] == specs[1] != specs[2]


REFUSED = [
    ({"vary": ["J", "d"]}, "fit.vary: d is not a parameter"),
    ({"vary": ["J", "J"]}, "has J twice"),
    ({"vary": ["J", "unused"]}, "unused is not used"),
    ({"bounds": {"B": [0, 1]}}, "bounds.B: is not varied"),
    ({"bounds": {"J": [0, 1]}}, "does not hold the starting value"),
    ({"bounds": {"J": [1, -1]}}, "leaves no room"),
    ({"scale": 2}, "scale: does not apply"),
    ({"data": "absent.csv"}, "fit.data: cannot read"),
    ({"data": {"h": [0.1, 0.2], "energy": [1, 2]}}, "has 2 rows"),
    ({"data": {"h": [0.1, 0.2], "energy": [1]}}, "lists of one length"),
    ({"data": noisy_scans(0)}, "resolution: is missing"),
    ({"cell": "spiral", "start": {"dipole": [0, 0, 1]}}, "does not go with"),
]


@pytest.mark.parametrize("keys, message", REFUSED, ids=[message for _, message in REFUSED])
def test_refusals(keys, message):
    study = chain(noisy_peaks(0), {"unused": 1})
    with pytest.raises(InputError, match=message):
        study_plan(u3mag.load_study(study | {"fit": study["fit"] | keys}))


@pytest.mark.long
def test_luvo3_agrees_with_the_dipole_fit():
    """Sunny finds 6.1035, 3.9893, 0.6294 and 0.0899, and its classical D is half of ours."""
    study = u3mag.load_study(ROOT / "config/studies/luvo3.yaml")
    data = study.document.data | {"fit": study.document.data["fit"] | {"starts": 1}}
    data["fit"]["data"] = ROOT / "config/studies/luvo3.csv"
    result = u3mag.fit(data)
    assert np.abs(pulls(result, [6.1035, 3.9893, 2 * 0.6294, 2 * 0.0899])).max() < 0.5
    assert result["distance"].end_names == "(0, 1, 2);(0, 1, 3);(0, 1, 3);(0, 3/2, 7/2)"
    assert "Jab = 6.10(8)" in u3mag.draw("fit", result).get_suptitle()


def coverage(studies, truth):
    """Scaling the errors up where χ² is large adds about 0.02, at 11 degrees of freedom."""
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # by chance, about one in 10,000 has too large a χ²
        found = np.array([pulls(u3mag.fit(study), truth) for study in studies])
    assert np.abs(found.mean(axis=0)).max() < 3.5 / np.sqrt(len(found))
    share = np.mean(np.abs(found) < 1, axis=0)
    assert share == pytest.approx(0.69, abs=3 * np.sqrt(0.69 * 0.31 / len(found)))
    print(share)


@pytest.mark.long
def test_errors_cover_the_truth():
    coverage([chain(noisy_peaks(seed)) for seed in range(40)], [-1, -0.5])


@pytest.mark.slow
def test_errors_cover_the_truth_closely():
    coverage([chain(noisy_peaks(seed)) for seed in range(40, 340)], [-1, -0.5])
    near = {"J": -0.95, "D": -0.45}  # one start finds only lines that overlap its own
    coverage([chain(noisy_scans(seed), near, resolution=FWHM) for seed in range(100)], [-1, -0.5])


@pytest.mark.slow
@pytest.mark.parametrize("seed", [5, 11, 45, 75])
def test_the_default_starts_find_lines_that_one_start_misses(seed):
    study = chain(noisy_scans(seed), resolution=FWHM)
    with pytest.warns(UserWarning) as doubts:
        u3mag.fit(study)
    assert any("the model misses the data" in str(doubt.message) for doubt in doubts)
    del study["fit"]["starts"]
    assert np.abs(pulls(u3mag.fit(study), [-1, -0.5])).max() < 4
