"""A layer of points or contours as `geotri.Points`."""

from qgis.core import QgsWkbTypes

from geotri import InputError, Points
from geotri.data.field_choice import Position, choose_fields, warn_of_zero_z
from geotri.options.reading import ReadOptions

from . import columns
from .crs import Frame, crs_text
from .layers import Layer
from .run import Run


def read_points(layer: Layer, reading: ReadOptions, frame: Frame, run: Run) -> Points:
    kinds = QgsWkbTypes.GeometryType
    if QgsWkbTypes.geometryType(layer.wkb_type) in (kinds.PolygonGeometry, kinds.NullGeometry):
        raise InputError(f"{layer.name} has neither points nor lines.")
    layer.gap_words = reading.missing_words
    chosen = choose_fields(layer, reading, Position(), layer.has_z)
    run.tell(*layer.notes)
    stored = [field for field in chosen.values() if field is not None]
    table = columns.from_stream(layer, stored, run) or columns.from_features(layer, stored, run)
    values = dict(zip([None, *stored], [table.xyz[:, 2], *table.values.T], strict=True))
    if not reading.field and not stored and not table.xyz[:, 2].any():
        warn_of_zero_z(layer, Position())
    x, y = frame.moved(table.xyz[:, :2], layer).T
    return Points.from_columns(
        x,
        y,
        {name: values[field] for name, field in chosen.items()},
        crs=crs_text(frame.crs),
        geographic=frame.crs.isGeographic(),
        rows=table.ids,
        missing=reading.missing,
        source=layer.name,
        row_name="feature",
        contours=table.contours,
    )
