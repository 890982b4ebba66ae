from u3mag.paper.runs.conservation import conservation
from u3mag.running.job import running
from u3mag.specs import Conservation

with running(snakemake) as job:
    job.write(conservation(job.spec(Conservation), job.input("states"), job.checkpoint))
