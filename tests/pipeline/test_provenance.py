"""Which stored results a plan may reuse."""

import json
import os
import shutil
from dataclasses import replace

import pytest
import xarray as xr

from u3mag.errors import StorageError
from u3mag.paper.model import triangular_bbq
from u3mag.pipeline import sequences
from u3mag.pipeline.plan import Plan
from u3mag.pipeline.provenance import audit
from u3mag.pipeline.provenance.audit import Provenance, State, is_current, stamp
from u3mag.pipeline.provenance.fingerprint import meaning
from u3mag.pipeline.provenance.invalidations import Fix
from u3mag.specs import Ensemble, Sampling, Thermalisation, to_json
from u3mag.storage import datasets

START, RECORD, RESULT = NAMES = "runs/a/thermalised", "runs/a/samples", "thermodynamics"
CURRENT, KEPT, MISSING = State.CURRENT, State.KEPT, State.MISSING
PARAMETERS, CODE = State.OTHER_PARAMETERS, State.OTHER_CODE


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def planned(coupling=-1.0, settling=10, steps=64):
    plan = Plan("test")
    ensemble = Ensemble(triangular_bbq(0, coupling), [3, 3], [0.1])
    start, sampling = Thermalisation(ensemble, settling), Sampling(ensemble, steps)
    sequences.add_analysis(plan, RESULT, [sequences.add_sampling(plan, "a", start, sampling)])
    return plan


def store(plan, names=NAMES, marked=True, **older_code):
    for name in names:
        job = plan.jobs[name]
        data = datasets.stamped(xr.Dataset(), name).assign_attrs(parameters=job.spec)
        if marked:
            mark = Provenance(plan).expected(job).after(map(plan.output, job.sources))
            code = {rule: older_code.get(rule, used) for rule, used in mark.code.items()}
            replace(mark, code=code).put_on(data)
        datasets.write(data, plan.output(name))


def states(plan, keep=False):
    judge = Provenance(plan)
    if keep:
        judge.keep()
    return [*map(judge.state_of, NAMES)]


@pytest.mark.parametrize("marked", [True, False], ids=["this release", "0.1.0"])
def test_a_parameter_outdates_its_job_and_all_that_follow(marked):
    store(planned(), marked=marked)
    assert states(planned(coupling=-1.001), keep=True) == [PARAMETERS] * 3
    assert states(planned(settling=11), keep=True) == [PARAMETERS] * 3
    assert states(planned(steps=96), keep=True)[1:] == [PARAMETERS] * 2
    assert not states(planned(steps=96), keep=True)[0].is_outdated


def test_a_result_is_judged_without_the_files_before_it():
    store(planned())
    shutil.rmtree("results/test/runs")
    assert states(planned()) == [MISSING, MISSING, CURRENT]
    assert states(planned(settling=11)) == [MISSING, MISSING, PARAMETERS]


def test_simulations_from_other_code_can_be_kept_and_their_analysis_is_redone():
    store(planned(), sample="old", analyse="old")
    assert states(planned()) == [CURRENT, CODE, CODE]
    assert states(planned(), keep=True) == [CURRENT, KEPT, CODE]
    store(planned(), [RESULT])
    assert states(planned(), keep=True) == [CURRENT, KEPT, KEPT]
    store(planned(), [RECORD])
    assert states(planned()) == [CURRENT, CURRENT, CODE]


def test_an_analysis_whose_simulations_are_gone_is_kept():
    store(planned(), analyse="old")
    os.remove(planned().output(RECORD))
    assert states(planned(), keep=True) == [CURRENT, MISSING, KEPT]


def test_simulations_of_the_first_release_can_be_kept():
    store(planned(), marked=False)
    assert states(planned()) == [CODE] * 3
    assert states(planned(), keep=True) == [KEPT, KEPT, CODE]
    store(planned(), [RESULT])
    assert (states(planned(), keep=True), states(planned())) == ([KEPT] * 3, [CODE] * 3)
    store(planned(settling=11), [START])  # and then the run was stopped
    assert states(planned(settling=11), keep=True) == [CURRENT, PARAMETERS, PARAMETERS]


def test_what_a_fix_makes_wrong_is_never_kept(monkeypatch):
    store(planned())
    fixes = [*audit.FIXES, Fix("sample", "long runs drift", lambda spec: spec["steps"] > 64)]
    monkeypatch.setattr(audit, "FIXES", fixes)
    assert states(planned()) == [CURRENT] * 3
    fixes.append(Fix("sample", "all runs drift"))
    assert states(planned(), keep=True) == [CURRENT, State.WRONG, State.WRONG]
    store(planned())
    assert states(planned()) == [CURRENT] * 3


def test_damaged_edited_and_newer_files():
    plan = planned()
    store(plan)
    os.truncate(plan.output(START), 100)
    data = datasets.read(plan.output(RECORD))
    datasets.write(data.assign_attrs(parameters="{}"), plan.output(RECORD))
    assert states(plan) == [State.DAMAGED, PARAMETERS, CURRENT]
    datasets.write(data.assign_attrs(format_version=99), plan.output(RECORD))
    with pytest.raises(StorageError, match="upgrade u3mag"):
        states(plan)


def test_a_stamp_brings_the_warnings_from_planning():
    plan = planned()
    plan.jobs[RESULT].warnings.extend(["planned", "both"])
    data = stamp(xr.Dataset(attrs={"warnings": "measured\nboth"}), plan, RESULT)
    assert data.attrs["warnings"] == "planned\nboth\nmeasured"
    datasets.write(data, "point.nc")
    assert is_current("point.nc", plan, RESULT)
    assert not is_current("point.nc", planned(coupling=-2), RESULT)


def test_new_fields_and_last_digits_do_not_change_a_meaning():
    job = planned().jobs[START]
    older = json.loads(job.spec)
    del older["annealing"]
    older["ensemble"]["temperatures"] = [0.1 + 2e-17]
    assert meaning(json.dumps(older), job.kind) == meaning(job.spec, job.kind)
    assert meaning(to_json({"a": 1.0})) != meaning(to_json({"a": 1.000000001}))
