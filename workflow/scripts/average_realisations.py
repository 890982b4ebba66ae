from u3mag.many_body.exact.realisations import average
from u3mag.running.job import running

with running(snakemake) as job:
    job.run(average)
