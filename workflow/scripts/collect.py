from u3mag.paper.collect import collect
from u3mag.running.job import running

with running(snakemake) as job:
    job.write(collect(job.all_inputs(), **job.arguments))
