from u3mag.running.job import running
from u3mag.simulate.evolve import evolve

with running(snakemake) as job:
    job.run(evolve)
