runs_of_quench = planned.inputs("average_quench", "parts")


rule quench:
    """Follow some runs of damped dynamics, and measure them."""
    output:
        f"{RESULTS}/{POINT}runs/quench/runs-{{part}}.nc",
    log:
        f"{LOGS}/{POINT}runs/quench/runs-{{part}}.log",
    params:
        spec=spec_of_job,
        stamp=stamp_of_job,
    priority: longest_first
    resources:
        **RESOURCES,
    script:
        "../scripts/quench.py"


rule average_quench:
    """Average a quench's runs."""
    input:
        parts=runs_of_quench,
    output:
        f"{RESULTS}/{POINT}quench.nc",
    log:
        f"{LOGS}/{POINT}quench.log",
    params:
        spec=spec_of_job,
        stamp=stamp_of_job,
    priority: longest_first
    localrule: is_light("average_quench")
    resources:
        **RESOURCES,
    script:
        "../scripts/average_quench.py"


rule movie:
    """Draw a quench's first run as an animated GIF."""
    input:
        data=planned.inputs("movie", "data"),
    output:
        f"{FIGURES}/{{movie}}",
    log:
        f"{LOGS}/plots/{{movie}}.log",
    wildcard_constraints:
        movie=plan.pattern("movie"),
    params:
        spec=spec_of_job,
        stamp=stamp_of_job,
    resources:
        **RESOURCES,
    script:
        "../scripts/movie.py"
