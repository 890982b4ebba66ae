from u3mag.paper.runs.phase_scan import phase_scan
from u3mag.running.job import running

with running(snakemake) as job:
    job.run(phase_scan)
