from u3mag.running.job import running
from u3mag.simulate.cool import cool

with running(snakemake) as job:
    job.run(cool)
