"""Average over the realisations of disorder. They are independent, so their spread is the error."""

from collections import Counter
from collections.abc import Sequence

import numpy as np
import xarray as xr

from u3mag.analysis.statistics import standard_error
from u3mag.errors import code_of
from u3mag.model.algebra import Array
from u3mag.storage.datasets import warnings_of

_COMMON = 0.25  # among many realisations, a test of convergence fails in a few by chance


def averaged(parts: Sequence[xr.Dataset]) -> xr.Dataset:
    """The results of single realisations as one. Each is a block, for errors that are resampled."""
    data = parts[0].drop_dims("block", errors="ignore").copy()
    for name, first in ((str(key), value) for key, value in parts[0].data_vars.items()):
        values = np.array([part[name].values for part in parts])
        if name.endswith("_blocks") and "block" in first.dims:
            means = values.mean(axis=1 + first.dims.index("block"))
            data[name] = first.dims, np.moveaxis(means, 0, first.dims.index("block")), first.attrs
        else:
            data[name] = first.variable.copy(data=_combined(name, values, parts))
    data.attrs.update(realisations=len(parts), warnings="\n".join(_common_warnings(parts)))
    return data


def _combined(name: str, values: Array, parts: Sequence[xr.Dataset]) -> Array:
    if name.endswith("_error"):
        means = np.array([part[name.removesuffix("_error")].values for part in parts])
        # A few realisations can agree by chance, though no better than each is known.
        # What the gaps between temperatures leave unknown of the entropy, they all share.
        count = 1 if name.endswith(("entropy_error", "free_energy_error")) else len(parts)
        return np.fmax(standard_error(means), np.sqrt(np.mean(values**2, axis=0) / count))
    if name == "phase":
        return np.array([*map(_phase, values.T.tolist())])
    if name.endswith("_q"):
        return np.array([_commonest([*map(tuple, each)]) for each in values.swapaxes(0, 1)])
    if name == "independent_blocks":
        return np.full_like(values[0], len(parts))
    if name.endswith("_samples"):
        return values.sum(axis=0)
    return values[0] if np.all(values == values[0]) else values.mean(axis=0)


def _commonest(items: list) -> object:
    return Counter(items).most_common(1)[0][0]


def _phase(names: list[str]) -> object:
    if "" in names:  # no answer
        return ""
    ordered = [name for name in names if name != "paramagnet"]
    return _commonest(ordered) if 2 * len(ordered) > len(names) else "paramagnet"


def _common_warnings(parts: Sequence[xr.Dataset]) -> list[str]:
    found = [{code_of(text): text for text in warnings_of(part)} for part in parts]
    has_gaps, told = any(part["energy"].isnull().any() for part in parts), []
    for code in dict.fromkeys(code for each in found for code in each):
        texts = [each[code] for each in found if code in each]
        if len(texts) >= _COMMON * len(parts) or has_gaps:
            told.append(f"in {len(texts)} of {len(parts)} realisations, {texts[0]}")
    return told


def levelled(records: Sequence[xr.Dataset], count: int) -> list[xr.Dataset]:
    """For records whose replicas take `count` realisations in turn: less what sets each apart in
    the first record, so that the checks of convergence do not take disorder for disagreement."""
    shifted = [record.copy() for record in records]
    scalars = (str(name) for name, each in records[0].items() if each.dims[-1:] == ("bin",))
    for name in (name for name in scalars if f"{name}_square" in records[0]):
        means = records[0][name].mean("bin")
        own = means.values.reshape(len(means), -1, count).mean(axis=1)
        offsets = own - own.mean(axis=1, keepdims=True)
        for record in (each for each in shifted if name in each):
            offset = offsets[:, np.arange(record.sizes["replica"]) % count, None]
            square = record[f"{name}_square"] - 2 * offset * record[name] + offset**2
            record.update({name: record[name] - offset, f"{name}_square": square})
    return shifted
