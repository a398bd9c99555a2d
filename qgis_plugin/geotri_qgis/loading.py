"""How results join the project: in one group, each with its style and a name that tells."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import count, takewhile
from pathlib import PurePath
from typing import Any, ClassVar

from qgis import core, utils
from qgis.PyQt import sip

from geotri import Report
from geotri.options.declaration import listed
from geotri.points.measures import Heights
from geotri.read.crs import units_of

from . import styles
from .netcdf import NetCdf

_GROUP_SETTING = "Processing/Configuration/RESULTS_GROUP_NAME"


def prepare_loading(
    context: Any, algorithm: str, output: Any, writer: Any, result: Any, keywords: Mapping[str, Any]
) -> None:
    """Say what becomes of the layer that a writer has written, if it is to be loaded."""
    if not context.willLoadLayerOnCompletion(writer.name):
        return
    source = listed(keywords.get("source") or keywords["after"] or keywords["before"])[0]
    subject = ", ".join(listed(keywords.get("field"))) or PurePath(source.name).name
    name = f"{output.description()}: {subject}"
    style: Any = None
    if isinstance(result, Report):
        heights = Heights.of(units_of(source.crs), result.bands[0].unit)
        scale = heights.in_lengths_of(units_of(result.grid.crs))
        name, style = _raster_name(result), partial(styles.raster_style, result, scale)
    elif algorithm == "volume":
        style = partial(styles.difference_style, writer.report)
    elif output.name() == "RESIDUALS":
        style = partial(styles.residual_style, result.validation.scores[0].rmse)
    elif algorithm == "contour":
        style = styles.contour_style
    details = context.layerToLoadOnCompletionDetails(writer.name)
    if isinstance(writer, NetCdf) and len(writer.variables) > 1:  # such a file is no layer itself
        first = core.QgsRasterLayer(f'NETCDF:"{writer.name}":{writer.variables[0]}', writer.name)
        context.temporaryLayerStore().addMapLayer(first)  # where QGIS looks for that name first
    details.setPostProcessor(_Placer(output.description(), name, style, details.project))


def _raster_name(report: Report) -> str:
    """Such as "annual (kriging, with elevation.tif)", or "slope of z (linear)"."""
    band = next((each for each in report.bands if each.filled), report.bands[0])
    name = band.name
    if steps := report.steps:
        dates = " to ".join(dict.fromkeys([steps.dates[0], steps.dates[-1]]))
        name = f"{steps.variables[0]}, {dates}"
    if report.product != "value":
        name = f"{report.product} of {name}"
    made = [(band.method or "empty").partition(":")[0], *(f"with {each}" for each in band.slopes)]
    return f"{name} ({', '.join(made)})"


class _Placer(core.QgsProcessingLayerPostProcessorInterface):
    """It gives a layer its `name`, unless the user has chosen another than the `usual` one."""

    # QGIS owns the C++ half of each. Without a reference, the Python half would be collected.
    _alive: ClassVar[list["_Placer"]] = []

    def __init__(
        self, usual: str, name: str, style: Callable[[Any], Any] | None, project: Any
    ) -> None:
        super().__init__()
        self._usual, self._name, self._style, self._project = usual, name, style, project
        self._alive[:] = [*(each for each in self._alive if not sip.isdeleted(each)), self]

    def postProcessLayer(self, layer: Any, context: Any, feedback: Any) -> None:
        project = self._project or context.project()
        if layer.name() == self._usual:
            names = (self._name if k == 1 else f"{self._name} {k}" for k in count(1))
            layer.setName(next(each for each in names if not project.mapLayersByName(each)))
        relief = self._style and self._style(layer)
        layer.triggerRepaint()
        if project.layerTreeRoot().findLayer(layer.id()):
            _place(project, layer, relief)


def _place(project: Any, layer: Any, relief: Any) -> None:
    """Put a layer above the older results, but not over their lines and points."""
    root, title = project.layerTreeRoot(), core.QgsSettings().value(_GROUP_SETTING) or "geotri"
    node = root.findLayer(layer.id())
    kept = root.addLayer(layer)  # a layer without any node would leave the project
    node.parent().removeChildNode(node)
    group = root.findGroup(title) or root.insertGroup(_below_drawings(root), title)
    group.setItemVisibilityChecked(True)
    place = 0 if _is_drawing(kept) else _below_drawings(group)
    node = core.QgsLayerTreeLayer(layer)
    if isinstance(layer, core.QgsRasterLayer) and layer.temporalProperties().isActive():
        # QGIS would name the first date, whichever is shown.
        core.QgsMapLayerLegendUtils.setLegendNodeUserLabel(node, 0, "For all dates")
    group.insertChildNode(place, node)
    root.removeChildNode(kept)
    if relief:
        group.insertLayer(place, project.addMapLayer(relief, False)).setExpanded(False)
    if utils.iface:  # QGIS adds a layer above the active one, so none comes under the relief
        utils.iface.setActiveLayer(relief or layer)


def _below_drawings(group: Any) -> int:
    return len(list(takewhile(_is_drawing, group.children())))


def _is_drawing(node: Any) -> bool:
    """Tell whether it is a layer that hides little: points, lines or a table."""
    layer = node.layer() if core.QgsLayerTree.isLayer(node) else None
    polygons = core.QgsWkbTypes.GeometryType.PolygonGeometry
    return isinstance(layer, core.QgsVectorLayer) and layer.geometryType() != polygons
