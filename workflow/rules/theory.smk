rule ground_state:
    """The classical ground state, and its order."""
    output:
        f"{RESULTS}/{POINT}ground_state.nc",
    log:
        f"{LOGS}/{POINT}ground_state.log",
    params:
        spec=spec_of_job,
        stamp=stamp_of_job,
    priority: longest_first
    localrule: is_light("ground_state")
    resources:
        **RESOURCES,
    script:
        "../scripts/ground_state.py"


rule flavour_waves:
    """Linear flavour waves: a study's, those drawn over its dynamics, and those of Fig. 24."""
    output:
        f"{RESULTS}/{{bands}}.nc",
    log:
        f"{LOGS}/{{bands}}.log",
    wildcard_constraints:
        bands=plan.pattern("flavour_waves"),
    params:
        spec=spec_of_job,
        stamp=stamp_of_job,
    priority: longest_first
    localrule: is_light("flavour_waves")
    resources:
        **RESOURCES,
    script:
        "../scripts/flavour_waves.py"
