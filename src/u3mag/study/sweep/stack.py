"""Stack the datasets of a grid's points into one."""

from collections.abc import Hashable, Mapping, Sequence

import numpy as np
import xarray as xr

# Spectra are what a sweep is for, so they are padded when their lengths differ.
_PADDED = ("band", "omega", "energy_transfer")


def stack(results: Sequence[xr.Dataset | None], axes: Mapping[str, xr.Variable]) -> xr.Dataset:
    """`results` follow `grid.points`, with None for an empty point. A variable whose shape differs
    between points is left out, and named in the attribute `per_point`."""
    found = [data for data in results if data is not None]
    renamed, ragged = _dimensions(found)
    stacked, left_out = xr.Dataset(coords=axes), []
    for name in dict.fromkeys(name for data in found for name in data.variables):
        column = [None if data is None else data.variables.get(name) for data in results]
        present = [variable for variable in column if variable is not None]
        first, is_coordinate = present[0], any(name in data.coords for data in found)
        dims = [renamed.get(dim, dim) for dim in first.dims]
        if ragged & set(first.dims) or any(other.dims != first.dims for other in present):
            left_out.append(str(name))
        elif is_coordinate and not {*first.dims} & renamed.keys() and _nested(present):
            longest = max(present, key=lambda variable: variable.size)
            stacked.coords[name] = (dims, longest.values, _common([v.attrs for v in present]))
        else:
            shape = [_length(found, dim) for dim in first.dims]
            values = _filled(column, shape).reshape(*(axis.size for axis in axes.values()), *shape)
            variable = xr.Variable([*axes, *dims], values, _common([v.attrs for v in present]))
            (stacked.coords if is_coordinate else stacked)[name] = variable
    stacked.attrs = _common([data.attrs for data in found])
    if left_out:
        stacked.attrs["per_point"] = " ".join(left_out)
    return stacked


def _dimensions(found: list[xr.Dataset]) -> tuple[dict[Hashable, str], set[Hashable]]:
    """New names for dimensions whose labels differ between points; and those that cannot stack."""
    renamed, ragged = {}, set()
    for dim in {dim for data in found for dim in data.sizes}:
        having = [data for data in found if dim in data.sizes]
        if len({data.sizes[dim] for data in having}) > 1 and dim not in _PADDED:
            ragged.add(dim)
        elif not _nested([data.variables[dim] for data in having if dim in data.variables]):
            renamed[dim] = f"{dim}_index"
    return renamed, ragged


def _length(found: list[xr.Dataset], dim: Hashable) -> int:
    return max(data.sizes.get(dim, 0) for data in found)


def _nested(variables: list[xr.Variable]) -> bool:
    """Whether each is the start of the longest, or all of it."""
    arrays = sorted((variable.values for variable in variables), key=np.size)
    return all(np.array_equal(array, arrays[-1][_corner(array)]) for array in arrays[:-1])


def _corner(array: np.ndarray) -> tuple[slice, ...]:
    return tuple(map(slice, array.shape))


def _filled(column: list[xr.Variable | None], shape: list[int]) -> np.ndarray:
    arrays = {k: variable.values for k, variable in enumerate(column) if variable is not None}
    kinds = {array.dtype for array in arrays.values()}
    is_whole = len(arrays) == len(column) and all([*a.shape] == shape for a in arrays.values())
    if any(kind.kind in "OUS" for kind in kinds):
        values = np.full((len(column), *shape), "", dtype=object)
    elif is_whole:
        values = np.empty((len(column), *shape), np.result_type(*kinds))
    else:
        values = np.full((len(column), *shape), np.nan, np.result_type(np.float32, *kinds))
    for index, array in arrays.items():
        values[index, ...][_corner(array)] = array[()]
    return values.astype(str) if values.dtype == object else values


def _common(tables: list[dict[Hashable, object]]) -> dict[Hashable, object]:
    """The attributes on which all points agree."""
    return {
        key: value
        for key, value in tables[0].items()
        if all(key in table and _same(table[key], value) for table in tables)
    }


def _same(first: object, second: object) -> bool:
    return np.array_equal(np.asarray(first), np.asarray(second))
