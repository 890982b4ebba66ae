from u3mag.running.job import running
from u3mag.waves.dataset import flavour_waves

with running(snakemake) as job:
    job.run(flavour_waves)
