"""The `u3mag` command."""

import argparse
import sys
from pathlib import Path

from u3mag import __version__
from u3mag.errors import InputError, U3magError
from u3mag.running.bundle import EXAMPLES

_PASSED_ON = (
    "Other arguments go to Snakemake: targets such as fig18, --cores N, --dry-run, "
    "--config KEY=VALUE, --configfile FILE, --profile slurm, --report FILE.html."
)


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        "u3mag", description="Monte Carlo, molecular dynamics and flavour waves for spin-1 magnets."
    )
    parser.add_argument("--version", action="version", version=f"u3mag {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    passing = {"epilog": _PASSED_ON, "allow_abbrev": False}
    commands.add_parser("run", help="recompute the paper's figures under this folder", **passing)  # type: ignore[arg-type]
    study = commands.add_parser("study", help="run your own model", **passing)  # type: ignore[arg-type]
    study.add_argument("file", metavar="FILE.yaml")
    example = commands.add_parser("example", help="write an example study to start from")
    names = sorted(path.stem for path in EXAMPLES.glob("*.yaml"))
    example.add_argument(
        "name", nargs="?", default="ferroquadrupole", type=str.lower, choices=names
    )
    example.add_argument("file", nargs="?", help="where to write it (default: NAME.yaml)")
    return parser


def _write_example(name: str, file: str | None) -> None:
    target = Path(file or f"{name}.yaml")
    try:
        with target.open("xb") as copy:
            copy.write((EXAMPLES / f"{name}.yaml").read_bytes())
    except OSError as error:
        raise InputError(
            f"cannot write {target}: {error.strerror}; name another file: u3mag example {name} FILE"
        ) from None
    print(f"Wrote {target}. Run it with: u3mag study {target}")


def main(arguments: list[str] | None = None) -> int:
    parser = _parser()
    options, passed = parser.parse_known_args(arguments)
    try:
        if options.command == "example":
            if passed:
                parser.error(f"unrecognised arguments: {' '.join(passed)}")
            _write_example(options.name, options.file)
            return 0
        from u3mag.running.launch import launch

        return launch(getattr(options, "file", None), passed)
    except U3magError as error:
        print(f"error: {error}", file=sys.stderr)
        return 2
    except OSError as error:
        print(f"error: {error}; check this folder's free space and permissions", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
