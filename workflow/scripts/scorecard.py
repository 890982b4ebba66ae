from u3mag.paper.measurements import measurements
from u3mag.paper.scorecard import read_claims, scorecard, write_scorecard
from u3mag.running.job import running

with running(snakemake) as job:
    measured = measurements(
        job.inputs("figures"), job.input("snapshots"), job.input("spectra"), job.input("easy_plane")
    )
    write_scorecard(scorecard(read_claims(job.paths("claims")[0]), measured), *job.outputs)
