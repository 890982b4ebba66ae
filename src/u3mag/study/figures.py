"""The list of a study's figures. Each is the function `draw` of a module, found by name so that
no computation imports it."""

_SCALARS = "plots.swept.scalars"
# A figure: its module, and the one that draws it across a sweep.
_MODULES = {
    "binder": ("sections.thermodynamics.plots.binder",) * 2,
    "bragg": ("sections.ground_state.plots.bragg",) * 2,
    "classical_and_quantum": ("sections.quantum.plots.with_classical",) * 2,
    "dynamics": ("sections.dynamics.plots.spectra", "sections.dynamics.plots.swept"),
    "fit": ("sections.fit.plots.overlay", "sections.fit.plots.swept"),
    "flavour_waves": ("sections.flavour_waves.plots.bands", "sections.flavour_waves.plots.swept"),
    "ground_state": ("sections.ground_state.plots.state", "sections.ground_state.plots.swept"),
    "neutron_balanced": ("sections.dynamics.plots.neutron_balanced", _SCALARS),
    "neutron_intensity": ("plots.neutron_intensity", _SCALARS),
    "order": ("sections.thermodynamics.plots.order",) * 2,
    "phase_diagram": ("sections.thermodynamics.plots.phase_diagram",) * 2,
    "quantum": ("sections.quantum.plots.curves",) * 2,
    "quantum_spectrum": ("sections.quantum.plots.spectrum", _SCALARS),
    "quench": ("sections.quench.plots.curves", "sections.quench.plots.swept"),
    "structure_factor": ("sections.thermodynamics.plots.structure_factor", _SCALARS),
    "texture": ("sections.quench.plots.texture", _SCALARS),
    "thermodynamics": (
        "sections.thermodynamics.plots.curves",
        "sections.thermodynamics.plots.swept",
    ),
}
DRAWINGS = {figure: f"u3mag.study.{plain}:draw" for figure, (plain, _) in _MODULES.items()}
SWEPT_DRAWINGS = {figure: f"u3mag.study.{swept}:draw" for figure, (_, swept) in _MODULES.items()}
