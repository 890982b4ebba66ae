"""The fitted values, and χ², across a sweep."""

import xarray as xr
from matplotlib.figure import Figure

from u3mag.study.plots.swept import scalars


def draw(data: xr.Dataset) -> Figure:
    titles = {"chi_squared": "χ²"}
    for index, name in enumerate(data["parameter"].values):
        one = data[["value", "error"]].isel(parameter=index, drop=True)
        data = data.assign({f"value {index}": one["value"], f"value {index}_error": one["error"]})
        titles[f"value {index}"] = f"fitted {name}"
    return scalars.draw(data, titles)
