"""The reader of stations in an xarray Dataset or a NetCDF file, in the layouts that CF defines."""

from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from geotri.errors import InputError, import_extra
from geotri.options.reading import ReadOptions
from geotri.points.column_names import axis_of
from geotri.read.data_array import stated_crs
from geotri.read.drivers.frame import FrameSource

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_AXES = {
    "longitude": "lon",
    "latitude": "lat",
    "projection_x_coordinate": "x",
    "projection_y_coordinate": "y",
}


class DatasetSource(FrameSource):
    """An opened Dataset, as a table with a row for each station and time."""

    def __init__(self, item: "Path | xr.Dataset | xr.DataArray", options: ReadOptions) -> None:
        with _opened(item) as dataset:
            super().__init__(_as_table(dataset, options), options)
            self.crs = stated_crs(dataset)
        self.name = str(item) if isinstance(item, Path) else "the dataset"


def series_keys(item: "Path | xr.Dataset | xr.DataArray") -> dict[str, str]:
    """Return the options `time` and `id` that a Dataset implies, if it has several times."""
    with _opened(item) as dataset:
        if (time := _time_of(dataset)) is None:
            return {}
        station = _station_of(dataset, time)
    return {"time": time} | ({"id": station} if station else {})


@contextmanager
def _opened(item: "Path | xr.Dataset | xr.DataArray") -> Iterator["xr.Dataset"]:
    if not isinstance(item, Path):
        from xarray import Dataset

        yield item if isinstance(item, Dataset) else item.to_dataset(name=item.name or "value")
        return
    import_extra("netCDF4", "netcdf", "Reading NetCDF")
    xarray = import_extra("xarray", "netcdf", "Reading NetCDF")
    try:
        with xarray.open_dataset(item.absolute(), engine="netcdf4", decode_timedelta=False) as file:
            yield file
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{item}: cannot be read as NetCDF: {str(error)[:300]}") from error


def _time_of(dataset: "xr.Dataset") -> str | None:
    def is_time(name: Hashable, variable: "xr.Variable") -> bool:
        is_named = "time" in (name, variable.attrs.get("standard_name"))
        return bool(variable.ndim) and (is_named or (variable.dtype.kind, name) in dimensions)

    dimensions = {("M", name) for name in dataset.dims}
    return next(
        (str(name) for name, each in dataset.variables.items() if is_time(name, each)), None
    )


def _station_of(dataset: "xr.Dataset", time: str) -> str | None:
    for name, variable in dataset.variables.items():
        if variable.attrs.get("cf_role") == "timeseries_id":
            return str(name)
    labelled = [name for name in dataset.indexes if name != time and not axis_of(str(name))]
    return str(labelled[0]) if len(labelled) == 1 else None


def _as_table(dataset: "xr.Dataset", options: ReadOptions) -> "pd.DataFrame":
    names = {
        name: _AXES[each.attrs["standard_name"]]
        for name, each in dataset.variables.items()
        if each.attrs.get("standard_name") in _AXES and not axis_of(str(name)) and options.x is None
    }
    bounds = [
        each.attrs.get("bounds", each.encoding.get("bounds")) for each in dataset.variables.values()
    ]
    dataset = dataset.drop_vars(filter(None, bounds), errors="ignore").rename(names)
    unwanted = [name for name, each in dataset.variables.items() if not each.ndim]
    if (time := _time_of(dataset)) and not (options.field or options.where):
        # What stays the same, such as the station's height, is not what a series is made of.
        keys = _station_of(dataset, time), getattr(options, "id", None), options.x, options.y
        unwanted += [
            name
            for name, each in dataset.variables.items()
            if not set(dataset[time].dims) & set(each.dims)
            and not axis_of(str(name))
            and name not in keys
            and "sample_dimension" not in each.attrs
        ]
    dataset = _unpacked(dataset.drop_vars(set(unwanted)))
    unlabelled = [name for name in dataset.dims if name not in dataset.variables]
    table = dataset.to_dataframe().reset_index().drop(columns=unlabelled)
    texts = [name for name, each in dataset.variables.items() if each.dtype.kind in "OSU"]
    return table.astype(dict.fromkeys(texts, "category"))


def _unpacked(dataset: "xr.Dataset") -> "xr.Dataset":
    """Give each reading of a ragged array the variables of its station."""
    for name, variable in dataset.variables.items():
        if readings := variable.attrs.get("sample_dimension"):
            (stations,), sizes = variable.dims, variable.to_numpy().astype(int)
            index = type(variable)(readings, np.repeat(np.arange(len(sizes)), sizes))
        elif stations := variable.attrs.get("instance_dimension"):
            index = type(variable)(variable.dims, variable.to_numpy().astype(int))
        else:
            continue
        return dataset.drop_vars([name]).load().isel({stations: index})
    return dataset
