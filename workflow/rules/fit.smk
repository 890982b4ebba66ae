rule fit:
    """Fit named parameters to measurements."""
    output:
        f"{RESULTS}/{POINT}fit.nc",
    log:
        f"{LOGS}/{POINT}fit.log",
    params:
        spec=spec_of_job,
        stamp=stamp_of_job,
    priority: longest_first
    localrule: is_light("fit")
    resources:
        **RESOURCES,
    script:
        "../scripts/fit.py"
