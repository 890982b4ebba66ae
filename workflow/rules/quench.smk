rule quench:
    """Follow some runs of damped dynamics, and measure them."""
    input:
        unpack(inputs),
    output:
        OUTPUT,
    log:
        LOG,
    wildcard_constraints:
        job=plan.pattern("quench"),
    params:
        **parameters("quench"),
    priority: priority("quench")
    localrule: is_light("quench")
    resources:
        **RESOURCES,
    script:
        "../scripts/quench.py"


rule average_quench:
    """Average a quench's runs."""
    input:
        unpack(inputs),
    output:
        OUTPUT,
    log:
        LOG,
    wildcard_constraints:
        job=plan.pattern("average_quench"),
    params:
        **parameters("average_quench"),
    priority: priority("average_quench")
    localrule: is_light("average_quench")
    resources:
        **RESOURCES,
    script:
        "../scripts/average_quench.py"


rule movie:
    """Draw a quench's first run as an animated GIF."""
    input:
        unpack(inputs),
    output:
        f"{FIGURES}/{{extra}}",
    log:
        f"{LOGS}/plots/{{extra}}.log",
    wildcard_constraints:
        extra=plan.pattern("movie"),
    params:
        **parameters("movie"),
    resources:
        **RESOURCES,
    script:
        "../scripts/movie.py"
