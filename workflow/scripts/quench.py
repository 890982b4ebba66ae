from u3mag.running.job import running
from u3mag.simulate.quench.run import run

with running(snakemake) as job:
    job.run(run)
