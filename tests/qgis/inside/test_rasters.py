"""The raster's options, its file, cancelling, and the messages."""

import resource
import threading
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from osgeo import gdal, ogr, osr
from qgis import processing
from qgis.core import (
    QgsApplication,
    QgsProcessingException,
    QgsProcessingFeedback,
    QgsProject,
    QgsProperty,
)
from qgis.PyQt.QtCore import Qt
from tools import (
    CORNERS,
    EAST,
    NORTH,
    interpolate,
    memory_layer,
    on_plane,
    plane,
    points,
    reprojected,
    wkt,
)

import geotri
from geotri.log import warn
from geotri.methods import METHODS


def test_the_cell_size_is_kept_and_the_extent_grows():
    raster = interpolate(
        on_plane(), CELL_SIZE=30, EXTENT=f"{EAST},{EAST + 100},{NORTH},{NORTH + 100}"
    )
    assert raster.dataset.GetGeoTransform() == (EAST, 30, 0, NORTH + 100, 0, -30)
    assert raster.cells.shape == (4, 4)


def test_an_extent_in_another_crs():
    part = reprojected(points([(20, 30, 0), (80, 90, 0)]), "EPSG:4326")
    raster = interpolate(on_plane(), EXTENT=QgsProject.instance().addMapLayer(part), CELL_SIZE=5)
    left, _, _, top, _, _ = raster.dataset.GetGeoTransform()
    assert (left - EAST, top - NORTH) == pytest.approx((20, 90), abs=0.01)
    raster.assert_is_the_plane()


def test_a_target_crs():
    raster = interpolate(reprojected(on_plane(), "EPSG:4326"), DST_CRS="EPSG:32633")
    assert raster.dataset.GetSpatialRef().GetAuthorityCode(None) == "32633"
    filled = np.isfinite(raster.cells)
    assert filled.sum() == 100
    np.testing.assert_allclose(raster.cells[filled], plane(*raster.centres)[filled], rtol=1e-6)


def test_matching_another_raster():
    first = interpolate(on_plane(), CELL_SIZE=0.7)
    degrees = reprojected(on_plane(), "EPSG:4326")
    second = interpolate(degrees, CELL_SIZE=None, LIKE=first.dataset.GetDescription())
    assert second.dataset.GetGeoTransform() == first.dataset.GetGeoTransform()
    assert second.dataset.GetSpatialRef().IsSame(first.dataset.GetSpatialRef())
    np.testing.assert_allclose(second.cells[1:-1, 1:-1], first.cells[1:-1, 1:-1], rtol=1e-6)


def test_zero_is_the_lower_bound_of_rain_unless_it_is_lifted():
    x, y = np.mgrid[0:101:20, 0:101:20].reshape(2, -1).tolist()
    rain = points([(*at, 50 * (at == (40, 40))) for at in zip(x, y, strict=True)])
    free = interpolate(rain, CELL_SIZE=2, METHOD="goodman-said", LOWER="none")
    assert free.cells.min() < -0.1
    assert interpolate(rain, CELL_SIZE=2, METHOD="goodman-said").cells.min() == 0


def test_long_edges_leave_gaps():
    raster = interpolate(on_plane((600, 50, 0)), MAX_EDGE=150)
    np.testing.assert_array_equal(np.isnan(raster.cells), raster.centres[0] > 100)


def test_tiles_without_values_are_written_too():
    raster = interpolate(points([(x, y, 1) for x, y in CORNERS[:3]]), CELL_SIZE=0.1)
    assert np.isnan(raster.cells[:256, :256]).all()
    assert int(raster.dataset.GetRasterBand(1).GetMetadataItem("BLOCK_SIZE_0_0", "TIFF")) > 0


def test_auto_names_a_choice_that_gives_the_same_raster():
    x, y = np.random.default_rng(0).uniform(0, 100, (2, 200))
    layer = points(np.column_stack([x, y, np.sin(x / 20) * y]).tolist())
    first = interpolate(layer, METHOD="auto")
    chosen = first.dataset.GetMetadataItem("GEOTRI_METHOD")
    assert f"Chose the method {chosen}" in first.log
    np.testing.assert_array_equal(interpolate(layer, METHOD=chosen).cells, first.cells)


