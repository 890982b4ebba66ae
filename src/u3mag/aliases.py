"""Where the names of earlier releases are now. The project's own code never uses these."""

import sys
import warnings
from collections.abc import Iterator, Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from pathlib import Path
from types import ModuleType

# Under u3mag. A module → the modules that now hold its names, or a package → its package;
# module:name → its module, and its name if that changed.
MOVED = {
    "analysis.fitting": "fitting",
    "analysis.fitting.objective:Magnet": "fitting.objective:Scatterer",
    "analysis.fitting.verdict:estimate": "fitting.estimation",
    "analysis.phase_scan": "paper.runs.phase_scan",
    "analysis.phases": "paper.theory.signatures",
    "analysis.quantum": "paper.numbers.quantum",
    "inputs.measurements": "fitting.tables",
    "inputs.paper_config": "paper.config",
    "inputs.study": "study.study",
    "inputs.study_schema": (
        "study.magnet.keys inputs.fields study.study "
        "study.keys.wavevector_keys study.keys.ensemble_keys"
    ),
    "kernels.matrix_dynamics": "paper.runs.matrix_dynamics",
    "kernels.series_expansion": "kernels.loops",
    "model.crystal.cif_text:Structure": "model.crystal.cif_text:CifContents",
    "model.crystal.cif_text:Table": "model.crystal.cif_text:Tags",
    "model.hamiltonian:triangular_bbq": "paper.model",
    "model.hamiltonian:triangular_model": "paper.model",
    "model.measurements": "fitting.data",
    "model.measurements:Measurements": "fitting.data:NeutronData",
    "model.remembered": "model.cache",
    "model.remembered:remembered": "model.cache:cached",
    "paper.lines": "paper.numbers.lines",
    "paper.maps": "paper.numbers.maps",
    "paper.phases": "paper.numbers.phases",
    "paper.runs.series_expansion": "kernels.loops",
    "paper.states": "paper.numbers.states",
    "paper.thermal": "paper.numbers.thermal",
    "pipeline.costs:flavour_waves": "pipeline.waves:cost",
    "pipeline.costs:machine_memory_mb": "pipeline.memory",
    "pipeline.costs:phase_scan": "paper.stages",
    "pipeline.costs:quantum": "paper.stages",
    "pipeline.costs:require_memory": "pipeline.memory",
    "pipeline.fixes": "pipeline.provenance.invalidations",
    "pipeline.flavour_waves": "pipeline.waves",
    "pipeline.job": "running.job",
    "pipeline.launch": "running.launch",
    "pipeline.lock": "running.lock",
    "paper.measurements:Pairs": "paper.measured.pairs",
    "paper.measurements:sum_rule_residual": "paper.measured.equilibrium",
    "paper.plan:SCHEMES": "paper.planning.equilibrium",
    "pipeline.meaning": "pipeline.provenance.fingerprint",
    "pipeline.paper_plan": "paper.plan paper.planning.equilibrium",
    "pipeline.provenance": "pipeline.provenance.audit",
    "pipeline.snakefile": "running.snakefile running.supervisor running.patches",
    "pipeline.study_plan": "study.plan",
    "pipeline.walk": "pipeline.executor",
    "plots.draw": "drawing",
    "plots.lines": "paper.plots.lines",
    "plots.maps": "paper.plots.maps",
    "plots.phases": "paper.plots.phases",
    "plots.shading": "paper.plots.shading",
    "plots.states": "paper.plots.states",
    "plots.study:dynamics": "study.sections.dynamics.plots.spectra:draw",
    "plots.study:flavour_waves": "study.sections.flavour_waves.plots.bands:draw",
    "plots.study:structure_factor": "study.sections.thermodynamics.plots.structure_factor:draw",
    "plots.study:thermodynamics": "study.sections.thermodynamics.plots.curves:draw",
    "plots.style:bracketed": "wording",
    "plots.thermal": "paper.plots.thermal",
    "running.bundle": "pipeline.bundle",
    "running.snakefile:hold_folder": "running.supervisor",
    "running.snakefile:shield_interpreter": "running.patches",
    "running.snakefile:stop_polling": "running.patches",
    "running.slurm": "running.slurm.executor",
    "running.slurm_queue": "running.slurm.squeue",
    "running.wording": "wording",
    "simulate.conservation": "paper.runs.conservation",
    "simulate.fourier:half_zone": "model.folding",
    "simulate.quantum": "paper.runs.quantum",
    "simulate.quench.starts:stored_states": "simulate.stored_states",
    "specs:Conservation": "paper.specs",
    "specs:FlavourWaves": "waves.dataset",
    "specs:Neutrons": "model.scattering",
    "specs:PhaseScan": "paper.specs",
    "specs:QuantumSampling": "paper.specs",
    "storage.datasets:q_coordinates": "storage.coordinates",
    "storage.datasets:q_vectors": "storage.coordinates",
    "study.describe": "study.symmetry_report",
    "study.description": "study.symmetry_text",
    "study.expected_lines": "study.planning.expected_lines",
    "study.fitting": "study.sections.fit.job",
    "study.loaded": "study.study",
    "study.magnet": "study.magnet.build",
    "study.magnet_bonds": "study.magnet.bonds",
    "study.magnet_geometry": "study.magnet.geometry",
    "study.magnet_keys": "study.magnet.keys",
    "study.magnet_sites": "study.magnet.sites",
    "study.order": "study.planning.order",
    "study.order_keys": "study.keys.order_keys",
    "study.planner": "study.planning.planner",
    "study.plots.binder": "study.sections.thermodynamics.plots.binder",
    "study.plots.dynamics": "study.sections.dynamics.plots.spectra",
    "study.plots.fit": "study.sections.fit.plots.overlay wording",
    "study.plots.flavour_waves": "study.sections.flavour_waves.plots.bands",
    "study.plots.ground_state": "study.sections.ground_state.plots.state",
    "study.plots.movie": "study.sections.quench.plots.movie",
    "study.plots.neutron_balanced": "study.sections.dynamics.plots.neutron_balanced",
    "study.plots.phase_diagram": "study.sections.thermodynamics.plots.phase_diagram",
    "study.plots.quench": "study.sections.quench.plots.curves",
    "study.plots.structure_factor": "study.sections.thermodynamics.plots.structure_factor",
    "study.plots.swept.dynamics": "study.sections.dynamics.plots.swept",
    "study.plots.swept.fit": "study.sections.fit.plots.swept",
    "study.plots.swept.flavour_waves": "study.sections.flavour_waves.plots.swept",
    "study.plots.swept.ground_state": "study.sections.ground_state.plots.swept",
    "study.plots.swept.quench": "study.sections.quench.plots.swept",
    "study.plots.swept.thermodynamics": "study.sections.thermodynamics.plots.swept",
    "study.plots.texture": "study.sections.quench.plots.texture",
    "study.plots.thermodynamics": "study.sections.thermodynamics.plots.curves",
    "study.reading": "study.study",
    "study.simulated": "study.planning.ensembles study.keys.ensemble_keys",
    "study.wave_keys": "study.keys.wave_keys study.planning.wave_state",
    "study.wavevectors": "study.planning.wavevectors study.keys.wavevector_keys",
    "theory": "order",
    "theory.choice": "order.select_state",
    "theory.doubts": "order.order_warnings",
    "theory.ferroquadrupole": "paper.theory.ferroquadrupole",
    "theory.flavour_waves": "waves.dataset",
    "theory.ground_state_report": "order.report",
    "theory.mean_field": "paper.theory.mean_field",
    "theory.order": "order.best",
    "theory.predict": "paper.theory.predict",
    "theory.surfaces": "paper.theory.surfaces",
    "theory.waves": "waves",
    "theory.waves.domains": "model.domains",
}
for _name in ("dynamics", "fit", "flavour_waves", "ground_state", "quench", "thermodynamics"):
    _section = f"study.sections.{_name}"
    MOVED[_section] = f"{_section}.planning {_section}.keys {_section}.summary"
