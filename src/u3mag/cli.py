"""The `u3mag` command."""

import argparse
import sys

from u3mag import SECTIONS, __version__
from u3mag.errors import U3magError
from u3mag.pipeline.bundle import EXAMPLES
from u3mag.running.display.streams import forgiving

_FLAGS = """\
common flags (any other goes to Snakemake; see snakemake --help):
  -c, --cores N           run N jobs at once, as does -j N (default: all cores)
  -n, --dry-run           say what would run and at what cost, and stop
  -C, --config KEY=VALUE  change a key; give targets before this flag
  --configfile FILE       change keys from a YAML file
  -d, --directory FOLDER  put results, figures and logs there
  --keep-results          keep simulations that an older u3mag finished
  --recompute             replace them, whatever that costs
  -F, --forceall          run every job again
  --profile slurm         run on a cluster; or name a Snakemake profile of yours
  --max-time 4h           a cluster's time limit; longer jobs run in parts
  --report FILE.html      gather finished figures in one page
  --verbose               show Snakemake's account of every job
  -q, --quiet             show no progress
"""
_RUN = f"""\
targets (default: every figure and the scorecard):
  fig01 ... fig24               one figure, and only the jobs that it needs
  results/PRESET/scorecard.csv  the scorecard; any other file by its path, too

other couplings (--config j1=NUMBER j2=NUMBER) give fig04, fig16, fig18 and
fig21, in folders of their own, and no scorecard.

presets (--config preset=NAME):
  smoke  tiny, for tests
  quick  the default: every figure shows its physics, on smaller lattices
  full   the paper's lattices and resolution, with our faster algorithms
  paper  the paper's own algorithms and counts, for a cluster

{_FLAGS}
examples:
  u3mag run
  u3mag run fig18 --cores 4 --config preset=full
  u3mag run fig18 --config j1=1 j2=0.3
  u3mag run --config preset=paper --profile slurm --dry-run
"""
_STUDY = f"""\
targets (default: every section of the file, with its figures):
  results/studies/NAME/SECTION.nc   one section's numbers; NAME is the file's
  figures/studies/NAME/SECTION.png  one figure

sections:
  {{sections}}

A study has no presets. To start from an example: u3mag example --help

{_FLAGS}
examples:
  u3mag study fei2.yaml
  u3mag study fei2.yaml --cores 4 --config "dynamics={{{{size: 8}}}}"
  u3mag study fei2.yaml --profile slurm --max-time 4h
"""


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "u3mag", description="Monte Carlo, molecular dynamics and flavour waves for spin-1 magnets."
    )
    parser.add_argument("--version", action="version", version=f"u3mag {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)

    def workflow(name: str, purpose: str, usage: str, epilog: str) -> argparse.ArgumentParser:
        return commands.add_parser(
            name,
            help=purpose,
            description=f"{purpose[0].upper()}{purpose[1:]}.",
            usage=f"u3mag {name} {usage}",
            epilog=epilog,
            allow_abbrev=False,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )

    workflow("run", "recompute the paper's figures under this folder", "[TARGET ...] [FLAGS]", _RUN)
    epilog = _STUDY.format(sections=", ".join(SECTIONS))
    study = workflow("study", "run your own model", "FILE.yaml [TARGET ...] [FLAGS]", epilog)
    study.add_argument("file", metavar="FILE.yaml", help="the magnet, and what to compute of it")
    example = commands.add_parser("example", help="write an example study to start from")
    names = sorted(path.stem for path in EXAMPLES.glob("*.yaml"))
    example.add_argument(
        "name",
        nargs="?",
        default="ferroquadrupole",
        type=str.lower,
        choices=names,
        metavar="NAME",
        help=f"one of: {', '.join(names)} (default: %(default)s)",
    )
    example.add_argument("file", nargs="?", help="where to write it (default: NAME.yaml)")
    commands.add_parser("describe", help="list a crystal's sites and bonds", add_help=False)
    commands.add_parser("schema", help="print the JSON schema of study files, for an editor")
    return parser


def _dispatch(arguments: list[str]) -> int:
    if arguments[:1] == ["describe"]:
        from u3mag.study import symmetry_report

        return symmetry_report.main(arguments[1:])
    parser = _parser()
    options, passed = parser.parse_known_args(arguments)
    if options.command in ("run", "study"):
        from u3mag.running.launch import launch

        return launch(getattr(options, "file", None), passed)
    if passed:
        parser.error(f"unrecognised arguments: {' '.join(passed)}")
    from u3mag.running import examples

    if options.command == "schema":
        print(examples.schema_text(), end="")
    else:
        print(examples.write_example(options.name, options.file))
    return 0


def main(arguments: list[str] | None = None) -> int:
    if arguments is None:  # this process is ours
        arguments = sys.argv[1:]
        sys.stdout, sys.stderr = forgiving(sys.stdout), forgiving(sys.stderr)
    try:
        return _dispatch(arguments)
    except U3magError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        print(f"error: {error}; check this folder's free space and permissions", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
