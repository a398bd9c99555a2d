"""How results look when they are loaded."""

import math
from collections.abc import Callable
from functools import partial
from itertools import pairwise
from typing import Any, ClassVar

from qgis import core
from qgis.PyQt import sip
from qgis.PyQt.QtGui import QColor, QPainter

from geotri import Report
from geotri.options.declaration import listed
from geotri.points.column_names import is_height
from geotri.points.measures import Heights
from geotri.read.crs import units_of

_COLOURS = {
    "value": ("#440154", "#3b528b", "#21918c", "#5ec962", "#fde725"),
    "slope": ("#ffffcc", "#fed976", "#fd8d3c", "#e31a1c", "#800026"),
    "aspect": ("#e6d8e0", "#5f7fbd", "#301437", "#b25652", "#e6d8e0"),  # north is at both ends
    "hillshade": ("#000000", "#ffffff"),
    "error": ("#fcfbfd", "#dadaeb", "#9e9ac8", "#6a51a3", "#3f007d"),
    "count": ("#f7fbff", "#c6dbef", "#6baed6", "#2171b5", "#08306b"),
}
_TERRAIN_COLOURS = ("#5a9a68", "#a9c682", "#efe3a4", "#c79d6d", "#f7f3ee")
_METRES_IN_A_DEGREE = 111_320
_SIGNED_COLOURS = ("#0571b0", "#92c5de", "#f7f7f7", "#f4a582", "#ca0020")
_FIXED_RANGES = {"aspect": (0, 360), "hillshade": (1, 255)}


def style_on_load(context: Any, algorithm: str, writer: Any, result: Any, source: Any) -> None:
    """Give what a writer has written its style, if it is to be loaded."""
    if isinstance(result, Report):
        heights = Heights.of(units_of(listed(source)[0].crs), result.bands[0].unit)
        scale = heights.in_lengths_of(units_of(result.grid.crs))
        style: Any = partial(raster_style, result, scale)
    elif algorithm == "volume":
        style = partial(difference_style, writer.report)
    elif algorithm == "validate" and writer.parameter == "RESIDUALS":
        style = partial(residual_style, result.validation.scores[0].rmse)
    else:
        style = contour_style if algorithm == "contour" else None
    if style and context.willLoadLayerOnCompletion(writer.name):
        context.layerToLoadOnCompletionDetails(writer.name).setPostProcessor(_Stylist(style))


def raster_style(report: Report, scale: float, layer: Any) -> None:
    """Lay a ramp over the first band that has values. QGIS would show three bands as RGB."""
    filled = [(number, band) for number, band in enumerate(report.bands, start=1) if band.filled]
    if not filled:
        return
    (number, band), colours = filled[0], _COLOURS[report.product]
    if report.product == "value" and is_height(band.name):
        colours = _TERRAIN_COLOURS
        _add_relief(layer, number, scale)
    _ramp(layer, number, colours, *_FIXED_RANGES.get(report.product, (band.minimum, band.maximum)))


def difference_style(report: Report, layer: Any) -> None:
    """Show cut in red and fill in blue, with white at no change."""
    if (band := report.bands[0]).filled:
        depth = max(-band.minimum, band.maximum) or 1
        _ramp(layer, 1, _SIGNED_COLOURS[::-1], -depth, depth)


def _add_relief(layer: Any, band: int, scale: float) -> None:
    """Lay the same file over the layer as a hillshade, since a layer has only one renderer."""
    relief = core.QgsRasterLayer(layer.source(), f"{layer.name()} (relief)")
    renderer = core.QgsHillshadeRenderer(relief.dataProvider(), band, 315, 45)
    renderer.setZFactor(scale / (_METRES_IN_A_DEGREE if layer.crs().isGeographic() else 1))
    relief.setRenderer(renderer)
    relief.brightnessFilter().setBrightness(50)  # so that flat ground keeps its colour
    relief.resampleFilter().setZoomedInResampler(core.QgsBilinearRasterResampler())
    relief.setBlendMode(QPainter.CompositionMode.CompositionMode_Multiply)
    project = core.QgsProject.instance()
    node = project.layerTreeRoot().findLayer(layer.id())
    project.addMapLayer(relief, node is None)
    if node is not None:
        node.parent().insertLayer(node.parent().children().index(node), relief)


def _ramp(layer: Any, number: int, colours: tuple[str, ...], low: float, high: float) -> None:
    if high == low:
        high = low + max(abs(low), 1)
    first, *middle, last = map(QColor, colours)
    stops = [
        core.QgsGradientStop(at / (len(colours) - 1), each) for at, each in enumerate(middle, 1)
    ]
    renderer = core.QgsSingleBandPseudoColorRenderer(layer.dataProvider(), number)
    renderer.setClassificationMin(low)
    renderer.setClassificationMax(high)
    renderer.createShader(core.QgsGradientColorRamp(first, last, False, stops))
    renderer.shader().rasterShaderFunction().setLegendSettings(_legend(high - low))
    layer.setRenderer(renderer)


def contour_style(layer: Any) -> None:
    """Draw brown lines, of which the index contours are heavier and labelled."""
    categories = [
        core.QgsRendererCategory(
            value, core.QgsLineSymbol.createSimple({"color": "#8c510a", "width": width}), label
        )
        for value, width, label in ((0, "0.15", "Contour"), (1, "0.45", "Index contour"))
    ]
    layer.setRenderer(core.QgsCategorizedSymbolRenderer("is_index", categories))
    labels = core.QgsPalLayerSettings()
    labels.fieldName, labels.isExpression = 'if("is_index", "level", NULL)', True
    labels.placement = core.QgsPalLayerSettings.Placement.Curved
    layer.setLabeling(core.QgsVectorLayerSimpleLabeling(labels))
    layer.setLabelsEnabled(True)


def residual_style(rmse: float, layer: Any) -> None:
    """Show blue where the surface runs too low and red where too high, in steps of the RMSE."""
    limits = [-2 * rmse, -rmse / 2, rmse / 2, 2 * rmse]
    between = (f"{low:.3g} to {high:.3g}" for low, high in pairwise(limits))
    labels = [f"below {limits[0]:.3g}", *between, f"above {limits[-1]:.3g}"]
    spans = pairwise([-1e300, *limits, 1e300])
    ranges = [
        core.QgsRendererRange(*span, core.QgsMarkerSymbol.createSimple({"color": colour}), label)
        for span, colour, label in zip(spans, _SIGNED_COLOURS, labels, strict=True)
    ]
    layer.setRenderer(core.QgsGraduatedSymbolRenderer("residual", ranges))


def _legend(span: float) -> Any:
    """Show about four digits of the range, where QGIS would show six decimals."""
    numbers, settings = core.QgsBasicNumericFormat(), core.QgsColorRampLegendNodeSettings()
    numbers.setNumberDecimalPlaces(max(3 - math.floor(math.log10(span)), 0))
    settings.setNumericFormat(numbers)
    return settings


class _Stylist(core.QgsProcessingLayerPostProcessorInterface):
    # QGIS owns the C++ half of each. Without a reference, the Python half would be collected.
    _alive: ClassVar[list["_Stylist"]] = []

    def __init__(self, style: Callable[[Any], None]) -> None:
        super().__init__()
        self._style = style
        self._alive[:] = [*(each for each in self._alive if not sip.isdeleted(each)), self]

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        self._style(layer)
        layer.triggerRepaint()