def test_type_and_nodata():
    raster = interpolate(points([(x, y, 7.2) for x, y in CORNERS[:3]]), DTYPE="int16", NODATA=-1)
    assert raster.dataset.GetRasterBand(1).GetNoDataValue() == -1
    assert raster.cells.dtype == np.int16
    assert (raster.cells[0, 0], raster.cells[-1, -1]) == (-1, 7)


def test_slope():
    cells = interpolate(on_plane(), PRODUCT="slope").cells
    np.testing.assert_allclose(cells, np.degrees(np.arctan(np.hypot(1, 3))), rtol=1e-6)


@pytest.mark.parametrize(
    ("parameters", "method"),
    [
        ({"METHOD": "linear"}, "linear"),
        ({"METHOD": 3}, "linear"),
        ({"METHOD": QgsProperty.fromExpression("'near' || 'est'")}, "nearest"),
        ({"METHOD": "bezier-like:alpha=0.25"}, "bezier-like:alpha=0.25"),
        ({"METHOD": 1, "METHOD_OPTIONS": "alpha=0.25"}, "bezier-like:alpha=0.25"),
    ],
)
def test_ways_to_name_a_method(parameters, method):
    assert interpolate(on_plane(), **parameters).dataset.GetMetadataItem("GEOTRI_METHOD") == method


def test_every_method_is_offered():
    algorithm = QgsApplication.processingRegistry().algorithmById("geotri:interpolate")
    offered = algorithm.parameterDefinition("METHOD").options()
    assert sorted(offered) == sorted(METHODS)


@pytest.mark.parametrize(
    ("product", "limits"), [("value", (25, 385)), ("aspect", (0, 360)), ("hillshade", (1, 255))]
)
def test_the_result_is_loaded_with_a_ramp(product, limits):
    options = {
        "INPUT": on_plane(),
        "CELL_SIZE": 10,
        "METHOD": "linear",
        "PRODUCT": product,
        "OUTPUT": "TEMPORARY_OUTPUT",
    }
    processing.runAndLoadResults("geotri:interpolate", options)
    name = "value" if product == "value" else f"{product} of value"
    (layer,) = QgsProject.instance().mapLayersByName(f"{name} (linear)")
    items = layer.renderer().shader().rasterShaderFunction().colorRampItemList()
    assert (items[0].value, items[-1].value) == pytest.approx(limits)


def test_a_new_raster_replaces_the_old_and_its_statistics(tmp_path):
    output = str(tmp_path / "out.tif")
    interpolate(points([(x, y, 1) for x, y in CORNERS]), OUTPUT=output)
    gdal.Info(output, stats=True)
    assert (tmp_path / "out.tif.aux.xml").exists()
    interpolate(on_plane(), OUTPUT=output).assert_is_the_plane()
    assert [each.name for each in tmp_path.iterdir()] == ["out.tif"]


def test_the_bar_runs_once_to_its_end():
    feedback, shown = QgsProcessingFeedback(), []
    feedback.progressChanged.connect(shown.append)
    interpolate(on_plane(), CELL_SIZE=0.04, feedback=feedback)
    assert shown == sorted(shown)
    assert len(set(shown)) > 16
    assert shown[-1] == 100


@pytest.mark.parametrize("old", [None, b"an earlier result"])
def test_cancelling_is_prompt_and_leaves_the_folder_as_it_was(tmp_path, old):
    if old:
        (tmp_path / "out.tif").write_bytes(old)
    feedback, cancelled = QgsProcessingFeedback(), []

    def cancel(percent):
        if percent > 22 and not cancelled:
            cancelled.append(time.process_time())
            feedback.cancel()

    feedback.progressChanged.connect(cancel, Qt.ConnectionType.DirectConnection)
    with pytest.raises(QgsProcessingException, match="Cancelled"):
        interpolate(
            on_plane(), CELL_SIZE=0.003, OUTPUT=str(tmp_path / "out.tif"), feedback=feedback
        )
    assert time.process_time() - cancelled[0] < 1  # of a thousand million cells
    assert [each.read_bytes() for each in tmp_path.iterdir()] == ([old] if old else [])


