"""What the user sees in a layer is what gets interpolated."""

import numpy as np
import pytest
from osgeo import ogr
from qgis.core import (
    QgsCoordinateReferenceSystem,
    QgsProcessingException,
    QgsProcessingFeatureSourceDefinition,
    QgsProject,
    QgsVectorLayer,
    QgsVectorLayerJoinInfo,
)
from tools import (
    CORNERS,
    EAST,
    NORTH,
    feature,
    interpolate,
    memory_layer,
    on_plane,
    plane,
    points,
    reprojected,
    saved,
    wkt,
)

import geotri

STREAMED = "straight from its file"
SPIKE = (45, 45, 7000)


@pytest.fixture
def spiked(tmp_path):
    """A file of points on the plane, and a fifth far above it."""
    return saved(on_plane(SPIKE), tmp_path / "spiked.gpkg")


def test_a_plain_file_is_streamed_whole(spiked):
    raster = interpolate(spiked)
    assert STREAMED in raster.log
    assert raster.cells[5, 4] == 7000


def test_a_selection(spiked):
    spiked.selectByExpression("value < 1000")
    interpolate(QgsProcessingFeatureSourceDefinition(spiked.id(), True)).assert_is_the_plane()
    assert interpolate(spiked).cells[5, 4] == 7000


def test_a_limit_on_features(spiked):
    interpolate(QgsProcessingFeatureSourceDefinition(spiked.id(), False, 4)).assert_is_the_plane()


def test_a_filter(spiked):
    spiked.setSubsetString("value < 1000")
    interpolate(spiked).assert_is_the_plane()


def test_unsaved_edits(spiked):
    spiked.startEditing()
    spiked.changeAttributeValue(5, spiked.fields().indexOf("value"), plane(45, 45))
    interpolate(spiked).assert_is_the_plane()
    spiked.addFeature(feature(spiked, wkt("Point", [(15, 95)]), None, 77))
    assert interpolate(spiked).cells[0, 1] == 77
    spiked.rollBack()


def test_a_computed_field(spiked):
    field = spiked.fields().field("value")
    field.setName("level")
    spiked.addExpressionField("12", field)
    assert (interpolate(spiked, FIELD="level").cells == 12).all()


def test_a_joined_field(spiked):
    rows = [(None, number, 4.5) for number in range(1, 6)]
    join = QgsVectorLayerJoinInfo()
    join.setJoinLayer(memory_layer("None", rows, "key:integer", "depth:double", name="lab"))
    join.setJoinFieldName("key")
    join.setTargetFieldName("fid")
    spiked.addJoin(join)
    assert (interpolate(spiked, FIELD="lab_depth").cells == 4.5).all()


def test_a_crs_set_by_the_user_outranks_the_file(spiked):
    spiked.setCrs(QgsCoordinateReferenceSystem("EPSG:25832"))
    assert interpolate(spiked).dataset.GetSpatialRef().GetAuthorityCode(None) == "25832"


@pytest.mark.parametrize("suffix", [None, ".gpkg", ".shp", ".geojson"])
def test_nulls_are_skipped_and_reported(tmp_path, suffix):
    layer = points([*((x, y, 10) for x, y in CORNERS), (45, 45, None)], "value:integer")
    layer.dataProvider().addFeatures([feature(layer, None, 99)])
    raster = interpolate(saved(layer, tmp_path / f"in{suffix}") if suffix else layer)
    assert raster.cells.tolist() == [[10] * 10] * 10
    assert "Skipped 1 feature with no value (feature " in raster.log
    assert "Skipped 1 feature with no position" in raster.log
    assert (STREAMED in raster.log) == (suffix in (".gpkg", ".shp"))


def test_each_field_is_a_band_with_its_own_points():
    rows = [*((x, y, plane(x, y), 2) for x, y in CORNERS), (45, 45, None, 9)]
    raster = interpolate(points(rows, "may:double", "june:double"), FIELD=["june", "may"])
    june, may = raster.cells
    np.testing.assert_allclose(may, plane(*raster.centres), rtol=1e-6)
    assert june[5, 4] == 9
    assert [raster.dataset.GetRasterBand(n).GetDescription() for n in (1, 2)] == ["june", "may"]


