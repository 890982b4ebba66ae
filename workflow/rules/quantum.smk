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
