from u3mag.drawing import draw, save
from u3mag.running.job import running

with running(snakemake) as job:
    inputs = {role: datasets[0] for role, datasets in job.all_inputs().items()}
    save(draw(**job.arguments, **inputs), job.outputs)
