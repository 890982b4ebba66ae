"""The jobs behind the paper's 24 figures. Figures that need the same simulation share it."""

import zlib
from dataclasses import replace
from math import ceil
from pathlib import Path
from typing import Any

import numpy as np

from u3mag.code_hash import file_hash
from u3mag.inputs.fields import blaming, validate
from u3mag.inputs.text import Document
from u3mag.model.hamiltonian import Hamiltonian
from u3mag.model.wavevectors import Wavevectors, path
from u3mag.paper import stages
from u3mag.paper.config import (
    K_POINT,
    LineAtK,
    PaperConfig,
    Spectra,
    overridden_edits,
    paper_document,
    published_config,
)
from u3mag.paper.model import triangular_bbq, triangular_model
from u3mag.paper.specs import Conservation, PhaseScan, QuantumSampling, Settings
from u3mag.paper.stages import CONSERVE, QUANTUM, SCAN, by_temperature
from u3mag.paper.theory.ferroquadrupole import Ferroquadrupole
from u3mag.paper.theory.mean_field import THREE_SITE_CELL
from u3mag.pipeline import sequences
from u3mag.pipeline.memory import require_memory
from u3mag.pipeline.plan import Cost, Plan
from u3mag.pipeline.time_grid import time_grid
from u3mag.pipeline.waves import FLAVOUR_WAVES
from u3mag.specs import Ensemble, Sampling, Spectrum, Thermalisation, TimeGrid
from u3mag.waves.dataset import FlavourWaves

SCHEMES = ("metropolis_5d", "metropolis_4d", "director")
_FERROQUADRUPOLE = triangular_bbq(0, -1)
_ONE_SITE_CELL = [[1, 0], [0, 1]]
_WINDOW_STRIDE = 0.25  # of a window's length; closer ones would see the same noise


def paper_plan(config_folder: Path, overrides: Document, local: bool = True) -> Plan:
    document = paper_document(config_folder, overrides)
    planner = _Planner(validate(PaperConfig, document), published_config(config_folder), document)
    planner.plan.warnings += overridden_edits(config_folder, overrides)
    planner.states_and_theory()
    planner.phase_diagram()
    planner.two_peaks()
    planner.conservation()
    planner.heat_capacity()
    planner.structure_factor()
    planner.spectra()
    planner.line()
    planner.comparison()
    if local:
        require_memory(planner.plan)
    planner.plan.figures = dict(sorted(planner.plan.figures.items()))
    if (claims := config_folder / "claims.yaml").exists():
        _add_scorecard(planner.plan, claims)
    return planner.plan


def _add_scorecard(plan: Plan, claims: Path) -> None:
    name = plan.add(
        "scorecard",
        stages.SCORECARD,
        {"claims": file_hash(claims)},
        Cost(1),
        figures=[f"figures/{name}" for name in plan.figures],
        snapshots="runs/structure-factor/samples",
        spectra="runs/spectra/corrected",
        easy_plane="runs/spectra-easy-plane/corrected",
        colder=["runs/spectra-colder/corrected", "runs/spectra-easy-plane-colder/corrected"],
    )
    plan.tables[name] = plan.jobs.pop(name)


def _path(size: int | None = None) -> Wavevectors:
    corners: list[str | list[float]] = ["G", "K", "M", "G"]
    return path(_FERROQUADRUPOLE.lattice, corners, [size, size] if size else None, points=400)


def _with(start: Thermalisation, **changes: Any) -> Thermalisation:
    return replace(start, ensemble=replace(start.ensemble, **changes))


