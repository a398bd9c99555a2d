"""NetCDF files that follow the CF conventions, through netCDF4."""

from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from typing import Any

from geotri.errors import OptionError, import_extra, spell
from geotri.geometry.grid import BLOCK
from geotri.options.declaration import given
from geotri.options.output import RasterFileOptions
from geotri.products.raster.raster import Raster
from geotri.products.raster.render import Block
from geotri.read.cf import LIBRARY
from geotri.threads import alongside
from geotri.write.atomic import Output
from geotri.write.cf import Cube, Variable
from geotri.write.raster import RasterWriter

_BLOCKS_AHEAD = 8
_CACHE_BYTES = 1 << 10  # a block is a whole chunk, which need not wait for more


class NetCdfWriter(RasterWriter):
    """A writer of one NetCDF file."""

    def __init__(self, output: Output, options: RasterFileOptions) -> None:
        for each in given(options):
            if each.name not in ("overwrite", "units"):
                raise OptionError(
                    f"{spell(each.name)} needs a GeoTIFF, but {output.name} is NetCDF."
                )
        self._library = import_extra("netCDF4", "netcdf", "Writing NetCDF")
        super().__init__(output, options.units)

    def write(self, raster: Raster) -> None:
        cube = Cube(raster.report, self.units)
        with self.output.writing() as path:
            with self._explained():
                file = self._library.Dataset(path, "w")
            try:
                with self._explained():
                    _define(file, cube, raster)
                with closing(raster.blocks()) as blocks:
                    self._fill(file, cube, blocks)
                with self._explained():
                    for field, name in enumerate(cube.names):
                        file[name].setncatts(cube.attributes(field))
                        _add(file, cube.slopes(field))
                    file.setncatts(cube.global_attributes(raster.dtype))
                    file.close()
            except BaseException:
                with suppress(RuntimeError, OSError):
                    file.close()
                raise

    def _fill(self, file: Any, cube: Cube, blocks: Iterator[Block]) -> None:
        """Compress on one other thread, while the next are made."""

        def store(block: Block) -> None:
            name, place = cube.index(block.band, block.row, block.column, block.values.shape)
            with self._explained():
                file.variables[name][place] = block.values

        alongside(store, blocks, _BLOCKS_AHEAD)

    @contextmanager
    def _explained(self) -> Iterator[None]:
        try:
            with LIBRARY:  # a covariate may be read meanwhile
                yield
        except RuntimeError as error:  # the library does not pass on the system's cause
            raise self.output.failure(f"{error}. The disk may be full") from error


def _add(file: Any, variables: dict[str, Variable]) -> None:
    for name, (dimensions, values, attributes) in variables.items():
        for dimension, size in zip(dimensions, values.shape, strict=True):
            if dimension not in file.dimensions:
                file.createDimension(dimension, size)
        variable = file.createVariable(name, values.dtype, dimensions)
        variable.setncatts(attributes)
        variable[...] = values


def _define(file: Any, cube: Cube, raster: Raster) -> None:
    _add(file, cube.coordinates)
    chunks = [1 if name == "time" else min(size, BLOCK) for name, size in cube.sizes.items()]
    for name in cube.names:
        variable = file.createVariable(
            name,
            raster.dtype,
            tuple(cube.sizes),
            compression="zlib",
            complevel=1,
            shuffle=True,
            chunksizes=chunks,
            fill_value=raster.nodata,
        )
        variable.set_auto_maskandscale(False)
        variable.set_var_chunk_cache(size=_CACHE_BYTES)
