rule flavour_waves:
    """Linear flavour waves of any ordered state."""
    input:
        unpack(inputs),
    output:
        OUTPUT,
    log:
        LOG,
    wildcard_constraints:
        job=plan.pattern("flavour_waves"),
    params:
        **parameters("flavour_waves"),
    priority: priority("flavour_waves")
    localrule: is_light("flavour_waves")
    resources:
        **RESOURCES,
    script:
        "../scripts/flavour_waves.py"


rule ground_state:
    """The classical ground state, and its order."""
    input:
        unpack(inputs),
    output:
        OUTPUT,
    log:
        LOG,
    wildcard_constraints:
        job=plan.pattern("ground_state"),
    params:
        **parameters("ground_state"),
    priority: priority("ground_state")
    localrule: is_light("ground_state")
    resources:
        **RESOURCES,
    script:
        "../scripts/ground_state.py"
