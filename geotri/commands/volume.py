"""Cut and fill between surveys that are in files."""

from dataclasses import replace
from typing import Any, Unpack

from geotri.commands.running import running
from geotri.commands.surveys import SurveyRequest
from geotri.log import Progress, note
from geotri.options.commands import GROUPS
from geotri.options.declaration import check_all, pick
from geotri.options.docstrings import documented
from geotri.options.keywords import VolumeKeywords
from geotri.options.output import RasterFileOptions
from geotri.options.survey import VolumeOptions
from geotri.products.raster.cell_type import CellType
from geotri.products.volume.surveys import check_sides
from geotri.products.volume.volumes import Volume
from geotri.write.atomic import require_geotiff_name
from geotri.write.formats import raster_writer


@documented(*GROUPS["volume"])
def volume(
    before: Any,
    after: Any = None,
    *,
    progress: Progress | None = None,
    **options: Unpack[VolumeKeywords],
) -> Volume:
    """Measure cut and fill between two surveys, or against a level, as `geotri volume` does.

    Breaklines and level polygons shape the later of the surveys that are plain points.

    Parameters
    ----------
    before, after : path, list of paths or DataFrame
        Points as `read_points` takes them, a TIN, or a raster. Fill is where `after` is higher, or
        without it, where `before` is above `level`. With `after_layer`, one file may hold both.
    progress : callable, optional
        Called with the work done and its total. An exception from it cancels the job.
    {options}

    Returns
    -------
    Volume
        `cut`, `fill`, `net`, `area`, `unit` and `method`.

    Examples
    --------
    >>> ground = "sample_data/jacksboro_elevation.csv"
    >>> result = geotri.volume(ground, level=500, src_crs=32616)
    >>> result.net == result.fill - result.cut
    True
    """
    check_all(GROUPS["volume"], options)
    own, diff = pick(VolumeOptions, options), options.get("diff")
    if after is None and own.after_layer and own.level is None:
        after = before
    check_sides(after is not None, own.level)
    sides = [before] if after is None else [before, after]
    request = SurveyRequest(sides, {**options, "method": own.method, "min_cover": None})
    threads, cells, writer = own.threads, CellType.of("float32", None), None
    if diff is not None:
        file = RasterFileOptions(overwrite=options.get("overwrite", False))
        writer = raster_writer(diff, file, cells, threads, request.files)
        require_geotiff_name(writer.name)
    with running(threads, progress) as log:
        comparison = request.compare(own)
        result = comparison.volume()
        if writer:
            writer.write(comparison.difference())
            note("wrote", f"Wrote {writer.name}.")
    return replace(result, notes=log.notes)
