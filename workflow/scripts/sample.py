from u3mag.running.job import running
from u3mag.simulate.sample import sample

with running(snakemake) as job:
    job.run(sample)
