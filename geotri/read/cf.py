"""What the CF conventions say of a variable, for NetCDF files and xarray's objects alike.

xarray unpacks the numbers and knows their fill values, and cftime knows the calendars.
"""

import re
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from geotri.errors import InputError, import_extra
from geotri.points.column_names import axis_of, listing
from geotri.points.steps import Times, shifted
from geotri.read.crs import crs_text
from geotri.read.paths import file_and_variable, is_netcdf
from geotri.surface.rasters.field import Cells, as_numbers

if TYPE_CHECKING:
    from xarray import DataArray, Dataset

# The NetCDF library serves one thread at a time, even on different files.
LIBRARY = threading.RLock()

_PACKING = {"_FillValue", "missing_value", "scale_factor", "add_offset", "_Unsigned"}
_UNWRITTEN = {"i2": -32767, "u2": 65535, "i4": -2147483647, "u4": 4294967295}
_UNWRITTEN_FLOAT = 9.969209968386869e36
_POSITIONS = {
    "longitude": "lon",
    "latitude": "lat",
    "projection_x_coordinate": "x",
    "projection_y_coordinate": "y",
    "grid_longitude": "x",
    "grid_latitude": "y",
}
_DEGREES = {"lon": r"degrees?_?e(ast)?", "lat": r"degrees?_?n(orth)?"}
_METRES = {
    r"m|met(er|re)s?": 1.0,
    r"km|kilomet(er|re)s?": 1000.0,
    r"us_survey_f(oo|ee)t": 1200 / 3937,
}
_SINCE = re.compile(r"\s*(\w+?)s?\s+since\s+(-?\d+)(?:-(\d+))?", re.IGNORECASE)


def open_dataset(item: "Path | Dataset | DataArray") -> "Dataset":
    """Return a lazy Dataset with its numbers unpacked. `NETCDF:FILE:NAME` is opened whole."""
    if not isinstance(item, Path):
        return _unpacked(item)
    path, name = file_and_variable(item)
    if not path.is_file():
        raise InputError(f"{path}: there is no such file.")
    import_extra("netCDF4", "netcdf", "Reading NetCDF")
    xarray = import_extra("xarray", "netcdf", "Reading NetCDF")
    with reading(str(path)):
        stored = xarray.open_dataset(path.absolute(), engine="netcdf4", decode_cf=False)
        dataset = _unpacked(stored)
    dataset.set_close(stored.close)
    if name is not None and name not in dataset.variables:
        dataset.close()
        raise InputError(f"{path} has no variable {name!r}, but {listing(dataset.data_vars)}.")
    return dataset


@contextmanager
def reading(name: str) -> Iterator[None]:
    """Take the library for this thread, and explain its failures."""
    try:
        with LIBRARY:
            yield
    except InputError:
        raise
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(f"{name}: cannot be read as NetCDF: {str(error)[:300]}") from error


def _unpacked(data: "Dataset | DataArray") -> "Dataset":
    import xarray

    whole = data if isinstance(data, xarray.Dataset) else data.to_dataset(name=data.name or "value")
    whole = whole.copy()
    for each in whole.variables.values():
        pending = _PACKING.intersection(each.attrs)
        each.encoding = {key: value for key, value in each.encoding.items() if key not in pending}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", xarray.SerializationWarning)  # of several fill values
        return xarray.decode_cf(whole, decode_times=False, decode_timedelta=False)


def attribute(variable: "DataArray", name: str) -> str:
    """Return an attribute as text. xarray moves those that it has acted on to the encoding."""
    return str(variable.attrs.get(name, variable.encoding.get(name, ""))).strip()


