"""Set the environment that Snakemake and the jobs inherit."""

import os
import tempfile
from pathlib import Path

from u3mag.pipeline.bundle import STATE


def prepare() -> None:
    # Or a `random.py` in the working folder would stand in for Python's own in a cluster's jobs.
    os.environ["PYTHONSAFEPATH"] = "1"
    # Jobs need only read NetCDF files that are finished, and cluster file systems lack locks.
    os.environ.setdefault("HDF5_USE_FILE_LOCKING", "FALSE")
    for library in ("OMP", "OPENBLAS"):  # a job has one core
        os.environ.setdefault(f"{library}_NUM_THREADS", "1")


def find_caches() -> None:
    """Snakemake stops if it cannot write to its cache, and each job would compile its kernels and
    list the fonts again. The working folder serves instead, which a cluster's nodes also see."""
    spare = (STATE / "cache").absolute()
    caches = Path(os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache"))
    if not all(_is_writable(caches / name) for name in ("snakemake", "u3mag", "matplotlib")):
        os.environ["XDG_CACHE_HOME"] = str(spare)
    if "U3MAG_CACHE" in os.environ and not _is_writable(Path(os.environ["U3MAG_CACHE"])):
        os.environ["U3MAG_CACHE"] = str(spare / "u3mag")
    settings = Path(os.environ.get("XDG_CONFIG_HOME") or os.path.expanduser("~/.config"))
    if not _is_writable(Path(os.environ.get("MPLCONFIGDIR") or settings / "matplotlib")):
        os.environ["MPLCONFIGDIR"] = str(spare / "matplotlib")


def _is_writable(folder: Path) -> bool:
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return False
    return True
