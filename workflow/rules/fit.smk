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


rule use_fit:
    """With `apply: true`, plan and run another section at the fitted values."""
    input:
        fit=f"{RESULTS}/fit.nc",
    output:
        f"{RESULTS}/{{result}}.nc",
    log:
        f"{LOGS}/{{result}}.log",
    wildcard_constraints:
        result=plan.pattern("use_fit"),
    params:
        spec=spec_of_job,
        stamp=stamp_of_job,
    priority: longest_first
    localrule: is_light("use_fit")
    resources:
        **RESOURCES,
    script:
        "../scripts/use_fit.py"


ruleorder: use_fit > analyse > correct > ground_state > average_quench
