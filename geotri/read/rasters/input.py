"""A raster as an input, whichever library reads it: its grid, and its values at any place."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from pathlib import PurePath
from typing import Generic, TypeVar

import numpy as np

from geotri.errors import InputError, count
from geotri.geometry.grid import Grid
from geotri.log import note
from geotri.options.reading import Missing
from geotri.points.measures import Heights
from geotri.points.units import unit_in
from geotri.read.crs import conversion, same_crs, units_of
from geotri.read.rasters.codes import WithoutCodes
from geotri.surface.rasters.field import Cells, RasterField, WindowReader
from geotri.surface.rasters.stack import BandTimes, RasterStack

Stored = TypeVar("Stored")
Tags = Mapping[str, str]

_UNPLACED = (0, 1, 0, 0, 0, 1)  # GDAL's transform of a mere picture
_DIMENSION = "NETCDF_DIM_"
_TICKS = {"second": 1, "minute": 60, "hour": 3600, "day": 86_400}
_DATE = re.compile(
    r"(?<!\d)([12]\d{3})(?:[-_./]?(\d\d?)(?:[-_./]?(\d\d?)"
    r"(?:[T _]?(\d\d?)(?::?(\d\d?)(?::?(\d\d?)(?:\.0+)?)?)?)?)?)?(?![\d.]|[-+]\d)(?=\D*$)"
)


@dataclass(frozen=True, eq=False)
class RasterInput:
    """A raster whose first band is read by windows. It can stand wherever a raster's path can.

    Attributes:
        shape: The numbers of rows and of columns.
        transform: GDAL's six numbers, from column and row to x and y.
        unit, band_name: Those of the first band, if it states them.
        band_times: Those of the bands, if all are dated. `read` then takes a band after the window.
    """

    name: str
    shape: tuple[int, int]
    transform: tuple[float, ...]
    crs: str | None
    read: Callable[..., Cells]
    bands: int = 1
    unit: str = ""
    band_name: str = ""
    band_times: BandTimes | None = None

    @property
    def grid(self) -> Grid:
        left, dx, shear_x, top, shear_y, dy = self.transform
        if shear_x or shear_y or dx <= 0 or dy >= 0:
            is_placed = self.transform != _UNPLACED
            cause = "is rotated or flipped" if is_placed else "has no georeferencing"
            raise InputError(f"{self.name} {cause}, but geotri writes rasters north up.")
        height, width = self.shape
        return Grid(left=left, top=top, res=(dx, -dy), width=width, height=height, crs=self.crs)

    @property
    def heights(self) -> Heights:
        return Heights.of(units_of(self.crs), self.unit, unit_in(self.band_name))

    def without_codes(self, missing: Missing = None) -> "RasterInput":
        """Return the raster with gaps for its codes for no data, and for the `missing` values."""
        return replace(self, read=WithoutCodes(self.read, self.name, self.shape, missing))

    def times(self, factor: float) -> "RasterInput":
        """Return the raster with its values in another unit."""
        return self if factor == 1 else replace(self, read=partial(_scaled, self.read, factor))

    def covariate(self, crs: str | None, assumed: str | None) -> RasterField | RasterStack:
        """Return the values as `function` does, or a stack if there are several dated bands."""
        if self.bands == 1 or self.band_times is None:
            return self.function(crs, assumed)
        first = replace(self, bands=1).function(crs, assumed)
        return RasterStack(first, self.read, self.band_times)

    def function(self, crs: str | None, assumed: str | None = None) -> RasterField:
        """Return the values as a function of places in `crs`, or else in the raster's own.

        A raster without one is in the `assumed` CRS.
        """
        if self.bands != 1:
            raise InputError(
                f"{self.name} has {count(self.bands, 'band')}, but one is needed. Save it alone. "
                "A covariate of a series may have several, if each is named after its date."
            )
        if self.transform == _UNPLACED:
            raise InputError(f"{self.name} has no georeferencing.")
        if assumed and not self.crs:
            text = f"{self.name} has no CRS, so it was taken to be in that of the points."
            note("raster without crs", text)
        units = units_of(own := self.crs or assumed)
        return RasterField(
            PurePath(self.name).name,
            self.shape,
            self.transform,
            self.read,
            convert=conversion(crs, own) if crs and own and not same_crs(crs, own) else None,
            geographic=bool(units and units.angle_unit),
            unit=self.unit,
        )


def times_of_bands(
    descriptions: Sequence[str | None], band_tags: Sequence[Tags], tags: Tags
) -> BandTimes | None:
    """Return the dates in the bands' names, or in the tags that GDAL takes from NetCDF."""
    if len(descriptions) < 2:
        return None
    stamps = [_date_in(each or "") for each in descriptions]
    for key in (each for each in band_tags[0] if each.startswith(_DIMENSION)):
        name = key.removeprefix(_DIMENSION)
        since = re.fullmatch(r"(\w+?)s? since (.*)", tags.get(f"{name}#units", "").strip())
        is_ours = re.search("standard|gregorian", tags.get(f"{name}#calendar", "standard").lower())
        if since and is_ours and since[1] in _TICKS and (zero := _date_in(since[2])) is not None:
            seconds = np.array([float(each[key]) for each in band_tags]) * _TICKS[since[1]]
            return BandTimes(zero + np.rint(seconds).astype("timedelta64[s]"))
    return None if any(each is None for each in stamps) else BandTimes(np.array(stamps))


def _date_in(text: str) -> np.datetime64 | None:
    """Read a year that stands alone, or a month, a day or a time with its year first."""
    match = _DATE.search(text)
    if not match or (not match[2] and re.search(r"\d", text[: match.start()])):
        return None
    year, *parts = (each for each in match.groups() if each)
    written = year + "".join(
        f"{mark}{each:0>2}" for mark, each in zip("--T::", parts, strict=False)
    )
    try:
        return np.datetime64(written + ":00" * (len(parts) == 3))
    except ValueError:
        return None


def _scaled(read: WindowReader, factor: float, *window: int) -> Cells:
    return read(*window).astype(float) * factor


class LazyWindows(Generic[Stored]):
    """The base of the readers of windows, which open their file when first called.

    So they can be pickled. The `stamp` makes the pickle differ once the file does, so that no
    outdated work is resumed.
    """

    def __init__(self, item: Stored, stamp: object) -> None:
        self._item, self._stamp = item, stamp

    def __reduce__(self) -> tuple[type, tuple[Stored, object]]:
        return type(self), (self._item, self._stamp)