def test_cancelling_does_not_wait_for_a_long_fit():
    from geotri_qgis.run import running

    feedback, fitted = QgsProcessingFeedback(), []
    x, y, z = np.random.default_rng(2).random((3, 100_000))
    with pytest.raises(QgsProcessingException, match="Cancelled"), running(feedback):
        feedback.cancel()
        fitted.append(geotri.Surface(x, y, z, "min-curvature"))
    assert not fitted


def test_runs_side_by_side_keep_their_warnings_apart():
    from geotri_qgis.run import running

    logs, both_running = {}, threading.Barrier(2, timeout=20)

    def work(name):
        feedback = QgsProcessingFeedback()
        with running(feedback):
            both_running.wait()
            warn("key", name)
            both_running.wait()
        logs[name] = feedback.textLog().strip()

    with ThreadPoolExecutor(2) as pool:
        list(pool.map(work, ["first", "second"]))
    assert logs == {"first": "first", "second": "second"}


def two_fields():
    return points([(x, y, 1, 2) for x, y in CORNERS], "may:double", "june:double")


def words():
    return points([(0, 0, "dry")], "v:string")


def metres_as_degrees():
    return points([(0, 0, 1)], crs="EPSG:4326")


def far_mask():
    return memory_layer("Polygon", [(wkt("Polygon", [(500, 0), (600, 0), (600, 9), (500, 0)]),)])


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"INPUT": lambda: points([])}, "survey gives no points: it is empty"),
        ({"INPUT": lambda: points([(0, 0, 1), (5, 5, 2)])}, "At least 3 points .* there are 2"),
        ({"INPUT": lambda: points([(n, n, n) for n in range(5)])}, "line"),
        ({"INPUT": two_fields}, "Give \"Value field\" one of: 'may', 'june'"),
        ({"INPUT": far_mask}, "survey gives no points: it holds only polygons"),
        ({"INPUT": words, "FIELD": "v"}, "survey, feature 1: 'dry' in 'v' is not a number"),
        ({"INPUT": metres_as_degrees}, "the layer's CRS setting"),
        ({"INPUT": metres_as_degrees, "DST_CRS": "EPSG:3857"}, "cannot be a longitude"),
        ({"FIELD": "rain"}, "no column 'rain'.* one of: 'value'"),
        ({"METHOD": "guess"}, "no method 'guess'. Choose from goodman-said"),
        ({"METHOD_OPTIONS": "power=2"}, "auto has no option 'power'"),
        ({"LOWER": 9, "UPPER": 1}, r'"Lower bound" \(9\) is above "Upper bound" \(1\)'),
        ({"CELL_SIZE": 0}, '"Cell size" must'),
        ({"CELL_SIZE": 0.0001}, '1,000,000 x 1,000,000 cells.*Try "Cell size" = 0.01'),
        ({"EXTENT": "0,50,0,50"}, "misses the points"),
        ({"MASK": far_mask}, '"Mask" .* misses the points'),
        ({"MASK": on_plane}, '"Mask" survey holds no polygons'),
        ({"BREAKLINES": far_mask, "METHOD": "rbf"}, "rbf cannot follow breaklines"),
        ({"BREAKLINE_FIELD": "top"}, '"Breakline height field" needs "Breaklines"'),
        ({"DST_CRS": "EPSG:4807"}, "measures angles in grads"),
        ({"DTYPE": "uint8"}, '"Data type" = uint8 holds only 0 to 255'),
        ({"OUTPUT": "out.asc"}, "name a .tif file"),
        ({"OUTPUT": "nowhere/out.tif"}, "there is no folder"),
    ],
)
def test_errors_name_their_cause_and_leave_nothing(tmp_path, parameters, message):
    parameters = {"INPUT": on_plane, "OUTPUT": "out.tif"} | parameters
    parameters = {name: each() if callable(each) else each for name, each in parameters.items()}
    parameters["OUTPUT"] = str(tmp_path / parameters["OUTPUT"])
    with pytest.raises(QgsProcessingException, match=message) as caught:
        interpolate(parameters.pop("INPUT"), **parameters)
    assert "--" not in str(caught.value)
    assert "Traceback" not in str(caught.value)
    assert list(tmp_path.iterdir()) == []


