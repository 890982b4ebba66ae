"""The names of a study's sections, for code that cannot wait to import them."""

SECTIONS = (
    "dynamics",
    "fit",
    "flavour_waves",
    "ground_state",
    "quantum",
    "quench",
    "thermodynamics",
)
