"""A raster as an input, whichever library reads it: its grid, and its values at any place."""

from dataclasses import dataclass, replace
from functools import partial

from geotri.errors import InputError, count
from geotri.geometry.grid import Grid
from geotri.log import note
from geotri.options.reading import Missing
from geotri.points.measures import Heights
from geotri.points.raster_codes import WithoutCodes
from geotri.points.raster_field import Cells, RasterField, WindowReader
from geotri.points.units import unit_in
from geotri.read.crs import conversion, same_crs, units_of

_UNPLACED = (0, 1, 0, 0, 0, 1)  # GDAL's transform of a mere picture


@dataclass(frozen=True, eq=False)
class RasterInput:
    """A raster whose first band is read by windows. It can stand wherever a raster's path can.

    Attributes:
        shape: The numbers of rows and of columns.
        transform: GDAL's six numbers, from column and row to x and y.
        unit, band_name: Those of the first band, if it states them.
    """

    name: str
    shape: tuple[int, int]
    transform: tuple[float, ...]
    crs: str | None
    read: WindowReader
    bands: int = 1
    unit: str = ""
    band_name: str = ""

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

    def function(self, crs: str | None, assumed: str | None = None) -> RasterField:
        """Return the values as a function of places in `crs`, or else in the raster's own.

        A raster without one is in the `assumed` CRS.
        """
        if self.bands != 1:
            raise InputError(
                f"{self.name} has {count(self.bands, 'band')}, but one is needed. Save it alone."
            )
        if self.transform == _UNPLACED:
            raise InputError(f"{self.name} has no georeferencing.")
        if assumed and not self.crs:
            text = f"{self.name} has no CRS, so it was taken to be in that of the points."
            note("raster without crs", text)
        units = units_of(own := self.crs or assumed)
        return RasterField(
            self.name,
            self.shape,
            self.transform,
            self.read,
            convert=conversion(crs, own) if crs and own and not same_crs(crs, own) else None,
            geographic=bool(units and units.angle_unit),
            unit=self.unit,
        )


def _scaled(read: WindowReader, factor: float, *window: int) -> Cells:
    return read(*window).astype(float) * factor
