from u3mag.running.job import running
from u3mag.study.sweep.join import join

with running(snakemake) as job:
    job.run(join)
