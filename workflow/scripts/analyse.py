from u3mag.analysis.thermodynamics import thermodynamics
from u3mag.running.job import running

with running(snakemake) as job:
    job.run(thermodynamics)
