THERMODYNAMICS = f"{RUN}/thermodynamics" if IS_PAPER else f"{POINT}thermodynamics"
samples_of_runs = planned.inputs("analyse", "records")
cooled_of_runs = planned.inputs("analyse", "cooled")  # none after a random start


rule thermalise:
    """Bring the chains of an ensemble to equilibrium."""
    output:
        f"{RESULTS}/{RUN}/thermalised.nc",
    log:
        f"{LOGS}/{RUN}/thermalised.log",
    params:
        spec=spec_of_job,
        stamp=stamp_of_job,
    priority: longest_first
    resources:
        **RESOURCES,
    script:
        "../scripts/thermalise.py"


rule sample:
    """Measure them, and keep snapshots for dynamics."""
    input:
        start=f"{RESULTS}/{RUN}/thermalised.nc",
    output:
        f"{RESULTS}/{RUN}/samples.nc",
    log:
        f"{LOGS}/{RUN}/samples.log",
    params:
        spec=spec_of_job,
        stamp=stamp_of_job,
    priority: longest_first
    resources:
        **RESOURCES,
    script:
        "../scripts/sample.py"


rule cool:
    """Cool random states, as a check on an ordered start."""
    output:
        f"{RESULTS}/{RUN}/cooled.nc",
    log:
        f"{LOGS}/{RUN}/cooled.log",
    params:
        spec=spec_of_job,
        stamp=stamp_of_job,
    priority: longest_first
    resources:
        **RESOURCES,
    script:
        "../scripts/cool.py"


rule analyse:
    """Turn the records into estimates with errors."""
    input:
        records=samples_of_runs,
        cooled=cooled_of_runs,
    output:
        f"{RESULTS}/{THERMODYNAMICS}.nc",
    log:
        f"{LOGS}/{THERMODYNAMICS}.log",
    params:
        spec=spec_of_job,
        stamp=stamp_of_job,
    priority: longest_first
    localrule: is_light("analyse")
    resources:
        **RESOURCES,
    script:
        "../scripts/analyse.py"
