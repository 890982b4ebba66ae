from u3mag.running.job import running
from u3mag.study.sections.quench.plots.movie import write_movie

with running(snakemake) as job:
    write_movie(job.input("data"), job.outputs[0], **job.arguments)
