from u3mag.paper.theory.predict import predict
from u3mag.running.job import running

with running(snakemake) as job:
    job.write(predict(**job.arguments))
