results_of_figure = planned.inputs("collect")  # each figure names its own, in paper/plan.py


rule predict:
    """The paper's closed forms and mean-field theory."""
    output:
        f"{RESULTS}/theory/{{theory}}.nc",
    log:
        f"{LOGS}/theory/{{theory}}.log",
    wildcard_constraints:
        theory="[a-z_]+",
    params:
        spec=spec_of_job,
        stamp=stamp_of_job,
    priority: longest_first
    localrule: is_light("predict")
    resources:
        **RESOURCES,
    script:
        "../scripts/predict.py"


rule scan:
    """Find the peaks of c(T) at each of several θ."""
    output:
        f"{RESULTS}/runs/scan/part-{{part}}.nc",
    log:
        f"{LOGS}/runs/scan/part-{{part}}.log",
    params:
        spec=spec_of_job,
        stamp=stamp_of_job,
    priority: longest_first
    resources:
        **RESOURCES,
    script:
        "../scripts/scan.py"


rule quantum:
    """Quantum Monte Carlo of the pure biquadratic model."""
    output:
        f"{RESULTS}/runs/comparison-quantum/{{part}}.nc",
    log:
        f"{LOGS}/runs/comparison-quantum/{{part}}.log",
    wildcard_constraints:
        part=r"samples(-\d+)?|windings",
    params:
        spec=spec_of_job,
        stamp=stamp_of_job,
    priority: longest_first
    resources:
        **RESOURCES,
    script:
        "../scripts/quantum.py"


ruleorder: quantum > sample


rule conserve:
    """Follow the trace and the energy of all nine components."""
    input:
        start=f"{RESULTS}/runs/conservation/thermalised.nc",
    output:
        f"{RESULTS}/runs/conservation/series.nc",
    log:
        f"{LOGS}/runs/conservation/series.log",
    params:
        spec=spec_of_job,
        stamp=stamp_of_job,
    priority: longest_first
    resources:
        **RESOURCES,
    script:
        "../scripts/conserve.py"


rule collect:
    """Gather just the numbers that a figure plots."""
    input:
        unpack(results_of_figure),
    output:
        f"{RESULTS}/figures/{{figure}}.nc",
    log:
        f"{LOGS}/figures/{{figure}}.log",
    params:
        spec=spec_of_job,
        stamp=stamp_of_job,
    priority: longest_first
    localrule: is_light("collect")
    resources:
        **RESOURCES,
    script:
        "../scripts/collect.py"


rule scorecard:
    """Set the paper's numbers beside ours."""
    input:
        figures=expand(f"{RESULTS}/figures/{{figure}}.nc", figure=plan.figures),
        snapshots=f"{RESULTS}/runs/structure-factor/samples.nc",
        spectra=f"{RESULTS}/runs/spectra/corrected.nc",
        easy_plane=f"{RESULTS}/runs/spectra-easy-plane/corrected.nc",
        colder=[
            f"{RESULTS}/runs/spectra-colder/corrected.nc",
            f"{RESULTS}/runs/spectra-easy-plane-colder/corrected.nc",
        ],
        solver=f"{RESULTS}/theory/general-waves.nc",
        claims=ROOT / "config" / "claims.yaml",
    output:
        csv=f"{RESULTS}/scorecard.csv",
        html=report(
            f"{RESULTS}/scorecard.html",
            caption="../report/scorecard.rst",
            category="Scorecard",
            labels={"table": "The paper's claims"},
        ),
    log:
        f"{LOGS}/scorecard.log",
    params:
        spec=spec_of_job,
        stamp=stamp_of_job,
    localrule: True
    script:
        "../scripts/scorecard.py"


# The targets fig01 to fig24, and fig1 to fig9.
for figure in plan.figures if IS_PAPER else []:
    for target in sorted({figure, figure.replace("fig0", "fig")}):

        rule:
            name:
                target
            localrule: True
            input:
                expand(f"{FIGURES}/{figure}.{{format}}", format=FORMATS),
