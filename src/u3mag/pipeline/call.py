"""Call a stage's function, whose signature says what it needs."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from pkgutil import resolve_name
from typing import get_origin

import xarray as xr

from u3mag.specs import from_json
from u3mag.storage.checkpoint import Checkpoint

Work = Callable[..., xr.Dataset]


def call(
    work: Work | str,
    spec: str,
    inputs: Mapping[str, list[xr.Dataset]],
    checkpoint: Checkpoint | None = None,
) -> xr.Dataset:
    """`work` may take `spec`, `checkpoint`, and a dataset or a list of them for each role."""
    function = resolve_name(work) if isinstance(work, str) else work
    parameters = inspect.signature(function).parameters
    arguments: dict[str, object] = {
        role: found if get_origin(parameters[role].annotation) in (list, Sequence) else found[0]
        for role, found in inputs.items()
        if found or parameters[role].default is inspect.Parameter.empty
    }
    if "spec" in parameters:
        arguments["spec"] = from_json(parameters["spec"].annotation, spec)
    if "checkpoint" in parameters:
        arguments["checkpoint"] = checkpoint
    return function(**arguments)
