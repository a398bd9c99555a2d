"""Raster inputs, read with QGIS's own GDAL."""

from typing import Any

import numpy as np
from osgeo import gdal, osr

from geotri.arrays import Floats
from geotri.errors import InputError
from geotri.points.raster_field import RasterField, as_numbers

from .crs import Frame, crs_text, reference_of
from .gdal_errors import gdal_errors


def read_function(path: str, frame: Frame) -> RasterField:
    """Return a raster as a function of places in the job's CRS."""
    with gdal_errors():
        dataset = gdal.Open(path)
    if (bands := dataset.RasterCount) != 1:
        raise InputError(f"{path} has {bands} bands, but one is needed. Save it alone.")
    band, own = dataset.GetRasterBand(1), dataset.GetSpatialRef()
    reference: Any = frame.crs.isValid() and reference_of(crs_text(frame.crs))

    def read(row: int, column: int, rows: int, columns: int) -> Any:
        window, band = (column, row, columns, rows), dataset.GetRasterBand(1)
        gaps = band.GetMaskBand().ReadAsArray(*window) == 0
        return as_numbers(band.ReadAsArray(*window), gaps, band.GetScale(), band.GetOffset())

    def convert(x: Floats, y: Floats) -> tuple[Floats, Floats]:
        # A transformation serves one thread only.
        ends = [each.Clone() for each in (reference, own)]
        for each in ends:
            each.SetAxisMappingStrategy(osr.OAMS_TRADITIONAL_GIS_ORDER)
        moved = osr.CoordinateTransformation(*ends).TransformPoints(np.column_stack([x, y]))
        x, y, _ = np.array(moved).reshape(-1, 3).T
        return x, y

    same_axes = ["IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES"]
    moves = own and reference and not own.IsSame(reference, same_axes)
    return RasterField(
        path,
        (dataset.RasterYSize, dataset.RasterXSize),
        dataset.GetGeoTransform(),
        read,
        convert=convert if moves else None,
        geographic=bool(own and own.IsGeographic()),
        unit=band.GetUnitType(),
    )
