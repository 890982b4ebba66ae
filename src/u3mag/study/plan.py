"""The jobs of a study. Every check that can be made before a simulation starts is made here."""

from dataclasses import replace
from functools import cached_property
from math import ceil
from typing import Any

import numpy as np

from u3mag.errors import InputError
from u3mag.inputs import limits
from u3mag.inputs.fields import blaming
from u3mag.model import wavevectors
from u3mag.model.lattice import Supercell
from u3mag.model.wavevectors import Wavevectors
from u3mag.pipeline import costs, sequences
from u3mag.pipeline.plan import Plan
from u3mag.pipeline.time_grid import time_grid
from u3mag.specs import Ensemble, FlavourWaves, Sampling, Spectrum, Thermalisation
from u3mag.study.magnet import (
    DynamicsSection,
    FlavourWaveSection,
    Simulated,
    ThermodynamicsSection,
    WithWavevectors,
)
from u3mag.study.reading import Study
from u3mag.theory.ground_state import ground_state
from u3mag.theory.stability import require_stable
from u3mag.theory.survey import Survey, survey

SECTIONS = ("flavour_waves", "thermodynamics", "dynamics")
_COLDEST_IN_FLOAT32 = 2e-5  # of the local field
_MOST_BOSONS = 0.07  # a site, for ω/T to hold; the paper's ferroquadrupole melts at 0.14


def study_plan(study: Study, sections: tuple[str, ...] = SECTIONS, local: bool = True) -> Plan:
    """`local` says that the jobs will run on this machine, and so must fit its memory."""
    present = [name for name in sections if getattr(study.settings, name) is not None]
    if not present:
        problem = f"has nothing to compute; add the section {' or '.join(sections)}"
        raise InputError(study.document.explain((), problem))
    planner = _Planner(study)
    for name in present:
        getattr(planner, name)(getattr(study.settings, name))
    if local:
        with blaming(study.document):
            costs.require_memory(planner.plan)
    return planner.plan


