from u3mag.analysis.correction import correct
from u3mag.running.job import running

with running(snakemake) as job:
    job.run(correct)
