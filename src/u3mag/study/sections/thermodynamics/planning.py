"""Check the section `thermodynamics`, and add its jobs and figures."""

from dataclasses import replace
from itertools import product
from math import ceil

import numpy as np

from u3mag.errors import InputError
from u3mag.inputs import limits
from u3mag.model.defects import aligns_directors, meaningful_defects
from u3mag.model.structure import Structure
from u3mag.model.wavevectors import Wavevectors
from u3mag.order.best import best_states
from u3mag.pipeline import costs, sequences
from u3mag.pipeline.shares import shared_out
from u3mag.specs import Analysis, Ensemble, Sampling, StoredStates, Thermalisation
from u3mag.study.planning import ensembles
from u3mag.study.planning.own_start import own_start
from u3mag.study.planning.planner import Planner
from u3mag.study.planning.specimen import specimen_for
from u3mag.study.planning.wavevectors import chosen_points
from u3mag.study.sections.thermodynamics.keys import ThermodynamicsSection

NAME = "thermodynamics"
_REALISATION_TAG = 4


def plan(planner: Planner, section: ThermodynamicsSection) -> None:
    precision, neutrons = planner.study.settings.precision, planner.study.neutrons
    size = ensembles.lattice_size(planner, NAME, section.size)
    points = _points(planner, section, size)
    site_g = neutrons.site_g(planner.model.lattice.basis)
    # Without replica exchange, each vector of lanes is a job of its own.
    vectors = ceil(len(section.temperatures) / costs.lanes(precision))
    parts, records, cooled = 1 if section.exchange_interval else vectors, [], []
    specimens = specimen_for(planner, planner.model.site_count(size)).each()
    given = own_start(planner, NAME, section.start, size)
    _check_snapshots(planner, section, size)
    for specimen, part in product(specimens, range(parts)):
        name, tag = f"{NAME}-{part}", [0, part]
        if specimen.first:
            name, tag = f"{NAME}-r{specimen.first}-{part}", [_REALISATION_TAG, specimen.first, part]
        temperatures = section.temperatures[part::parts]
        replicas = section.replicas or sequences.replicas_to_fill_lanes(
            len(temperatures), precision
        )
        ensemble = ensembles.ensemble(
            planner,
            section,
            size=size,
            temperatures=temperatures,
            replicas=replicas,
            tag=tag,
            specimen=specimen,
        )
        ensemble = replace(ensemble, exchange_interval=section.exchange_interval)
        start = _start(planner, section, ensemble, given)
        for k, share in enumerate(shared_out(ensemble, section.steps)):
            sampling = Sampling(
                ensemble=share,
                steps=section.steps,
                wavevectors=points or "zone",
                find_order=True,
                snapshots=ceil(section.snapshots / (replicas * len(specimens))),
                g_factor=site_g.tolist() if np.any(site_g != 2 * np.eye(3)) else [],
            )
            run = name + (f"-{k}" if k else "")
            shared = replace(start, ensemble=share)
            records.append(sequences.add_sampling(planner.plan, run, shared, sampling))
        if not specimen.first:  # one realisation shows whether the start is right
            cooled += sequences.add_cooling(planner.plan, name, start)
    analysis = Analysis(
        form_factor=neutrons.form_factor,
        vortices=_has_vortices(planner),
        snapshots=section.snapshots,
    )
    data = sequences.add_analysis(planner.plan, NAME, records, analysis, cooled)
    planner.plot("thermodynamics", data=data)
    planner.plot("order", data=data)
    planner.plot("structure_factor", data=data)


def _start(
    planner: Planner,
    section: ThermodynamicsSection,
    chains: Ensemble,
    given: Structure | StoredStates | None,
) -> Thermalisation:
    steps = max(500, section.steps // 10)
    if not given:
        return ensembles.start(planner, NAME, section, chains, steps)
    steps = steps if section.thermalisation is None else section.thermalisation
    start = Thermalisation(ensemble=chains, steps=steps, annealing=section.annealing or 0)
    if isinstance(given, Structure):
        return replace(start, cell=given.cell, structure=given)
    return replace(start, stored=given)


def _check_snapshots(planner: Planner, section: ThermodynamicsSection, size: list[int]) -> None:
    each = len(section.temperatures) * planner.model.site_count(size)
    if section.snapshots * each > limits.SNAPSHOT_SITES:
        with planner.about(NAME, "snapshots"):
            raise InputError(
                f"would hold {section.snapshots * each:,} sites over all temperatures, past the "
                f"limit of {limits.SNAPSHOT_SITES:,}; give at most {limits.SNAPSHOT_SITES // each}"
            )


def _points(
    planner: Planner, section: ThermodynamicsSection, size: list[int]
) -> Wavevectors | None:
    if section.wavevector_key == "powder":
        with planner.about(NAME, "powder"):
            raise InputError("is for `dynamics` and `flavour_waves`; here use `plane` or `path`")
    return chosen_points(planner, NAME, section, size) if section.wavevector_key else None


def _has_vortices(planner: Planner) -> bool:
    model = planner.model
    if model.lattice.dimension != 2 or not aligns_directors(model):
        return False
    order = best_states(model)[0].ordered(model).structure
    return "vortices" in meaningful_defects(model, order.cell, order.states)
