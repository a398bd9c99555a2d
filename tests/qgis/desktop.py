"""Use the plugin as a person would, for `qgis --code`. Leaves desktop.json and pictures."""

import json
import os
import shutil
import time
import traceback
from pathlib import Path

import qgis.utils
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from processing.tools.dataobjects import createContext
from qgis.core import QgsApplication, QgsMarkerSymbol, QgsNewsFeedParser, QgsPointXY, QgsProject
from qgis.gui import QgsProcessingAlgorithmDialogBase
from qgis.PyQt.QtCore import QEventLoop, QTimer
from qgis.PyQt.QtWidgets import QApplication, QCheckBox, QDockWidget, QGroupBox, QTextEdit

iface, project = qgis.utils.iface, QgsProject.instance()
seen = {}


def pause(seconds):
    loop = QEventLoop()
    QTimer.singleShot(int(seconds * 1000), loop.quit)
    loop.exec()


def wait_for(find):
    deadline = time.monotonic() + 40
    while not (found := find()):
        assert time.monotonic() < deadline, "timed out"
        pause(0.1)
    return found


def menu_actions():
    menus = [each.menu() for each in iface.rasterMenu().actions() if each.text() == "&geotri"]
    return [action for menu in menus for action in menu.actions()]


def named(name):
    (layer,) = project.mapLayersByName(name)
    return layer


def use(action, steps):
    """Open a dialog from the menu, and do `steps` in it."""

    def in_dialog():
        shown = (each for each in QApplication.topLevelWidgets() if each.isVisible())
        dialog = next(each for each in shown if isinstance(each, QgsProcessingAlgorithmDialogBase))
        steps(dialog)
        dialog.close()

    QTimer.singleShot(0, lambda: guarded(in_dialog))
    action.trigger()


def log_of(dialog):
    return dialog.findChild(QTextEdit, "txtLog").toPlainText()


def press_run(dialog, source="Rain gauges", **parameters):
    """Return the new layers, from the top down. The picture of the results is of them alone."""
    for each in project.layerTreeRoot().findLayers():
        each.setItemVisibilityChecked(each.name() == source == "Rain gauges")
    before = set(project.mapLayers())
    dialog.mainWidget().setParameters({"INPUT": named(source).id(), **parameters})
    dialog.runButton().click()
    wait_for(dialog.runButton().isEnabled)
    nodes = project.layerTreeRoot().findLayers()
    new = [each.layer() for each in nodes if each.layerId() not in before]
    assert new, log_of(dialog)
    return new


def settled():
    canvas = iface.mapCanvas()
    pause(0.3)
    wait_for(lambda: not canvas.isDrawing())
    return canvas


def photograph(dialog, layer, name):
    dialog.showParameters()
    dialog.setGeometry(800, 120, 700, 780)
    canvas, extent = iface.mapCanvas(), layer.extent()
    canvas.setDestinationCrs(layer.crs())
    extent.setXMaximum(extent.xMinimum() + 2.5 * extent.width())  # to lie beside the dialog
    canvas.setExtent(extent.buffered(extent.height() / 20))
    canvas.refresh()
    iface.messageBar().clearWidgets()
    settled()
    QApplication.primaryScreen().grabWindow(0).save(name)


def rain(dialog):
    options = {"FIELD": "annual", "COVARIATE": [named("Elevation").id()], "METHOD": "kriging"}
    (raster,) = press_run(dialog, **options, CELL_SIZE=0.02, KRIGING_MODEL="exponential")
    seen["method"] = dialog.mainWidget().wrappers["METHOD"].wrappedWidget().currentText()
    seen["cell_limit"] = dialog.mainWidget().wrappers["MAX_CELLS"].parameterValue()
    renderer, cells = raster.renderer(), raster.dataProvider().bandStatistics(1)
    seen["renderer"], seen["cell_size"] = renderer.type(), raster.rasterUnitsPerPixelX()
    seen["ramp"] = renderer.classificationMin(), renderer.classificationMax()
    seen["range"] = cells.minimumValue, cells.maximumValue
    seen["log"] = log_of(dialog)
    photograph(dialog, raster, "desktop.png")


def series(dialog):
    """Play it, and note the colour of one place in some frames beside that of each band's value."""
    options = {"STATIONS": named("Rain gauges").id(), "ID": "station", "METHOD": "natural"}
    (raster,) = press_run(dialog, "Monthly readings", **options, TIME="date", CELL_SIZE=0.05)
    iface.mainWindow().findChild(QDockWidget, "Temporal Controller").show()
    controller, place = iface.mapCanvas().temporalController(), QgsPointXY(-104.025, 39.025)
    controller.setNavigationMode(controller.NavigationMode.Animated)
    photograph(dialog, raster, "january.png")
    values = [raster.dataProvider().sample(place, band)[0] for band in (1, 2, 12, 7)]
    seen["band_colours"] = [raster.renderer().shader().shade(each)[1:4] for each in values]
    seen["frame_colours"] = []
    for frame in (0, 1, 11, 6):
        controller.setCurrentFrameNumber(frame)
        canvas = settled()
        pixel = canvas.getCoordinateTransform().transform(place).toQPointF().toPoint()
        seen["frame_colours"].append(canvas.viewport().grab().toImage().pixelColor(pixel).getRgb())
    photograph(dialog, raster, "july.png")
    controller.setNavigationMode(controller.NavigationMode.NavigationOff)
    iface.mainWindow().findChild(QDockWidget, "Temporal Controller").hide()


