"""The mesh, samples, validation, and models."""

import csv
import resource
import sqlite3
from contextlib import closing
from xml.etree import ElementTree

import numpy as np
import pytest
from qgis import processing
from qgis.core import (
    NULL,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProcessingModelAlgorithm,
    QgsProcessingModelChildAlgorithm,
    QgsProcessingModelChildParameterSource,
    QgsProcessingModelOutput,
    QgsProcessingModelParameter,
    QgsProcessingParameterFeatureSource,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QDate, Qt
from tools import (
    EAST,
    NORTH,
    UTM,
    Raster,
    feature,
    memory_layer,
    on_plane,
    plane,
    points,
    reprojected,
    run,
    saved,
    wkt,
)

import geotri


def column(layer, name):
    return [np.nan if each[name] == NULL else each[name] for each in layer.getFeatures()]


def corners(layer):
    shapes = [each.geometry() for each in layer.getFeatures()]
    return np.array([[(v.x() - EAST, v.y() - NORTH, v.z()) for v in s.vertices()] for s in shapes])


@pytest.fixture
def hills():
    x, y = np.random.default_rng(3).uniform(0, 100, (2, 400)).round(2)
    z = np.sin(x / 20) + np.cos(y / 15)
    return x, y, z


def layer_of(x, y, z):
    return points(np.column_stack([x, y, z]).tolist())


def test_the_mesh_has_heights_and_covers_the_hull():
    mesh = run("mesh", INPUT=on_plane((30, 40, plane(30, 40))))["OUTPUT"]
    x, y, z = corners(mesh).T
    np.testing.assert_array_equal(z, plane(x, y))
    assert column(mesh, "id") == [1, 2, 3, 4]
    assert sum(each.geometry().area() for each in mesh.getFeatures()) == 10_000
    assert mesh.crs().authid() == UTM


@pytest.mark.parametrize("ends", [[(0, 0), (100, 100)], [(100, 0), (0, 100)]])
def test_a_breakline_is_an_edge_of_the_mesh(ends):
    line = memory_layer("LineString", [(wkt("LineString", ends),)])
    first, second = corners(run("mesh", INPUT=on_plane(), BREAKLINES=line)["OUTPUT"])[..., :2]
    assert {*map(tuple, first)} & {*map(tuple, second)} == set(ends)


def test_the_hull():
    (hull,) = run("mesh", INPUT=on_plane((50, 50, 0), (150, 50, 0)), HULL=True)[
        "OUTPUT"
    ].getFeatures()
    assert hull.geometry().area() == 12_500


@pytest.mark.parametrize("name", ["mesh.gpkg", "mesh.shp"])
def test_a_cancelled_mesh_leaves_no_file(tmp_path, name):
    layer, feedback = layer_of(*np.random.default_rng(1).random((3, 1500))), QgsProcessingFeedback()
    feedback.progressChanged.connect(
        lambda percent: percent > 30 and feedback.cancel(), Qt.ConnectionType.DirectConnection
    )
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        run("mesh", feedback, INPUT=layer, OUTPUT=str(tmp_path / name))
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    "output", ["{}/in.gpkg", "{}/in", "ogr:dbname='{}/in.gpkg' table=in (geom)"]
)
def test_the_mesh_does_not_replace_its_input(tmp_path, output):
    path = tmp_path / "in.gpkg"
    with pytest.raises(QgsProcessingException, match="is an input"):
        run("mesh", INPUT=saved(on_plane(), path), OUTPUT=output.format(tmp_path))
    assert column(QgsVectorLayer(str(path)), "value") == [5, 105, 405, 305]


def test_another_layer_of_an_input_file_is_a_fair_destination(tmp_path):
    from geotri_qgis.sinks import checked_file

    path = tmp_path / "in.gpkg"
    inputs = [saved(on_plane(), path)]
    assert checked_file(f"ogr:dbname='{path}' table=tin (geom)", inputs)[1].name == "tin"
    assert checked_file(str(tmp_path / "tin"), inputs)[0] == tmp_path / "tin.gpkg"


