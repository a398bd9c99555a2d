"""Contours, volumes, TINs, spot heights and point clouds."""

import re
import struct
from pathlib import Path

import numpy as np
import pytest
from osgeo import gdal, ogr
from qgis import processing
from qgis.core import (
    QgsApplication,
    QgsProcessingContext,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsVectorLayer,
)
from tools import (
    CORNERS,
    EAST,
    NORTH,
    Raster,
    interpolate,
    memory_layer,
    on_plane,
    plane,
    points,
    reprojected,
    run,
    wkt,
)

# The long diagonal is not Delaunay's, and the two faces leave a notch in their hull.
FACES = [[(0, 0, 0), (100, 0, 0), (50, 10, 10)], [(0, 0, 0), (50, -10, 20), (100, 0, 0)]]
FACES.append([(0, 0, 0), (50, 10, 10), (50, 50, 10)])
TIN_AREA, TIN_VOLUME = 2000, (500 * 10 + 500 * 20 + 1000 * 20) / 3


def tin(**options):
    rows = [(wkt("PolygonZ", [*face, face[0]]),) for face in FACES]
    return memory_layer("PolygonZ", rows, **options)


def level(z, **options):
    return points([(x, y, z) for x, y in CORNERS], **options)


def volume(**parameters):
    feedback = QgsProcessingFeedback()
    results = processing.run("geotri:volume", parameters, feedback=feedback)
    return results | {"log": feedback.textLog()}


def corners(layer):
    faces = ([(v.x(), v.y(), v.z()) for v in f.geometry().vertices()] for f in layer.getFeatures())
    return sorted(sorted(set(face)) for face in faces)


@pytest.mark.parametrize("method", ["goodman-said", "linear"])
def test_contours_lie_on_their_levels(method):
    layer = run("contour", INPUT=on_plane(), INTERVAL=50, INDEX_EVERY=2, METHOD=method)["OUTPUT"]
    found = [(each["level"], each["is_index"]) for each in layer.getFeatures()]
    assert found == [(50 * k, 1 - k % 2) for k in range(1, 9)]
    for feature in layer.getFeatures():
        x, y, z = np.array([(v.x(), v.y(), v.z()) for v in feature.geometry().vertices()]).T
        assert (z == feature["level"]).all()
        np.testing.assert_allclose(plane(x - EAST, y - NORTH), z, atol=1e-3)


def test_contours_are_styled_and_go_to_cad(tmp_path):
    given = {"INPUT": on_plane(), "LEVELS": "100, 200 300", "OUTPUT": "TEMPORARY_OUTPUT"}
    loaded = processing.runAndLoadResults("geotri:contour", given)["OUTPUT"]
    layer = QgsProject.instance().mapLayer(loaded)
    assert (layer.featureCount(), layer.renderer().classAttribute()) == (3, "is_index")
    assert layer.labelsEnabled()
    path = run("contour", INPUT=on_plane(), INTERVAL=50, OUTPUT=str(tmp_path / "c.dxf"))["OUTPUT"]
    drawing = ogr.Open(path)
    lines = [(each["Layer"], each.geometry().GetZ(0)) for each in drawing.GetLayer(0)]
    assert lines[3:5] == [("CONTOUR", 200), ("CONTOUR_INDEX", 250)]


def test_a_tin_keeps_its_faces_through_dxf_and_landxml(tmp_path):
    drawing = run("mesh", INPUT=tin(), OUTPUT=str(tmp_path / "tin.dxf"))["OUTPUT"]
    assert (tmp_path / "tin.dxf").read_text(encoding="utf-8").count("3DFACE") == 3
    assert corners(run("mesh", INPUT=QgsVectorLayer(drawing))["OUTPUT"]) == corners(tin())
    path = run("mesh", INPUT=tin(), OUTPUT=str(tmp_path / "tin.xml"))["OUTPUT"]
    layer = run("landxml", INPUT=path)["OUTPUT"]
    assert (corners(layer), layer.crs()) == (corners(tin()), tin().crs())
    result = volume(INPUT=layer, LEVEL=0)
    assert (result["FILL"], result["AREA"]) == pytest.approx((TIN_VOLUME, TIN_AREA))


@pytest.mark.parametrize("name", ["tin.dxf", "tin.xml"])
def test_the_dialog_accepts_files_for_cad(tmp_path, name):
    mesh = QgsApplication.processingRegistry().algorithmById("geotri:mesh")
    output, context = mesh.parameterDefinition("OUTPUT"), QgsProcessingContext()
    assert mesh.provider().isSupportedOutputValue(str(tmp_path / name), output, context)[0]


def test_the_hull_goes_to_cad_too(tmp_path):
    drawing = ogr.Open(
        run("mesh", INPUT=tin(), HULL=True, OUTPUT=str(tmp_path / "a.dxf"))["OUTPUT"]
    )
    assert drawing.GetLayer(0).GetExtent() == (EAST, EAST + 100, NORTH - 10, NORTH + 50)


