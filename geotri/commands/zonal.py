"""The mean of a surface in each of some polygons, as a table: what `geotri zonal` does."""

from typing import TYPE_CHECKING, Any, Unpack, overload

from geotri.commands.request import Request
from geotri.commands.running import running
from geotri.errors import count
from geotri.log import Progress
from geotri.options.commands import GROUPS
from geotri.options.declaration import StrPath, pick
from geotri.options.docstrings import documented
from geotri.options.keywords import ZonalKeywords
from geotri.options.series import ZonalOptions
from geotri.points.measures import Measures
from geotri.products.zonal import zonal_means
from geotri.read.crs import crs_text
from geotri.read.shapes.zones import read_zones
from geotri.surface.fields import Fields
from geotri.write.formats import layer_writer
from geotri.write.frame import FrameWriter
from geotri.write.layer import LayerReport, LayerWriter, OutputLayer

if TYPE_CHECKING:
    from pandas import DataFrame


@overload
def zonal(
    source: Any,
    zones: Any,
    output: None = None,
    *,
    progress: Progress | None = None,
    **options: Unpack[ZonalKeywords],
) -> "DataFrame": ...
@overload
def zonal(
    source: Any,
    zones: Any,
    output: StrPath | LayerWriter,
    *,
    progress: Progress | None = None,
    **options: Unpack[ZonalKeywords],
) -> LayerReport: ...
@documented(*GROUPS["zonal"])
def zonal(
    source: Any,
    zones: Any,
    output: StrPath | LayerWriter | None = None,
    *,
    progress: Progress | None = None,
    **options: Unpack[ZonalKeywords],
) -> "LayerReport | DataFrame":
    """Find the area-weighted mean of a surface in each polygon, as `geotri zonal` does.

    Parameters
    ----------
    source : path, list of paths, DataFrame or Dataset
        The points, as `rasterize` takes them.
    zones : path, GeoDataFrame or list of geometries
        The polygons. Plain geometries are in the CRS of the points.
    output : path, optional
        The table or layer to write. It has a row for each zone and step: the zone's name, `time`,
        each field's mean, and `covered`, the share of the zone that the means are of.
        They are empty if it is under `min_cover`. The rows of a GeoDataFrame keep its index.
    progress : callable, optional
        Called with the surfaces done and their total. An exception from it cancels.
    {options}

    Returns
    -------
    GeoDataFrame or DataFrame
        Without `output`: the rows, with the notes in `attrs["notes"]`.
    LayerReport
        With it: the number of `rows` that were written, and `notes`.

    Examples
    --------
    >>> rain = "sample_data/colorado_rain_1990.csv"
    >>> basin = [(-106, 38), (-104, 38), (-105, 40)]
    >>> geotri.zonal(rain, [basin], field=["jan", "jul"]).columns.tolist()
    ['zone', 'jan', 'jul', 'covered', 'geometry']
    """
    own = pick(ZonalOptions, options)
    of_periods = own.min_cover if options.get("period") else None
    request = Request(source, {**options, "min_cover": of_periods}, [zones])
    writer = layer_writer(output, "MultiPolygon", own.overwrite, request.files)
    with running(request.job.threads, progress) as log:
        shapes, labels = read_zones(zones, own, request.encoding)
        job, points = request.open()
        polygons = shapes.to(points.schema.crs, request.source_crs)
        fields = Fields.of(points, job.model)
        columns, zone = zonal_means(fields, polygons, labels, own, job.measures or Measures())
        # A series would repeat each outline at every step.
        outlines = None if points.schema.steps else shapes.outlines
        crs = crs_text(shapes.crs) if shapes.crs else request.source_crs
        writer.write(OutputLayer(columns, "MultiPolygon", outlines, crs))
    if isinstance(writer, FrameWriter) and hasattr(zones, "iloc"):
        writer.frame.index = zones.index[zone]
    wrote = f"Wrote {count(len(zone), 'row')} for {count(len(polygons), 'zone')}."
    return writer.result(len(zone), log.notes, wrote)