def test_samples_keep_their_rows_and_crs():
    places = points([(10, 20, "well"), (500, 0, "far")], "value:string")
    places.dataProvider().addFeatures([feature(places, None, "lost")])
    results = run("sample", INPUT=on_plane(), AT=reprojected(places, "EPSG:4326"))
    sampled = results["OUTPUT"]
    assert column(sampled, "value") == ["well", "far", "lost"]
    np.testing.assert_allclose(column(sampled, "value_2"), [plane(10, 20), np.nan, np.nan])
    assert sampled.crs().authid() == "EPSG:4326"
    assert "Column 'value_2': 1 of 3 places got a value" in results["log"]


def test_each_point_of_a_multipoint_is_sampled(tmp_path):
    places = memory_layer("MultiPoint", [(wkt("MultiPoint", [(1, 2), (30, 40)]),)])
    files = {"AT": saved(places, tmp_path / "at.gpkg"), "OUTPUT": str(tmp_path / "out.gpkg")}
    sampled = QgsVectorLayer(run("sample", INPUT=on_plane(), **files)["OUTPUT"])
    assert column(sampled, "value") == pytest.approx([plane(1, 2), plane(30, 40)])


@pytest.mark.parametrize(
    "scheme", [{}, {"folds": 5}, {"blocks": 25}, {"folds": "loo", "sample": 30}]
)
def test_scores_and_residuals_are_those_of_the_library(hills, scheme):
    x, y, z = hills
    parameters = {name.upper(): value for name, value in scheme.items()}
    results = run(
        "validate",
        INPUT=layer_of(x, y, z),
        METHOD=[3, "goodman-said"],
        RESIDUALS="memory:",
        **parameters,
    )
    expected = geotri.cross_validate(x + EAST, y + NORTH, z, ["linear", "goodman-said"], **scheme)
    scores, residuals = results["OUTPUT"], results["RESIDUALS"]
    assert column(scores, "method") == ["goodman-said", "linear"]
    assert column(scores, "rmse") == [score.rmse for score in expected.scores]
    assert results["BEST_METHOD"] == "goodman-said"
    rows = np.array(column(residuals, "row")) - 1
    assert len(rows) >= expected.scored
    np.testing.assert_array_equal(column(residuals, "residual"), expected.scores[0].residuals[rows])
    np.testing.assert_array_equal(column(residuals, "linear"), expected.scores[1].residuals[rows])
    np.testing.assert_array_equal(column(residuals, "observed"), z[rows])


def test_a_blunder_is_named_and_marked(hills):
    x, y, z = hills
    z[41] += 5
    results = run("validate", INPUT=layer_of(x, y, z), METHOD="linear", RESIDUALS="memory:")
    assert "ratio\nsurvey, feature 42 " in results["log"]
    assert [each["row"] for each in results["RESIDUALS"].getFeatures() if each["blunder"]] == [42]


def test_check_points_score_every_method():
    check = points([(20, 30, plane(20, 30) + 2), (60, 70, plane(60, 70) + 2)])
    scores = run("validate", INPUT=on_plane(), CHECK=reprojected(check, "EPSG:4326"))["OUTPUT"]
    bias = dict(zip(column(scores, "method"), column(scores, "bias"), strict=True))
    assert bias["linear"] == pytest.approx(-2)
    assert bias.keys() == geotri.methods.METHODS.keys()


def test_a_saved_model_feeds_it_other_steps(tmp_path):
    source = QgsProcessingModelChildParameterSource
    model = QgsProcessingModelAlgorithm("clean and grid")
    model.addModelParameter(
        QgsProcessingParameterFeatureSource("points"), QgsProcessingModelParameter("points")
    )

    def step(name, algorithm, **parameters):
        child = QgsProcessingModelChildAlgorithm(algorithm)
        child.setChildId(name)
        # As the designer does, store a value for each parameter that is not optional.
        definitions = child.algorithm().parameterDefinitions()
        defaults = {
            each.name(): each.defaultValue() for each in definitions if each.type() == "enum"
        }
        for key, value in (defaults | parameters).items():
            given = value if isinstance(value, source) else source.fromStaticValue(value)
            child.addParameterSources(key, [given])
        if name == "grid":
            output = QgsProcessingModelOutput("map")
            output.setChildId(name)
            output.setChildOutputName("OUTPUT")
            child.setModelOutputs({"map": output})
        model.addChildAlgorithm(child)

    raw, clean = source.fromModelParameter("points"), source.fromChildOutput("clean", "OUTPUT")
    step("clean", "native:extractbyexpression", INPUT=raw, EXPRESSION="value < 1000")
    step("rank", "geotri:validate", INPUT=clean, METHOD=[3, 11], FOLDS="loo")
    best = source.fromChildOutput("rank", "BEST_METHOD")
    step("grid", "geotri:interpolate", INPUT=clean, FIELD=["value"], METHOD=best, CELL_SIZE=10)
    model.updateDestinationParameters()
    assert model.toFile(str(tmp_path / "grid.model3"))

    loaded = QgsProcessingModelAlgorithm()
    assert loaded.fromFile(str(tmp_path / "grid.model3"))
    assert loaded.validate() == (True, [])
    (output,) = (each.name() for each in loaded.destinationParameterDefinitions())
    layer = on_plane((45, 45, 7000), (30, 60, plane(30, 60)))
    processing.run(loaded, {"points": layer, output: str(tmp_path / "map.tif")})
    raster = Raster.open(tmp_path / "map.tif")
    raster.assert_is_the_plane()
    assert raster.dataset.GetMetadataItem("GEOTRI_METHOD") == "linear"


