"""Use the plugin as a person would, for `qgis --code`. Leaves desktop.json and pictures."""

import json
import os
import time
import traceback
from pathlib import Path

import qgis.utils
from processing.gui.BatchAlgorithmDialog import BatchAlgorithmDialog
from processing.tools.dataobjects import createContext
from qgis.core import QgsApplication, QgsMarkerSymbol, QgsProject, QgsVectorLayer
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


def add_gauges():
    table = Path(os.environ["GEOTRI_SAMPLE_DATA"], "colorado_rain_1990.csv").resolve()
    uri = f"{table.as_uri()}?xField=lon&yField=lat&crs=EPSG:4326"
    gauges = QgsVectorLayer(uri, "Rain gauges", "delimitedtext")
    dot = {"color": "white", "outline_color": "black", "size": "1.3"}
    gauges.renderer().setSymbol(QgsMarkerSymbol.createSimple(dot))
    return project.addMapLayer(gauges)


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


def press_run(dialog, result, **parameters):
    (gauges,) = project.mapLayersByName("Rain gauges")
    dialog.mainWidget().setParameters({"INPUT": gauges.id(), "FIELD": "annual", **parameters})
    dialog.runButton().click()
    wait_for(dialog.runButton().isEnabled)
    assert project.mapLayersByName(result), log_of(dialog)
    return project.mapLayersByName(result)[0]


def interpolate(dialog):
    (gauges,) = project.mapLayersByName("Rain gauges")
    options = {"METHOD": "clough-tocher", "CELL_SIZE": 0.01, "LOWER": 0}
    raster = press_run(dialog, "Interpolated", **options)
    seen["method"] = dialog.mainWidget().wrappers["METHOD"].wrappedWidget().currentText()
    seen["cell_limit"] = dialog.mainWidget().wrappers["MAX_CELLS"].parameterValue()
    seen["rain_layers"] = len(project.mapLayers())
    renderer, cells = raster.renderer(), raster.dataProvider().bandStatistics(1)
    seen["renderer"], seen["cell_size"] = renderer.type(), raster.rasterUnitsPerPixelX()
    seen["ramp"] = renderer.classificationMin(), renderer.classificationMax()
    seen["range"] = cells.minimumValue, cells.maximumValue
    seen["log"] = log_of(dialog)
    photograph(dialog, gauges, raster)


def photograph(dialog, gauges, raster):
    tree = project.layerTreeRoot()
    tree.setHasCustomLayerOrder(True)
    tree.setCustomLayerOrder([gauges, raster])
    tree.findLayer(raster).setExpanded(False)
    tree.findLayer(raster).setExpanded(True)
    iface.mainWindow().findChild(QDockWidget, "Browser").hide()
    dialog.showParameters()
    dialog.setGeometry(850, 120, 640, 780)
    canvas, extent = iface.mapCanvas(), raster.extent()
    extent.setXMaximum(extent.xMinimum() + 2.3 * extent.width())  # to lie beside the dialog
    canvas.setExtent(extent.buffered(0.3))
    canvas.refresh()
    iface.messageBar().clearWidgets()
    pause(1)
    wait_for(lambda: not canvas.isDrawing())
    QApplication.primaryScreen().grabWindow(0).save("desktop.png")
    tree.setHasCustomLayerOrder(False)


def validate(dialog):
    residuals = press_run(dialog, "Residuals", METHOD=[0, 3])
    boxes = dialog.mainWidget().wrappers["METHOD"].wrappedWidget().findChildren(QCheckBox)
    seen["methods"] = [each.text() for each in boxes if each.isChecked()]
    seen["residual_classes"] = len(residuals.renderer().ranges())


def terrain(dialog):
    table = Path(os.environ["GEOTRI_SAMPLE_DATA"], "jacksboro_elevation.csv").resolve()
    uri = f"{table.as_uri()}?xField=x&yField=y&crs=EPSG:32616"
    survey = project.addMapLayer(QgsVectorLayer(uri, "Survey", "delimitedtext"), False)
    output = Path("ground.tif").resolve()
    dialog.mainWidget().setParameters({"INPUT": survey.id(), "FIELD": "z", "OUTPUT": str(output)})
    dialog.runButton().click()
    wait_for(dialog.runButton().isEnabled)
    layers = [each.layer() for each in project.layerTreeRoot().findLayers()]
    ours = [each for each in layers if each.source() == str(output)]
    seen["terrain"] = [each.renderer().type() for each in ours]
    canvas = iface.mapCanvas()
    canvas.setDestinationCrs(survey.crs())
    canvas.setExtent(survey.extent())
    canvas.refresh()
    pause(1)
    wait_for(lambda: not canvas.isDrawing())
    iface.mainWindow().grab().save("terrain.png")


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
    add_gauges()
    pause(0.2)
    actions = {action.objectName(): action for action in menu_actions()}
    seen["menu"] = list(actions)
    use(actions["geotri:interpolate"], interpolate)
    use(actions["geotri:validate"], validate)
    batch()
    for action in actions.values():
        use(action, portray)
    use(actions["geotri:interpolate"], terrain)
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
