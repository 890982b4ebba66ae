rule evolve:
    """Integrate snapshots in time, recording m(q, t)."""
    input:
        unpack(inputs),
    output:
        OUTPUT,
    log:
        LOG,
    wildcard_constraints:
        job=plan.pattern("evolve"),
    params:
        **parameters("evolve"),
    priority: priority("evolve")
    localrule: is_light("evolve")
    resources:
        **RESOURCES,
    script:
        "../scripts/evolve.py"


rule spectrum:
    """Fourier transform the time series, and average them."""
    input:
        unpack(inputs),
    output:
        OUTPUT,
    log:
        LOG,
    wildcard_constraints:
        job=plan.pattern("spectrum"),
    params:
        **parameters("spectrum"),
    priority: priority("spectrum")
    localrule: is_light("spectrum")
    resources:
        **RESOURCES,
    script:
        "../scripts/spectrum.py"


rule correct:
    """Apply the ω/T factor."""
    input:
        unpack(inputs),
    output:
        OUTPUT,
    log:
        LOG,
    wildcard_constraints:
        job=plan.pattern("correct"),
    params:
        **parameters("correct"),
    priority: priority("correct")
    localrule: is_light("correct")
    resources:
        **RESOURCES,
    script:
        "../scripts/correct.py"
