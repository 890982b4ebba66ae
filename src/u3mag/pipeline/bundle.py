"""Where the Snakefile, workflow, config and profiles are: in the wheel, or around a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
ROOT = _PACKAGE / "bundle" if (_PACKAGE / "bundle").is_dir() else _PACKAGE.parent.parent
EXAMPLES = ROOT / "config" / "studies"
STATE = Path(".snakemake/u3mag")  # under the working folder