@pytest.mark.parametrize("in_file", [False, True])
@pytest.mark.parametrize("kind", ["PointZ", "PointZM", "MultiPointZ"])
def test_no_field_means_z(tmp_path, kind, in_file):
    corners = [(x, y, plane(x, y), *[8] * kind.endswith("M")) for x, y in CORNERS]
    groups = [corners[:3], corners[3:]] if "Multi" in kind else [[each] for each in corners]
    layer = memory_layer(kind, [(wkt(kind, group), 1) for group in groups], "accuracy:double")
    interpolate(saved(layer, tmp_path / "in.gpkg") if in_file else layer).assert_is_the_plane()


def test_z_beside_a_measurement_can_be_had_without_naming_a_field():
    rows = [(wkt("PointZ", [(x, y, plane(x, y))]), x / 7) for x, y in CORNERS]
    layer = memory_layer("PointZ", rows, "rain:double")
    with pytest.raises(QgsProcessingException, match='"Accept" = heights'):
        interpolate(layer)
    interpolate(layer, ACCEPT=["heights"]).assert_is_the_plane()


def test_flatgeobuf_is_streamed(tmp_path):
    raster = interpolate(saved(on_plane(), tmp_path / "in.fgb"))
    raster.assert_is_the_plane()
    assert STREAMED in raster.log


def test_an_id_is_never_the_value():
    rows = [(x, y, number, plane(x, y)) for number, (x, y) in enumerate(CORNERS)]
    raster = interpolate(points(rows, "station_id:integer", "rain:double"))
    raster.assert_is_the_plane()
    assert "Took the values from 'rain'" in raster.log


def test_numbers_stored_as_text():
    rows = [*((x, y, f" {plane(x, y)}") for x, y in CORNERS), (5, 5, ""), (9, 9, "NA")]
    interpolate(points(rows, "v:string"), FIELD="v", MISSING="na").assert_is_the_plane()


def test_sentinels():
    layer = on_plane((45, 45, -9999))
    assert "Took -9999 for no data" in interpolate(layer).log
    interpolate(layer).assert_is_the_plane()
    interpolate(layer, MISSING="-99, -9999").assert_is_the_plane()


@pytest.mark.parametrize(("rule", "expected"), [(None, 2), ("max", 3), (1, 1)])
def test_duplicates(rule, expected):
    raster = interpolate(on_plane((45, 45, 1), (45, 45, 3)), DUPLICATES=rule)
    assert raster.cells[5, 4] == expected
    assert "Merged 1 duplicate point" in raster.log


def test_a_stream_of_several_batches_with_deleted_rows(tmp_path):
    x, y, z = np.random.default_rng(1).uniform(0, 100, (3, 70_000))
    x, y, path = x + EAST, y + NORTH, tmp_path / "many.gpkg"
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(str(path))
    dataset.CreateLayer("other", geom_type=ogr.wkbPoint)
    table = dataset.CreateLayer("many", geom_type=ogr.wkbPoint)
    for name in ("unused", "value"):
        table.CreateField(ogr.FieldDefn(name, ogr.OFTReal))
    table.StartTransaction()
    row, place = ogr.Feature(table.GetLayerDefn()), ogr.Geometry(ogr.wkbPoint)
    for number, (east, north, value) in enumerate(zip(x, y, z, strict=True)):
        place.SetPoint_2D(0, east, north)
        row.SetGeometry(place)
        row.SetFID(1 + number + 500 * (number > 1000))
        row.SetField(1, value)
        table.CreateFeature(row)
    table.CommitTransaction()
    del table, dataset
    raster = interpolate(f"{path}|layername=many", CELL_SIZE=0.5, METHOD="linear")
    assert STREAMED in raster.log
    grid = geotri.Grid(left=EAST, top=NORTH + 100, res=(0.5, 0.5), width=200, height=200)
    np.testing.assert_array_equal(raster.cells, geotri.Surface(x, y, z, "linear").rasterize(grid))


def test_points_without_a_crs_earn_a_warning(tmp_path):
    (tmp_path / "in.csv").write_text("x,y,z\n0,0,5\n100,0,6\n0,100,7\n")
    layer = QgsVectorLayer(
        f"{(tmp_path / 'in.csv').as_uri()}?xField=x&yField=y", "in", "delimitedtext"
    )
    raster = interpolate(QgsProject.instance().addMapLayer(layer))
    assert "The points have no CRS" in raster.log
    assert raster.dataset.GetSpatialRef() is None


