# A point is planned and computed inside its job, by code that is found by name.
POINT_CODE = [
    source
    for folder in ("study/sections", "simulate", "analysis", "order", "waves", "fitting")
    for source in sorted((files("u3mag") / folder).rglob("*.py"))
    if any(job.rule == "points" for job in plan.jobs.values())
]


rule points:
    """Several points of a sweep, one after another."""
    input:
        unpack(inputs),
    output:
        OUTPUT,
    log:
        LOG,
    wildcard_constraints:
        job=plan.pattern("points"),
    params:
        **parameters("points", *POINT_CODE),
    priority: priority("points")
    localrule: is_light("points")
    resources:
        **RESOURCES,
    script:
        "../scripts/points.py"


rule join:
    """Join a sweep's points into one dataset."""
    input:
        unpack(inputs),
    output:
        OUTPUT,
    log:
        LOG,
    wildcard_constraints:
        job=plan.pattern("join"),
    params:
        **parameters("join"),
    priority: priority("join")
    localrule: is_light("join")
    resources:
        **RESOURCES,
    script:
        "../scripts/join.py"
