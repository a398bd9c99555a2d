"""What someone at a dialog relies on: words, help, warnings, Cancel, and files that survive."""

import threading
from concurrent.futures import CancelledError
from pathlib import Path
from urllib.parse import urlparse
from urllib.request import url2pathname

import numpy as np
import pytest
from geotri_qgis import styles
from geotri_qgis.provider import TOOLBOX
from geotri_qgis.run import running
from qgis import core, gui, processing
from qgis.PyQt.QtCore import Qt
from qgis.PyQt.QtGui import QImage
from tools import CORNERS, interpolate, memory_layer, on_plane, plane, points, reprojected, run

from geotri import Surface
from geotri.methods import METHODS
from geotri.options.declaration import declared
from geotri.options.dialogs import method_title
from geotri.options.grid import GridOptions


def test_every_method_has_a_title_and_every_product_has_colours():
    assert len({method_title(name) for name in METHODS} - set(METHODS)) == len(METHODS)
    (product,) = [each for each in declared(GridOptions) if each.name == "product"]
    assert set(product.choices) == set(styles._COLOURS)


@pytest.mark.parametrize("key", TOOLBOX.sections())
def test_a_dialog_is_short_hides_nothing_required_and_has_help(key):
    algorithm = core.QgsApplication.processingRegistry().algorithmById(f"geotri:{key}")
    inputs = [each for each in algorithm.parameterDefinitions() if not each.isDestination()]
    folded = [each for each in inputs if each.flags() & each.Flag.FlagAdvanced]
    assert len(inputs) - len(folded) <= 10
    for each in folded:
        assert each.flags() & each.Flag.FlagOptional or each.defaultValue() is not None
    page = Path(url2pathname(urlparse(algorithm.helpUrl()).path))
    section = page.read_text(encoding="utf-8").partition('id="in-qgis"')[2].partition("<h2")[0]
    assert algorithm.helpUrl().endswith("#in-qgis")
    assert TOOLBOX[key]["title"] in " ".join(section.split())


@pytest.mark.parametrize("word", ["kriging", "idw", "spline", "thiessen"])
def test_a_search_of_the_toolbox_finds_the_methods(word):
    toolbox = gui.QgsProcessingToolboxProxyModel()
    toolbox.setFilterString(word)
    found = toolbox.match(toolbox.index(0, 0), 0, "Interpolate to raster", 1, Qt.MatchRecursive)
    assert len(found) == 1


def test_fields_of_text_can_be_picked():
    algorithm = core.QgsApplication.processingRegistry().algorithmById("geotri:interpolate")
    assert algorithm.parameterDefinition("FIELD").dataType() == core.QgsProcessingParameterField.Any


def scattered():
    x, y = 100 * np.random.default_rng(3).random((2, 50))
    return points(np.column_stack([x, y, np.sin(x / 20) + y / 50]).tolist())


@pytest.mark.parametrize(
    ("fields", "text"),
    [
        ({"SHEPARD_POWER": 3, "SHEPARD_NEIGHBORS": "all"}, "shepard:power=3:neighbors=all"),
        ({"SHEPARD_NEIGHBORS": 5, "METHOD_OPTIONS": "power=1"}, "shepard:power=1:neighbors=5"),
        (
            {"KRIGING_MODEL": "spherical", "KRIGING_RANGE": 40, "KRIGING_NUGGET": 0},
            "kriging:model=spherical:range=40:nugget=0",
        ),
    ],
)
def test_the_fields_of_a_method_do_what_its_text_does(fields, text):
    layer, name = scattered(), text.partition(":")[0]
    cells = interpolate(layer, METHOD=name, **fields).cells
    np.testing.assert_array_equal(cells, interpolate(layer, METHOD=text).cells)
    assert np.nanmax(np.abs(cells - interpolate(layer, METHOD=name).cells)) > 0.01


def test_the_field_of_another_method_is_refused():
    with pytest.raises(core.QgsProcessingException, match='range" needs the method Kriging'):
        interpolate(on_plane(), METHOD="linear", KRIGING_RANGE=40)


def test_compared_methods_take_their_fields():
    scores = run("validate", INPUT=scattered(), METHOD="linear,shepard", SHEPARD_POWER=3)["OUTPUT"]
    assert {each["method"] for each in scores.getFeatures()} == {"linear", "shepard:power=3"}


def test_the_picture_has_a_panel_for_the_variogram(tmp_path):
    pytest.importorskip("matplotlib")
    given = {"INPUT": scattered(), "PREVIEW": str(tmp_path / "compared.png")}
    plain, kriged = (
        QImage(run("validate", METHOD=each, **given)["PREVIEW"]) for each in ("linear", "kriging")
    )
    assert kriged.width() > 1.2 * plain.width() > 600


def test_results_are_grouped_and_named_and_later_ones_lie_above_a_relief():
    layer = points([(x, y, plane(x, y)) for x, y in CORNERS], "elev:double")
    given = {"INPUT": layer, "METHOD": "linear", "OUTPUT": "TEMPORARY_OUTPUT"}
    for algorithm, more in [
        ("interpolate", {}),
        ("contour", {}),
        ("interpolate", {"PRODUCT": "slope"}),
        ("interpolate", {"PRODUCT": "slope"}),
    ]:
        processing.runAndLoadResults(f"geotri:{algorithm}", given | more)
    survey, group = core.QgsProject.instance().layerTreeRoot().children()
    assert (group.name(), survey.name()) == ("geotri", "survey")
    assert [each.layer().name() for each in group.children()] == [
        "Contours: survey",
        "slope of elev (linear) 2",
        "slope of elev (linear)",
        "relief of elev (linear)",
        "elev (linear)",
    ]


