from u3mag.paper.runs.quantum import sample_quantum
from u3mag.running.job import running

with running(snakemake) as job:
    job.run(sample_quantum)
