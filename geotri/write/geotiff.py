"""The writer of GeoTIFF files. It loads GDAL only when it needs it."""

import importlib
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from itertools import chain

from geotri import log
from geotri.errors import spell
from geotri.options.output import RasterFileOptions
from geotri.products.raster.cell_type import CellType
from geotri.products.raster.raster import Raster, geotiff_options
from geotri.threads import thread_count
from geotri.write.atomic import Output, require_geotiff_name
from geotri.write.raster import RasterWriter, require_band_room


class GeoTiffWriter(RasterWriter):
    """A writer of one GeoTIFF."""

    def __init__(
        self,
        output: Output,
        cells: CellType,
        options: RasterFileOptions,
        threads: int | None,
    ) -> None:
        # With `geotri grid *.laz --overwrite`, a forgotten output would be the last of the inputs.
        require_geotiff_name(output.name)
        super().__init__(output, options.units)
        self._cog = options.cog
        given = {str(k).upper(): str(v) for k, v in (options.creation_options or {}).items()}
        self._threads = threads or thread_count()
        self._plain = geotiff_options(cells.dtype, self._threads)
        defaults = dict(self._plain)
        if options.cog:
            defaults = {name: defaults[name] for name in ("COMPRESS", "BIGTIFF", "NUM_THREADS")}
            defaults |= {"PREDICTOR": "YES"}
        if given.get("COMPRESS", "DEFLATE").upper() != "DEFLATE":
            defaults.pop("ZLEVEL", None)
        if given.get("COMPRESS", "DEFLATE").upper() not in ("DEFLATE", "LZW", "ZSTD"):
            del defaults["PREDICTOR"]
        if given.get("TILED", "YES").upper() in ("NO", "FALSE", "OFF"):
            defaults = {k: v for k, v in defaults.items() if not k.startswith("BLOCK")}
        if given.get("COMPRESS", "").upper() in ("JPEG", "WEBP"):
            log.warn(
                "lossy compression",
                f"{spell('creation_options')} COMPRESS={given['COMPRESS']} is lossy: it changes "
                "values, and nodata too.",
            )
        self._options = defaults | given
        if given:
            from geotri.write.gdal_tiff import try_options

            try_options(self._options, cells, cog=self._cog)

    def write(self, raster: Raster) -> None:
        require_band_room(raster)
        with self.output.writing() as path, closing(raster.blocks()) as later:
            with ThreadPoolExecutor(1) as pool:  # meshing leaves a core idle at times
                pool.submit(importlib.import_module, "rasterio")
                blocks = chain([next(later)], later)
            from geotri.write import gdal_tiff

            with gdal_tiff.session(self.output, path.parent):
                if self._cog:
                    # A COG's layout can only be made by copying a finished file.
                    plain = path.with_name("plain.partial")
                    gdal_tiff.write_blocks(plain, raster, blocks, self._plain, self.units)
                    gdal_tiff.copy_as_cog(plain, path, raster.report, self._options)
                else:
                    gdal_tiff.write_blocks(path, raster, blocks, self._options, self.units)
