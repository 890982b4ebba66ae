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
