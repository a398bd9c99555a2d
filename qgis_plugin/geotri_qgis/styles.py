"""How results look when they are loaded."""

import math
from itertools import pairwise
from typing import Any

from qgis import core
from qgis.PyQt.QtGui import QColor, QPainter

from geotri import Report
from geotri.points.column_names import is_height

from .animation import animate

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


def raster_style(report: Report, scale: float, layer: Any) -> Any:
    """Lay one ramp over the first field, at all its steps. Return its relief, if it has one."""
    size = len(report.steps) if report.steps else 1
    filled = [
        (place, band) for place, band in enumerate(report.bands[: layer.bandCount()]) if band.filled
    ]
    if not filled:
        return None
    (first, band), colours, relief = filled[0], _COLOURS[report.product], None
    if report.product == "value" and size == 1 and is_height(band.name):
        colours, relief = _TERRAIN_COLOURS, _relief(layer, first + 1, scale)
    shown = [each for place, each in filled if place // size == first // size]
    span = min(each.minimum for each in shown), max(each.maximum for each in shown)
    _ramp(layer, first + 1, colours, *_FIXED_RANGES.get(report.product, span))
    if report.steps and size > 1:
        animate(layer, report.steps, first // size * size + 1)
    return relief


def difference_style(report: Report, layer: Any) -> None:
    """Show cut in red and fill in blue, with white at no change."""
    if (band := report.bands[0]).filled:
        depth = max(-band.minimum, band.maximum) or 1
        _ramp(layer, 1, _SIGNED_COLOURS[::-1], -depth, depth)


def _relief(layer: Any, band: int, scale: float) -> Any:
    """Return the same file as a hillshade, since a layer has only one renderer."""
    relief = core.QgsRasterLayer(layer.source(), f"relief of {layer.name()}")
    renderer = core.QgsHillshadeRenderer(relief.dataProvider(), band, 315, 45)
    renderer.setZFactor(scale / (_METRES_IN_A_DEGREE if layer.crs().isGeographic() else 1))
    relief.setRenderer(renderer)
    relief.brightnessFilter().setBrightness(50)  # so that flat ground keeps its colour
    relief.resampleFilter().setZoomedInResampler(core.QgsBilinearRasterResampler())
    relief.setBlendMode(QPainter.CompositionMode.CompositionMode_Multiply)
    return relief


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
