from u3mag.running.job import running
from u3mag.simulate.thermalise import thermalise
from u3mag.specs import Thermalisation

with running(snakemake) as job:
    job.write(thermalise(job.spec(Thermalisation), job.checkpoint))
