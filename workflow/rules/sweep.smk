packs_of_section = planned.inputs("join", "packs")
costly_points = planned.inputs("join", "points")  # made by the section's own rules, stage by stage


rule points:
    """Several points of a sweep in turn. It lists the stamp of each point's file."""
    output:
        f"{RESULTS}/points/packs/{{pack}}.nc",
    log:
        f"{LOGS}/points/packs/{{pack}}.log",
    wildcard_constraints:
        pack=r"\w+-\d+",
    params:
        spec=spec_of_job,
        stamp=stamp_of_job,
    priority: longest_first
    localrule: is_light("points")
    resources:
        **RESOURCES,
    script:
        "../scripts/points.py"


rule join:
    """Join a sweep's points into one dataset."""
    input:
        packs=packs_of_section,
        points=costly_points,
    output:
        f"{RESULTS}/{{section}}.nc",
    log:
        f"{LOGS}/{{section}}.log",
    wildcard_constraints:
        section=plan.pattern("join"),
    params:
        spec=spec_of_job,
        stamp=stamp_of_job,
    priority: longest_first
    localrule: is_light("join")
    resources:
        **RESOURCES,
    script:
        "../scripts/join.py"
