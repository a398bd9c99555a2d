"""How results look when they are loaded."""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any, ClassVar

from qgis.core import (
    QgsBasicNumericFormat,
    QgsColorRampLegendNodeSettings,
    QgsGradientColorRamp,
    QgsGradientStop,
    QgsGraduatedSymbolRenderer,
    QgsMarkerSymbol,
    QgsProcessingLayerPostProcessorInterface,
    QgsRendererRange,
    QgsSingleBandPseudoColorRenderer,
)
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QColor

from geotri import Report

_COLOURS = {
    "value": ("#440154", "#3b528b", "#21918c", "#5ec962", "#fde725"),
    "slope": ("#ffffcc", "#fed976", "#fd8d3c", "#e31a1c", "#800026"),
    "aspect": ("#e6d8e0", "#5f7fbd", "#301437", "#b25652", "#e6d8e0"),  # north is at both ends
    "hillshade": ("#000000", "#ffffff"),
}
_RESIDUAL_COLOURS = ("#0571b0", "#92c5de", "#f7f7f7", "#f4a582", "#ca0020")
_FIXED_RANGES = {"aspect": (0, 360), "hillshade": (1, 255)}


def style_on_load(context: Any, destination: str | None, style: Any, *details: Any) -> None:
    """Have `style` called with the `details` and the layer, if the result is to be loaded."""
    if destination and context.willLoadLayerOnCompletion(destination):
        stylist = _Stylist(partial(style, *details))
        context.layerToLoadOnCompletionDetails(destination).setPostProcessor(stylist)


def raster_style(report: Report, layer: Any) -> None:
    """A ramp over the first band that has values. QGIS would show three bands as RGB."""
    filled = [(number, band) for number, band in enumerate(report.bands, start=1) if band.filled]
    if not filled:
        return
    (number, band), colours = filled[0], _COLOURS[report.product]
    low, high = _FIXED_RANGES.get(report.product, (band.minimum, band.maximum))
    if high == low:
        high = low + max(abs(low), 1)
    first, *middle, last = map(QColor, colours)
    stops = [QgsGradientStop(at / (len(colours) - 1), each) for at, each in enumerate(middle, 1)]
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), number)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    renderer.createShader(QgsGradientColorRamp(first, last, False, stops))
    renderer.shader().rasterShaderFunction().setLegendSettings(_legend(high - low))
    layer.setRenderer(renderer)


def residual_style(rmse: float, layer: Any) -> None:
    """Blue where the surface runs too low and red where too high, in steps of the RMSE."""
    limits = [-2 * rmse, -rmse / 2, rmse / 2, 2 * rmse]
    between = (f"{low:.3g} to {high:.3g}" for low, high in pairwise(limits))
    labels = [f"below {limits[0]:.3g}", *between, f"above {limits[-1]:.3g}"]
    spans = pairwise([-1e300, *limits, 1e300])
    ranges = [
        QgsRendererRange(*span, QgsMarkerSymbol.createSimple({"color": colour}), label)
        for span, colour, label in zip(spans, _RESIDUAL_COLOURS, labels, strict=True)
    ]
    layer.setRenderer(QgsGraduatedSymbolRenderer("residual", ranges))


def _legend(span: float) -> QgsColorRampLegendNodeSettings:
    """Show about four digits of the range, where QGIS would show six decimals."""
    numbers, settings = QgsBasicNumericFormat(), QgsColorRampLegendNodeSettings()
    numbers.setNumberDecimalPlaces(max(3 - math.floor(math.log10(span)), 0))
    settings.setNumericFormat(numbers)
    return settings


class _Stylist(QgsProcessingLayerPostProcessorInterface):
    # QGIS owns the C++ half of each. Without a reference, the Python half would be collected.
    _alive: ClassVar[list["_Stylist"]] = []

    def __init__(self, style: Callable[[Any], None]) -> None:
        super().__init__()
        self._style = style
        self._alive[:] = [*(each for each in self._alive if not sip.isdeleted(each)), self]

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        self._style(layer)
        layer.triggerRepaint()
