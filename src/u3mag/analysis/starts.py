"""Whether a run remembers its start."""

from collections.abc import Sequence

import numpy as np
import xarray as xr

from u3mag.analysis.diagnostics import listed, lower_energies, metastable_start
from u3mag.errors import coded
from u3mag.model.invariance import star
from u3mag.specs import Sampling
from u3mag.storage.datasets import spec_of

_IN_SPREADS, _LEAST_CHANGE = 4, 0.05  # of the order: a short check is worth one state of the run
_SHARP = 25  # a peak over its neighbours, if its q is to mean anything


def start_warnings(records: list[xr.Dataset], checks: Sequence[xr.Dataset]) -> list[str]:
    """`checks` are short runs from the other start."""
    return metastable_start(records, checks) + _dependence(records, checks)


def _dependence(records: list[xr.Dataset], checks: Sequence[xr.Dataset]) -> list[str]:
    """A check measures the order only where the ground state is degenerate."""
    checks = [check for check in checks if "spontaneous" in check]
    found = {
        temperature: f"E/N is {own:.5g} here and {other:.5g} from an ordered start"
        for temperature, (own, other) in lower_energies(records, checks, "ordered").items()
    }
    for record, check in ((one, other) for one in records for other in checks):
        for temperature in np.intersect1d(record["temperature"], check["temperature"]):
            for name in ("quadrupole", "dipole"):
                at = {"temperature": temperature, "multipole": name}
                own, other = record.sel(at), check.sel(at)
                if _differ(own, other):
                    found[temperature] = (
                        f"the {name} order is {own['spontaneous'].mean():.2f} here and "
                        f"{other['spontaneous'].mean():.2f} from the {check.attrs['start']} start"
                    )
    # A ladder passes the last remnant of a start from rung to rung, and the run itself has none.
    ladder = sum(record.sizes["temperature"] for record in records if "exchange_rate" in record)
    if len(found) <= ladder // 4:
        return []
    problem = (
        f"the answer depends on the start at T = {listed(sorted(found))} ({found[min(found)]}, at "
        "the first): the ground state is degenerate, and the run does not pass between its states. "
        "In `thermodynamics`, set `exchange_interval` with `temperatures` that reach the "
        "paramagnet; otherwise raise `annealing`, or the temperature"
    )
    return [coded("start-dependent", problem)]


def _differ(own: xr.Dataset, other: xr.Dataset) -> bool:
    mean = own["spontaneous"].values.mean()
    spread = np.sqrt(max(own["spontaneous_square"].values.mean() - mean**2, 0))
    if abs(other["spontaneous"].values.mean() - mean) > _IN_SPREADS * spread + _LEAST_CHANGE:
        return True
    if not (own["sharpness"] > _SHARP and other["sharpness"] > _SHARP):
        return False
    arms = star(spec_of(own, Sampling).ensemble.model, own["spontaneous_q"].values)
    apart = arms - other["spontaneous_q"].values
    return bool(np.abs(apart - np.rint(apart)).max(axis=1).min() > 1e-6)
