"""What the writers of GeoTIFF and NetCDF have in common."""

from typing import Protocol

from geotri.products.raster.raster import Progress, Raster


class RasterWriter(Protocol):
    """A writer of one file, which takes a raster's blocks as they are made."""

    def write(self, raster: Raster, progress: Progress | None = None) -> None:
        """Write the file aside, and move it into place when it is whole."""
