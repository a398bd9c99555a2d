"""What the writer of GeoTIFF files asks of GDAL, through rasterio."""

import logging
import warnings
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path

import numpy as np
import rasterio
import rasterio.shutil
from rasterio.errors import CRSError, NotGeoreferencedWarning, RasterioError
from rasterio.windows import Window

from geotri.errors import OptionError, spell
from geotri.products.raster.cell_type import CellType
from geotri.products.raster.raster import Raster
from geotri.products.raster.render import Block
from geotri.products.raster.report import Report
from geotri.read.offline import rasterio_offline
from geotri.read.rasters.gdal import as_rasterio_errors, opened
from geotri.read.startup import libraries_held_back
from geotri.write.atomic import Output, raise_if_full

# Written blocks wait in GDAL's cache until it is full. A small one keeps memory flat, and lets
# compressing overlap with evaluating.
_CACHE_BYTES = 4 << 20


@contextmanager
def session(output: Output, folder: Path) -> Iterator[None]:
    """Set GDAL up to write in `folder`, and turn its errors into a failure of `output`."""
    with rasterio.Env(GDAL_CACHEMAX=_CACHE_BYTES), libraries_held_back():
        try:
            with as_rasterio_errors():
                yield
        except RasterioError as error:
            raise_if_full(folder)
            raise output.failure(error.__cause__ or error) from error


def try_options(options: Mapping[str, str], cells: CellType, *, cog: bool) -> None:
    """Write a tiny file in memory. GDAL only logs a wrong option, and carries on."""
    profile = {"width": 2, "height": 2, "count": 1, "dtype": cells.dtype, **options}
    driver = "COG" if cog else "GTiff"
    with _complaints() as complaints, warnings.catch_warnings(), rasterio.MemoryFile() as file:
        warnings.simplefilter("ignore", NotGeoreferencedWarning)
        try:
            with as_rasterio_errors(), file.open(driver=driver, **profile) as trial:
                trial.write(np.ones((1, 2, 2), cells.dtype))
        except (RasterioError, ValueError) as error:
            complaints.append(str(error))
    if complaints:
        raise OptionError(
            f"{spell('creation_options')}: {complaints[0].rpartition(' in ')[2].rstrip('.')}."
        )


def copy_as_cog(plain: Path, path: Path, report: Report, options: Mapping[str, str]) -> None:
    options = {"RESAMPLING": _resampling(report), **options}
    rasterio.shutil.copy(plain, path, driver="COG", **options)
    for part in path.parent.glob(f"{plain.name}*"):  # an odd CRS has a sidecar
        part.unlink()
    _check_whole(path, options)


def _resampling(report: Report) -> str:
    """The mean of two bearings is not a bearing, nor that of two classes a class."""
    has_classes = any(band.method == "nearest" for band in report.bands)
    return "NEAREST" if has_classes or report.product == "aspect" else "AVERAGE"


def write_blocks(
    path: Path,
    raster: Raster,
    blocks: Iterable[Block],
    options: Mapping[str, str],
    units: str | None,
) -> None:
    grid, bands = raster.grid, raster.report.bands
    try:
        with rasterio_offline("The grid's CRS"):  # GDAL would fetch one that is an address
            crs = grid.crs and rasterio.CRS.from_user_input(grid.crs)
    except CRSError:
        raise OptionError(f"The grid's CRS, {str(grid.crs)[:60]!r}, is not a known one.") from None
    profile = {"width": grid.width, "height": grid.height, "count": len(bands), "crs": crs}
    profile |= {"transform": grid.transform, "dtype": raster.dtype, "nodata": raster.nodata}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", NotGeoreferencedWarning)  # for cells of 1 from (0, 0)
        file = rasterio.open(path, "w", driver="GTiff", **profile, **options)
    with file:
        for block in blocks:
            window = Window(block.column, block.row, *block.values.shape[::-1])
            file.write(block.values[None], [block.band + 1], window=window)
        file.update_tags(**raster.report.metadata)
        for number, band in enumerate(bands, start=1):
            file.set_band_description(number, band.name)
            if unit := units or band.unit:
                file.set_band_unit(number, unit)
            if band.method:
                file.update_tags(number, GEOTRI_METHOD=band.method)
    _check_whole(path, options)


def _check_whole(path: Path, options: Mapping[str, str]) -> None:
    """GDAL writes the last blocks and the tags on closing, where rasterio raises no error."""
    size, sparse = path.stat().st_size, "SPARSE_OK" in options
    raise_if_full(path.parent)
    with opened(path, GEOREF_SOURCES="NONE") as file:  # looking up the CRS is slow
        for band in file.indexes:
            for (row, column), _ in file.block_windows(band):
                start, length = (
                    int(file.get_tag_item(f"BLOCK_{item}_{column}_{row}", "TIFF", band) or 0)
                    for item in ("OFFSET", "SIZE")
                )
                if start + length > size or not (length or sparse):
                    raise RasterioError("a block was not written; the disk may be full")


@contextmanager
def _complaints() -> Iterator[list[str]]:
    """Collect the warnings that GDAL logs."""
    messages: list[str] = []

    class Collector(logging.Handler):
        """A handler that keeps the messages."""

        def emit(self, record: logging.LogRecord) -> None:
            messages.append(record.getMessage())

    logger, collector = logging.getLogger("rasterio"), Collector(logging.WARNING)
    logger.addHandler(collector)
    try:
        yield messages
    finally:
        logger.removeHandler(collector)
