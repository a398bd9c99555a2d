"""NetCDF files with geotri's own variables, written by QGIS's GDAL."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from osgeo import gdal, gdal_array

from geotri import Raster
from geotri.geometry.grid import BLOCK
from geotri.write.cf import Cube, Variable
from geotri.write.raster import RasterWriter

from .crs_backend import reference_of
from .gdal_errors import gdal_errors


class NetCdf(RasterWriter):
    """A file that Cancel or a failure leaves as it was. `variables` names those of its fields."""

    def write(self, raster: Raster) -> None:
        if (driver := gdal.GetDriverByName("netCDF")) is None:
            raise self.output.failure("this QGIS has no NetCDF driver. Name a .tif file")
        cube = Cube(raster.report, self.units, mapped=False)
        self.report, self.variables = raster.report, cube.names
        self._open: dict[str, gdal.MDArray] = {}
        try:
            with self.output.writing() as path, gdal_errors() as failures:
                try:
                    file = _made(driver.CreateMultiDimensional(str(path), [], ["CONVENTIONS="]))
                    self._root = file.GetRootGroup()
                    self._fill(cube, raster, failures)
                finally:
                    self._open, self._root, file = {}, None, None  # the last of these closes it
        except RuntimeError as error:
            raise self.output.failure(error) from None

    def _fill(self, cube: Cube, raster: Raster, failures: list[str]) -> None:
        self._add(cube.coordinates)
        chunk = [1 if name == "time" else min(size, BLOCK) for name, size in cube.sizes.items()]
        packing = ["COMPRESS=DEFLATE", f"BLOCKSIZE={','.join(map(str, chunk))}"]
        for name in cube.names:
            self._create(name, cube.sizes, raster.dtype.type, packing)
            self._open[name].SetNoDataValueDouble(float(raster.nodata))
            if raster.grid.crs:
                self._open[name].SetSpatialRef(reference_of(raster.grid.crs))
        for band, row, column, values in raster.blocks():
            name, (*step, _, _) = cube.index(band, row, column, values.shape)
            cells = np.ascontiguousarray(values[(None,) * len(step)])
            self._open[name].WriteArray(cells, array_start_idx=[*step, row, column])
            if failures:
                return
        for field, name in enumerate(cube.names):
            _describe(self._open[name], cube.attributes(field))
            self._add(cube.slopes(field))
        _describe(self._root, cube.global_attributes(raster.dtype))

    def _add(self, variables: Mapping[str, Variable]) -> None:
        for name, (dimensions, values, attributes) in variables.items():
            self._create(name, dict(zip(dimensions, values.shape, strict=True)), np.float64, [])
            _describe(self._open[name], attributes)
            self._open[name].Write(values.astype(float).tobytes())

    def _create(self, name: str, sizes: Mapping[str, int], kind: type, options: list[str]) -> None:
        known = {each.GetName(): each for each in self._root.GetDimensions() or ()}
        dimensions = [
            known.get(each) or self._root.CreateDimension(each, None, None, size)
            for each, size in sizes.items()
        ]
        cells = gdal.ExtendedDataType.Create(gdal_array.NumericTypeCodeToGDALTypeCode(kind))
        self._open[name] = _made(self._root.CreateMDArray(name, dimensions, cells, options))


def _describe(owner: gdal.Group | gdal.MDArray, attributes: Mapping[str, str]) -> None:
    for name, text in attributes.items():
        attribute = owner.CreateAttribute(name, [], gdal.ExtendedDataType.CreateString())
        _made(attribute).WriteString(text)


def _made(part: Any) -> Any:
    if part is None:
        raise RuntimeError(gdal.GetLastErrorMsg())
    return part
