from u3mag.paper.runs.phase_scan import phase_scan
from u3mag.running.job import running
from u3mag.specs import PhaseScan

with running(snakemake) as job:
    job.write(phase_scan(job.spec(PhaseScan), job.checkpoint))
