"""A layer of triangles with heights, as the faces of a TIN."""

import numpy as np
from qgis.core import QgsCurvePolygon, QgsWkbTypes

from geotri import InputError, Points
from geotri.errors import spell
from geotri.options.reading import ReadOptions
from geotri.points.column_names import is_z, unit_of
from geotri.points.faces import are_faces, corners_of

from .crs import Frame, crs_text
from .geometry import parts, rings
from .layers import Layer
from .run import Run


def is_tin(layer: Layer) -> bool:
    kind = QgsWkbTypes.geometryType(layer.wkb_type)
    return layer.has_z and kind == QgsWkbTypes.GeometryType.PolygonGeometry


def read_tin(layer: Layer, reading: ReadOptions, frame: Frame, run: Run) -> Points:
    if reading.field:
        raise InputError(f"{layer.name} is a TIN with heights of its own. Clear {spell('field')}.")
    outlines, ids = [], []
    for feature in run.counted(layer.features([]), layer.count):
        geometry = feature.geometry()
        for part in parts(geometry, QgsCurvePolygon):
            outlines.append(np.concatenate(rings(part)))
            ids.append(feature.id())
    sizes = np.array([len(each) for each in outlines], np.int64)
    if not are_faces(sizes):
        raise InputError(f"{layer.name} has neither points nor lines, nor is it all triangles.")
    corners = corners_of(sizes)
    xyz = np.concatenate(outlines)[corners]
    x, y = frame.moved(xyz[:, :2], layer, is_data=True).T
    name = next((each for each in layer.fields.names() if is_z(each) and unit_of(each)), "z")
    return Points.from_columns(
        x,
        y,
        {name: xyz[:, 2]},
        crs=crs_text(frame.crs),
        geographic=frame.crs.isGeographic(),
        rows=np.repeat(ids, sizes)[corners],
        faces=np.arange(len(corners)) // 3,
        missing=reading.missing,
        source=layer.name,
        row_name="feature",
    )
