from u3mag.order.report import report
from u3mag.running.job import running

with running(snakemake) as job:
    job.run(report)
