"""The triangles or the hull, as a vector layer."""

from typing import Any, Unpack

import numpy as np
import pyarrow as pa
import shapely

from geotri.commands.keywords import MeshOptions, checked
from geotri.errors import OptionError, count
from geotri.io.load import Request
from geotri.io.write.atomic import Output, StrPath
from geotri.io.write.vector import LayerReport, LayerWriter


def export_mesh(
    source: Any,
    output: StrPath,
    *,
    hull: bool = False,
    overwrite: bool = False,
    **options: Unpack[MeshOptions],
) -> LayerReport:
    """Write the triangles with their heights, or with `hull` the convex hull.

    The options are the input options of `rasterize`, and those that shape its mesh.
    """
    request = Request(source, method="linear", **checked(options, MeshOptions))
    writer = LayerWriter(Output(output, overwrite, request.files), needs_columns=False)
    job, points = request.load()
    if len(points.fields) > 1:
        raise OptionError("A mesh has one height at each point, so give one --field.")
    (surface,) = job.surfaces(points).values()
    polygons = np.array([surface.mesh.hull]) if hull else shapely.polygons(surface.facets())
    table = pa.table({"id": np.arange(1, len(polygons) + 1)})
    if writer.is_table:
        table = table.append_column(
            "wkt", pa.array(shapely.to_wkt(polygons, rounding_precision=-1))
        )
    writer.write(table, polygons, "Polygon" if hull else "Polygon Z", points.crs)
    written = "the hull" if hull else count(len(polygons), "triangle")
    return LayerReport(rows=len(table), notes=[*points.notes, *surface.notes, f"Wrote {written}."])
