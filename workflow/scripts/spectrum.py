from u3mag.analysis.spectrum import spectrum
from u3mag.running.job import running

with running(snakemake) as job:
    job.run(spectrum)
