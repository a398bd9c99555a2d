"""The triangles or the hull, as a vector layer."""

from typing import Any, Unpack

import numpy as np
import pyarrow as pa
import shapely

from geotri.api.layers import mesh_layer
from geotri.errors import count
from geotri.io.load import Request
from geotri.io.write.atomic import Output
from geotri.io.write.vector import LayerReport, LayerWriter
from geotri.options.commands import GROUPS
from geotri.options.declaration import StrPath, check_all, refuse_unknown
from geotri.options.docstrings import documented
from geotri.options.reading import Names
from geotri.options.surface import FileMeshKeywords


@documented(*GROUPS["mesh"])
def export_mesh(
    source: Any,
    output: StrPath,
    *,
    hull: bool = False,
    mask: Any = None,
    mask_layer: Names = None,
    overwrite: bool = False,
    **options: Unpack[FileMeshKeywords],
) -> LayerReport:
    """Write the triangles with their heights, or the convex hull, as `geotri mesh` does.

    Parameters
    ----------
    source : path, list of paths or DataFrame
        The points, as `read_points` takes them.
    output : path
        The layer to write. Its suffix names the format.
    {options}

    Returns
    -------
    LayerReport
        The number of `rows` that were written, and `notes`.

    Examples
    --------
    >>> rain = "sample_data/colorado_rain_1990.csv"
    >>> geotri.export_mesh(rain, "hull.gpkg", field="annual", hull=True).rows
    1
    """
    refuse_unknown(options, *GROUPS["mesh"])
    own = {"hull": hull, "mask": mask, "mask_layer": mask_layer, "method": "linear"}
    check_all(GROUPS["mesh"], {**options, **own})
    request = Request(source, {**options, **own})
    writer = LayerWriter(Output(output, overwrite, request.files), needs_columns=False)
    job, points, _ = request.load()
    mesh = mesh_layer(job, points)
    polygons = shapely.polygons(mesh.hull[None] if hull else mesh.facets)
    table = pa.table({"id": np.arange(1, len(polygons) + 1)})
    if writer.is_table:
        table = table.append_column(
            "wkt", pa.array(shapely.to_wkt(polygons, rounding_precision=-1))
        )
    writer.write(table, polygons, "Polygon" if hull else "Polygon Z", points.crs)
    written = "the hull" if hull else count(len(polygons), "triangle")
    return LayerReport(rows=len(table), notes=[*mesh.notes, f"Wrote {written}."])
