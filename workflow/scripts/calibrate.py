from u3mag.running.job import running
from u3mag.simulate.calibrate import calibrate

with running(snakemake) as job:
    job.run(calibrate)
