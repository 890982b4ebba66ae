"""What draws each figure of the paper, from the numbers that `collect` gathered."""

_FUNCTIONS = {
    **dict.fromkeys(["fig01", "fig05", "fig11", "fig22", "fig23"], "states:row_of_states"),
    **dict.fromkeys(["fig04", "fig12", "fig16", "fig18", "fig21", "fig24"], "maps:maps"),
    "fig02": "phases:mean_field",
    "fig03": "phases:phase_diagram",
    "fig06": "thermal:sphere_moments",
    "fig07": "thermal:two_peaks",
    "fig08": "phases:structure_factors",
    "fig09": "lines:conservation",
    "fig10": "states:lattice_of_states",
    "fig13": "thermal:heat_capacity",
    "fig14": "thermal:ordered_moment",
    "fig15": "thermal:structure_factor",
    "fig17": "lines:raw_line",
    "fig19": "lines:corrected_line",
    "fig20": "thermal:comparison",
}
DRAWINGS = {figure: f"u3mag.paper.plots.{name}" for figure, name in _FUNCTIONS.items()}
