"""Write features to wherever the user chose: a file, a database or a temporary layer."""

import math
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import Any

import numpy as np
from qgis.core import (
    Qgis,
    QgsFeature,
    QgsFeatureSink,
    QgsField,
    QgsFields,
    QgsVectorFileWriter,
)
from qgis.PyQt.QtCore import QMetaType, QVariant

from geotri import InputError

from .arguments import Arguments

Row = tuple[Any, Sequence[Any]]  # a geometry or None, and the attributes

_QT = QMetaType.Type if Qgis.versionInt() >= 33800 else QVariant  # what QgsField takes
_TEXT = _QT.String if _QT is QVariant else _QT.QString
_TYPES = {float: _QT.Double, int: _QT.LongLong, bool: _QT.Bool, str: _TEXT}


def with_fields(kinds: dict[str, type], after: Iterable[Any] = ()) -> QgsFields:
    """Fields of float, int, bool or str."""
    fields = QgsFields()
    for field in after:
        fields.append(field)
    for name, kind in kinds.items():
        fields.append(QgsField(name, _TYPES[kind]))
    return fields


class Sink:
    """An output that is checked at once, and created only when there are rows for it."""

    def __init__(self, arguments: Arguments, name: str) -> None:
        self._arguments, self._name = arguments, name
        self._path = arguments.destination(name)

    def write_table(self, columns: dict[str, Any], shapes: Any, wkb_type: Any, crs: Any) -> Any:
        """Write columns of one length, with a geometry or None for each row."""
        cells = {name: np.asarray(column).tolist() for name, column in columns.items()}
        fields = with_fields({name: type(column[0]) for name, column in cells.items()})
        rows = zip(shapes, zip(*cells.values(), strict=True), strict=False)
        return self.write(fields, wkb_type, crs, rows)

    def write(self, fields: QgsFields, wkb_type: Any, crs: Any, rows: Iterable[Row]) -> str | None:
        """Return the layer's id, or None if the user skipped this output."""
        new_file = self._path if self._path and not self._path.exists() else None
        renumber = QgsFeatureSink.SinkFlag.RegeneratePrimaryKey
        sink, destination = self._arguments.get("Sink", self._name, fields, wkb_type, crs, renumber)
        if sink is None:
            return None
        try:
            for geometry, attributes in rows:
                feature = QgsFeature(fields)
                if geometry is not None:
                    feature.setGeometry(geometry)
                feature.setAttributes([None if _is_nan(each) else each for each in attributes])
                if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                    raise InputError(f"Cannot write {destination}: {sink.lastError()}")
        except BaseException:
            del sink  # closes the file
            if new_file:
                _delete(new_file)
            raise
        return str(destination)


def _is_nan(value: Any) -> bool:
    return isinstance(value, float) and math.isnan(value)


def _delete(path: Path) -> None:
    if path.suffix.lower() == ".shp":
        QgsVectorFileWriter.deleteShapeFile(str(path))
    path.unlink(missing_ok=True)
