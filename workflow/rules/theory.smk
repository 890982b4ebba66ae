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
