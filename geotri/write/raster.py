"""What the writers of rasters have in common. It needs NumPy alone."""

from abc import ABC, abstractmethod

from geotri.errors import InputError, spell
from geotri.products.raster.raster import Raster
from geotri.write.atomic import Output

_MOST_BANDS = 65_535


class RasterWriter(ABC):
    """A writer of one file, which takes a raster's blocks as they are made.

    It checks its options when it is made, before any work is done. `units` are those of the values.
    """

    def __init__(self, output: Output, units: str | None) -> None:
        self.output, self.units = output, units

    @property
    def name(self) -> str:
        return self.output.name

    @abstractmethod
    def write(self, raster: Raster) -> None:
        """Write the file aside, and move it into place when it is whole."""


def require_band_room(raster: Raster) -> None:
    """Refuse more steps than a GeoTIFF has bands for."""
    if (bands := len(raster.report.bands)) > _MOST_BANDS:
        raise InputError(
            f"A GeoTIFF holds at most {_MOST_BANDS:,} bands, not {bands:,}. Write NetCDF, or "
            f"make totals with {spell('period')}."
        )
