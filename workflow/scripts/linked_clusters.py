from u3mag.many_body.series.solve import solve
from u3mag.running.job import running

with running(snakemake) as job:
    job.run(solve)
