from u3mag.many_body.exact.solve import diagonalise
from u3mag.running.job import running

with running(snakemake) as job:
    job.run(diagonalise)