@pytest.mark.parametrize("crs", ["EPSG:32633", "EPSG:4326"])
def test_a_mask_with_a_hole_in_any_crs(crs):
    shell = wkt("Polygon", [(10, 10), (70, 10), (70, 90), (10, 90), (10, 10)])
    hole = wkt("", [(30, 30), (50, 30), (50, 50), (30, 50), (30, 30)])
    mask = memory_layer("Polygon", [(f"{shell[:-1]},{hole})",), (None,)], name="field")
    raster = interpolate(on_plane(), MASK=reprojected(mask, crs))
    x, y = raster.centres
    inside = (abs(x - 40) < 30) & (abs(y - 50) < 40) & ((abs(x - 40) > 10) | (abs(y - 40) > 10))
    np.testing.assert_allclose(raster.cells, np.where(inside, plane(x, y), np.nan), rtol=1e-6)
    assert "Skipped 1 feature of" in raster.log


def test_a_curved_mask():
    circle = wkt("CircularString", [(20, 50), (80, 50), (20, 50)])
    raster = interpolate(
        on_plane(), MASK=memory_layer("CurvePolygon", [(f"CurvePolygon({circle})",)])
    )
    x, y = raster.centres
    np.testing.assert_array_equal(np.isfinite(raster.cells), np.hypot(x - 50, y - 50) < 30)


@pytest.mark.parametrize("heights", ["Z", "named field", "plain field"])
def test_a_roof_with_its_ridge_as_a_breakline(heights):
    eaves = points([(x, y, 0) for x in (0, 100) for y in (0, 50, 100)])
    if heights == "Z":
        ridge = memory_layer("LineStringZ", [(wkt("LineStringZ", [(50, 0, 25), (50, 100, 25)]),)])
    else:
        field = "top:double" if heights == "named field" else "ELEV:double"
        ridge = memory_layer("LineString", [(wkt("LineString", [(50, 0), (50, 100)]), 25)], field)
    name = "top" if heights == "named field" else None
    raster = interpolate(eaves, BREAKLINES=ridge, BREAKLINE_FIELD=name)
    np.testing.assert_allclose(raster.cells, 25 - abs(raster.centres[0] - 50) / 2, atol=1e-5)


def test_a_soft_breakline_in_another_crs_is_met():
    ditch = memory_layer("LineStringZ", [(wkt("LineStringZ", [(45, 10, 0), (45, 90, 0)]),)])
    level = points([(x, y, 5) for x, y in CORNERS])
    raster = interpolate(level, SOFT_BREAKLINES=reprojected(ditch, "EPSG:4326"))
    np.testing.assert_allclose(raster.cells[1:9, 4], 0, atol=1e-4)


def test_lines_without_heights_are_draped():
    path = memory_layer("LineString", [(wkt("LineString", [(10, 10), (80, 60)]),)], name="path")
    raster = interpolate(on_plane(), BREAKLINES=path)
    raster.assert_is_the_plane()
    assert "The lines of path have no heights" in raster.log


def test_contours_as_the_input():
    turn = np.append(np.linspace(0, 2 * np.pi, 24, endpoint=False), 0)
    rings = [50 + radius * np.column_stack([np.cos(turn), np.sin(turn)]) for radius in (50, 35, 20)]
    rows = [(wkt("LineString", ring), 10 * place) for place, ring in enumerate(rings)]
    raster = interpolate(memory_layer("LineString", rows, "level:double"), DTYPE="float64")
    x, y = np.concatenate(rings).T
    line = np.repeat(range(3), 25)
    surface = geotri.Surface(x + EAST, y + NORTH, 10 * line, contours=line)
    east, north = raster.centres
    np.testing.assert_allclose(raster.cells, surface(east + EAST, north + NORTH), atol=1e-6)
    assert raster.cells[4, 4] > 21  # a summit, not a terrace


def test_breaklines_with_codes_for_heights_are_draped():
    line = memory_layer("LineStringZ", [(wkt("LineStringZ", [(9, 9, -9999), (80, 60, -9999)]),)])
    assert "Took -9999 for no data" in interpolate(on_plane(), BREAKLINES=line).log
    interpolate(on_plane(), BREAKLINES=line).assert_is_the_plane()


def test_a_z_beside_a_measurement_is_refused():
    rows = [(wkt("PointZ", [(x, y, 0)]), x) for x, y in CORNERS]
    with pytest.raises(QgsProcessingException, match="one of: 'depth', 'z'"):
        interpolate(memory_layer("PointZ", rows, "depth:double"))
