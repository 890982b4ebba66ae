from u3mag.running.job import running
from u3mag.study.sweep.pack import compute_points

with running(snakemake) as job:
    job.run(compute_points)
