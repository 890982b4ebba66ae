rule plot:
    """Draw a figure."""
    input:
        unpack(inputs),
    output:
        pdf=f"{FIGURES}/{{figure}}.pdf",
        png=report(
            f"{FIGURES}/{{figure}}.png",
            caption="../report/figure.rst",
            category="Figures",
            labels={"figure": "{figure}"},
        ),
    log:
        f"{LOGS}/plots/{{figure}}.log",
    wildcard_constraints:
        figure=plan.pattern("plot"),
    params:
        **parameters("plot", *STUDY_PLOTS),
    localrule: is_light("plot")
    resources:
        **RESOURCES,
    script:
        "../scripts/plot.py"
