rule fit:
    """Fit named parameters to measured peaks or intensities."""
    input:
        unpack(inputs),
    output:
        OUTPUT,
    log:
        LOG,
    wildcard_constraints:
        job=plan.pattern("fit"),
    params:
        **parameters("fit"),
    priority: priority("fit")
    localrule: is_light("fit")
    resources:
        **RESOURCES,
    script:
        "../scripts/fit.py"
