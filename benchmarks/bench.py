"""`make bench`: ratios of speed within one run. Use a quiet machine.

Each module here that has `rows(baseline)` is a benchmark; `make bench ONLY=kernels` runs one.
The baseline is the paper's method in plain C.
"""

import os
import sys
import tempfile
from importlib import import_module
from pathlib import Path

os.environ["OMP_NUM_THREADS"] = "1"

from reference_code import Baseline

names = sorted(path.stem for path in Path(__file__).parent.glob("*.py") if path.stem != "bench")
found = {name: import_module(name) for name in names}
benchmarks = {name: module for name, module in found.items() if hasattr(module, "rows")}
chosen = ["whole_runs" if name == "runs" else name for name in sys.argv[1:]] or list(benchmarks)
if unknown := set(chosen) - set(benchmarks):
    sys.exit(f"there is no benchmark {min(unknown)!r}; use one of: {', '.join(benchmarks)}")

with tempfile.TemporaryDirectory() as folder:
    baseline = Baseline(Path(folder))
    for name in chosen:
        for work, measured, ratio in benchmarks[name].rows(baseline):
            print(f"{work:<58}{ratio:>9.3g}×   {measured}".replace("e+0", "e"), flush=True)
