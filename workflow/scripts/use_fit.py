from u3mag.running.job import running
from u3mag.study.fitted import with_fitted_values

with running(snakemake) as job:
    job.run(with_fitted_values)