@pytest.mark.parametrize("name", ["tin.gpkg", "tin.shp", "tin.geojson", "tin"])
def test_an_old_vector_file_survives_cancelling_and_yields_to_a_whole_one(tmp_path, name):
    output = str(tmp_path / name)
    run("mesh", INPUT=on_plane(), OUTPUT=output)
    before = {each.name: each.read_bytes() for each in tmp_path.iterdir()}
    many, feedback = points(np.random.default_rng(1).random((1500, 3)).tolist()), cancelling(30)
    with pytest.raises(core.QgsProcessingException, match="Cancelled"):
        run("mesh", feedback, INPUT=many, OUTPUT=output)
    assert {each.name: each.read_bytes() for each in tmp_path.iterdir()} == before
    layer = core.QgsVectorLayer(run("mesh", INPUT=on_plane((40, 50, 1)), OUTPUT=output)["OUTPUT"])
    assert (layer.featureCount(), layer.crs().authid()) == (4, "EPSG:32633")
    assert "!!tin!!" in layer.dataProvider().subLayers()[0].replace("::", "")


def test_gml_names_its_own_schema(tmp_path):
    run("mesh", INPUT=on_plane(), OUTPUT=str(tmp_path / "tin.gml"))
    assert "tin.xsd" in (tmp_path / "tin.gml").read_text(encoding="utf-8")


def test_scores_as_a_spreadsheet(tmp_path):
    layer = points((100 * np.random.default_rng(3).random((50, 3))).tolist())
    path = run("validate", INPUT=layer, METHOD=[0, 3], OUTPUT=str(tmp_path / "a.xlsx"))["OUTPUT"]
    assert core.QgsVectorLayer(path).featureCount() == 2


def cancelling(percent):
    feedback = core.QgsProcessingFeedback()
    feedback.progressChanged.connect(
        lambda done: done > percent and feedback.cancel(), Qt.ConnectionType.DirectConnection
    )
    return feedback


def test_appending_keeps_the_features_that_were_there(tmp_path):
    path = run("mesh", INPUT=on_plane(), OUTPUT=str(tmp_path / "tin.shp"))["OUTPUT"]
    old, mapping = core.QgsVectorLayer(path), core.QgsRemappingSinkDefinition()
    mapping.setDestinationFields(old.fields())
    mapping.setDestinationWkbType(old.wkbType())
    output = core.QgsProcessingOutputLayerDefinition(path)
    output.setRemappingDefinition(mapping)
    run("mesh", INPUT=on_plane(), OUTPUT=output)
    assert len(list(core.QgsVectorLayer(path).getFeatures())) == 4


def test_cancelling_ends_the_work_itself():
    feedback, ended, errors = core.QgsProcessingFeedback(), threading.Event(), []
    x, y, z = np.random.default_rng(2).random((3, 100_000))

    def work():  # some ten thousand million distances
        try:
            surface = Surface(x, y, z, method="shepard:neighbors=all")
            feedback.cancel()
            surface(x[::-1], y)
        except CancelledError as error:
            errors.append(error)
            raise
        finally:
            ended.set()

    with pytest.raises(core.QgsProcessingException, match="Cancelled"), running(feedback):
        work()
    assert ended.wait(60)
    assert errors


def test_words_and_numbers_are_replaced():
    cells = ["T", "-1", *(str(plane(x, y)) for x, y in CORNERS[2:])]
    layer = points([(*at, cell) for at, cell in zip(CORNERS, cells, strict=True)], "rain:string")
    interpolate(layer, FIELD="rain", REPLACE="T=5 -1=105").assert_is_the_plane()


@pytest.mark.parametrize(
    ("crs", "west", "east", "south", "target", "warning"),
    [
        (4326, 15, 16, 48, 32633, None),
        (4269, -105, -104, 39, 32613, None),  # NAD83 is taken for WGS 84
        (4201, 32, 33, 15, 32636, "accuracy of only about"),  # Adindan
        (4007, 32, 33, 15, 32636, "unknown accuracy"),  # an ellipsoid without a datum
        (4326, -179, 179, -17, 3832, None),
        (4326, -35, -25, 10, 3832, "edge of the map"),
    ],
)
def test_a_doubtful_conversion_is_not_silent(crs, west, east, south, target, warning):
    rows = [(f"Point ({x} {y})", 1) for x in (west, east) for y in (south, south + 1)]
    layer = memory_layer("Point", rows, "value:double", crs=f"EPSG:{crs}")
    target = f"EPSG:{target}"
    if warning in ("unknown accuracy", "edge of the map"):
        with pytest.raises(core.QgsProcessingException, match=warning):
            run("mesh", INPUT=layer, DST_CRS=target)
        return
    log = run("mesh", INPUT=layer, DST_CRS=target)["log"]
    assert warning in log if warning else "accuracy" not in log and "edge of the map" not in log


def test_a_projected_zone_across_the_antimeridian_stays_whole():
    rows = [(f"Point ({x} {y})", x % 360) for x in (178, -178) for y in (-19, -15)]
    gauges = memory_layer("Point", rows, "value:double", crs="EPSG:4326")
    box = "Polygon ((179 -18, -179 -18, -179 -16, 179 -16, 179 -18))"
    zones = reprojected(memory_layer("Polygon", [(box,)], crs="EPSG:4326"), "EPSG:3460")
    (zone,) = run("zonal", INPUT=gauges, ZONES=zones, METHOD="linear")["OUTPUT"].getFeatures()
    assert (zone["covered"], zone["value"]) == pytest.approx((1, 180), abs=0.01)
