"""The triangles or the hull, as a vector layer."""

from typing import Any, Unpack

import numpy as np
import pyarrow as pa
import shapely

from geotri.commands.request import Request
from geotri.commands.running import running
from geotri.errors import count
from geotri.options.commands import GROUPS
from geotri.options.declaration import StrPath, check_all, refuse_unknown
from geotri.options.docstrings import documented
from geotri.options.reading import Names
from geotri.options.surface import FileMeshKeywords
from geotri.products.mesh import tin_of
from geotri.read.heights import facts_of
from geotri.surface.fields import Fields
from geotri.write.atomic import Output
from geotri.write.cad import LANDXML, is_cad, write_tin
from geotri.write.vector import LayerReport, LayerWriter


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
        The layer to write. Its suffix names the format: .xml is LandXML, and .dxf has 3DFACEs.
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
    target = Output(output, overwrite, request.files)
    writer = LayerWriter(target, needs_columns=False, others=LANDXML)
    for_cad = is_cad(target.path.suffix, hull)
    with running(request.job.threads) as log:
        job, opened = request.open()
        fields = Fields.of(opened, job.model)
        mesh, points = tin_of(fields, job.mask), fields.points
    rings = mesh.hull[None] if hull else mesh.facets
    if for_cad:
        write_tin(target, rings, points, facts_of(request.source_crs), facts_of(points.crs))
    else:
        table = pa.table({"id": np.arange(len(rings)) + 1})
        kind = "Polygon" if hull else "Polygon Z"
        writer.write_shapes(table, shapely.polygons(rings), kind, points.crs)
    written = "the hull" if hull else count(len(rings), "triangle")
    return LayerReport(rows=len(rings), notes=[*log.notes, f"Wrote {written}."])
