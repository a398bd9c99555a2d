"""A second layer of spot heights, which joins the points or the contours."""

from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsProcessingParameterFeatureSource, QgsProcessingParameterField

from geotri import InputError, Points
from geotri.errors import spell
from geotri.points.points import Origins

from .parameters import POINTS, described

LAYER, FIELD = "SPOT_HEIGHTS", "SPOT_HEIGHTS_FIELD"


def parameters() -> list[Any]:
    layer = QgsProcessingParameterFeatureSource(LAYER, "Spot heights", [POINTS], optional=True)
    field = QgsProcessingParameterField(FIELD, "Spot height field", None, LAYER, optional=True)
    field.setDataType(field.DataType.Numeric)
    return [
        described(layer, "More points, such as the summits and pits that contours miss."),
        described(field, "Their heights. Default: the value field if they have it, or Z."),
    ]


def joined(points: Points, spots: Points) -> Points:
    """Add spot heights, which are in the same CRS, as the library adds a second file."""
    if len(points.fields) > 1 or len(spots.fields) > 1:
        raise InputError(f"Spot heights join one surface, so give one {spell('field')}.")
    if spots.contours is not None:
        raise InputError(f"{spots.origins.names[0]} has lines, but spot heights are points.")
    first, second, loose = points.origins, spots.origins, np.full(len(spots), -1)
    changes: dict[str, Any] = {
        name: np.append(getattr(points, name), getattr(spots, name))
        for name in ("x", "y", "z", "rows")
    }
    for name in ("contours", "faces"):
        if getattr(points, name) is not None:
            changes[name] = np.append(getattr(points, name), loose)
    notes = (*points.notes, *(f"{second.names[0]}: {note}" for note in spots.notes))
    of_point = np.repeat(np.arange(2, dtype=np.int32), [len(points), len(spots)])
    sources = Origins(first.names + second.names, first.row_names + second.row_names, of_point)
    return replace(replace(points, notes=notes, **changes), origins=sources)
