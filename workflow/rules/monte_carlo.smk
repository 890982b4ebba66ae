rule thermalise:
    """Bring the chains of an ensemble to equilibrium."""
    input:
        unpack(inputs),
    output:
        OUTPUT,
    log:
        LOG,
    wildcard_constraints:
        job=plan.pattern("thermalise"),
    params:
        **parameters("thermalise"),
    priority: priority("thermalise")
    localrule: is_light("thermalise")
    resources:
        **RESOURCES,
    script:
        "../scripts/thermalise.py"


rule sample:
    """Measure them, and keep snapshots for dynamics."""
    input:
        unpack(inputs),
    output:
        OUTPUT,
    log:
        LOG,
    wildcard_constraints:
        job=plan.pattern("sample"),
    params:
        **parameters("sample"),
    priority: priority("sample")
    localrule: is_light("sample")
    resources:
        **RESOURCES,
    script:
        "../scripts/sample.py"


rule cool:
    """Cool random states, as a check on an ordered start."""
    input:
        unpack(inputs),
    output:
        OUTPUT,
    log:
        LOG,
    wildcard_constraints:
        job=plan.pattern("cool"),
    params:
        **parameters("cool"),
    priority: priority("cool")
    localrule: is_light("cool")
    resources:
        **RESOURCES,
    script:
        "../scripts/cool.py"


rule analyse:
    """Turn the records into estimates with errors."""
    input:
        unpack(inputs),
    output:
        OUTPUT,
    log:
        LOG,
    wildcard_constraints:
        job=plan.pattern("analyse"),
    params:
        **parameters("analyse"),
    priority: priority("analyse")
    localrule: is_light("analyse")
    resources:
        **RESOURCES,
    script:
        "../scripts/analyse.py"
