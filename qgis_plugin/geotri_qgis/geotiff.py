"""GeoTIFF files, through QGIS's own GDAL."""

import traceback
from itertools import islice
from pathlib import Path
from typing import Any

from osgeo import gdal, gdal_array

from geotri import Grid, Raster
from geotri.errors import InputError, spell
from geotri.write.atomic import Output

from .crs import reference_of
from .gdal_errors import gdal_errors
from .run import Run

_BLOCKS_AT_ONCE = 4


def grid_of(path: str) -> Grid:
    """Ask GDAL, because QGIS knows only the extent, from which the cell size comes out rounded."""
    with gdal_errors():
        dataset = gdal.Open(path)
    left, width, shear_x, top, shear_y, height = dataset.GetGeoTransform()
    if shear_x or shear_y or width <= 0 or height >= 0:
        raise InputError(f"{path} is not north up, so it cannot serve for {spell('like')}.")
    columns, rows = dataset.RasterXSize, dataset.RasterYSize
    return Grid(left=left, top=top, res=(width, -height), width=columns, height=rows)


def write(output: Output, raster: Raster, run: Run, units: str | None = None) -> None:
    try:
        with output.writing() as path, gdal_errors() as failures:
            dataset = _create(path, raster)
            try:
                if dataset is not None:
                    _fill(dataset, raster, run, units, failures)
            except BaseException as error:
                # Its frames hold the file open, and Windows cannot delete an open file.
                traceback.clear_frames(error.__traceback__)
                raise
            finally:
                del dataset
    except RuntimeError as error:
        raise output.failure(error) from None


def _create(path: Path, raster: Raster) -> Any:
    grid = raster.grid
    # Unless it is sparse, GDAL fills a cancelled file to its end on closing. A finished one still
    # gets its empty tiles, which other readers need.
    sparse = {"SPARSE_OK": "YES", "@WRITE_EMPTY_TILES_SYNCHRONOUSLY": "YES"}
    options = raster.creation_options | sparse
    return gdal.GetDriverByName("GTiff").Create(
        str(path),
        grid.width,
        grid.height,
        len(raster.report.bands),
        gdal_array.NumericTypeCodeToGDALTypeCode(raster.dtype.type),
        [f"{name}={value}" for name, value in options.items()],
    )


def _fill(dataset: Any, raster: Raster, run: Run, units: str | None, failures: list[str]) -> None:
    grid, report = raster.grid, raster.report
    dataset.SetGeoTransform((grid.left, grid.res[0], 0, grid.top, 0, -grid.res[1]))
    if grid.crs:
        dataset.SetSpatialRef(reference_of(grid.crs))
    bands = [dataset.GetRasterBand(place + 1) for place in range(len(report.bands))]
    for band in bands:
        band.SetNoDataValue(raster.nodata)
        if units:
            band.SetUnitType(units)
    blocks, done, total = raster.blocks(), 0, grid.width * grid.height * len(bands)
    while batch := run.compute(lambda: list(islice(blocks, _BLOCKS_AT_ONCE))):
        for block in batch:
            bands[block.band].WriteArray(block.values, block.column, block.row)
            done += block.values.size
        # Or they would pile up in GDAL's cache, to be compressed where nothing can cancel.
        for place in {block.band for block in batch}:
            bands[place].FlushCache()
        if failures:
            return
        run.advance(done, total)
    dataset.SetMetadata({**dataset.GetMetadata(), **report.metadata})
    for band, entry in zip(bands, report.bands, strict=True):
        band.SetDescription(entry.name)
        if entry.method:
            band.SetMetadataItem("GEOTRI_METHOD", entry.method)
