"""Write features to wherever the user chose: a file, a database or a temporary layer."""

import math
from itertools import repeat
from typing import Any

import numpy as np
from qgis.core import Qgis, QgsFeature, QgsFeatureSink, QgsField, QgsFields, QgsVectorFileWriter
from qgis.PyQt.QtCore import QMetaType, QVariant

from geotri import InputError

from .arguments import Arguments

_QT = QMetaType.Type if Qgis.versionInt() >= 33800 else QVariant  # what QgsField takes
_TEXT = _QT.String if _QT is QVariant else _QT.QString
_TYPES = {"f": _QT.Double, "i": _QT.LongLong, "b": _QT.Bool, "U": _TEXT}


class Sink:
    """An output that is checked at once, and created only when there are rows for it."""

    def __init__(self, arguments: Arguments, name: str) -> None:
        self._arguments, self._name = arguments, name
        self.path = arguments.destination(name)

    def written_aside(self) -> str:
        """Return the id of a file that the caller has written itself, and have it loaded."""
        return str(self._arguments.get("OutputLayer", self._name))

    def write(
        self, columns: dict[str, Any], shapes: Any, wkb_type: Any, crs: Any, copied: Any = ()
    ) -> str | None:
        """Write a row for each geometry or None. Return the layer's id, unless it was skipped.

        Columns are of float, int, bool or str, or else of the type that they have among `copied`.
        """
        fields, known = QgsFields(), {each.name(): each for each in copied}
        for name, column in columns.items():
            field = known.get(name) or QgsField(name, _TYPES[np.asarray(column[:1]).dtype.kind])
            fields.append(field)
        cells = zip(*columns.values(), strict=True) if columns else repeat(())
        rows = zip(shapes, cells, strict=False)
        new_file = self.path if self.path and not self.path.exists() else None
        renumber = QgsFeatureSink.SinkFlag.RegeneratePrimaryKey
        sink, destination = self._arguments.get("Sink", self._name, fields, wkb_type, crs, renumber)
        if sink is None:
            return None
        try:
            for geometry, attributes in rows:
                feature = QgsFeature(fields)
                if geometry is not None:
                    feature.setGeometry(geometry)
                feature.setAttributes(list(map(_attribute, attributes)))
                if not sink.addFeature(feature, QgsFeatureSink.Flag.FastInsert):
                    raise InputError(f"Cannot write {destination}: {sink.lastError()}")
        except BaseException:
            del sink  # closes the file
            if new_file:
                if new_file.suffix.lower() == ".shp":
                    QgsVectorFileWriter.deleteShapeFile(str(new_file))
                new_file.unlink(missing_ok=True)
            raise
        return str(destination)


def _attribute(cell: Any) -> Any:
    if isinstance(cell, float) and math.isnan(cell):
        return None
    return cell.item() if isinstance(cell, np.generic) else cell
