# Several rules can make quantum.nc, and the plan says which does.
realisations_of_box = planned.inputs("average_realisations", "parts")
lines_of_box = planned.inputs("average_lines", "records")


rule diagonalise:
    """Solve a small box exactly, in full or by the Lanczos method."""
    output:
        f"{RESULTS}/{{quantum}}.nc",
    log:
        f"{LOGS}/{{quantum}}.log",
    wildcard_constraints:
        quantum=plan.pattern("diagonalise"),
    params:
        spec=spec_of_job,
        stamp=stamp_of_job,
    priority: longest_first
    resources:
        **RESOURCES,
    script:
        "../scripts/diagonalise.py"


rule diagonalise_realisation:
    """The same for one realisation of disorder."""
    output:
        f"{RESULTS}/{POINT}runs/quantum/realisation-{{part}}.nc",
    log:
        f"{LOGS}/{POINT}runs/quantum/realisation-{{part}}.log",
    params:
        spec=spec_of_job,
        stamp=stamp_of_job,
    priority: longest_first
    resources:
        **RESOURCES,
    script:
        "../scripts/diagonalise.py"


rule average_realisations:
    """Average those realisations."""
    input:
        parts=realisations_of_box,
    output:
        f"{RESULTS}/{{quantum}}.nc",
    log:
        f"{LOGS}/{{quantum}}.log",
    wildcard_constraints:
        quantum=plan.pattern("average_realisations"),
    params:
        spec=spec_of_job,
        stamp=stamp_of_job,
    priority: longest_first
    localrule: is_light("average_realisations")
    resources:
        **RESOURCES,
    script:
        "../scripts/average_realisations.py"


rule linked_clusters:
    """Sum linked clusters, for quantum thermodynamics on the infinite lattice."""
    output:
        f"{RESULTS}/{{quantum}}.nc",
    log:
        f"{LOGS}/{{quantum}}.log",
    wildcard_constraints:
        quantum=plan.pattern("linked_clusters"),
    params:
        spec=spec_of_job,
        stamp=stamp_of_job,
    priority: longest_first
    localrule: is_light("linked_clusters")
    resources:
        **RESOURCES,
    script:
        "../scripts/linked_clusters.py"


rule sample_lines:
    """Sample world lines by quantum Monte Carlo, at some of the temperatures."""
    output:
        f"{RESULTS}/{POINT}runs/quantum/lines-{{part}}.nc",
    log:
        f"{LOGS}/{POINT}runs/quantum/lines-{{part}}.log",
    params:
        spec=spec_of_job,
        stamp=stamp_of_job,
    priority: longest_first
    resources:
        **RESOURCES,
    script:
        "../scripts/sample_lines.py"


rule average_lines:
    """Turn their records into estimates with errors."""
    input:
        records=lines_of_box,
    output:
        f"{RESULTS}/{{quantum}}.nc",
    log:
        f"{LOGS}/{{quantum}}.log",
    wildcard_constraints:
        quantum=plan.pattern("average_lines"),
    params:
        spec=spec_of_job,
        stamp=stamp_of_job,
    priority: longest_first
    localrule: is_light("average_lines")
    resources:
        **RESOURCES,
    script:
        "../scripts/average_lines.py"
