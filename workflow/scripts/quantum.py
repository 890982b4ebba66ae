from u3mag.paper.runs.quantum import sample_quantum
from u3mag.running.job import running
from u3mag.specs import QuantumSampling

with running(snakemake) as job:
    job.write(sample_quantum(job.spec(QuantumSampling), job.checkpoint))
