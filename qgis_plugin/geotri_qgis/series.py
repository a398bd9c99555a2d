"""A layer of readings, with a feature for each station and date, as a series."""

from dataclasses import replace
from typing import Any

import numpy as np
from qgis.core import QgsPoint
from qgis.PyQt.QtCore import QDate, QDateTime, Qt

from geotri import Points
from geotri.errors import count, spell
from geotri.options.series import ArchiveOptions
from geotri.points.cleaning import Cleaner
from geotri.points.field_choice import Position
from geotri.points.series.columns import time_columns, value_columns
from geotri.points.series.pivot import Origin, Pivot, Places
from geotri.read.cell_parsing import is_gap

from .crs import Frame, crs_text
from .geometry import parts
from .layers import Layer
from .run import Run


def read_series(
    layer: Layer, options: ArchiveOptions, duplicates: str, frame: Frame, run: Run
) -> Points:
    layer.gap_words, layer.replaced = options.missing_words, options.replaced_words
    dates = time_columns(layer, options.time)
    chosen = value_columns(layer, options, Position(), dates)
    stored = [field for field in chosen.values() if field is not None]
    cells, numbers = [], []
    for feature in run.counted(layer.features([*dates, *stored]), layer.count):
        geometry = feature.geometry()
        for point in parts(geometry, QgsPoint) or [None]:
            x, y, z = (np.nan,) * 3 if point is None else (point.x(), point.y(), point.z())
            values = (
                z if each is None else layer.number(feature, each) for each in chosen.values()
            )
            numbers.append([feature.id(), x, y, *values])
            cells.append(_joined_date([_date(feature[each]) for each in dates]))
    table = np.reshape(numbers, (-1, 3 + len(chosen)))
    origin, pivot, places = Origin(layer.name, "feature"), Pivot(options, duplicates), Places()
    date = pivot.dates.of(cells, origin, table[:, 0].astype(np.int64))
    notes = list(layer.notes)
    if undated := int((date < 0).sum()):
        if undated == len(date):
            raise layer.error(f"no feature has a date in {options.time!r}. Check {spell('time')}.")
        notes.append(f"Skipped {count(undated, 'feature')} with no date.")
    table, date = table[date >= 0], date[date >= 0]
    rows, geographic = table[:, 0].astype(np.int64), frame.crs.isGeographic()
    cleaner = Cleaner(tuple(chosen), geographic, options.missing, *origin, options.replace)
    east, north = frame.moved(table[:, 1:3], layer, is_data=True).T.copy()
    east, north, readings, kept = cleaner.clean(east, north, list(table[:, 3:].T.copy()), rows)
    notes += cleaner.finish()
    station = places.of_rows(east, north, [None], np.zeros(len(east), int), origin, rows[kept])
    pivot.add(station, date[kept], readings, rows[kept], origin)
    stations, names = places.stations(crs_text(frame.crs), geographic)
    return pivot.finish(replace(stations, notes=tuple(notes)), names, tuple(chosen))


def _joined_date(cells: list[Any]) -> Any:
    """Join the cells of several fields with spaces. A gap in any of them gives None."""
    if len(cells) == 1:
        return cells[0]
    if None in cells:
        return None
    return " ".join(str(each).removesuffix(".0") for each in cells)


def _date(cell: Any) -> Any:
    if isinstance(cell, QDate | QDateTime):
        return cell.toString(Qt.DateFormat.ISODate) or None
    return None if is_gap(cell) else cell  # Qt's NULL reads as that word
