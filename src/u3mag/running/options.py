"""Read a command line with Snakemake's own parser, so that its flags and profiles all count."""

import argparse
import io
import os
import re
import sys
from contextlib import redirect_stderr
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path

from snakemake import cli
from snakemake.exceptions import CliException
from snakemake_interface_executor_plugins.registry import ExecutorPluginRegistry

from u3mag.errors import InputError
from u3mag.pipeline.bundle import ROOT
from u3mag.running import scheduling, upgrade

# As in profiles/default, which a user's folder of that name would replace.
_ALWAYS = ["--scheduler", "greedy", "--rerun-incomplete", "--nolock"]
_COUNTS = {"--cores": "all", "-c": "all", "--jobs": "unlimited", "-j": "unlimited"}


@dataclass
class Options:
    snakemake: argparse.Namespace
    parser: argparse.ArgumentParser
    config: list[str]
    configfiles: list[str]
    verbose: bool

    @property
    def is_local(self) -> bool:
        executor = ExecutorPluginRegistry().get_plugin(self.snakemake.executor or "local")
        return bool(executor.common_settings.local_exec)

    @property
    def wants_stream(self) -> bool:
        """Whether the user asked for Snakemake's own account of the run."""
        flags = ("printshellcmds", "debug_dag", "debug", "touch", "logger", "verbose")
        return self.verbose or any(getattr(self.snakemake, flag, False) for flag in flags)


def read_options(arguments: list[str]) -> Options:
    own, passed = _own_parser().parse_known_args(_with_counts(arguments))
    if own.old_results:
        os.environ[upgrade.CHOICE] = own.old_results
    if own.max_time is not None:
        os.environ[scheduling.MAX_TIME] = str(scheduling.minutes_in(own.max_time))
    names = own.profile or filter(None, [os.environ.get("SNAKEMAKE_PROFILE")])
    profiles = [f"--profile={_profile(name)}" for name in names]
    debug = ["--verbose"] * (own.verbose > 1)
    words = ["--snakefile", str(ROOT / "Snakefile"), *profiles, *debug, *_ALWAYS, *passed]
    said = io.StringIO()
    try:
        with redirect_stderr(said):
            parser, options = cli.parse_args(words)
    except CliException as error:
        raise InputError(str(error)) from None
    except SystemExit:
        problem = said.getvalue().strip().rpartition("error: ")[2].removeprefix("Error: ")
        raise InputError(f"{problem}; see --help") from None
    if own.verbose:
        sys.stderr.write(said.getvalue())
    config, files = own.config or options.config or [], own.configfile or options.configfile or []
    return Options(options, parser, config, [*map(str, files)], bool(own.verbose))


def _own_parser() -> argparse.ArgumentParser:
    """Our flags; and those that Snakemake's parser would not gather when they are repeated."""
    parser = argparse.ArgumentParser("u3mag", add_help=False, allow_abbrev=False)
    parser.add_argument("--config", "-C", nargs="*", action="extend")
    parser.add_argument("--configfile", "--configfiles", nargs="+", action="extend")
    parser.add_argument("--profile", action="append")
    parser.add_argument("--verbose", action="count", default=0)
    parser.add_argument("--max-time")
    old = parser.add_mutually_exclusive_group()
    for flag, choice in (("--keep-results", upgrade.KEEP), ("--recompute", upgrade.RECOMPUTE)):
        old.add_argument(flag, dest="old_results", action="store_const", const=choice)
    return parser


def _with_counts(arguments: list[str]) -> list[str]:
    """A bare --cores or --jobs means all of them."""
    words = []
    for word, following in zip_longest(arguments, arguments[1:], fillvalue="-"):
        words.append(word)
        if word in _COUNTS and re.match(r"-(?!\d)|fig|results/", following):
            words.append(_COUNTS[word])
    return words


def _profile(name: str) -> str:
    """The user's profile of that name, wherever Snakemake would find it or under ./profiles; or
    else the one that comes with u3mag."""
    if name == "none":
        return name
    places = (name, Path("profiles", name), ROOT / name, ROOT / "profiles" / name)
    for place in places if name else ():
        if found := cli.get_profile_dir(str(place)):
            return str(found[1].resolve())
    raise InputError(
        f"there is no profile {name!r}: give a folder that holds a config.yaml, the name of one "
        "under ./profiles or ~/.config/snakemake, or slurm"
    )
