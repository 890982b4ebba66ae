from u3mag.running.job import running
from u3mag.simulate.quench.average import average

with running(snakemake) as job:
    job.run(average)
