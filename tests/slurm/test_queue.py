"""How we ask Slurm's queue, with stand-ins for its commands."""

import os
from types import SimpleNamespace

import pytest

from u3mag.running.slurm import squeue
from u3mag.running.slurm.executor import _clusters

# One job, in a hidden partition of the cluster "far", until it is cancelled there.
SQUEUE = """#!/bin/sh
case "$*" in *--all*--clusters=far*) [ -n "$SQUEUE_PARTITION" -o -e gone ] || echo "7|None";; esac
"""
SCANCEL = """#!/bin/sh
case "$*" in *--clusters=far*) [ -n "$SCANCEL_STATE" ] || touch gone;; esac
"""


def test_a_leftover_job_is_found_wherever_it_hides(tmp_path, monkeypatch):
    for name, text in (("squeue", SQUEUE), ("scancel", SCANCEL)):
        (tmp_path / name).write_text(text)
        (tmp_path / name).chmod(0o755)
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{tmp_path}:{os.environ['PATH']}")
    monkeypatch.setenv("SQUEUE_PARTITION", "another")
    monkeypatch.setenv("SCANCEL_STATE", "PENDING")
    assert (squeue.queued("run"), squeue.queued("run", ["far"])) == ({}, {"7": "None"})
    squeue.record("run", ["far"])
    assert squeue.clear_leftovers() == 1
    assert (tmp_path / "gone").exists()


@pytest.mark.parametrize(
    ("resources", "names"),
    [
        ({}, set()),
        ({"clusters": "a,b"}, {"a", "b"}),
        ({"slurm_extra": "'--clusters=far --mail-type=END'"}, {"far"}),
        ({"slurm_extra": "-M far"}, {"far"}),
        ({"slurm_extra": "--comment=my-Model"}, set()),
    ],
)
def test_the_cluster_may_be_named_in_several_ways(resources, names):
    assert _clusters(SimpleNamespace(resources=resources)) == names
