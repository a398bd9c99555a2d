"""A layer of points or contours as `geotri.Points`."""

import re
from collections.abc import Sequence

from qgis.core import QgsWkbTypes

from geotri import InputError, Points

from . import columns
from .crs import Frame, crs_text
from .layers import HEIGHT, Layer
from .run import Run

_Z = "z"
_ID_OR_COORDINATE = re.compile(
    r"(.*[_ ])?(f?id|oid|gid|uid|objectid|no|nr)|index|number|code|key|point|station"
    r"|[xy]|lon|long|longitude|lat|latitude|easting|northing",
    re.IGNORECASE,
)


def read_points(
    layer: Layer,
    wanted: Sequence[str],
    missing: Sequence[str],
    frame: Frame,
    run: Run,
    option: str = "--field",
) -> Points:
    kinds = QgsWkbTypes.GeometryType
    if QgsWkbTypes.geometryType(layer.wkb_type) in (kinds.PolygonGeometry, kinds.NullGeometry):
        raise InputError(f"{layer.name} has neither points nor lines.")
    chosen = _choose_fields(layer, wanted, option, run)
    stored = [field for field in chosen if field is not None]
    table = columns.from_stream(layer, stored, run)
    if table is None:
        table = columns.from_features(layer, stored, missing, run)
    else:
        run.debug(f"Read {layer.name} straight from its file.")
    values = dict(zip([None, *stored], [table.xyz[:, 2], *table.values.T], strict=True))
    if not wanted and not stored and not table.xyz[:, 2].any() and (others := _candidates(layer)):
        run.warn(
            f"{layer.name}: every Z is 0. For other values, set {option}: {', '.join(others)}."
        )
    x, y = frame.moved(table.xyz[:, :2], layer.name, layer.crs).T
    return Points.from_columns(
        x,
        y,
        {field or _Z: values[field] for field in chosen},
        crs=crs_text(frame.crs),
        geographic=frame.crs.isGeographic(),
        rows=table.ids,
        missing=missing,
        source=layer.name,
        row_name="feature",
        contours=table.contours,
    )


def _candidates(layer: Layer) -> list[str]:
    return [name for name in layer.numeric_fields if not _ID_OR_COORDINATE.fullmatch(name)]


def _choose_fields(layer: Layer, wanted: Sequence[str], option: str, run: Run) -> list[str | None]:
    """None stands for the Z of the geometry."""
    if wanted:
        has_z = layer.has_z and layer.fields.lookupField(_Z) < 0
        found = (
            None if has_z and name.lower() == _Z else layer.field(name, option) for name in wanted
        )
        return list(dict.fromkeys(found))
    if layer.has_z:
        return [None]
    candidates = _candidates(layer)
    plain = [name for name in candidates if HEIGHT.fullmatch(name) or name.lower() == "value"]
    if len(likely := plain or candidates) == 1:
        run.tell(f"Took the values from {likely[0]!r}; {option} chooses another.")
        return [likely[0]]
    if candidates:
        raise InputError(
            f"{layer.name} has no Z. In {option}, choose from: {', '.join(candidates)}."
        )
    raise InputError(f"{layer.name} has no Z, and no numeric field with values.")
