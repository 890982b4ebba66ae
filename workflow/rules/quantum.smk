rule diagonalise:
    """Solve a small box exactly, in full or by the Lanczos method."""
    input:
        unpack(inputs),
    output:
        OUTPUT,
    log:
        LOG,
    wildcard_constraints:
        job=plan.pattern("diagonalise"),
    params:
        **parameters("diagonalise"),
    priority: priority("diagonalise")
    localrule: is_light("diagonalise")
    resources:
        **RESOURCES,
    script:
        "../scripts/diagonalise.py"


rule diagonalise_realisation:
    """The same for one realisation of disorder."""
    input:
        unpack(inputs),
    output:
        OUTPUT,
    log:
        LOG,
    wildcard_constraints:
        job=plan.pattern("diagonalise_realisation"),
    params:
        **parameters("diagonalise_realisation"),
    priority: priority("diagonalise_realisation")
    localrule: is_light("diagonalise_realisation")
    resources:
        **RESOURCES,
    script:
        "../scripts/diagonalise.py"


rule average_realisations:
    """Average those realisations."""
    input:
        unpack(inputs),
    output:
        OUTPUT,
    log:
        LOG,
    wildcard_constraints:
        job=plan.pattern("average_realisations"),
    params:
        **parameters("average_realisations"),
    priority: priority("average_realisations")
    localrule: is_light("average_realisations")
    resources:
        **RESOURCES,
    script:
        "../scripts/average_realisations.py"


rule linked_clusters:
    """Sum linked clusters, for quantum thermodynamics on the infinite lattice."""
    input:
        unpack(inputs),
    output:
        OUTPUT,
    log:
        LOG,
    wildcard_constraints:
        job=plan.pattern("linked_clusters"),
    params:
        **parameters("linked_clusters"),
    priority: priority("linked_clusters")
    localrule: is_light("linked_clusters")
    resources:
        **RESOURCES,
    script:
        "../scripts/linked_clusters.py"


rule sample_lines:
    """Sample world lines by quantum Monte Carlo, at some of the temperatures."""
    input:
        unpack(inputs),
    output:
        OUTPUT,
    log:
        LOG,
    wildcard_constraints:
        job=plan.pattern("sample_lines"),
    params:
        **parameters("sample_lines"),
    priority: priority("sample_lines")
    localrule: is_light("sample_lines")
    resources:
        **RESOURCES,
    script:
        "../scripts/sample_lines.py"


rule average_lines:
    """Turn their records into estimates with errors."""
    input:
        unpack(inputs),
    output:
        OUTPUT,
    log:
        LOG,
    wildcard_constraints:
        job=plan.pattern("average_lines"),
    params:
        **parameters("average_lines"),
    priority: priority("average_lines")
    localrule: is_light("average_lines")
    resources:
        **RESOURCES,
    script:
        "../scripts/average_lines.py"