def test_an_input_is_never_overwritten(tmp_path):
    path = tmp_path / "dem.tif"
    interpolate(on_plane(), OUTPUT=str(path))
    before = path.read_bytes()
    with pytest.raises(QgsProcessingException, match="is an input"):
        interpolate(on_plane(), CELL_SIZE=None, LIKE=str(path), OUTPUT=str(path), PRODUCT="slope")
    assert path.read_bytes() == before


def test_a_write_that_fails_leaves_the_old_file(tmp_path):
    (tmp_path / "out.tif").write_bytes(b"old")
    layer, limits = on_plane((45, 45, 0)), resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (200_000, limits[1]))
    try:
        with pytest.raises(QgsProcessingException, match=r"Cannot write .*out\.tif"):
            interpolate(layer, CELL_SIZE=0.1, OUTPUT=str(tmp_path / "out.tif"))
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [each.read_bytes() for each in tmp_path.iterdir()] == [b"old"]


@pytest.mark.parametrize(("z_factor", "rise"), [(None, 1), (2 * 1200 / 3937, 2)])
def test_slope_minds_the_unit_of_height(z_factor, rise):
    rows = [(f"Point ({2_000_000 + x} {700_000 + y})", x) for x, y in CORNERS]
    feet = memory_layer("Point", rows, "z:double", crs="EPSG:2264")
    cells = interpolate(feet, PRODUCT="slope", DST_CRS="EPSG:32617", Z_FACTOR=z_factor).cells
    assert np.nanmedian(cells) == pytest.approx(np.degrees(np.arctan(rise)), abs=0.05)


def test_a_vertical_crs_labels_heights_alone():
    rows = [(f"PointZ ({155_000 + x} {463_000 + y} {x})",) for x, y in CORNERS]
    layer = memory_layer("PointZ", rows, crs="EPSG:7415")
    for product, is_compound in (("value", True), ("slope", False)):
        raster = interpolate(layer, PRODUCT=product)
        assert bool(raster.dataset.GetSpatialRef().IsCompound()) == is_compound


@pytest.mark.parametrize(
    ("crs", "rise", "facing"),
    [
        ("EPSG:26916+6360", 1200 / 3937, 270),
        ("EPSG:26916+6358", 1200 / 3937, 90),
        ("EPSG:2053", 1, 90),
    ],
)
def test_slope_and_aspect_mind_the_axes_in_a_file(tmp_path, crs, rise, facing):
    reference, path = osr.SpatialReference(), str(tmp_path / "a.gpkg")
    reference.SetFromUserInput(crs)
    dataset = ogr.GetDriverByName("GPKG").CreateDataSource(path)
    table = dataset.CreateLayer("a", reference, ogr.wkbPoint25D)
    for x, y in CORNERS:
        point = ogr.Feature(table.GetLayerDefn())
        point.SetGeometry(ogr.CreateGeometryFromWkt(f"POINT Z ({200_000 + x} {3_000_000 + y} {x})"))
        table.CreateFeature(point)
    del table, dataset
    slope, aspect = (interpolate(path, PRODUCT=each).cells for each in ("slope", "aspect"))
    assert np.nanmedian(slope) == pytest.approx(np.degrees(np.arctan(rise)))
    assert np.nanmedian(aspect) == pytest.approx(facing)
