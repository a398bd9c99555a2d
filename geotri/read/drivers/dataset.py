"""The reader of stations in an xarray Dataset or a NetCDF file, in the layouts that CF defines."""

import re
from collections.abc import Hashable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from geotri.options.reading import ReadOptions
from geotri.points.column_names import axis_of, named
from geotri.points.steps import Times
from geotri.read import cf
from geotri.read.drivers.frame import FrameTable
from geotri.read.paths import file_and_variable

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

_END = "end of the reading"
_TOTALS = {"sum": "sum", "mean": "mean", "minimum": "min", "maximum": "max"}


class DatasetTable(FrameTable):
    """An opened Dataset, as a table with a row for each station and time."""

    def __init__(self, item: "Path | xr.Dataset | xr.DataArray", options: ReadOptions) -> None:
        picked = file_and_variable(item)[1] if isinstance(item, Path) else None
        with _opened(item) as file:
            whole = _unragged(file)
            dataset = _readings(whole, file, options, picked)
            keys = _keys(dataset, options)
            fields = [each for each in dataset.data_vars.values() if each.name not in keys]
            fields = [each for each in fields if each.name in (options.field or ())] or fields
            fields.sort(key=lambda each: not cf.attribute(each, "grid_mapping"))
            crs = cf.crs_of(whole, fields[0]) if fields else None
            super().__init__(_as_table(dataset, whole, crs, options), options)
            if time := cf.time_of(dataset):
                self.calendar = cf.calendar_of(whole[time])
                if _END in self.profiles:
                    self.ends, self.stamp = _END, cf.stamp_within_bounds(whole, time)
        self.name, self.crs = _name(item), crs
        for each in fields:
            self.units[str(each.name)] = cf.attribute(each, "units")
            over_time = rf"(?:time|{re.escape(str(cf.time_of(dataset)))}): *(?:\w+: *)*(\w+)"
            methods = re.findall(over_time, cf.attribute(each, "cell_methods"))
            if methods and methods[-1] in _TOTALS:
                self.totals[str(each.name)] = _TOTALS[methods[-1]]


def series_keys(item: "Path | xr.Dataset | xr.DataArray") -> dict[str, str]:
    """Return the options `time` and `id` that a Dataset implies, if it has several times."""
    with _opened(item) as dataset:
        if (time := cf.time_of(dataset)) is None:
            return {}
        station = _station_of(dataset)
    return {"time": time} | ({"id": station} if station else {})


@contextmanager
def _opened(item: "Path | xr.Dataset | xr.DataArray") -> Iterator["xr.Dataset"]:
    with cf.reading(_name(item)), cf.open_dataset(item) as dataset:
        yield dataset


def _name(item: object) -> str:
    return str(item) if isinstance(item, Path) else "the dataset"


def _station_of(dataset: "xr.Dataset") -> str | None:
    for name, variable in dataset.variables.items():
        if variable.attrs.get("cf_role") == "timeseries_id":
            return str(name)
    places = {each for name in _positions(dataset) for each in dataset[name].dims}
    labelled = dataset.indexes.keys() - {cf.time_of(dataset), *_positions(dataset)}
    labelled = labelled & places if places else labelled
    return str(labelled.pop()) if len(labelled) == 1 else None


def _positions(dataset: "xr.Dataset") -> dict[Hashable, str]:
    """Find the coordinates of the stations. The corners of their cells or catchments are none."""
    outlines = {
        word
        for name in dataset.variables
        for key in ("bounds", "node_coordinates")
        for word in cf.attribute(dataset[name], key).split()
    }
    found = {name: cf.position_of(dataset[name]) for name in dataset.variables}
    return {name: axis for name, axis in found.items() if axis and name not in outlines}


def _keys(dataset: "xr.Dataset", options: ReadOptions) -> set[Hashable]:
    """Name the variables that say where and when a reading was taken."""
    given = options.x, options.y, getattr(options, "id", None)
    keys = {*_positions(dataset), *given, cf.time_of(dataset), _station_of(dataset)}
    return keys & dataset.variables.keys()


