from u3mag.paper.measurements import measurements
from u3mag.paper.scorecard import read_claims, scorecard, write_scorecard
from u3mag.running.job import running

with running(snakemake) as job:
    single = (job.input(role) for role in ("snapshots", "spectra", "easy_plane"))
    figures, colder = job.inputs("figures"), job.inputs("colder")
    measured = measurements(figures, *single, colder, job.input("solver"))
    write_scorecard(scorecard(read_claims(job.paths("claims")[0]), measured), *job.outputs)
