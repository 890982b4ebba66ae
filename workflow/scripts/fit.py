from u3mag.running.job import running
from u3mag.study.sections.fit.job import fit_study

with running(snakemake) as job:
    job.run(fit_study)
