data_of_figure = planned.inputs("plot")  # `data`, and whatever is drawn over it


rule plot:
    """Draw a figure."""
    input:
        unpack(data_of_figure),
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
        spec=spec_of_job,
        stamp=stamp_of_job,
    localrule: is_light("plot")
    resources:
        **RESOURCES,
    script:
        "../scripts/plot.py"
