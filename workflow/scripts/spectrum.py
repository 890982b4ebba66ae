from u3mag.analysis.spectrum import spectrum
from u3mag.running.job import running
from u3mag.specs import Spectrum

with running(snakemake) as job:
    job.write(spectrum(job.spec(Spectrum), job.inputs("series"), job.input("record")))
