from u3mag.pipeline.plan import Cost, Job


rule predict:
    """The paper's closed forms and mean-field theory."""
    input:
        unpack(inputs),
    output:
        OUTPUT,
    log:
        LOG,
    wildcard_constraints:
        job=plan.pattern("predict"),
    params:
        **parameters("predict"),
    priority: priority("predict")
    localrule: is_light("predict")
    resources:
        **RESOURCES,
    script:
        "../scripts/predict.py"


rule scan:
    """Find the peaks of c(T) at each of several θ."""
    input:
        unpack(inputs),
    output:
        OUTPUT,
    log:
        LOG,
    wildcard_constraints:
        job=plan.pattern("scan"),
    params:
        **parameters("scan"),
    priority: priority("scan")
    localrule: is_light("scan")
    resources:
        **RESOURCES,
    script:
        "../scripts/scan.py"


rule quantum:
    """Quantum Monte Carlo of the pure biquadratic model."""
    input:
        unpack(inputs),
    output:
        OUTPUT,
    log:
        LOG,
    wildcard_constraints:
        job=plan.pattern("quantum"),
    params:
        **parameters("quantum"),
    priority: priority("quantum")
    localrule: is_light("quantum")
    resources:
        **RESOURCES,
    script:
        "../scripts/quantum.py"


rule conserve:
    """Follow the trace and the energy of all nine components."""
    input:
        unpack(inputs),
    output:
        OUTPUT,
    log:
        LOG,
    wildcard_constraints:
        job=plan.pattern("conserve"),
    params:
        **parameters("conserve"),
    priority: priority("conserve")
    localrule: is_light("conserve")
    resources:
        **RESOURCES,
    script:
        "../scripts/conserve.py"


rule collect:
    """Gather just the numbers that a figure plots."""
    input:
        unpack(inputs),
    output:
        OUTPUT,
    log:
        LOG,
    wildcard_constraints:
        job=plan.pattern("collect"),
    params:
        **parameters("collect"),
    priority: priority("collect")
    localrule: is_light("collect")
    resources:
        **RESOURCES,
    script:
        "../scripts/collect.py"


CLAIMS = ROOT / "config" / "claims.yaml"
SCORED = {
    "figures": [f"figures/{name}" for name in plan.figures],
    "snapshots": ["runs/structure-factor/samples"],
    "spectra": ["runs/spectra/corrected"],
    "easy_plane": ["runs/spectra-easy-plane/corrected"],
    "colder": ["runs/spectra-colder/corrected", "runs/spectra-easy-plane-colder/corrected"],
}
reuse.single = Job(rule="scorecard", spec="", inputs=SCORED if IS_PAPER else {}, cost=Cost(1))


rule scorecard:
    """Set the paper's numbers beside ours."""
    input:
        unpack(inputs),
        claims=ancient(CLAIMS),
    output:
        csv=SCORECARD,
        html=report(
            f"{RESULTS}/scorecard.html",
            caption="../report/scorecard.rst",
            category="Scorecard",
            labels={"table": "The paper's claims"},
        ),
    log:
        f"{LOGS}/scorecard.log",
    params:
        **parameters("scorecard", CLAIMS),
    localrule: True
    script:
        "../scripts/scorecard.py"


for name in plan.figures if IS_PAPER else []:

    rule:
        name:
            name
        localrule: True
        input:
            figure_files(name),
