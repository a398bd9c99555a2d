"""A raster layer, read with QGIS's own GDAL, as what geotri takes in place of a file."""

from osgeo import gdal
from qgis.core import QgsRasterLayer

from geotri.errors import InputError
from geotri.points.raster_field import Cells, as_numbers
from geotri.read.raster import RasterInput

from .crs_backend import crs_text
from .gdal_errors import gdal_errors


def raster_input(layer: QgsRasterLayer) -> RasterInput:
    """Open the file of a layer. Its CRS is the layer's, which the user may have set."""
    if layer.providerType() != "gdal":
        raise InputError(f"{layer.name()} must be a raster file.")
    path = layer.source()
    with gdal_errors():
        dataset = gdal.Open(path)

    def read(row: int, column: int, rows: int, columns: int) -> Cells:
        window, band = (column, row, columns, rows), dataset.GetRasterBand(1)
        try:
            with gdal_errors():
                cells, mask = band.ReadAsArray(*window), band.GetMaskBand().ReadAsArray(*window)
        except RuntimeError as error:
            raise InputError(f"{path} cannot be read; it may be damaged: {error}") from None
        return as_numbers(cells, mask == 0, band.GetScale(), band.GetOffset())

    return RasterInput(
        path,
        (dataset.RasterYSize, dataset.RasterXSize),
        dataset.GetGeoTransform(),
        crs_text(layer.crs(), layer),
        read,
        dataset.RasterCount,
        unit=dataset.GetRasterBand(1).GetUnitType(),
        band_name=dataset.GetRasterBand(1).GetDescription(),
    )