class _Planner:
    def __init__(self, config: PaperConfig, published: PaperConfig, document: Document) -> None:
        self.config, self.published, self.document = config, published, document
        self.plan = Plan(config.preset)
        # The paper's own updates keep the paper's own estimators.
        self.sharpened = config.sampler.update == "heat_bath"

    def _figure(
        self,
        number: int,
        section: str = "",
        extra: Settings | None = None,
        /,
        **inputs: str | list[str],
    ) -> None:
        name = f"fig{number:02d}"
        settings = getattr(self.config, section).model_dump() if section else {}
        spec = {
            "figure": name,
            "note": self._reduction(section),
            "settings": settings | (extra or {}),
        }
        data = self.plan.add(f"figures/{name}", stages.COLLECT, spec, Cost(1, 200, 2), **inputs)
        self.plan.add(name, stages.plot(name), {"figure": name}, Cost(2, 200, 1), data=data)

    def _reduction(self, section: str) -> str:
        """What a figure must say if it is smaller than the paper's."""
        if not section:
            return ""
        ours, theirs = (getattr(c, section).model_dump() for c in (self.config, self.published))
        names = {"size": "L", "sizes": "L", "samples": "samples"}
        changes = [
            f"{label} = {str(ours[key]).strip('[]')} (paper: {str(theirs[key]).strip('[]')})"
            for key, label in (
                names | ({"resolution": "FWHM"} if section == "line" else {})
            ).items()
            if ours.get(key) != theirs.get(key)
        ]
        return f"Reduced size, preset {self.config.preset}: {'; '.join(changes)}" if changes else ""

    def _start(
        self, run: str, model: Hamiltonian, size: int, temperatures: list[float]
    ) -> Thermalisation:
        """A run's seed comes from its name, so adding a run leaves the others as they were."""
        config, sampler = self.config, self.config.sampler
        ensemble = Ensemble(
            model=model,
            size=[size, size],
            temperatures=temperatures,
            replicas=sequences.replicas_to_fill_lanes(len(temperatures), config.precision),
            seed=[config.seed, zlib.crc32(run.encode())],
            update=sampler.update,
            overrelaxation=sampler.overrelaxation,
            exchange_interval=sampler.exchange_interval if sampler.exchange_everywhere else 0,
            precision=config.precision,
        )
        cell = _ONE_SITE_CELL if model.bonds[0].exchange[0][0] == 0 else THREE_SITE_CELL
        return Thermalisation(
            ensemble=ensemble,
            steps=sampler.thermalisation,
            annealing=sampler.annealing,
            cell=None if sampler.annealing else cell,
        )

    def _sampled(self, run: str, start: Thermalisation, steps: int) -> str:
        sampling = Sampling(ensemble=start.ensemble, steps=steps)
        return sequences.add_sampling(self.plan, run, start, sampling)

    def _analysed(self, run: str, *records: str) -> str:
        return sequences.add_analysis(self.plan, f"runs/{run}/thermodynamics", list(records))

    def _predicted(self, name: str, theory: str, **arguments: object) -> str:
        spec = {"theory": theory, **arguments}
        return self.plan.add(f"theory/{name}", stages.PREDICT, spec, Cost(2, 200))

    def states_and_theory(self) -> None:
        for number in (1, 5, 10, 11, 22, 23):
            self._figure(number)
        self._figure(2, phases=self._predicted("mean_field", "mean_field"))
        self._figure(6, "sphere", {"seed": self.config.seed})
        self.waves = self._predicted("ferroquadrupole", "ferroquadrupole", easy_plane=0.0)
        broadening = {"broadening": self.config.spectra.broadening}
        self._figure(12, "", broadening, theory=self.waves)
        bands = []
        for index, magnet in enumerate(self.config.ferromagnets):
            model = triangular_model(magnet.exchange, 0.0, magnet.single_ion)
            spec = FlavourWaves(model=model, cell=_ONE_SITE_CELL, wavevectors=_path())
            bands.append(self.plan.add(f"theory/ferromagnet-{index}", FLAVOUR_WAVES, spec))
        self._figure(24, "", broadening, bands=bands)

    def phase_diagram(self) -> None:
        section, scans = self.config.phase_diagram, []
        template = self._start("scan", triangular_bbq(1, 0), section.size, section.temperatures)
        count = ceil(len(section.angles) / section.angles_per_job)
        exchange = self.config.sampler.exchange_interval
        for k in range(count):
            angles = section.angles[k::count]
            spec = PhaseScan(
                angles=angles,
                template=template,
                survey_steps=section.steps,
                peak_steps=section.peak_steps,
                peak_exchange_interval=exchange,
                most_steps=section.most_steps,
            )
            scans.append(self.plan.add(f"runs/scan/part-{k:02d}", SCAN, spec))
        self._figure(3, "phase_diagram", scans=scans, phases="theory/mean_field")
        self._figure(8, "phase_diagram", scans=scans)

    def two_peaks(self) -> None:
        section = self.config.two_peaks
        model = triangular_bbq(section.j1, section.j2)
        inputs: dict[str, list[str]] = {name: [] for name in ("fast", *SCHEMES)}
        for size in section.sizes:
            run = f"two-peaks-L{size}"
            start = self._start(run, model, size, section.temperatures)
            inputs["fast"].append(self._analysed(run, self._sampled(run, start, section.steps)))
            for update in SCHEMES:
                name, steps = f"{run}-{update}", section.scheme_steps
                start = self._start(name, model, size, section.scheme_temperatures)
                start = _with(start, update=update, overrelaxation=section.scheme_overrelaxation)
                # These updates accept few moves at low T, so they need far longer to settle.
                start = replace(start, steps=max(start.steps, steps // 6))
                inputs[update].append(self._analysed(name, self._sampled(name, start, steps)))
        self._figure(7, "two_peaks", {"slopes": self.sharpened}, **inputs)

    def conservation(self) -> None:
        section, run = self.config.conservation, "conservation"
        start = self._start(run, _FERROQUADRUPOLE, section.size, [section.temperature])
        start = _with(start, precision="float64", replicas=1)
        grid = TimeGrid(
            time_step=section.time_step,
            steps_per_sample=section.steps_per_sample,
            samples=section.samples,
            integrator="rk4",
        )
        cost = Cost(3e-7 * section.size**2 * grid.samples * grid.steps_per_sample)
        states = sequences.add_thermalisation(self.plan, run, start)
        spec = Conservation(j1=0.0, j2=-1.0, grid=grid)
        series = self.plan.add(f"runs/{run}/series", CONSERVE, spec, cost, start=states)
        self._figure(9, run, series=series)

    def heat_capacity(self) -> None:
        section, results = self.config.heat_capacity, []
        others = [t for t in section.temperatures if t not in section.peak_temperatures]
        for size in section.sizes:
            run = f"heat-capacity-L{size}"
            start = self._start(f"{run}-peak", _FERROQUADRUPOLE, size, section.peak_temperatures)
            start = _with(start, exchange_interval=self.config.sampler.exchange_interval)
            longer = max(section.least_sites / size**2, 1)
            records = [self._sampled(f"{run}-peak", start, round(longer * section.peak_steps))]
            if others:
                start = self._start(run, _FERROQUADRUPOLE, size, others)
                records.append(self._sampled(run, start, round(longer * section.steps)))
            results.append(self._analysed(run, *records))
        sizes = sorted({*section.theory_sizes, *section.sizes})
        slopes = self._predicted("moment_slopes", "moment_slopes", sizes=sizes)
        self._figure(13, "heat_capacity", {"slopes": self.sharpened}, sizes=results)
        self._figure(14, "heat_capacity", sizes=results, theory=slopes)

    def structure_factor(self) -> None:
        section, run = self.config.structure_factor, "structure-factor"
        start = self._start(run, _FERROQUADRUPOLE, section.size, [section.temperature])
        sampling = Sampling(
            ensemble=start.ensemble,
            steps=section.steps,
            wavevectors=_path(section.size),
            snapshots=1,
        )
        record = sequences.add_sampling(self.plan, run, start, sampling)
        result = self._analysed(run, record)
        self._figure(15, "structure_factor", simulation=result, theory=self.waves)

    def _dynamics(
        self,
        run: str,
        easy_plane: float,
        section: Spectra | LineAtK,
        temperatures: list[float],
        q: Wavevectors,
        windows: int = 1,
    ) -> str:
        top = Ferroquadrupole(easy_plane=easy_plane).dispersion(np.array(_path().q)).max()
        with blaming(self.document, "integration"):
            grid, _ = time_grid(top, section.resolution, **self.config.integration.model_dump())
        grid = replace(grid, samples=ceil(grid.samples * (1 + (windows - 1) * _WINDOW_STRIDE)))
        model = triangular_bbq(0, -1, easy_plane)
        return sequences.add_dynamics(
            self.plan,
            run,
            f"runs/{run}/corrected",
            self._start(run, model, section.size, temperatures),
            wavevectors=q,
            grid=grid,
            trajectories=section.trajectories,
            spacing=self.config.sampler.spacing,
            spectrum=Spectrum(section.resolution, windows=windows),
            band_top=top if self.sharpened else None,
        )

    def spectra(self) -> None:
        section = self.config.spectra
        common = (section, [section.temperature], _path(section.size))
        isotropic = self._dynamics("spectra", 0.0, *common)
        for number in (4, 18):
            self._figure(number, "spectra", simulation=isotropic, theory=self.waves)
        self._figure(16, "spectra", simulation=isotropic)
        gapped = self._dynamics("spectra-easy-plane", section.easy_plane, *common)
        theory = self._predicted("easy_plane", "ferroquadrupole", easy_plane=section.easy_plane)
        self._figure(21, "spectra", simulation=gapped, theory=theory)
        colder = section.model_copy(update={"trajectories": section.colder_trajectories})
        cold = (colder, section.colder_temperatures)
        self._dynamics("spectra-colder", 0.0, *cold, _path(section.size))
        self._dynamics(
            "spectra-easy-plane-colder", section.easy_plane, *cold, Wavevectors([[0, 0]])
        )

    def line(self) -> None:
        section = self.config.line
        at_k = Wavevectors([K_POINT])
        result = self._dynamics("line", 0.0, section, section.temperatures, at_k, section.windows)
        for number in (17, 19):
            self._figure(number, "line", simulation=result, theory=self.waves)

    def comparison(self) -> None:
        section = self.config.comparison
        classical = {}
        for kind in ("u3", "o3"):
            run, steps = f"comparison-{kind}", section.steps
            start = self._start(run, _FERROQUADRUPOLE, section.size, section.temperatures)
            if kind == "o3":
                start = _with(start, update="vector", overrelaxation=0)
                steps = section.o3_steps or steps
            classical[kind] = self._analysed(run, self._sampled(run, start, steps))
        temperatures = section.quantum_temperatures
        # At both ends the energy hardly changes with T, so it must be known better there.
        sweeps = [ceil(section.quantum_sweeps * max(1, t**-2, t / 5)) for t in temperatures]
        spec = QuantumSampling(
            size=section.quantum_size,
            temperatures=temperatures,
            sweeps=sweeps,
            seed=[self.config.seed, 20],
        )
        parts = by_temperature(spec)
        names = [f"-{k:02d}" for k in range(len(parts))] if len(parts) > 1 else [""]
        quantum = [
            self.plan.add(f"runs/comparison-quantum/samples{name}", QUANTUM, part)
            for name, part in zip(names, parts)
        ]
        self._figure(20, "comparison", {"slopes": self.sharpened}, **classical, quantum=quantum)
