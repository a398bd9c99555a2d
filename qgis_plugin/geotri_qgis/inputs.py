"""Layers of shapes and rasters, as what geotri takes in place of their files."""

from pathlib import Path

import numpy as np
from osgeo import gdal
from qgis import core

from geotri.errors import InputError
from geotri.geometry.shapes import Paths
from geotri.read.offline import require_local
from geotri.read.rasters.input import RasterInput, times_of_bands
from geotri.read.shapes.layer import ShapeLayer
from geotri.surface.rasters.field import Cells, as_numbers

from .crs_backend import crs_text
from .gdal_errors import reading
from .layers import Layer, cell, parts, paths


def shape_layer(layer: Layer, *, mend: bool) -> ShapeLayer:
    """Read all the features. Zones need `mend`."""
    features = list(layer.features())
    found, roles, mended = [], [], 0
    for place, feature in enumerate(features):
        geometry = feature.geometry()
        if mend and not (geometry.isNull() or geometry.isGeosValid()):
            # Mending parts together would cut out what they share.
            pieces = [each.makeValid() for each in geometry.asGeometryCollection()]
            geometry, mended = core.QgsGeometry.unaryUnion(pieces), mended + 1
        for part in parts(geometry, core.QgsCurve, core.QgsCurvePolygon):
            found += (own := paths(part))
            roles += [(place, part.dimension() == 2, number > 0) for number in range(len(own))]
    owner, on_polygon, is_hole = np.array(roles, int).reshape(-1, 3).T
    path = np.arange(len(found)).repeat([len(each) for each in found])
    return ShapeLayer(
        layer.name,
        layer.crs,
        Paths(np.concatenate([np.empty((0, 3)), *found]), path, is_hole == 1),
        owner,
        is_ring=on_polygon == 1,
        features=len(features),
        fields=layer.fields.names(),
        column=lambda field: [cell(each[field]) for each in features],
        mended=mended,
    )


def raster_input(layer: core.QgsRasterLayer) -> RasterInput:
    """Open the file of a layer. Its CRS is the layer's, which the user may have set."""
    if layer.providerType() != "gdal":
        raise InputError(f"{layer.name()} must be a raster file.")
    path = layer.source()
    require_local(Path(path))
    try:
        with reading(path):
            dataset = gdal.Open(path)
    except RuntimeError:
        raise InputError(f"{layer.name()} must be a raster file on this machine.") from None
    bands = [dataset.GetRasterBand(k + 1) for k in range(dataset.RasterCount)]

    def read(row: int, column: int, rows: int, columns: int, place: int = 0) -> Cells:
        window, band = (column, row, columns, rows), dataset.GetRasterBand(place + 1)
        try:
            with reading(path):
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
        band_times=times_of_bands(
            [each.GetDescription() for each in bands],
            [each.GetMetadata() for each in bands],
            dataset.GetMetadata(),
        ),
    )
