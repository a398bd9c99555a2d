"""A vector layer as geotri's table: read feature by feature, or as GDAL's Arrow stream."""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

import numpy as np
from osgeo import gdal, ogr
from qgis import core
from qgis.PyQt.QtCore import QDate, QDateTime, Qt, QVariant

from geotri.arrays import Floats
from geotri.errors import InputError
from geotri.options.declaration import listed
from geotri.options.reading import ReadOptions
from geotri.points.cleaning import NoPoints
from geotri.read.cell_parsing import Profile
from geotri.read.columns.fields import Position, choose_fields
from geotri.read.drivers.parts import NOT_POINTS, Parts, from_parts
from geotri.read.drivers.wkb_points import decode_points
from geotri.read.table import BATCH_ROWS, SAMPLE_ROWS, Batch, Geometry, Table, TableInput

from .crs_backend import crs_text
from .gdal_errors import reading
from .run import READING, advance, dialog

_PLAIN_FORMATS = ("GPKG", "ESRI Shapefile", "FlatGeobuf")
_NUMBER_TYPES = (ogr.OFTInteger, ogr.OFTInteger64, ogr.OFTReal)


class Layer(TableInput):
    """The features of an input as the user sees them: selected, filtered and edited.

    `origin` is the map layer, if there is one, and `is_whole` tells that all of it is meant. One
    that `is_second` has the values in its own `field`, or else in that of the first if it can.
    `columns` has the name of the field for each column that geotri sees.
    """

    is_second, field = False, ""

    def __init__(
        self, source: core.QgsProcessingFeatureSource, origin: core.QgsVectorLayer, is_whole: bool
    ) -> None:
        self._source, self.name = source, source.sourceName()
        self.fields, self.wkb_type = source.fields(), source.wkbType()
        self.crs, self.count = crs_text(source.sourceCrs(), origin), source.featureCount()
        self.file = _plain_file(origin) if is_whole else None
        self.columns = {name: name for name in self.fields.names()}
        kind = core.QgsWkbTypes.geometryType(self.wkb_type)
        self.has_geometry = kind != core.QgsWkbTypes.GeometryType.NullGeometry
        self.is_polygons = kind == core.QgsWkbTypes.GeometryType.PolygonGeometry

    def rename(self, field: str, name: str) -> None:
        if self.columns.pop(field, None) is None:
            raise InputError(f"{self.name} has no field {field!r}.")
        self.columns[name], self.file = field, None

    def own_options(self, options: ReadOptions) -> ReadOptions:
        if not self.is_second:
            return options
        shared = tuple(name for name in options.field or () if self.fields.lookupField(name) >= 0)
        table = self.open(own := replace(options, field=listed(self.field or shared) or None))
        return replace(own, field=tuple(choose_fields(table, own, Position(), table.has_z)))

    def open(self, options: ReadOptions) -> Table:
        return _LayerTable(self, options)

    def features(self, fields: Sequence[str] | None = None) -> Iterator[core.QgsFeature]:
        request = core.QgsFeatureRequest()
        if fields is not None:
            request.setSubsetOfAttributes(list(fields), self.fields)
        # geotri copes with rings that touch or cross, which QGIS would stop at.
        unchecked = core.QgsProcessingFeatureSource.Flag.FlagSkipGeometryValidityChecks
        features = self._source.getFeatures(request, unchecked)
        try:
            yield from features
        finally:
            features.close()


def cell(value: object) -> object:
    """Return an attribute in Python's own types. NULL is None."""
    if isinstance(value, QDate | QDateTime):
        return value.toString(Qt.DateFormat.ISODate) or None
    return None if isinstance(value, QVariant) else value


def parts(geometry: core.QgsGeometry, *kinds: type) -> list[core.QgsAbstractGeometry]:
    """Return the parts of those kinds that are not empty. They live as long as `geometry` does."""
    found = () if geometry.isNull() else geometry.constParts()
    return [part for part in found if not part.isEmpty() and isinstance(part, kinds)]


def paths(part: core.QgsCurve | core.QgsCurvePolygon) -> list[Floats]:
    """Return the vertices of a line, or those of each ring of a polygon. NaN is no Z."""
    if isinstance(part, core.QgsCurvePolygon):
        holes = map(part.interiorRing, range(part.numInteriorRings()))
        return [each for ring in (part.exteriorRing(), *holes) for each in paths(ring)]
    line = part.curveToLine()
    line.addZValue(np.nan)  # unless it has one
    line.dropMValue()
    return [np.frombuffer(bytes(line.asWkb()), "<f8", offset=9).reshape(-1, 3)]


