"""Layers written to wherever the user chose: a file, a database or a temporary layer."""

import re
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from osgeo import gdal
from qgis import core
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QMetaType, QVariant

from geotri import InputError
from geotri.read.paths import plain_name
from geotri.write.atomic import Output, raise_if_full
from geotri.write.cad import CadFile, is_cad
from geotri.write.geopackage import require_index
from geotri.write.layer import Column, LayerWriter, OutputLayer
from geotri.write.text import as_cell

from .crs_backend import qgis_crs
from .gdal_errors import gdal_errors
from .layers import Layer, parts
from .run import WRITING, advance

if TYPE_CHECKING:
    from .arguments import Arguments

_PROVIDER = re.compile(r"\w{2,}:")  # such as memory: or postgres:, but not a drive
_QT = QMetaType.Type if core.Qgis.versionInt() >= 33800 else QVariant  # what QgsField takes
_TEXT = _QT.String if _QT is QVariant else _QT.QString
_TYPES = {"f": _QT.Double, "i": _QT.LongLong, "b": _QT.Bool, "U": _TEXT}
_RENUMBER = core.QgsFeatureSink.SinkFlag.RegeneratePrimaryKey
# These cannot be renamed: .gdb is a folder, and GDAL writes .SHP as .shp.
_IN_PLACE = (".gdb", ".SHP")
# These give back a feature for each that was written. Some others cannot be read at all.
_COUNTED = ("GPKG", "GML", "ESRI Shapefile", "GeoJSON", "FlatGeobuf", "SQLite")
_Writer = core.QgsVectorFileWriter


class Table(NamedTuple):
    """A layer of a GeoPackage, and the column of its shapes if that was named."""

    name: str
    geometry: str = ""


class Sink(LayerWriter):
    """An output that is checked at once, and created only when there are rows for it."""

    def __init__(self, arguments: "Arguments", parameter: str) -> None:
        self._arguments, self.parameter = arguments, parameter
        self.path, self._table = arguments.destination(parameter)
        self.name = str(self.path or parameter.lower())

    def write(self, layer: OutputLayer) -> None:
        """Afterwards, `name` is the id of the layer."""
        self.name = self._write(layer)

    def _write(self, layer: OutputLayer) -> str:
        arguments, path, suffix = self._arguments, self.path, self.path.suffix if self.path else ""
        if path and is_cad(suffix, layer.kind):
            CadFile(Output(path, overwrite=True)).write(layer)
            is_layer = suffix.lower() == ".dxf"
            return arguments.announce(self.parameter, path) if is_layer else str(path)
        columns, shapes, known = dict(layer.columns), layer.wkb(), {}
        kind = core.QgsWkbTypes.parseType("NoGeometry" if layer.shapes is None else layer.kind)
        if arguments.has("AT"):
            places = arguments.layer("AT")
            kind, shapes = core.QgsWkbTypes.singleType(places.wkb_type), _copy(places, columns)
            known = {each.name(): each for each in places.fields}
        elif arguments.has("ZONE_FIELD"):  # only the first column is from them
            known = {each.name(): each for each in arguments.layer("ZONES").fields}
            known = {name: known[name] for name in [*columns][:1] if name in known}
        fields = core.QgsFields()
        for name, column in () if suffix.lower() == ".dxf" else columns.items():
            own = None if name in known else _TYPES[np.asarray(column).dtype.kind]
            fields.append(known[name] if own is None else core.QgsField(name, own))
        if suffix.lower() == ".csv":
            columns = {name: [*map(as_cell, _cells(each))] for name, each in columns.items()}
        features = _features(fields, shapes, columns)
        layout = fields, kind, qgis_crs(layer.crs or "")
        if path and suffix not in _IN_PLACE and (driver := _Writer.driverForExtension(suffix)):
            table = self._table or Table(path.stem)
            # Some formats have no place for a row without a shape.
            least = sum(map(bool, shapes)) if any(shapes) else len(shapes) * (layer.shapes is None)
            self._write_file(path, table, driver, layout, features, least)
            is_shared = self._table or (driver == "GPKG" and path.exists())
            source = f"{path}|layername={table.name}" if is_shared else path
            return arguments.announce(self.parameter, source)
        sink, destination = arguments.get("Sink", self.parameter, *layout, _RENUMBER)
        if not _filled(sink, features):
            raise InputError(f"Cannot write {destination}: {sink.lastError()}")
        return str(destination)

    def _write_file(
        self, path: Path, table: Table, driver: str, layout: Any, features: Any, least: int
    ) -> None:
        """Write aside and count, where QGIS would begin by deleting the old file."""
        context, options = self._arguments.context, _Writer.SaveVectorOptions()
        chosen = self._arguments.output_settings(self.parameter).createOptions.get("fileEncoding")
        options.fileEncoding = chosen or context.defaultEncoding() or "UTF-8"
        options.driverName, options.layerName = driver, table.name
        options.datasourceOptions = _Writer.defaultDatasetOptions(driver)
        options.layerOptions = _Writer.defaultLayerOptions(driver)
        output = Output(path, overwrite=True)
        if table.geometry:
            others = [each for each in options.layerOptions if "GEOMETRY_NAME=" not in each]
            options.layerOptions = [*others, f"GEOMETRY_NAME={table.geometry}"]
        named = {"stem": plain_name(path.stem)} if driver == "GML" else {}  # it names its schema
        with output.writing(path.suffix, **named) as aside:
            if aside.exists():
                options.actionOnExistingFile = _Writer.ActionOnExistingFile.CreateOrOverwriteLayer
            file = _Writer.create(
                str(aside), *layout, context.transformContext(), options, _RENUMBER
            )
            try:
                if file.hasError() != _Writer.WriterError.NoError or not _filled(file, features):
                    raise output.failure(file.errorMessage())
            finally:
                sip.delete(file)  # closes it
            raise_if_full(aside.parent)
            layer = table.name if driver == "GPKG" else None
            if driver in _COUNTED and (stored := _stored(aside, layer)) < least:
                raise output.failure(f"only {stored:,} of {least:,} features were stored")
            if driver == "GPKG":
                require_index(aside, table.name)


