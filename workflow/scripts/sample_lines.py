from u3mag.many_body.monte_carlo.sample import sample_lines
from u3mag.running.job import running

with running(snakemake) as job:
    job.run(sample_lines)
