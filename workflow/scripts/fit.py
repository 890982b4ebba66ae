from u3mag.running.job import running
from u3mag.study.fitting import fit_study

with running(snakemake) as job:
    job.run(fit_study)
