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


rule calibrate:
    """Measure the weights of a spectrum's lines by short bursts of dynamics."""
    input:
        unpack(inputs),
    output:
        OUTPUT,
    log:
        LOG,
    wildcard_constraints:
        job=plan.pattern("calibrate"),
    params:
        **parameters("calibrate"),
    priority: priority("calibrate")
    localrule: is_light("calibrate")
    resources:
        **RESOURCES,
    script:
        "../scripts/calibrate.py"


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