def test_volumes_between_points_and_rasters(tmp_path):
    result = volume(INPUT=level(205), AFTER=on_plane(), DIFF=str(tmp_path / "d.tif"), CELL_SIZE=10)
    each_way = 1e4 * (300 / 8 + 100**2 / 24 / 300)
    assert (result["CUT"], result["FILL"], result["AREA"]) == pytest.approx(
        (each_way,) * 2 + (1e4,)
    )
    assert (result["UNIT"], result["METHOD"]) == ("m³", "linear")
    difference = Raster.open(result["DIFF"])
    assert difference.dataset.GetRasterBand(1).GetUnitType() == "m"
    np.testing.assert_allclose(difference.cells, plane(*difference.centres) - 205, atol=1e-4)
    raster = interpolate(on_plane(), CELL_SIZE=1).dataset.GetDescription()
    assert volume(INPUT_RASTER=raster, LEVEL=5)["FILL"] == pytest.approx(2e6, rel=1e-3)
    assert volume(INPUT=level(5), AFTER_RASTER=raster)["NET"] == pytest.approx(2e6, rel=1e-3)
    in_degrees = reprojected(level(5), "EPSG:4326")
    assert volume(INPUT=in_degrees, AFTER=on_plane())["NET"] == pytest.approx(2e6, rel=1e-3)
    result = volume(INPUT=level(0), AFTER=tin(), FIELD="value")
    assert result["FILL"] == pytest.approx(TIN_VOLUME - 500 * 20 / 3)


def test_volumes_refuse_what_cannot_be_compared():
    for given, message in [
        ({"INPUT": level(0)}, 'second survey or "Level"'),
        ({"LEVEL": 0}, "Survey before"),
        ({"INPUT": level(0, crs="EPSG:2263"), "AFTER": level(1)}, "different units"),
        ({"INPUT": level(0, crs="EPSG:5555"), "AFTER": level(1, crs="EPSG:5972")}, "datums"),
    ]:
        with pytest.raises(QgsProcessingException, match=message):
            volume(**given)


def test_spot_heights_join_contours():
    ring = memory_layer("LineString", [(wkt("LineString", [*CORNERS, (0, 0)]), 10)], "elev:double")
    summit = points([(45, 45, 17)], "a:double", name="summit")
    raster = interpolate(ring, SPOT_HEIGHTS=summit, METHOD="linear")
    assert raster.cells.max() == raster.cells[5, 4] == 17
    with pytest.raises(QgsProcessingException, match="cannot be joined"):
        interpolate(tin(), SPOT_HEIGHTS=summit)


def cloud(path, rows):
    """Write a LAS 1.2 file from rows of whole x, y, z and class."""
    header = struct.pack("<4s20x2B64x4xHII", b"LASF", 1, 2, 227, 227, 0)
    header += struct.pack("<BHI20x", 0, 20, len(rows))
    header += struct.pack(
        "<12d", 1, 1, 1, EAST, NORTH, 0, EAST + 100, EAST, NORTH + 100, NORTH, 999, 0
    )
    records = (struct.pack("<3iH2B4x", x, y, z, 0, 9, kind) for x, y, z, kind in rows)
    path.write_bytes(header + b"".join(records))
    return str(path)


def test_a_point_cloud_gives_its_ground_or_says_what_is_missing(tmp_path):
    registry = QgsApplication.processingRegistry()
    if registry.algorithmById("pdal:exportvector") is None:
        can_run, why = registry.algorithmById("geotri:lidar").canExecute()
        assert not can_run and "PDAL tools" in why
        return
    rows = [(x, y, plane(x, y), 2) for x, y in CORNERS] + [(45, 45, 900, 5), (25, 25, 999, 7)]
    path = cloud(tmp_path / "cloud.las", rows)
    Raster.open(run("lidar", INPUT=path, CELL_SIZE=10)["OUTPUT"]).assert_is_the_plane()
    tops = run("lidar", INPUT=path, CELL_SIZE=10, CLASSES="all", METHOD="linear")["OUTPUT"]
    assert gdal.Open(tops).ReadAsArray().max() == 900
    with pytest.raises(QgsProcessingException, match="no points"):
        run("lidar", INPUT=path, CLASSES="9")
    grid = [(x, y, 7, 1) for x in range(0, 101, 5) for y in range(0, 101, 5)]
    raw = cloud(tmp_path / "raw.las", [*grid, (42, 42, 900, 1)])
    assert (gdal.Open(run("lidar", INPUT=raw, CELL_SIZE=10)["OUTPUT"]).ReadAsArray() == 7).all()


def test_a_tin_without_a_crs_keeps_its_unit(tmp_path):
    path = Path(run("mesh", INPUT=tin(), OUTPUT=str(tmp_path / "tin.xml"))["OUTPUT"])
    text = re.sub("<CoordinateSystem.*", "", path.read_text(encoding="utf-8"))
    path.write_text(
        text.replace("Metric", "Imperial").replace('"meter"', '"foot"'), encoding="utf-8"
    )
    layer = run("landxml", INPUT=str(path), OUTPUT=str(tmp_path / "tin.gpkg"))["OUTPUT"]
    result = volume(INPUT=layer, LEVEL=0)
    assert (result["FILL"], result["UNIT"]) == (pytest.approx(TIN_VOLUME), "ft³")


def test_spot_heights_have_a_field_of_their_own():
    summit = points([(45, 45, 1, 900)], "a:double", "b:double", name="summit")
    given = {"SPOT_HEIGHTS": summit, "SPOT_HEIGHTS_FIELD": "b", "FIELD": "value"}
    assert interpolate(on_plane(), **given).cells[5, 4] == 900
    assert volume(INPUT=level(0), LEVEL=0, **given)["FILL"] == pytest.approx(3e6)
