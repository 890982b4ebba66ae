from u3mag.running.job import running
from u3mag.theory.ground_state_report import report

with running(snakemake) as job:
    job.run(report)
