from u3mag.running.job import running
from u3mag.simulate.evolve import evolve
from u3mag.specs import Evolution

with running(snakemake) as job:
    job.write(evolve(job.spec(Evolution), job.input("record"), job.checkpoint))
