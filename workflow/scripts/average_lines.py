from u3mag.many_body.monte_carlo.estimates import thermodynamics
from u3mag.running.job import running

with running(snakemake) as job:
    job.run(thermodynamics)
