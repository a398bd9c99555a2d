"""The triangles or the hull, as a vector layer."""

from dataclasses import replace
from typing import TYPE_CHECKING, Any, Unpack, overload

import numpy as np

from geotri.commands.request import Request
from geotri.commands.running import running
from geotri.errors import count
from geotri.log import Progress, advance
from geotri.options.commands import GROUPS
from geotri.options.declaration import StrPath, check_all, pick
from geotri.options.docstrings import documented
from geotri.options.keywords import MeshKeywords
from geotri.options.output import MeshFileOptions
from geotri.points.measures import Heights
from geotri.products.mesh import tin_of
from geotri.read.crs import units_of
from geotri.surface.fields import Fields
from geotri.write.formats import layer_writer
from geotri.write.layer import Kind, LayerReport, LayerWriter, OutputLayer

if TYPE_CHECKING:
    from pandas import DataFrame


@overload
def export_mesh(
    source: Any,
    output: None = None,
    *,
    progress: Progress | None = None,
    **options: Unpack[MeshKeywords],
) -> "DataFrame": ...
@overload
def export_mesh(
    source: Any,
    output: StrPath | LayerWriter,
    *,
    progress: Progress | None = None,
    **options: Unpack[MeshKeywords],
) -> LayerReport: ...
@documented(*GROUPS["mesh"])
def export_mesh(
    source: Any,
    output: StrPath | LayerWriter | None = None,
    *,
    progress: Progress | None = None,
    **options: Unpack[MeshKeywords],
) -> "LayerReport | DataFrame":
    """Write the triangles with their heights, or the convex hull, as `geotri mesh` does.

    Parameters
    ----------
    source : path, list of paths or DataFrame
        The points, as `read_points` takes them.
    output : path, optional
        The layer to write. Its suffix names the format: .xml is LandXML, and .dxf has 3DFACEs.
    progress : callable, optional
        Called with the work done and its total. An exception from it cancels the job.
    {options}

    Returns
    -------
    GeoDataFrame
        Without `output`: the rows, with the notes in `attrs["notes"]`.
    LayerReport
        With it: the number of `rows` that were written, and `notes`.

    Examples
    --------
    >>> rain = "sample_data/colorado_rain_1990.csv"
    >>> geotri.export_mesh(rain, "hull.gpkg", field="annual", hull=True).rows
    1
    """
    check_all(GROUPS["mesh"], options)
    file, request = pick(MeshFileOptions, options), Request(source, {**options, "method": "linear"})
    kind: Kind = "Polygon" if file.hull else "Polygon Z"
    writer = layer_writer(output, kind, file.overwrite, request.files)
    with running(request.job.threads, progress) as log:
        job, opened = request.open()
        advance(0, 2)
        fields = Fields.of(opened, replace(job.model, space=opened.schema.space))  # flat on the map
        mesh, points = tin_of(fields, job.mask), fields.points
        advance(1, 2)
        rings = mesh.hull[None] if file.hull else mesh.facets
        plan = units_of(points.crs)
        height = Heights.of_points(points.schema, units_of(request.source_crs) or plan).metres
        ids, units = {"id": np.arange(len(rings)) + 1}, (plan.length_unit if plan else None, height)
        writer.write(
            OutputLayer(ids, kind, rings, points.crs, geographic=points.geographic, units=units)
        )
        advance(2, 2)
    written = "the hull" if file.hull else count(len(rings), "triangle")
    return writer.result(len(rings), log.notes, f"Wrote {written}.")
