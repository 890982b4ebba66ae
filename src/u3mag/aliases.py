"""Where the names of earlier releases are now. The project's own code never uses these."""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType

# Under u3mag: a module → its module; or module:name → its module, and its name if that changed.
MOVED = {
    "analysis.phase_scan": "paper.runs.phase_scan",
    "analysis.phases": "paper.theory.signatures",
    "analysis.quantum": "paper.numbers.quantum",
    "inputs.paper_config": "paper.config",
    "inputs.study": "study.reading",
    "inputs.study:Study": "study.loaded",
    "inputs.study_schema": "study.magnet_keys",
    "inputs.study_schema:Cell": "inputs.fields",
    "inputs.study_schema:Corner": "study.wavevectors",
    "inputs.study_schema:DynamicsSection": "study.sections.dynamics",
    "inputs.study_schema:FlavourWaveSection": "study.sections.flavour_waves",
    "inputs.study_schema:Offset": "inputs.fields",
    "inputs.study_schema:Row": "inputs.fields",
    "inputs.study_schema:Simulated": "study.simulated",
    "inputs.study_schema:Size": "inputs.fields",
    "inputs.study_schema:StudyFile": "study.reading",
    "inputs.study_schema:ThermodynamicsSection": "study.sections.thermodynamics",
    "inputs.study_schema:WithWavevectors": "study.wavevectors",
    "kernels.matrix_dynamics": "paper.runs.matrix_dynamics",
    "kernels.series_expansion": "paper.runs.series_expansion",
    "model.hamiltonian:triangular_bbq": "paper.model",
    "model.hamiltonian:triangular_model": "paper.model",
    "paper.lines": "paper.numbers.lines",
    "paper.maps": "paper.numbers.maps",
    "paper.phases": "paper.numbers.phases",
    "paper.states": "paper.numbers.states",
    "paper.thermal": "paper.numbers.thermal",
    "pipeline.bundle": "running.bundle",
    "pipeline.costs:flavour_waves": "pipeline.flavour_waves:cost",
    "pipeline.costs:machine_memory_mb": "pipeline.memory",
    "pipeline.costs:phase_scan": "paper.stages",
    "pipeline.costs:quantum": "paper.stages",
    "pipeline.costs:require_memory": "pipeline.memory",
    "pipeline.job": "running.job",
    "pipeline.launch": "running.launch",
    "pipeline.lock": "running.lock",
    "pipeline.paper_plan": "paper.plan",
    "pipeline.snakefile": "running.snakefile",
    "pipeline.study_plan": "study.plan",
    "plots.draw": "drawing",
    "plots.lines": "paper.plots.lines",
    "plots.maps": "paper.plots.maps",
    "plots.phases": "paper.plots.phases",
    "plots.shading": "paper.plots.shading",
    "plots.states": "paper.plots.states",
    "plots.study:dynamics": "study.plots.dynamics:draw",
    "plots.study:flavour_waves": "study.plots.flavour_waves:draw",
    "plots.study:structure_factor": "study.plots.structure_factor:draw",
    "plots.study:thermodynamics": "study.plots.thermodynamics:draw",
    "plots.thermal": "paper.plots.thermal",
    "simulate.conservation": "paper.runs.conservation",
    "simulate.fourier:half_zone": "model.folding",
    "simulate.quantum": "paper.runs.quantum",
    "specs:Conservation": "paper.specs",
    "specs:FlavourWaves": "theory.flavour_waves",
    "specs:Neutrons": "model.scattering",
    "specs:PhaseScan": "paper.specs",
    "specs:QuantumSampling": "paper.specs",
    "storage.datasets:q_coordinates": "storage.coordinates",
    "storage.datasets:q_vectors": "storage.coordinates",
    "theory.ferroquadrupole": "paper.theory.ferroquadrupole",
    "theory.mean_field": "paper.theory.mean_field",
    "theory.predict": "paper.theory.predict",
    "theory.surfaces": "paper.theory.surfaces",
}
_OLD_MODULES = {f"u3mag.{old.partition(':')[0]}" for old in MOVED}


def _forward(module: ModuleType) -> None:
    """Have `module` look up the names that left it."""
    old = module.__name__.removeprefix("u3mag.")
    left = [key.partition(":")[2] for key in MOVED if key.startswith(f"{old}:")]
    heir = import_module(f"u3mag.{MOVED[old]}") if old in MOVED else module

    def names() -> list[str]:
        return sorted({*vars(heir), *left})

    def find(name: str) -> object:
        if name in left:
            home, _, renamed = MOVED[f"{old}:{name}"].partition(":")
            return getattr(import_module(f"u3mag.{home}"), renamed or name)
        if name == "__all__":
            return [name for name in names() if not name.startswith("_")]
        if name in vars(heir) and not name.startswith("__"):
            return vars(heir)[name]
        raise AttributeError(f"module {module.__name__!r} has no attribute {name!r}")

    vars(module).update(__getattr__=find, __dir__=names)


class _OldNames(MetaPathFinder, Loader):
    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in _OLD_MODULES:
            return None
        spec = PathFinder.find_spec(name, path) or ModuleSpec(name, None)
        spec.loader, spec.loader_state = self, spec.loader
        return spec

    def exec_module(self, module: ModuleType) -> None:
        spec = module.__spec__
        if spec and spec.loader_state:  # the module is still there, less some of its names
            spec.loader = module.__loader__ = spec.loader_state
            spec.loader_state.exec_module(module)
        _forward(module)


def install() -> None:
    sys.meta_path.insert(0, _OldNames())