MOVED["study.sections.quench:StateFile"] = "study.keys.start_keys"


def _heirs(old: str) -> list[str]:
    package, _, leaf = old.rpartition(".")
    if old not in MOVED and package in MOVED:
        heir = f"{MOVED[package]}.{leaf}"
        return [heir] * Path(__file__).parent.joinpath(*heir.split(".")).with_suffix(".py").exists()
    return MOVED.get(old, "").split()


def _forward(module: ModuleType) -> None:
    """Have `module` look up the names that left it."""
    old = module.__name__.removeprefix("u3mag.")
    left = {k.partition(":")[2]: home for k, home in MOVED.items() if k.startswith(f"{old}:")}

    def homes() -> Iterator[tuple[str, ModuleType, str]]:
        for name, place in left.items():
            home, _, renamed = place.partition(":")
            yield name, import_module(f"u3mag.{home}"), renamed or name
        for heir in (import_module(f"u3mag.{home}") for home in _heirs(old)):
            yield from ((name, heir, name) for name in vars(heir) if not name.startswith("__"))

    def names() -> list[str]:
        return sorted({*vars(module), *(name for name, _, _ in homes())})

    def find(name: str) -> object:
        if name == "__all__":
            return [name for name in names() if not name.startswith("_")]
        # `from package import part` asks here first.
        is_part = PathFinder.find_spec(name, vars(module).get("__path__", []))
        if not (name.startswith("__") or is_part):
            for known, home, now in homes():
                if known == name:
                    message = f"{module.__name__}.{name} is now {home.__name__}.{now}"
                    warnings.warn(message, DeprecationWarning, stacklevel=2)
                    return getattr(home, now)
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

    vars(module).update(__getattr__=find, __dir__=names)


class _OldNames(MetaPathFinder, Loader):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if not name.startswith("u3mag."):
            return None
        old = name.removeprefix("u3mag.")
        if not (_heirs(old) or any(key.startswith(f"{old}:") for key in MOVED)):
            return None
        spec = PathFinder.find_spec(name, path)
        if spec is None or spec.loader is None:  # gone, or only its byte code is left
            spec = ModuleSpec(name, None, is_package=True)
        spec.loader, spec.loader_state = self, spec.loader
        return spec

    def exec_module(self, module: ModuleType) -> None:
        spec = module.__spec__
        if spec and spec.loader_state:  # the module is still there, less some of its names
            spec.loader = module.__loader__ = spec.loader_state
            spec.loader_state.exec_module(module)
        elif heirs := _heirs(module.__name__.removeprefix("u3mag.")):
            message = f"{module.__name__} is now u3mag.{heirs[0]}"
            warnings.warn(message, DeprecationWarning, stacklevel=2)
        _forward(module)


def install() -> None:
    sys.meta_path.insert(0, _OldNames())
