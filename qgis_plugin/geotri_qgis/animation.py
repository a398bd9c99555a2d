"""A series in the temporal controller."""

from typing import Any

import numpy as np
from qgis import core, utils
from qgis.PyQt.QtCore import QDateTime, Qt

from geotri.points.steps import Steps, shifted

_STARTS = "geotri/band_starts"
_UNITS = {"Y": "Years", "M": "Months", "D": "Days", "h": "Hours", "m": "Minutes", "s": "Seconds"}


def animate(layer: Any, steps: Steps, first_band: int) -> None:
    """Give each band its time, and the controller a frame for each."""
    starts = steps.times if steps.bounds is None else steps.bounds[:, 0]
    unit = next((each for each in _UNITS if (starts == starts.astype(f"M8[{each}]")).all()), "s")
    starts = starts.astype(f"M8[{unit}]")
    length = max(np.diff(starts).min().astype(int), 1)
    ends = shifted(starts, length) if steps.bounds is None else steps.bounds[:, 1]
    spans = dict(enumerate(map(_span, starts, ends), first_band))
    timing, whole = layer.temporalProperties(), _span(starts[0], ends[-1])
    if hasattr(timing, "setFixedRangePerBand"):  # QGIS 3.38
        timing.setMode(core.Qgis.RasterTemporalMode.FixedRangePerBand)
        timing.setFixedRangePerBand(spans)
    else:
        timing.setFixedTemporalRange(whole)
        begins = {str(band): str(span.begin().toSecsSinceEpoch()) for band, span in spans.items()}
        layer.setCustomProperty(_STARTS, begins)
    timing.setIsActive(True)
    controller = utils.iface and utils.iface.mapCanvas().temporalController()
    if controller and controller.navigationMode() == controller.NavigationMode.NavigationOff:
        controller.setTemporalExtents(whole)
        frame = getattr(core.QgsUnitTypes, f"Temporal{_UNITS[unit]}")
        controller.setFrameDuration(core.QgsInterval(float(length), frame))


def show_bands() -> None:
    """Show each series at the canvas's time, where QGIS cannot choose a band by itself."""
    canvas = utils.iface.mapCanvas()
    if not (now := canvas.temporalRange()).end().isValid():
        return
    for layer in canvas.layers():
        if (starts := layer.customProperty(_STARTS)) and hasattr(layer.renderer(), "setBand"):
            end = now.end().toSecsSinceEpoch()
            begun = [int(band) for band, start in starts.items() if int(start) < end]
            layer.renderer().setBand(max(begun, default=min(map(int, starts))))
            layer.triggerRepaint()


def _span(*ends: np.datetime64) -> Any:
    texts = (f"{each.astype('M8[s]')}Z" for each in ends)
    begin, end = (QDateTime.fromString(each, Qt.DateFormat.ISODate) for each in texts)
    return core.QgsDateTimeRange(begin, end, True, False)