def validate(dialog):
    layers = press_run(dialog, FIELD="annual", METHOD=[0, 15])
    (residuals,) = [each for each in layers if each.isSpatial()]
    boxes = dialog.mainWidget().wrappers["METHOD"].wrappedWidget().findChildren(QCheckBox)
    seen["methods"] = [each.text() for each in boxes if each.isChecked()]
    seen["residual_classes"] = len(residuals.renderer().ranges())
    if picture := dialog.results().get("PREVIEW"):
        shutil.copy(picture, "compared.png")
    for dock in iface.mainWindow().findChildren(QDockWidget):
        if dock.windowTitle() == "Results Viewer":
            dock.hide()


def terrain(dialog):
    layers = press_run(dialog, "Terrain heights", FIELD="z", METHOD="linear", CELL_SIZE=100)
    seen["terrain"] = [each.renderer().type() for each in layers]


def contours(dialog):
    (lines,) = press_run(dialog, "Terrain heights", FIELD="z", METHOD="linear", INTERVAL=100)
    for name in ("z (linear)", "relief of z (linear)"):
        project.layerTreeRoot().findLayer(named(name)).setItemVisibilityChecked(True)
    photograph(dialog, lines, "survey.png")


def portray(dialog):
    """Save a picture of the dialog as it opens, and one of its advanced parameters."""
    name = dialog.algorithm().name()
    dialog.resize(900, 800)
    pause(0.1)
    dialog.grab().save(f"{name}.png")
    group = dialog.findChild(QGroupBox, "grpAdvanced")
    if not group.isVisible():
        return
    group.setProperty("collapsed", False)
    pause(0.1)
    group.grab().save(f"{name}_advanced.png")
    group.setProperty("collapsed", True)


def batch():
    """Two rows of the batch dialog, which hands over its values in its own way."""
    algorithm = QgsApplication.processingRegistry().createAlgorithmById("geotri:interpolate")
    dialog = BatchAlgorithmDialog(algorithm, parent=iface.mainWindow())
    panel, (gauges,) = dialog.mainWidget(), project.mapLayersByName("Rain gauges")
    panel.addRow()
    context = createContext()
    outputs = {method: Path(f"{method}.tif").resolve() for method in ("linear", "natural")}
    for row, (method, output) in enumerate(outputs.items()):
        values = {"INPUT": gauges.id(), "FIELD": "jan", "METHOD": method}
        for name, value in values.items():
            wrapper = panel.wrappers[row][panel.parameter_to_column[name]]
            wrapper.setParameterValue(value, context)
        cell = panel.tblParameters.cellWidget(row + 1, panel.parameter_to_column["OUTPUT"])
        cell.setValue(str(output))
    dialog.runButton().click()
    wait_for(lambda: all(map(Path.exists, outputs.values())))
    pause(0.2)


def session():
    iface.mainWindow().setGeometry(0, 0, 1500, 940)
    iface.mainWindow().findChild(QDockWidget, "Browser").hide()
    seen["news_feeds"] = len(iface.mainWindow().findChildren(QgsNewsFeedParser))
    actions = {action.objectName(): action for action in menu_actions()}
    seen["menu"] = list(actions)
    actions.pop("geotri:sample_data").trigger()
    seen["samples"] = {each.name(): each.isValid() for each in project.mapLayers().values()}
    pause(0.2)
    dot = {"color": "white", "outline_color": "black", "size": "1.3"}
    named("Rain gauges").renderer().setSymbol(QgsMarkerSymbol.createSimple(dot))
    use(actions["geotri:interpolate"], rain)
    use(actions["geotri:interpolate"], series)
    use(actions["geotri:validate"], validate)
    batch()
    for action in actions.values():
        use(action, portray)
    use(actions["geotri:interpolate"], terrain)
    use(actions["geotri:contour"], contours)
    seen["group"] = [each.name() for each in project.layerTreeRoot().findGroup("geotri").children()]
    qgis.utils.unloadPlugin("geotri_qgis")
    providers = QgsApplication.processingRegistry().providers()
    left = [each.text() for each in menu_actions()] + [
        p.id() for p in providers if p.id() == "geotri"
    ]
    Path("desktop.json").write_text(json.dumps(seen | {"after_unloading": left}))
    os._exit(0)


def guarded(steps):
    """QGIS would show an error in a window, and wait for someone to close it."""
    try:
        steps()
    except BaseException:
        os.write(1, traceback.format_exc().encode())
        os._exit(1)


QTimer.singleShot(0, lambda: guarded(session))
