"""A raster in the terms of the CF conventions, for a NetCDF file or an xarray Dataset."""

import math
import re
import unicodedata
import warnings
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from geotri.geometry.grid import Grid
from geotri.points.column_names import free_names
from geotri.points.series.dates import unit_of
from geotri.points.steps import Steps, shifted
from geotri.products.raster.report import Report
from geotri.read.crs import crs_text, units_of
from geotri.version import VERSION

MAPPING = "spatial_ref"
_CELL_METHODS = {"sum": "sum", "mean": "mean", "min": "minimum", "max": "maximum"}
_OWN_UNITS = {"slope": "degree", "aspect": "degree", "hillshade": "1", "count": "1"}
_LENGTHS = {"m": 1, "ft": 0.3048, "US_survey_foot": 1200 / 3937}

_LONGEST_NAME = 200  # of NetCDF's 256, with room to tell equal ones apart


class Variable(NamedTuple):
    """A variable as xarray takes it."""

    dimensions: tuple[str, ...]
    values: Any
    attributes: dict[str, Any]


class Cube:
    """The variables that describe a raster. Its bands run through the steps of each field in turn.

    Unless it is `mapped`, the CRS is left for the writer's library to describe.

    Attributes:
        coordinates: All variables but the fields.
        sizes: The dimensions of a field.
        names: The name of each field's variable.
    """

    def __init__(self, report: Report, units: str | None, *, mapped: bool = True) -> None:
        self._report, self._units = report, units or _OWN_UNITS.get(report.product)
        self._series = series = report.steps
        self._fields = series.variables if series else tuple(band.name for band in report.bands)
        self.steps = len(series.times) if series else 1
        time, axes = _time(series) if series else {}, _axes(report.grid)
        self.coordinates = time | axes
        if mapped and report.grid.crs:
            self.coordinates[MAPPING] = Variable((), np.int32(0), grid_mapping(report.grid))
        dimensions = [*list(time)[:1], *axes]
        self.sizes = {name: len(self.coordinates[name].values) for name in dimensions}
        self.names = free_names(map(_legal, self._fields), [*self.coordinates, "nv"])

    def index(self, band: int, row: int, column: int, shape: Any) -> tuple[str, tuple[Any, ...]]:
        """Return the variable that a block belongs to, and its place there."""
        field, step = divmod(band, self.steps)
        window = slice(row, row + shape[0]), slice(column, column + shape[1])
        return self.names[field], (step, *window) if self._series else window

    def slopes(self, field: int) -> dict[str, Variable]:
        """Return a field's slope on each covariate, at each step, once it has been made."""
        bands = self._report.bands[field * self.steps :][: self.steps]
        covariates = list(dict.fromkeys(name for band in bands for name in band.slopes))
        wanted = [_legal(f"{self.names[field]}_slope_on_{each}") for each in covariates]
        slopes = {}
        for name, each in zip(free_names(wanted, self.names), covariates, strict=True):
            values = np.array([band.slopes.get(each, np.nan) for band in bands])
            described = {"long_name": f"rise of {self._fields[field]} for one unit of {each}"}
            dimensions = tuple(self.sizes)[:-2]
            slopes[name] = Variable(dimensions, values if dimensions else values[0], described)
        return slopes

    def attributes(self, field: int) -> dict[str, Any]:
        """Describe a field. Its method is known once the raster has been made."""
        report, name = self._report, self._fields[field]
        bands = report.bands[field * self.steps :][: self.steps]
        total = self._series and self._series.total
        described = {
            "long_name": name if report.product == "value" else f"{report.product} of {name}",
            "units": self._units or bands[0].unit.replace("usft", "US_survey_foot"),
            "grid_mapping": MAPPING if MAPPING in self.coordinates else None,
            "cell_methods": total and f"time: {_CELL_METHODS[total]}",
            "coordinates": " ".join(self.slopes(field)),
            "method": next((band.method for band in bands if band.method), None),
        }
        return {key: value for key, value in described.items() if value}

    def global_attributes(self, dtype: np.dtype[Any]) -> dict[str, str]:
        return {
            "Conventions": "CF-1.9" if dtype.kind == "u" else "CF-1.8",  # which has no unsigned
            "title": f"{', '.join(self._fields)}, interpolated from points",
            "source": f"geotri {VERSION}",
            "history": f"Interpolated by geotri {VERSION}",
            **self._report.metadata,
        }


def grid_mapping(grid: Grid) -> dict[str, Any]:
    import pyproj

    mapping = {"GeoTransform": " ".join(map(repr, grid.transform.to_gdal()))}
    if not grid.crs:
        return mapping
    crs = pyproj.CRS(crs_text(grid.crs))
    if crs.is_projected:  # CDO needs this to remap the grid, and reads no WKT
        with warnings.catch_warnings(action="ignore"), suppress(pyproj.exceptions.CRSError):
            mapping["proj_params"] = crs.to_proj4()
    return mapping | crs.to_cf()


def _axes(grid: Grid) -> dict[str, Variable]:
    units = units_of(crs_text(grid.crs)) if grid.crs else None
    axes = {}
    for axis, centres, angle, short, unit in (
        ("y", grid.y, "latitude", "lat", "degrees_north"),
        ("x", grid.x, "longitude", "lon", "degrees_east"),
    ):
        name, described = axis, {"long_name": axis}
        if units and units.angle_unit:
            name, described = short, {"long_name": angle, "standard_name": angle, "units": unit}
        elif units and (metres := units.length_unit):
            named = (each for each, size in _LENGTHS.items() if math.isclose(size, metres))
            described["standard_name"] = f"projection_{axis}_coordinate"
            described["units"] = next(named, f"{metres} m")
        axes[name] = Variable((name,), centres.copy(), described | {"axis": axis.upper()})
    return axes


def _time(series: Steps) -> dict[str, Variable]:
    """A step has bounds if they are known, as those of a total, a month or a year are."""
    times, bounds = series.times, series.bounds
    if bounds is None and unit_of(times) in "YM":
        bounds = np.column_stack([times, shifted(times, 1)])
    every = times if bounds is None else np.append(times, bounds)
    in_days = unit_of(times) in "YMD" and (every.astype("datetime64[D]") == every).all()
    tick, word = ("datetime64[D]", "days") if in_days else ("datetime64[s]", "seconds")
    starts = times.astype(tick).astype(float)
    described = {
        "standard_name": "time",
        "long_name": "time",
        "units": f"{word} since 1970-01-01 00:00:00",
        "calendar": "standard" if times[0] > np.datetime64("1583") else "proleptic_gregorian",
        "axis": "T",
    }
    if bounds is None:
        return {"time": Variable(("time",), starts, described)}
    return {
        "time": Variable(("time",), starts, described | {"bounds": "time_bnds"}),
        "time_bnds": Variable(("time", "nv"), bounds.astype(tick).astype(float), {}),
    }


def _legal(field: str) -> str:
    """CF allows letters, digits and underscores, and a letter first."""
    plain = "".join(c for c in unicodedata.normalize("NFKD", field) if not unicodedata.combining(c))
    name = re.sub(r"[^A-Za-z0-9_]+", "_", plain)[:_LONGEST_NAME].strip("_")
    return name if name[:1].isalpha() else f"value_{name}".rstrip("_")
