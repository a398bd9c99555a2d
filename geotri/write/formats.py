"""The writer for an output. A format's library is loaded only when that format is asked for."""

from collections.abc import Iterable
from pathlib import Path

from geotri.errors import OptionError
from geotri.options.declaration import StrPath
from geotri.options.output import RasterFileOptions
from geotri.products.raster.cell_type import CellType
from geotri.write.atomic import Output
from geotri.write.cad import CAD_SUFFIXES, CadFile, is_cad
from geotri.write.frame import FrameWriter
from geotri.write.layer import Kind, LayerWriter
from geotri.write.raster import RasterWriter


def layer_writer(
    output: StrPath | LayerWriter | None, kind: Kind, overwrite: bool, inputs: Iterable[object]
) -> LayerWriter:
    """Return a writer as it is, or that of a path, which is checked and is none of the `inputs`.

    Without an output, the rows are kept in memory.
    """
    if output is None:
        return FrameWriter(kind)
    if isinstance(output, LayerWriter):
        return output
    file = Output(output, overwrite, inputs)
    if is_cad(file.path.suffix, kind):
        return CadFile(file)
    from geotri.write.vector import WRITERS

    known = [*WRITERS, *CAD_SUFFIXES.get(kind, ())]
    if (suffix := file.path.suffix.lower()) not in known:
        raise OptionError(f"{file.name}: the name must end in one of {', '.join(known)}.")
    return WRITERS[suffix](file)


def names_netcdf(path: StrPath) -> bool:
    return Path(path).suffix.lower() in (".nc", ".nc4")


def raster_writer(
    output: StrPath | RasterWriter,
    options: RasterFileOptions,
    cells: CellType,
    threads: int | None,
    inputs: Iterable[object],
) -> RasterWriter:
    """Return a writer as it is, or that of a path, which is checked and is none of the `inputs`."""
    if isinstance(output, RasterWriter):
        return output
    file = Output(output, options.overwrite, inputs)
    if names_netcdf(file.path):
        from geotri.write.netcdf import NetCdfWriter

        return NetCdfWriter(file, options)
    from geotri.write.geotiff import GeoTiffWriter

    return GeoTiffWriter(file, cells, options, threads)
