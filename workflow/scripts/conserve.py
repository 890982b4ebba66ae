from u3mag.paper.runs.conservation import conservation
from u3mag.running.job import running

with running(snakemake) as job:
    job.run(conservation)