def numbers(variable: "DataArray") -> Cells:
    """Load a variable, with NaN where it was never written, or is outside its valid range."""
    values, stated, packing = variable.to_numpy(), variable.attrs, variable.encoding
    stored = np.dtype(packing.get("dtype", values.dtype))
    scale, offset = packing.get("scale_factor", 1), packing.get("add_offset", 0)
    limits = stated.get("valid_range", (stated.get("valid_min"), stated.get("valid_max")))
    packed = values if (scale, offset) == (1, 0) else (values - np.float64(offset)) / scale
    if stored.kind == "f":
        gaps = packed >= _UNWRITTEN_FLOAT * (1 - 1e-6)
    else:
        packed = packed if packed is values else np.rint(packed)
        unwritten = None if "_FillValue" in packing else _UNWRITTEN.get(stored.str[1:])
        gaps = packed == (unwritten or np.nan)
    for limit, is_beyond in zip(np.ravel(limits), (np.less, np.greater), strict=False):
        if isinstance(limit, float | np.floating):  # beside packed integers, it is in true units
            gaps |= is_beyond(packed if stored.kind == "f" else values, limit)
        elif isinstance(limit, int | np.integer):
            is_wrapped = limit < 0 and str(packing.get("_Unsigned")).lower() == "true"
            gaps |= is_beyond(packed, int(limit) % 256**stored.itemsize if is_wrapped else limit)
    return as_numbers(values, gaps, None, None)


def position_of(variable: "DataArray") -> str | None:
    """Tell which of "lon", "lat", "x" and "y" a variable is, by its attributes or by its name."""
    units = attribute(variable, "units")
    if stated := _POSITIONS.get(attribute(variable, "standard_name")):
        return stated
    for name, pattern in _DEGREES.items():
        if re.fullmatch(pattern, units, re.IGNORECASE):
            return name
    if claim := axis_of(str(variable.name)):
        return {"x": "lon", "y": "lat"}[claim.name] if claim.degrees else claim.name
    return {"X": "x", "Y": "y"}.get(attribute(variable, "axis").upper())


def to_crs_unit(position: "DataArray", crs: str | None) -> float:
    """Return the factor that brings coordinates, which may be in km, to the unit of their CRS."""
    units = attribute(position, "units").lower()
    metres = next((size for name, size in _METRES.items() if re.fullmatch(name, units)), None)
    if crs is None or metres is None:
        return 1.0
    import pyproj

    system = pyproj.CRS(crs)
    factor = metres / system.axis_info[0].unit_conversion_factor if system.is_projected else 1.0
    return 1.0 if abs(factor - 1) < 1e-9 else factor


def crs_of(dataset: "Dataset", variable: "DataArray") -> str | None:
    """Return the CRS that a variable names as its grid mapping, or else the Dataset's only one."""
    named = attribute(variable, "grid_mapping").partition(":")[0]
    if named and named not in dataset.variables:
        return _lost_crs(variable, named)
    mappings = [dataset[named]] if named else [dataset[each] for each in dataset.variables]
    found = set(filter(None, map(_mapped_crs, mappings)))
    if len(found) > 1:
        raise InputError(f"{variable.name!r} has no grid_mapping to choose among several CRSs.")
    stated = found.pop() if found else variable.attrs.get("crs") or dataset.attrs.get("crs")
    return crs_text(str(stated)) if stated else None


def _lost_crs(variable: "DataArray", mapping: str) -> str | None:
    """By default, xarray leaves the mapping behind when a variable is taken from its Dataset."""
    if is_netcdf(source := Path(variable.encoding.get("source", ""))):
        with open_dataset(source) as file:
            return _mapped_crs(file[mapping]) if mapping in file.variables else None
    if any(position_of(each) == "lon" for each in variable.coords.values()):
        return None
    raise InputError(
        f"The CRS of {variable.name!r} is in the variable {mapping!r}, which did not come with it. "
        'Open the Dataset with decode_coords="all".'
    )


def _mapped_crs(mapping: "DataArray") -> str | None:
    stated = mapping.attrs
    if wkt := stated.get("crs_wkt") or stated.get("spatial_ref"):
        return crs_text(str(wkt))
    if "grid_mapping_name" not in stated:
        return None
    import pyproj

    try:
        return crs_text(pyproj.CRS.from_cf(stated).to_wkt())
    except (pyproj.exceptions.CRSError, KeyError) as error:
        raise InputError(f"The grid mapping {mapping.name!r} is not a CRS: {error}.") from None


