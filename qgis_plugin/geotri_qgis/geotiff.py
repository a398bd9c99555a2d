"""Write a `geotri.Raster` with QGIS's own GDAL: aside, and renamed when whole."""

import os
import shutil
import tempfile
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from osgeo import gdal, gdal_array, osr

from geotri import InputError, Raster

from .gdal_errors import gdal_errors
from .run import Run

_BLOCKS_AT_ONCE = 4
# Statistics and overviews that GDAL would go on trusting for the new file.
_SIDECARS = (".aux.xml", ".ovr", ".msk")


@contextmanager
def replacing(path: Path) -> Iterator[Path]:
    """Give a name to write to, which becomes `path` if the block ends well."""
    if path.suffix.lower() not in (".tif", ".tiff"):
        raise InputError(f"geotri writes GeoTIFF, so name a .tif file instead of {path.name}.")
    if not path.parent.is_dir():
        raise InputError(f"Cannot write {path}: there is no folder {path.parent}.")
    try:
        target = path.resolve()
        with tempfile.TemporaryDirectory(".partial", ".geotri.", target.parent) as folder:
            unfinished = Path(folder, "unfinished")
            yield unfinished
            _move_in(unfinished, target)
    except OSError as error:
        held = isinstance(error, PermissionError) and os.name == "nt"
        hint = " If it is open as a layer, remove that first." if held else ""
        raise InputError(f"Cannot write {path}: {error.strerror or error}.{hint}") from None


def _move_in(unfinished: Path, path: Path) -> None:
    if path.is_file():
        with unfinished.open("rb+") as file:  # the old file goes only once the new one is on disk
            os.fsync(file.fileno())
        shutil.copymode(path, unfinished)
    unfinished.replace(path)
    for end in _SIDECARS:
        fresh, sidecar = Path(f"{unfinished}{end}"), Path(f"{path}{end}")
        if fresh.exists():  # holds a CRS that GeoTIFF's keys cannot
            fresh.replace(sidecar)
        else:
            sidecar.unlink(missing_ok=True)


def write(path: Path, raster: Raster, run: Run) -> None:
    try:
        with gdal_errors() as failures:
            dataset = _create(path, raster)
            try:
                if dataset is not None:
                    _fill(dataset, raster, run, failures)
            except BaseException as error:
                # Its frames hold the file open, and Windows cannot delete an open file.
                traceback.clear_frames(error.__traceback__)
                raise
            finally:
                del dataset
    except RuntimeError as error:
        raise OSError(str(error).rstrip(".")) from None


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


def _fill(dataset: Any, raster: Raster, run: Run, failures: list[str]) -> None:
    grid, report = raster.grid, raster.report
    dataset.SetGeoTransform((grid.left, grid.res[0], 0, grid.top, 0, -grid.res[1]))
    if grid.crs:
        reference = osr.SpatialReference()
        reference.SetFromUserInput(grid.crs)
        dataset.SetSpatialRef(reference)
    bands = [dataset.GetRasterBand(place + 1) for place in range(len(report.bands))]
    for band in bands:
        band.SetNoDataValue(raster.nodata)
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