def _readings(
    dataset: "xr.Dataset", stored: "xr.Dataset", options: ReadOptions, picked: str | None
) -> "xr.Dataset":
    """Keep the variables that have one value for each reading. Others would multiply the rows."""
    keys, time = _keys(dataset, options), cf.time_of(dataset)
    names = list(map(str, dataset.variables))
    asked = [named(each, names) for each in ([picked] if picked else options.field or ())]
    sizes = {name: {d for d in dataset[name].dims if dataset.sizes[d] > 1} for name in names}
    dimensions = {each for name in filter(None, asked) for each in sizes[name]}
    if not dimensions:
        of_keys = {each for name in keys for each in sizes[str(name)]}
        spanning = [sizes[str(n)] for n in dataset.data_vars if n not in keys]
        spanning = [each for each in spanning if each >= of_keys]
        dimensions = (min if keys - {time} else max)(spanning, key=len, default=of_keys)
    dimensions = dimensions | (sizes[time] if time else set())
    wanted = {*keys, *asked}
    bounds = {cf.attribute(dataset[name], "bounds") for name in names}

    def is_kept(name: str) -> bool:
        own = stored[name].dims
        if not sizes[name] <= dimensions or name in bounds:
            return False
        if name in wanted or (own and options.where):
            return True
        if time and not options.field:  # what stays the same, such as a height, makes no series
            return not picked and bool(set(dataset[time].dims) & set(own))
        return bool(own) and not picked

    return dataset.drop_vars([name for name in names if not is_kept(name)])


def _as_table(
    dataset: "xr.Dataset", whole: "xr.Dataset", crs: str | None, options: ReadOptions
) -> "pd.DataFrame":
    """Return a row for each reading. Positions take the names by which any table's are known."""
    import pandas as pd

    positions, time = _positions(dataset), cf.time_of(dataset)
    labels, columns = _keys(dataset, options) - positions.keys(), {}
    for name in dataset.variables:
        variable = dataset[name]
        values = variable.to_numpy()
        if values.dtype.kind in "iuf" and name not in labels:
            values = cf.numbers(variable)
        if name == time and (dated := cf.times_of(whole, str(name))):
            values, ends = _as_text(dated[0]), dated[1]
            if ends is not None and (ends > dated[0]).any():
                columns[_END] = _spread(variable, _as_text(ends), dataset)
        if axis := positions.get(name):
            values = values * cf.to_crs_unit(variable, crs) if axis in "xy" else values
            is_plain = axis_of(str(name)) or options.x or axis in {*dataset.variables, *columns}
            name = name if is_plain else axis
        columns[str(name)] = _spread(variable, values, dataset)
    return pd.DataFrame(columns, copy=False)


def _as_text(times: Times) -> NDArray[np.object_]:
    """Unlike pandas's times, text tells a month from its first day, and holds any year."""
    texts = np.datetime_as_string(times).astype(object)
    texts[np.isnat(times)] = None
    return texts


def _spread(variable: "xr.DataArray", values: NDArray[np.generic], dataset: "xr.Dataset") -> object:
    """Repeat a variable's values for each reading. Text is repeated as codes, to save memory."""
    import pandas as pd

    def repeated(cells: NDArray[np.generic]) -> NDArray[np.generic]:
        order = [variable.dims.index(name) for name in dataset.sizes if name in variable.dims]
        shape = [variable.sizes.get(name, 1) for name in dataset.sizes]
        aligned = cells.reshape(variable.shape).transpose(order).reshape(shape)
        return np.broadcast_to(aligned, tuple(dataset.sizes.values())).flatten()

    if values.dtype.kind not in "OSU":
        return repeated(values)
    codes, texts = pd.factorize(values.ravel())
    return pd.Categorical.from_codes(repeated(codes), texts)


def _unragged(dataset: "xr.Dataset") -> "xr.Dataset":
    """Give each reading of a ragged array the variables of its station."""
    for name, variable in dataset.variables.items():
        if readings := variable.attrs.get("sample_dimension"):
            (stations,), sizes = variable.dims, np.nan_to_num(cf.numbers(dataset[name]))
            index = np.repeat(np.arange(len(sizes)), sizes.astype(int))
            written = np.arange(len(index))
        elif stations := variable.attrs.get("instance_dimension"):
            (readings,), stated = variable.dims, cf.numbers(dataset[name])
            written = np.flatnonzero(stated >= 0)
            index = stated[written].astype(int)
        else:
            continue
        rows = dataset.drop_vars([name]).load().isel({readings: written})
        return _unragged(rows.isel({stations: type(variable)(readings, index)}))
    return dataset
