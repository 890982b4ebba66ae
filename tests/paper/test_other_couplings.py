"""The maps at a reader's own J1 and J2."""

import pytest
import xarray as xr
from helpers import ROOT, u3mag

from u3mag.errors import InputError, code_of
from u3mag.paper.plan import paper_plan
from u3mag.running.plans import overrides


def plan(*keys):
    return paper_plan(ROOT / "config", overrides([], list(keys)), local=False)


def test_the_papers_own_couplings_give_the_papers_run():
    own = plan("j1=0", "j2=-1.0")
    assert (own.folder, len(own.figures), list(own.tables)) == ("quick", 24, ["scorecard"])


def test_other_couplings_have_their_own_folder_and_no_scorecard():
    other = plan("j1=-1/4")
    assert (other.folder, other.tables, other.warnings) == ("quick_j1_-0.25_j2_-1", {}, [])
    assert list(other.figures) == ["fig04", "fig16", "fig18", "fig21"]


@pytest.mark.long
@pytest.mark.parametrize(
    ("keys", "code"),
    [
        (["j1=-1", "j2=-1"], "phase-boundary"),
        (["j1=1", "spectra={temperature: 1}"], "hot-correction"),
    ],
)
def test_doubtful_settings_are_told(keys, code):
    assert code in map(code_of, plan(*keys).warnings)


def test_no_coupling_is_refused():
    with pytest.raises(InputError, match="both zero"):
        plan("j2=0")


@pytest.mark.long
def test_a_ferromagnet_has_its_band_in_both_rows(tmp_path):
    """At K a magnon costs 9|J1|, in units of |J1|."""
    keys = ["preset=smoke", "j1=-3", "j2=0"]
    assert "Scorecard" not in u3mag(tmp_path, "run", "fig18", "--config", *keys).stdout
    data = xr.load_dataset(tmp_path / "results/smoke_j1_-3_j2_0/figures/fig18.nc")
    for name in ("corrected", "quantum"):
        bands = data[name].sel(channel="S").dropna(f"q_{name}").idxmax("omega")
        assert bands.max() == pytest.approx(9, rel=0.03)