def time_of(dataset: "Dataset") -> str | None:
    """Name the variable that holds the times of the steps. One that says so comes first."""
    bounds = {attribute(dataset[name], "bounds") for name in dataset.variables}
    ranks = {}
    for name in dataset.variables.keys() - bounds:
        each = dataset[name]
        says_so = "time" in (name, attribute(each, "standard_name"))
        is_dated = each.dtype.kind == "M" or bool(_SINCE.match(attribute(each, "units")))
        is_dated = is_dated or (name in dataset.indexes and _has_calendar(each))
        if each.ndim and (says_so or (is_dated and name in dataset.coords)):
            ranks[str(name)] = not says_so, name not in dataset.dims, str(name)
    return min(ranks, key=ranks.__getitem__, default=None)


def _has_calendar(variable: "DataArray") -> bool:
    return variable.dtype == object and hasattr(next(variable.to_numpy().flat, None), "calendar")


def times_of(dataset: "Dataset", name: str) -> tuple[Times, Times | None] | None:
    """Return when each step starts and, if it has bounds, ends. None if these are no dates."""
    time = dataset[name]
    if (bounds := attribute(time, "bounds")) not in dataset.variables:
        stamps = stamps_of(time)
        return None if stamps is None else (stamps, None)
    if (limits := _dates(dataset[bounds].transpose(*time.dims, ...), time)) is None:
        return None
    return limits.min(axis=-1), limits.max(axis=-1)


def stamp_within_bounds(dataset: "Dataset", name: str) -> str:
    """Tell whether times are the "start" of their bounds, the "end", or in the "middle"."""
    stamps, limits = stamps_of(dataset[name]), times_of(dataset, name) or ()
    for side, limit in zip(("start", "end"), limits, strict=False):
        if stamps is not None and ((stamps == limit) | np.isnat(stamps)).all():
            return side
    return "middle"


def calendar_of(time: "DataArray") -> str:
    if _has_calendar(time):
        return str(time.to_numpy().flat[0].calendar)
    return attribute(time, "calendar").lower() or "standard"


def stamps_of(time: "DataArray") -> Times | None:
    return _dates(time, time)


def _dates(variable: "DataArray", time: "DataArray") -> Times | None:
    """Return dates to the second, or as months or years if they are counted in those."""
    if variable.dtype.kind == "M":
        return (variable.to_numpy() + np.timedelta64(500, "ms")).astype("datetime64[s]")
    if _has_calendar(variable):
        return _gregorian(variable.to_numpy(), time)
    units = attribute(time, "units")
    if variable.dtype.kind not in "iuf" or not (since := _SINCE.match(units)):
        return None
    values = numbers(variable).astype(float)
    known = ~np.isnan(values)
    counts, places = np.unique(values[known], return_inverse=True)
    if (tick := {"month": "M", "year": "Y"}.get(since[1].lower())) is not None:
        first = np.datetime64(f"{int(since[2]):04}-{int(since[3] or 1):02}", "M")
        dates = shifted(first.astype(f"datetime64[{tick}]"), np.floor(counts + 1e-6).astype(int))
    else:
        cftime = import_extra("cftime", "netcdf", "Reading CF's times")
        dates = _gregorian(cftime.num2date(counts, units, calendar_of(time)), time)
    result = np.full(values.shape, "NaT", dates.dtype)
    result[known] = dates[places]
    return result


def _gregorian(moments: NDArray[np.object_], time: "DataArray") -> Times:
    """Return the dates of the same names as those of a model's calendar."""
    try:
        dates = np.array([each.isoformat() for each in moments.ravel().tolist()], "datetime64[us]")
    except ValueError as error:
        raise InputError(
            f"The calendar of {time.name!r} has days that ours lacks ({error}). Total it by month, "
            'or convert it with xarray: convert_calendar("standard", align_on="year").'
        ) from None
    return (dates + np.timedelta64(500, "ms")).astype("datetime64[s]").reshape(moments.shape)
