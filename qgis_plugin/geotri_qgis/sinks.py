"""Write features to wherever the user chose: a file, a database or a temporary layer."""

import math
from itertools import repeat
from pathlib import Path
from typing import Any

import numpy as np
from qgis import core
from qgis.PyQt import sip
from qgis.PyQt.QtCore import QMetaType, QVariant

from geotri import InputError
from geotri.write.atomic import Output

from .arguments import Arguments

_QT = QMetaType.Type if core.Qgis.versionInt() >= 33800 else QVariant  # what QgsField takes
_TEXT = _QT.String if _QT is QVariant else _QT.QString
_TYPES = {"f": _QT.Double, "i": _QT.LongLong, "b": _QT.Bool, "U": _TEXT}
_RENUMBER = core.QgsFeatureSink.SinkFlag.RegeneratePrimaryKey
# These cannot be renamed: GML names its schema, .gdb is a folder, and GDAL writes .SHP as .shp.
_IN_PLACE = (".gml", ".gdb", ".SHP")
_Writer = core.QgsVectorFileWriter


class Sink:
    """An output that is checked at once, and created only when there are rows for it."""

    def __init__(self, arguments: Arguments, name: str) -> None:
        self._arguments, self._name = arguments, name
        self.path = arguments.destination(name)

    def announced(self) -> str:
        """Return the id of a file that the caller has written itself, and have it loaded."""
        assert self.path
        return self._arguments.announce(self._name, self.path)

    def write(
        self, columns: dict[str, Any], shapes: Any, wkb_type: Any, crs: Any, copied: Any = ()
    ) -> str | None:
        """Write a row for each geometry or None. Return the layer's id, unless it was skipped.

        Columns are of float, int, bool or str, or else of the type that they have among `copied`.
        `crs` is QGIS's, or a text, or None.
        """
        fields, known = core.QgsFields(), {each.name(): each for each in copied}
        for name, column in columns.items():
            kind = None if name in known else _TYPES[np.asarray(column[:1]).dtype.kind]
            fields.append(known[name] if kind is None else core.QgsField(name, kind))
        cells = zip(*columns.values(), strict=True) if columns else repeat(())
        features = (_feature(fields, *row) for row in zip(shapes, cells, strict=False))
        layout = fields, wkb_type, core.QgsCoordinateReferenceSystem(crs or "")
        suffix = self.path.suffix if self.path else ""
        if self.path and suffix not in _IN_PLACE and (driver := _Writer.driverForExtension(suffix)):
            self._write_file(self.path, driver, layout, features)
            return self.announced()
        sink, destination = self._arguments.get("Sink", self._name, *layout, _RENUMBER)
        if sink is None:
            return None
        if not _filled(sink, features):
            raise InputError(f"Cannot write {destination}: {sink.lastError()}")
        return str(destination)

    def _write_file(self, path: Path, driver: str, layout: Any, features: Any) -> None:
        """Write aside and rename, where QGIS would begin by deleting the old file."""
        context, options = self._arguments.context, _Writer.SaveVectorOptions()
        chosen = self._arguments.output_settings(self._name).createOptions.get("fileEncoding")
        options.fileEncoding = chosen or context.defaultEncoding() or "UTF-8"
        options.driverName, options.layerName = driver, path.stem
        options.datasourceOptions = _Writer.defaultDatasetOptions(driver)
        options.layerOptions = _Writer.defaultLayerOptions(driver)
        output = Output(path, overwrite=True)
        with output.writing(path.suffix) as aside:
            file = _Writer.create(
                str(aside), *layout, context.transformContext(), options, _RENUMBER
            )
            try:
                if file.hasError() != _Writer.WriterError.NoError or not _filled(file, features):
                    raise output.failure(file.errorMessage())
            finally:
                sip.delete(file)  # closes it


def _filled(sink: Any, features: Any) -> bool:
    fast = core.QgsFeatureSink.Flag.FastInsert
    return all(sink.addFeature(each, fast) for each in features) and sink.flushBuffer()


def _feature(fields: Any, geometry: Any, attributes: Any) -> Any:
    feature = core.QgsFeature(fields)
    if geometry is not None:
        feature.setGeometry(geometry)
    feature.setAttributes(list(map(_attribute, attributes)))
    return feature


def _attribute(cell: Any) -> Any:
    if isinstance(cell, float) and math.isnan(cell):
        return None
    return cell.item() if isinstance(cell, np.generic) else cell
