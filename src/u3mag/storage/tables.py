"""How a fit of several tables keeps their variables apart: `data` becomes `table1_data`."""

import xarray as xr

_SHARED = ("component", "axis")


def numbered(own: xr.Dataset, index: int) -> xr.Dataset:
    names = {*own.variables, *own.dims} - {*_SHARED}
    return own.rename({name: f"table{index + 1}_{name}" for name in names})


def one_table(data: xr.Dataset, index: int) -> xr.Dataset:
    """A table's variables, named as they are in a fit of that table alone."""
    if data.sizes.get("table", 1) == 1:
        return data
    prefix = f"table{index + 1}_"
    own = data[[name for name in data.data_vars if str(name).startswith(prefix)]]
    names = (str(name) for name in {*own.variables, *own.dims} - {*_SHARED})
    return own.rename({name: name.removeprefix(prefix) for name in names})