def _stored(path: Path, table: str | None) -> int:
    """Count the features that can be read back."""
    count = 0
    with suppress(RuntimeError), gdal_errors():
        if (file := gdal.OpenEx(str(path), gdal.OF_VECTOR)) is None:
            return 0
        layers = map(file.GetLayer, [table] if table else range(file.GetLayerCount()))
        count = sum(max(each.GetFeatureCount(), 0) for each in layers if each is not None)
    return count


def _filled(sink: Any, features: Any) -> bool:
    fast = core.QgsFeatureSink.Flag.FastInsert
    return all(sink.addFeature(each, fast) for each in features) and sink.flushBuffer()


def _copy(places: Layer, columns: dict[str, Column]) -> list[bytes | None]:
    """Give sampled rows the very cells of their places, and return the points with any Z and M."""
    rows = []
    for feature in places.features():
        geometry = feature.geometry()
        for point in parts(geometry, core.QgsPoint) or [None]:
            rows.append((point and bytes(point.asWkb()), feature.attributes()))
    steps = len(next(iter(columns.values()))) // len(rows)
    for place, name in enumerate(places.fields.names()):
        columns[name] = [cells[place] for _, cells in rows for _ in range(steps)]
    return [point for point, _ in rows for _ in range(steps)]


def _cells(column: Column) -> Any:
    return column.tolist() if isinstance(column, np.ndarray) else column


def _features(
    fields: core.QgsFields, shapes: Sequence[bytes | None], columns: Mapping[str, Column]
) -> Iterator[core.QgsFeature]:
    cells = [_cells(columns[name]) for name in fields.names()]
    for done, (shape, *row) in enumerate(zip(shapes, *cells, strict=True)):
        if done % 1000 == 0:
            advance(WRITING, done, len(shapes))
        feature, geometry = core.QgsFeature(fields), core.QgsGeometry()
        if shape:
            geometry.fromWkb(shape)
            feature.setGeometry(geometry)
        feature.setAttributes([None if each != each else each for each in row])  # NaN is NULL
        yield feature


def checked_file(destination: str, inputs: list[Any]) -> tuple[Path | None, Table | None]:
    """Return the file that geotri is to write for `destination`, and the layer if it names one."""
    table, path = None, Path(destination)
    if destination.startswith("ogr:"):  # one layer of a file
        uri = core.QgsDataSourceUri(destination.removeprefix("ogr:"))
        table, path = Table(uri.table(), uri.geometryColumn()), Path(uri.database())
    elif _PROVIDER.match(destination) or destination == "TEMPORARY_OUTPUT" or not path.name:
        return None, None
    elif not path.suffix:
        path = path.with_suffix(".gpkg")  # as QGIS does
    for layer in inputs:
        parts = core.QgsProviderRegistry.instance().decodeUri(layer.providerType(), layer.source())
        source = Path(parts.get("path") or "")
        if source.suffix == ".shp" and path.suffix == ".dbf":
            source = source.with_suffix(".dbf")
        shared = path.is_file() and source.is_file() and path.samefile(source)
        if shared and (not table or table.name.casefold() == _table_of(layer, parts).casefold()):
            name = table.name if table else path
            raise InputError(f"{name} is an input. Choose another name for the output.")
    return (None, None) if table and path.suffix.lower() != ".gpkg" else (path, table)


def _table_of(layer: Any, parts: dict[str, Any]) -> str:
    if parts.get("layerName"):
        return str(parts["layerName"])
    tables = layer.dataProvider().subLayers() or [""]
    entry = tables[min(parts.get("layerId") or 0, len(tables) - 1)]
    return str([*entry.split(core.QgsDataProvider.sublayerSeparator()), ""][1])
