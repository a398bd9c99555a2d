"""How results look when they are loaded."""

import math
from collections.abc import Callable, Sequence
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

Style = Callable[[Any], None]

_COLOURS = {
    "value": ("#440154", "#3b528b", "#21918c", "#5ec962", "#fde725"),
    "slope": ("#ffffcc", "#fed976", "#fd8d3c", "#e31a1c", "#800026"),
    "aspect": ("#e6d8e0", "#5f7fbd", "#301437", "#b25652", "#e6d8e0"),  # north is at both ends
    "hillshade": ("#000000", "#ffffff"),
}
_RESIDUAL_COLOURS = ("#0571b0", "#92c5de", "#f7f7f7", "#f4a582", "#ca0020")
_FIXED_RANGES = {"aspect": (0, 360), "hillshade": (1, 255)}


def style_on_load(context: Any, destination: str | None, style: Style) -> None:
    if destination and context.willLoadLayerOnCompletion(destination):
        context.layerToLoadOnCompletionDetails(destination).setPostProcessor(_Stylist(style))


def raster_style(report: Report) -> Style:
    """A ramp over the first band that has values. QGIS would show three bands as RGB."""

    def apply(layer: Any) -> None:
        for number, band in enumerate(report.bands, start=1):
            if band.filled:
                low, high = _FIXED_RANGES.get(report.product, (band.minimum, band.maximum))
                _shade(layer, number, low, high, _COLOURS[report.product])
                return

    return apply


def residual_style(rmse: float) -> Style:
    """Blue where the surface runs too low and red where too high, in steps of the RMSE."""
    limits = [-2 * rmse, -rmse / 2, rmse / 2, 2 * rmse]
    between = (f"{low:.3g} to {high:.3g}" for low, high in pairwise(limits))
    labels = [f"below {limits[0]:.3g}", *between, f"above {limits[-1]:.3g}"]
    spans = list(pairwise([-1e300, *limits, 1e300]))

    def apply(layer: Any) -> None:
        ranges = [
            QgsRendererRange(*span, QgsMarkerSymbol.createSimple({"color": colour}), label)
            for span, colour, label in zip(spans, _RESIDUAL_COLOURS, labels, strict=True)
        ]
        layer.setRenderer(QgsGraduatedSymbolRenderer("residual", ranges))

    return apply


def _shade(layer: Any, band: int, low: float, high: float, colours: Sequence[str]) -> None:
    if high == low:
        high = low + max(abs(low), 1)
    shares = [place / (len(colours) - 1) for place in range(len(colours))]
    stops = [QgsGradientStop(at, QColor(name)) for at, name in zip(shares, colours, strict=True)]
    ramp = QgsGradientColorRamp(stops[0].color, stops[-1].color, False, stops[1:-1])
    renderer = QgsSingleBandPseudoColorRenderer(layer.dataProvider(), band, shader)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    renderer.createShader(ramp)
    renderer.shader().rasterShaderFunction().setLegendSettings(_legend(high - low))
    layer.setRenderer(renderer)


def _legend(span: float) -> QgsColorRampLegendNodeSettings:
    """Show about four digits of the range, where QGIS would show six decimals."""
    numbers, settings = QgsBasicNumericFormat(), QgsColorRampLegendNodeSettings()
    numbers.setNumberDecimalPlaces(max(3 - math.floor(math.log10(span)), 0))
    settings.setNumericFormat(numbers)
    return settings


class _Stylist(QgsProcessingLayerPostProcessorInterface):
    # QGIS owns the C++ half of each. Without a reference, the Python half would be collected.
    _alive: ClassVar[list["_Stylist"]] = []

    def __init__(self, style: Style) -> None:
        super().__init__()
        self._style = style
        self._alive[:] = [*(each for each in self._alive if not sip.isdeleted(each)), self]

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        self._style(layer)
        layer.triggerRepaint()