def test_samples_keep_the_heights_and_the_types_of_their_places():
    rows = [(wkt("PointZ", [(10, 20, 7)]), QDate(2020, 1, 31), "12", 3)]
    places = memory_layer("PointZ", rows, "day:date", "code:string", "n:double")
    (row,) = run("sample", INPUT=on_plane(), AT=places)["OUTPUT"].getFeatures()
    assert row.attributes() == [QDate(2020, 1, 31), "12", 3, pytest.approx(plane(10, 20))]
    assert row.geometry().constGet().z() == 7


@pytest.mark.parametrize("output", ["{}/tin.gpkg", "ogr:dbname='{}/tin.gpkg' table=tin (shape)"])
def test_only_one_layer_of_a_geopackage_is_replaced(tmp_path, output):
    path = tmp_path / "tin.gpkg"
    run("mesh", INPUT=on_plane(), HULL=True, OUTPUT=f"ogr:dbname='{path}' table=roads (geom)")
    in_the_project = QgsVectorLayer(f"{path}|layername=roads")
    assert len(list(in_the_project.getFeatures())) == 1
    for is_hull in (False, True, False):
        result = processing.run(
            "geotri:mesh", {"INPUT": on_plane(), "HULL": is_hull, "OUTPUT": output.format(tmp_path)}
        )["OUTPUT"]
        layer = QgsVectorLayer(result) if isinstance(result, str) else result
        assert layer.source().endswith("|layername=tin")
        assert (len(list(layer.getFeatures())) == 1) == is_hull
    assert len(list(in_the_project.getFeatures())) == 1
    with closing(sqlite3.connect(path)) as file:
        columns = dict(file.execute("SELECT table_name, column_name FROM gpkg_geometry_columns"))
    assert columns == {"roads": "geom", "tin": "shape" if "shape" in output else "geom"}


@pytest.mark.parametrize("output", ["{}/tin.gml", "ogr:dbname='{}/tin.gpkg' table=tin (geom)"])
def test_a_full_disk_leaves_the_old_layer(tmp_path, output):
    def contents():
        return {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    x, y = np.random.default_rng(0).random((2, 1000)) * 100
    many = points(np.column_stack([x, y, x]).tolist())
    values = {"INPUT": on_plane(), "OUTPUT": output.format(tmp_path)}
    processing.run("geotri:mesh", values)
    before, limits = contents(), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, limits[1]))
    try:
        with pytest.raises(QgsProcessingException, match="Cannot write"):
            processing.run("geotri:mesh", values | {"INPUT": many})
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert contents() == before


def test_text_stays_text_in_csv_and_gml(tmp_path):
    places = points([(10, 10, "=1+1"), (20, 20, "a\r=1+1"), (30, 30, "b\x01<&")], "name:string")
    for name in ("out.csv", "out.gml"):
        run("sample", INPUT=on_plane(), AT=places, OUTPUT=str(tmp_path / name))
    with (tmp_path / "out.csv").open(encoding="utf-8", newline="") as file:
        assert [row["name"] for row in csv.DictReader(file)][:2] == ["'=1+1", "a\r=1+1"]
    assert ElementTree.parse(tmp_path / "out.gml").findall(".//{*}name")[-1].text.endswith("<&")