def _parts_of(features: Sequence[core.QgsFeature]) -> Parts:
    """Return the points, lines and polygons of the features. A polygon's rings run together."""
    xyz: list[float] = []
    found = []
    for place, feature in enumerate(features):
        geometry = feature.geometry()
        shape = geometry.constGet()
        is_point = isinstance(shape, core.QgsPoint)  # which is far quicker to take as it is
        for part in (
            [shape]
            if is_point
            else parts(geometry, core.QgsPoint, core.QgsCurve, core.QgsCurvePolygon)
        ):
            if isinstance(part, core.QgsPoint):
                numbers = [part.x(), part.y(), part.z()]
            else:
                numbers = np.concatenate(paths(part)).ravel().tolist()
            xyz += numbers
            found.append((len(numbers) // 3, part.dimension(), place))
    return Parts(np.reshape(xyz, (-1, 3)), *np.array(found, np.int64).reshape(-1, 3).T)


class _LayerTable(Table):
    """An opened layer."""

    row_name = "feature"

    def __init__(self, layer: Layer, options: ReadOptions) -> None:
        super().__init__(layer.name)
        self._layer, self.crs = layer, layer.crs
        self.has_geometry, self.has_z = layer.has_geometry, core.QgsWkbTypes.hasZ(layer.wkb_type)
        if sample := list(islice(layer.features(), SAMPLE_ROWS)):
            self._batch(sample, [])  # which tells whether these are contours or faces
            if self.skipped(NOT_POINTS) == layer.count:
                raise NoPoints(f"{self.name} gives no points: it holds only polygons.")
            self.forget_skipped()
        for name, field in layer.columns.items():
            cells = [cell(each[field]) for each in sample]
            self.profiles[name] = Profile.of(cells, options.declared_words)

    def batches(self, names: Sequence[str], *, verbatim: bool = False) -> Iterator[Batch]:
        done, layer = 0, self._layer
        with suppress(RuntimeError, ValueError):  # QGIS may still manage, or says what is wrong
            for batch in _streamed(layer, names):
                advance(READING, done := done + len(batch.rows), layer.count)
                yield batch
        if done and done == layer.count:
            dialog.get().pushDebugInfo(f"Read {self.name} straight from its file.")
            return
        rest = islice(layer.features([layer.columns[name] for name in names]), done, None)
        while features := list(islice(rest, BATCH_ROWS)):
            advance(READING, done := done + len(features), layer.count)
            yield self._batch(features, names)

    def _batch(self, features: Sequence[core.QgsFeature], names: Sequence[str]) -> Batch:
        rows = np.array([each.id() for each in features], np.int64)
        fields = self._layer.columns
        columns = {name: [cell(each[fields[name]]) for each in features] for name in names}
        if not self.has_geometry:
            return Batch(rows, columns)
        return Batch(rows, columns, from_parts(_parts_of(features), rows, self))


def _plain_file(layer: core.QgsVectorLayer | None) -> tuple[str, str | int] | None:
    """Return the file and the table of single points that are just as they are stored."""
    if layer is None or layer.providerType() != "ogr" or layer.storageType() not in _PLAIN_FORMATS:
        return None
    uri = core.QgsProviderRegistry.instance().decodeUri("ogr", layer.source())
    is_changed = layer.isEditable() or layer.subsetString()
    is_plain = {key for key in uri if uri[key]} <= {"path", "layerName", "layerId"}
    is_single = core.QgsWkbTypes.flatType(layer.wkbType()) == core.QgsWkbTypes.Type.Point
    table = uri.get("layerName") or uri.get("layerId") or 0
    return (uri["path"], table) if is_plain and is_single and not is_changed else None


def _streamed(layer: Layer, names: Sequence[str]) -> Iterator[Batch]:
    """Read stored numbers straight from their file. Yield nothing if that may differ."""
    origins = {layer.fields.fieldOrigin(layer.fields.indexOf(layer.columns[n])) for n in names}
    if not layer.file or origins - {core.QgsFields.FieldOrigin.OriginProvider}:
        return
    dataset: gdal.Dataset = None
    with suppress(RuntimeError, InputError), reading(layer.name):  # then QGIS reads it
        dataset = gdal.OpenEx(layer.file[0], gdal.OF_VECTOR)
    table = dataset and dataset.GetLayer(layer.file[1])
    if not hasattr(table, "GetArrowStreamAsNumPy") or table.GetFeatureCount() != layer.count:
        return
    types = {field.GetName(): field.GetType() for field in table.schema}
    if any(types.get(name) not in _NUMBER_TYPES for name in names):
        return
    table.SetIgnoredFields([name for name in types if name not in names])
    for batch in table.GetArrowStreamAsNumPy():
        # Everything is copied, because the arrays die with their batch.
        rows = np.array(batch[table.GetFIDColumn() or "OGC_FID"], np.int64)
        columns = {name: np.ma.filled(batch[name].astype(float), np.nan) for name in names}
        x, y, z = decode_points(batch[table.GetGeometryColumn() or "wkb_geometry"]).T.copy()
        yield Batch(rows, columns, Geometry(x, y, None if np.isnan(z).all() else z))