class _Planner:
    def __init__(self, study: Study) -> None:
        self.study, self.model = study, study.model
        self.plan = Plan(f"studies/{study.name}")
        self.bands: FlavourWaves | None = None

    def _about(self, *location: str) -> Any:
        return blaming(self.study.document, *location)

    def _warn(self, location: tuple[str, ...], problem: str) -> None:
        self.plan.warnings.append(self.study.document.explain(location, problem))

    @cached_property
    def cell(self) -> list[list[int]] | None:
        """The magnetic cell that the study names, if it has flavour waves."""
        section, dimension = self.study.settings.flavour_waves, self.model.lattice.dimension
        if section is None:
            return None
        cell = section.cell or np.eye(dimension, dtype=int).tolist()
        with self._about("flavour_waves", "cell"):
            if len(cell) != dimension or any(len(row) != dimension for row in cell):
                raise InputError(f"must have {dimension} rows of {dimension} whole numbers")
            sites = round(abs(np.linalg.det(cell))) * self.model.lattice.basis
            if sites > limits.MAGNETIC_SITES or np.abs(cell).max() > limits.MAGNETIC_SITES:
                raise InputError(
                    f"is over the limit of {limits.MAGNETIC_SITES} sites or lattice vectors; "
                    "give a smaller cell, or use `dynamics`"
                )
            Supercell(cell)
        return cell

    @cached_property
    def order(self) -> Survey:
        return survey(self.model, self.cell)

    def flavour_waves(self, section: FlavourWaveSection) -> None:
        assert self.cell is not None
        points = self._wavevectors("flavour_waves", section, None)
        state = ground_state(self.model, self.cell)
        with self._about("flavour_waves", "cell"):
            require_stable(state)
        if self.order.cell != self.cell:
            self._warn(
                ("flavour_waves", "cell"),
                f"this cell's state, at E/N = {state.energy:.6g}, is only metastable; "
                f"cell: {self.order.cell} reaches {self.order.energy:.6g}",
            )
        study = self.study
        self.bands = FlavourWaves(self.model, self.cell, points, study.neutrons, study.units)
        cost = costs.flavour_waves(self.bands, state.cell.sites)
        self._plot(
            "flavour_waves", data=self.plan.add("flavour_waves", "flavour_waves", self.bands, cost)
        )

    def thermodynamics(self, section: ThermodynamicsSection) -> None:
        name, precision = "thermodynamics", self.study.settings.precision
        size = self._size(name, section)
        points = self._wavevectors(name, section, size) if section.path or section.q else None
        count = len(section.temperatures)
        # Without replica exchange, each vector of lanes is a job of its own.
        parts = 1 if section.exchange_interval else ceil(count / costs.lanes(precision))
        records = []
        for part in range(parts):
            temperatures = section.temperatures[part::parts]
            filling = sequences.replicas_to_fill_lanes(len(temperatures), precision)
            ensemble = replace(
                self._ensemble(section, size, temperatures, section.replicas or filling, [0, part]),
                exchange_interval=section.exchange_interval,
            )
            start = self._start(name, section, ensemble, max(500, section.steps // 10))
            sampling = Sampling(ensemble, section.steps, points or "zone", find_order=True)
            records.append(sequences.add_sampling(self.plan, f"{name}-{part}", start, sampling))
        data = sequences.add_analysis(self.plan, name, records)
        self._plot("thermodynamics", data=data)
        self._plot("structure_factor", data=data)

    def dynamics(self, section: DynamicsSection) -> None:
        name, temperatures = "dynamics", section.temperatures
        size = self._size(name, section)
        points = self._wavevectors(name, section, size)
        keys = ("resolution", "time_step", "steps_per_sample", "samples", "integrator")
        top = self.order.highest_frequency
        with self._about(name):
            grid, resolution = time_grid(top, **{key: getattr(section, key) for key in keys})
        self._check_cold(temperatures)
        filling = sequences.replicas_to_fill_lanes(len(temperatures), self.study.settings.precision)
        ensemble = self._ensemble(section, size, temperatures, filling, [1])
        data = sequences.add_dynamics(
            self.plan,
            name,
            name,
            self._start(name, section, ensemble, 600),
            wavevectors=points,
            grid=grid,
            trajectories=section.trajectories,
            spacing=section.spacing,
            spectrum=Spectrum(resolution, self.study.neutrons),
        )
        inputs = {"data": data}
        if self.bands:
            along = wavevectors.path(self.model.lattice, section.path) if section.path else points
            overlay = replace(self.bands, wavevectors=along)
            inputs["bands"] = self.plan.add("runs/dynamics/bands", "flavour_waves", overlay)
        for index in range(len(temperatures)):
            self._plot("dynamics", index, **inputs)

    def _plot(self, kind: str, temperature: int = 0, **inputs: str) -> None:
        name = f"{kind}_{temperature + 1}" if temperature else kind
        spec = {"figure": kind, "title": self.study.name, "temperature": temperature}
        self.plan.add(name, "plot", spec, None, **inputs)

    def _size(self, name: str, section: Simulated) -> list[int]:
        dimension = self.model.lattice.dimension
        size = section.size * dimension if len(section.size) == 1 else section.size
        with self._about(name, "size"):
            if len(size) != dimension:
                raise InputError(f"must be one number, or {dimension}: one for each lattice vector")
            if (sites := self.model.site_count(size)) > limits.SITES:
                raise InputError(
                    f"gives {sites:,} sites, over the limit of {limits.SITES:,}, and would need "
                    f"about {sites * 2e-6:,.0f} GB of memory; give a smaller size"
                )
            self.model.check_size(size)
        return size

    def _wavevectors(
        self, name: str, section: WithWavevectors, size: list[int] | None
    ) -> Wavevectors:
        lattice, key = self.model.lattice, "path" if section.path else "q"
        with self._about(name, key):
            given: list[Any] = section.path or section.q or []
            if not given:
                raise InputError("is missing; give `q` (points in r.l.u.) or `path`")
            if lattice.dimension == 1 and section.q:
                given = [[value] for row in given for value in row]
            if any(not isinstance(q, str) and len(q) != lattice.dimension for q in given):
                raise InputError(f"each q needs {lattice.dimension} numbers, in r.l.u.")
            if section.q:
                return wavevectors.point_list(given, size)
            points = wavevectors.path(lattice, given, size)
        for corner in given if size else []:
            q = wavevectors.named_point(lattice, corner)[1] if isinstance(corner, str) else corner
            if size and not wavevectors.is_allowed(q, size):
                self._warn((name, key), f"a corner is skipped: {wavevectors.missing(q, size)}")
        return points

    def _ensemble(
        self,
        section: Simulated,
        size: list[int],
        temperatures: list[float],
        replicas: int,
        tag: list[int],
    ) -> Ensemble:
        settings: Any = self.study.settings
        update: Any = section.update
        if update == "director":
            with self._about():
                self.model.isotropic_couplings()
        coldest = temperatures[0] * self.study.units.boltzmann / self.model.energy_scale
        if settings.precision == "float32" and coldest < _COLDEST_IN_FLOAT32:
            problem = (
                f"T = {temperatures[0]:g} is lost in float32's rounding; add precision: float64"
            )
            raise InputError(self.study.document.explain(("precision",), problem))
        sweeps = section.overrelaxation
        if sweeps is None:
            sweeps = 3 if update == "heat_bath" else 0
        seed, units = [settings.seed, *tag], self.study.units
        return Ensemble(
            self.model,
            size,
            temperatures,
            replicas,
            seed,
            update,
            sweeps,
            0,
            settings.precision,
            units,
        )

    def _start(
        self, name: str, section: Simulated, ensemble: Ensemble, steps: int
    ) -> Thermalisation:
        steps = steps if section.thermalisation is None else section.thermalisation
        if section.start != "random":
            fits = Supercell(self.order.cell).tiles(ensemble.size)
            if fits and (self.order.stable or section.start == "ordered"):
                return Thermalisation(ensemble, steps, section.annealing or 0, self.order.cell)
            if not fits:
                period = Supercell(self.order.cell).period
                problem = (
                    f"the ordered state's cell {self.order.cell} does not fit {ensemble.size} "
                    f"cells, which frustrates it; use a multiple of {period}"
                )
                if section.start == "ordered":
                    raise InputError(self.study.document.explain((name, "size"), problem))
                self._warn((name, "size"), problem)
        annealing = 4 * steps if section.annealing is None else section.annealing
        return Thermalisation(ensemble, steps, annealing)

    def _check_cold(self, temperatures: list[float]) -> None:
        units = self.study.units
        limit = _MOST_BOSONS / (self.order.bosons_per_temperature * units.boltzmann)
        if hot := [f"{t:g}" for t in temperatures if t > limit]:
            self._warn(
                ("dynamics", "temperatures"),
                f"T = {', '.join(hot)} is too high for the ω/T correction, which assumes small "
                f"oscillations about an ordered state; read `raw` there, or stay below "
                f"{limit:.2g} {units.temperature}",
            )
