"""A layer as `geotri.Points`, read feature by feature or as GDAL's Arrow stream."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
from osgeo import gdal, ogr
from qgis.core import QgsCurve, QgsFields, QgsPoint, QgsProviderRegistry, QgsWkbTypes

from geotri import InputError, Points
from geotri.arrays import Floats, Rows
from geotri.options.reading import ReadOptions
from geotri.points.field_choice import Position, choose_fields, warn_of_zero_z
from geotri.points.wkb_points import decode_points

from .crs import Frame, crs_text
from .gdal_errors import gdal_errors
from .geometry import parts, vertices
from .layers import Layer
from .run import Run

_NOWHERE = (np.nan, np.nan, np.nan)
_PLAIN_FORMATS = ("GPKG", "ESRI Shapefile", "FlatGeobuf")
_NUMBER_TYPES = (ogr.OFTInteger, ogr.OFTInteger64, ogr.OFTReal)


class Columns(NamedTuple):
    """A row for each vertex. A feature without any has one row, at NaN."""

    xyz: Floats
    ids: Rows
    values: Floats  # a column for each field
    contours: Rows | None = None  # the number of each vertex's line; -1 for a point


def read_points(layer: Layer, reading: ReadOptions, frame: Frame, run: Run) -> Points:
    kinds = QgsWkbTypes.GeometryType
    if QgsWkbTypes.geometryType(layer.wkb_type) in (kinds.PolygonGeometry, kinds.NullGeometry):
        raise InputError(f"{layer.name} has neither points nor lines.")
    layer.gap_words, layer.replaced = reading.missing_words, reading.replaced_words
    chosen = choose_fields(layer, reading, Position(), layer.has_z)
    run.tell(*layer.notes)
    stored = [field for field in chosen.values() if field is not None]
    table = _from_stream(layer, stored, run) or _from_features(layer, stored, run)
    values = dict(zip([None, *stored], [table.xyz[:, 2], *table.values.T], strict=True))
    if not reading.field and not stored and not table.xyz[:, 2].any():
        warn_of_zero_z(layer, Position())
    x, y = frame.moved(table.xyz[:, :2], layer, is_data=True).T
    return Points.from_columns(
        x,
        y,
        {name: values[field] for name, field in chosen.items()},
        crs=crs_text(frame.crs),
        geographic=frame.crs.isGeographic(),
        rows=table.ids,
        missing=reading.missing,
        replace=reading.replace,
        source=layer.name,
        row_name="feature",
        contours=table.contours,
    )


def _from_features(layer: Layer, fields: Sequence[str], run: Run) -> Columns:
    spots: list[Sequence[float]] = []
    lines: list[Floats] = []
    spot_rows: list[list[float]] = []
    line_rows: list[list[float]] = []
    for feature in run.counted(layer.features(fields), layer.count):
        row = [feature.id(), *[layer.number(feature, field) for field in fields]]
        geometry = feature.geometry()
        shape = geometry.constGet()
        shapes = [shape] if isinstance(shape, QgsPoint) else parts(geometry, QgsPoint, QgsCurve)
        for shape in shapes or [None]:
            if isinstance(shape, QgsCurve):
                lines.append(vertices(shape))
                line_rows.append(row)
            else:
                spots.append(_NOWHERE if shape is None else (shape.x(), shape.y(), shape.z()))
                spot_rows.append(row)
    sizes = [1] * len(spots) + [len(line) for line in lines]
    rows = np.array(spot_rows + line_rows, float).reshape(-1, 1 + len(fields)).repeat(sizes, axis=0)
    contours = np.arange(-len(spots), len(lines)).clip(-1).repeat(sizes) if lines else None
    xyz = np.concatenate([np.reshape(spots, (-1, 3)), *lines])
    return Columns(xyz, rows[:, 0].astype(np.int64), rows[:, 1:], contours)


def _from_stream(layer: Layer, fields: Sequence[str], run: Run) -> Columns | None:
    """Read single points straight from their file. None if that may differ from the layer."""
    is_single = QgsWkbTypes.flatType(layer.wkb_type) == QgsWkbTypes.Type.Point
    uri = _plain_file(layer.whole, fields) if is_single else None
    if uri is None or not hasattr(ogr.Layer, "GetArrowStreamAsNumPy"):
        return None
    try:
        with gdal_errors():
            batches = _batches(uri, fields, layer.count, run)
    except (RuntimeError, ValueError):
        return None  # QGIS may still manage, or else says what is wrong
    if not batches or sum(len(batch.ids) for batch in batches) != layer.count:
        return None
    run.debug(f"Read {layer.name} straight from its file.")
    xyz, ids, values, _ = zip(*batches, strict=True)
    return Columns(np.concatenate(xyz), np.concatenate(ids), np.concatenate(values))


def _plain_file(layer: Any, fields: Sequence[str]) -> dict[str, Any] | None:
    """Return the address of a layer that has no filter or edits, and stores all the `fields`."""
    if layer is None or layer.providerType() != "ogr":
        return None
    if layer.isEditable() or layer.subsetString() or layer.storageType() not in _PLAIN_FORMATS:
        return None
    origins = [layer.fields().fieldOrigin(layer.fields().indexOf(name)) for name in fields]
    uri = QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    parts = {key: value for key, value in uri.items() if value}
    is_stored = all(origin == QgsFields.FieldOrigin.OriginProvider for origin in origins)
    return parts if is_stored and parts.keys() <= {"path", "layerName", "layerId"} else None


def _batches(uri: dict[str, Any], fields: Sequence[str], total: int, run: Run) -> list[Columns]:
    dataset = gdal.OpenEx(uri["path"], gdal.OF_VECTOR)
    name = uri.get("layerName", uri.get("layerId", 0))
    table = None if dataset is None else dataset.GetLayer(name)
    if table is None:
        return []
    types = {field.GetName(): field.GetType() for field in table.schema}
    if any(types.get(field) not in _NUMBER_TYPES for field in fields):
        return []
    table.SetIgnoredFields([name for name in types if name not in fields])
    batches, done = [], 0
    for batch in table.GetArrowStreamAsNumPy():
        # Everything is copied, because the arrays die with their batch.
        ids = np.array(batch[table.GetFIDColumn() or "OGC_FID"], np.int64)
        values = np.empty((len(ids), len(fields)))
        for place, field in enumerate(fields):
            values[:, place] = np.ma.filled(batch[field].astype(float), np.nan)
        shapes = batch[table.GetGeometryColumn() or "wkb_geometry"]
        batches.append(Columns(decode_points(shapes), ids, values))
        done += len(ids)
        run.advance(done, total)
    return batches
