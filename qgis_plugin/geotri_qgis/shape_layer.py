"""A layer of masks, breaklines or zones, as the arrays that geotri takes in place of a file."""

import numpy as np
from qgis import core

from geotri.geometry.shapes import Paths
from geotri.read.shapes import ShapeLayer

from .crs_backend import crs_text
from .geometry import parts, rings, vertices


def shape_layer(
    source: core.QgsProcessingFeatureSource,
    origin: core.QgsMapLayer | None = None,
    *,
    mend: bool = False,
) -> ShapeLayer:
    """Read the features of `source`, whose map layer is `origin`. Zones need `mend`."""
    # geotri copes with rings that touch or cross, which QGIS would stop at.
    unchecked = core.QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
    features = list(source.getFeatures(core.QgsFeatureRequest(), unchecked))
    found, roles, mended = [], [], 0
    for place, feature in enumerate(features):
        geometry = feature.geometry()
        if mend and not (geometry.isNull() or geometry.isGeosValid()):
            # Mending parts together would cut out what they share.
            pieces = [each.makeValid() for each in geometry.asGeometryCollection()]
            geometry, mended = core.QgsGeometry.unaryUnion(pieces), mended + 1
        for part in parts(geometry, core.QgsCurve, core.QgsCurvePolygon):
            is_ring = isinstance(part, core.QgsCurvePolygon)
            paths = rings(part) if is_ring else [vertices(part)]
            found += paths
            roles += [(place, is_ring, number > 0) for number in range(len(paths))]
    owner, on_polygon, is_hole = np.array(roles, int).reshape(-1, 3).T
    path = np.arange(len(found)).repeat([len(each) for each in found])
    return ShapeLayer(
        source.sourceName(),
        crs_text(source.sourceCrs(), origin),
        Paths(np.concatenate([np.empty((0, 3)), *found]), path, is_hole == 1),
        owner,
        is_ring=on_polygon == 1,
        features=len(features),
        fields=source.fields().names(),
        column=lambda field: [
            None if each[field] == core.NULL else each[field] for each in features
        ],
        mended=mended,
    )
