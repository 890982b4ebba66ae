from u3mag.running.job import running
from u3mag.simulate.sample import sample
from u3mag.specs import Sampling

with running(snakemake) as job:
    job.write(sample(job.spec(Sampling), job.input("states"), job.checkpoint))
