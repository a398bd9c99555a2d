"""GeoTIFF files, written by QGIS's own GDAL."""

from functools import partial
from pathlib import Path

from osgeo import gdal, gdal_array

from geotri import Raster
from geotri.products.raster.render import Block
from geotri.write.raster import RasterWriter, require_band_room

from .crs_backend import reference_of
from .gdal_errors import gdal_errors
from .run import current, in_qgis

_BLOCKS_AT_ONCE = 4
# Unless it is sparse, GDAL fills a cancelled file to its end on closing. A finished one still gets
# its empty tiles, which other readers need.
_SPARSE = {"SPARSE_OK": "YES", "@WRITE_EMPTY_TILES_SYNCHRONOUSLY": "YES"}


class GeoTiff(RasterWriter):
    """A file that the algorithm's thread holds, so that Cancel removes it at once."""

    def write(self, raster: Raster) -> None:
        require_band_room(raster)
        self.report = raster.report
        try:
            in_qgis(lambda: self._write(raster))
        except RuntimeError as error:
            raise self.output.failure(error) from None

    def _write(self, raster: Raster) -> None:
        def fill() -> None:
            for number, block in enumerate(raster.blocks(), start=1):
                in_qgis(partial(self._store, block, number % _BLOCKS_AT_ONCE == 0))
                if failures:
                    return

        with self.output.writing() as path, gdal_errors() as failures:
            try:
                self._file = _create(path, raster)
                if self._file is not None:
                    current.get().compute(fill)
                    self._describe()
            finally:
                self._file = None  # closes it

    def _store(self, block: Block, flush: bool) -> None:
        self._file.GetRasterBand(block.band + 1).WriteArray(block.values, block.column, block.row)
        if flush:  # or they would pile up in the cache, to be compressed where nothing can cancel
            self._file.FlushCache()

    def _describe(self) -> None:
        self._file.SetMetadata({**self._file.GetMetadata(), **self.report.metadata})
        for number, entry in enumerate(self.report.bands, start=1):
            band = self._file.GetRasterBand(number)
            band.SetDescription(entry.name)
            band.SetUnitType(self.units or band.GetUnitType())
            band.SetMetadataItem("GEOTRI_METHOD", entry.method or None)


def _create(path: Path, raster: Raster) -> gdal.Dataset | None:
    grid, bands = raster.grid, len(raster.report.bands)
    kind = gdal_array.NumericTypeCodeToGDALTypeCode(raster.dtype.type)
    options = [f"{name}={value}" for name, value in (raster.creation_options | _SPARSE).items()]
    driver = gdal.GetDriverByName("GTiff")
    if (file := driver.Create(str(path), grid.width, grid.height, bands, kind, options)) is None:
        return None
    file.SetGeoTransform((grid.left, grid.res[0], 0, grid.top, 0, -grid.res[1]))
    if grid.crs:
        file.SetSpatialRef(reference_of(grid.crs))
    for number in range(1, bands + 1):
        file.GetRasterBand(number).SetNoDataValue(raster.nodata)
    return file
