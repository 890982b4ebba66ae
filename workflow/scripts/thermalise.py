from u3mag.running.job import running
from u3mag.simulate.thermalise import thermalise

with running(snakemake) as job:
    job.run(thermalise)
