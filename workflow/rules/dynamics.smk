# The paper has several runs of dynamics, and a study has one.
SPECTRUM = f"{RUN}/spectrum" if IS_PAPER else f"{POINT}runs/dynamics/spectrum"
CORRECTED = f"{RUN}/corrected" if IS_PAPER else f"{POINT}dynamics"
series_of_run = planned.inputs("spectrum", "series")
calibration_of_run = planned.inputs("spectrum", "calibration")  # none if the run is hot
cooled_of_run = planned.inputs("spectrum", "cooled")


rule evolve:
    """Integrate snapshots in time, recording m(q, t)."""
    input:
        record=f"{RESULTS}/{RUN}/samples.nc",
    output:
        f"{RESULTS}/{RUN}/series-{{part}}.nc",
    log:
        f"{LOGS}/{RUN}/series-{{part}}.log",
    params:
        spec=spec_of_job,
        stamp=stamp_of_job,
    priority: longest_first
    resources:
        **RESOURCES,
    script:
        "../scripts/evolve.py"


rule calibrate:
    """Measure the weights of a spectrum's lines by short bursts of dynamics."""
    input:
        start=f"{RESULTS}/{RUN}/thermalised.nc",
    output:
        f"{RESULTS}/{RUN}/calibration.nc",
    log:
        f"{LOGS}/{RUN}/calibration.log",
    params:
        spec=spec_of_job,
        stamp=stamp_of_job,
    priority: longest_first
    resources:
        **RESOURCES,
    script:
        "../scripts/calibrate.py"


rule spectrum:
    """Fourier transform the time series, and average them."""
    input:
        series=series_of_run,
        record=f"{RESULTS}/{RUN}/samples.nc",
        calibration=calibration_of_run,
        cooled=cooled_of_run,
    output:
        f"{RESULTS}/{RUN}/spectrum.nc",
    log:
        f"{LOGS}/{RUN}/spectrum.log",
    params:
        spec=spec_of_job,
        stamp=stamp_of_job,
    priority: longest_first
    localrule: is_light("spectrum")
    resources:
        **RESOURCES,
    script:
        "../scripts/spectrum.py"


rule correct:
    """Apply the ω/T factor."""
    input:
        spectrum=f"{RESULTS}/{SPECTRUM}.nc",
    output:
        f"{RESULTS}/{CORRECTED}.nc",
    log:
        f"{LOGS}/{CORRECTED}.log",
    params:
        spec=spec_of_job,
        stamp=stamp_of_job,
    priority: longest_first
    localrule: is_light("correct")
    resources:
        **RESOURCES,
    script:
        "../scripts/correct.py"
