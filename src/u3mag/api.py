"""A study's sections as functions, for a notebook. They run the workflow's own jobs in this
process and give the same numbers, but write no files."""

import warnings
from functools import cache
from pathlib import Path
from typing import Any

import xarray as xr

from u3mag import specs
from u3mag.analysis.correction import correct
from u3mag.analysis.spectrum import spectrum
from u3mag.analysis.thermodynamics import thermodynamics as analyse
from u3mag.simulate.evolve import evolve
from u3mag.simulate.sample import sample
from u3mag.simulate.thermalise import thermalise
from u3mag.study.plan import study_plan
from u3mag.study.reading import Study, load_study
from u3mag.theory.flavour_waves import flavour_waves as solve

__all__ = ["dynamics", "flavour_waves", "load_study", "thermodynamics"]
Source = Study | Path | str | dict[str, Any]

# A rule's spec, and its work given that spec and its inputs.
_STAGES: dict[str, tuple[Any, Any]] = {
    "thermalise": (specs.Thermalisation, thermalise),
    "sample": (specs.Sampling, lambda spec, states: sample(spec, *states)),
    "analyse": (None, lambda _, records: analyse(records)),
    "evolve": (specs.Evolution, lambda spec, record: evolve(spec, *record)),
    "spectrum": (specs.Spectrum, lambda spec, series, record: spectrum(spec, series, *record)),
    "correct": (None, lambda _, spectrum: correct(*spectrum)),
    "flavour_waves": (specs.FlavourWaves, solve),
}


def thermodynamics(study: Source) -> xr.Dataset:
    """Energy, heat capacity, order, susceptibilities and structure factors, with errors."""
    return _run(study, "thermodynamics")


def dynamics(study: Source) -> xr.Dataset:
    """Raw and corrected spectra in the channels S, Q and A, and the neutron intensity."""
    return _run(study, "dynamics")


def flavour_waves(study: Source) -> xr.Dataset:
    """The ground state's energy, and its bands with their weights."""
    return _run(study, "flavour_waves")


def _run(source: Source, section: str) -> xr.Dataset:
    plan = study_plan(source if isinstance(source, Study) else load_study(source), (section,))
    for warning in plan.warnings:
        warnings.warn(warning, stacklevel=3)

    @cache
    def result(name: str) -> xr.Dataset:
        job = plan.jobs[name]
        kind, stage = _STAGES[job.rule]
        inputs = {role: [result(other) for other in names] for role, names in job.inputs.items()}
        return stage(specs.from_json(kind, job.spec), **inputs)

    return result(section)
