"""GeoTIFF files, written by QGIS's own GDAL."""

from pathlib import Path

from osgeo import gdal, gdal_array

from geotri import Raster
from geotri.write.raster import RasterWriter, require_band_room

from .crs_backend import reference_of
from .gdal_errors import gdal_errors

_BLOCKS_AT_ONCE = 4
# Unless it is sparse, GDAL fills a cancelled file to its end on closing. A finished one still gets
# its empty tiles, which other readers need.
_SPARSE = {"SPARSE_OK": "YES", "@WRITE_EMPTY_TILES_SYNCHRONOUSLY": "YES"}


class GeoTiff(RasterWriter):
    """A file that Cancel or a failure leaves as it was."""

    def write(self, raster: Raster) -> None:
        require_band_room(raster)
        self.report = raster.report
        try:
            with self.output.writing() as path, gdal_errors() as failures:
                try:
                    self._file: gdal.Dataset = _create(path, raster)
                    if self._file is not None:
                        self._fill(raster, failures)
                finally:
                    self._file = None  # closes it, for Windows cannot delete an open file
        except RuntimeError as error:
            raise self.output.failure(error) from None

    def _fill(self, raster: Raster, failures: list[str]) -> None:
        for number, (band, row, column, values) in enumerate(raster.blocks(), start=1):
            self._file.GetRasterBand(band + 1).WriteArray(values, column, row)
            if number % _BLOCKS_AT_ONCE == 0:
                self._file.FlushCache()  # or they are compressed at the end, where nothing cancels
            if failures:
                return
        self._file.SetMetadata({**self._file.GetMetadata(), **self.report.metadata})
        for number, entry in enumerate(self.report.bands, start=1):
            band = self._file.GetRasterBand(number)
            band.SetDescription(entry.name)
            band.SetUnitType(self.units or entry.unit or band.GetUnitType())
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
