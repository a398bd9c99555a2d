"""Shapes and rasters that are plain arrays, against shapely and against the same in files."""

import subprocess
import sys

import geopandas
import numpy as np
import pytest
import rasterio
import shapely

import geotri
from geotri.geometry.shapes import as_lines
from geotri.options.series import ZonalOptions
from geotri.read.crs import transform
from geotri.read.rasters.input import RasterInput
from geotri.read.shapes import open as shapes
from geotri.read.shapes.layer import BREAKLINES, MASK, ShapeLayer
from geotri.read.shapes.zones import read_zones

UTM = "EPSG:32616"


def layer_of(geometries, role, crs=UTM):
    frame = geopandas.GeoDataFrame(geometry=geometries, crs=crs)
    return shapes.usable(*shapes.open_layers(frame, role, (), None), role, None, None)


@pytest.fixture
def survey(tmp_path):
    x, y = np.random.default_rng(0).uniform(0, 100, (2, 60))
    np.savetxt(tmp_path / "p.xyz", np.column_stack([x + 5e5, y + 4e6, 100 + x / 10]))
    return tmp_path / "p.xyz"


def cells(survey, **options):
    output = survey.with_name("out.tif")
    geotri.rasterize(survey, output, src_crs=UTM, overwrite=True, **options)
    with rasterio.open(output) as file:
        return file.read(1)


@pytest.mark.parametrize("seed", range(5))
def test_a_mask_is_divided_as_geos_does_before_it_changes_crs(seed):
    corners = np.random.default_rng(seed).uniform(0, 1e5, (9, 2)) + np.array([5e5, 4e6])
    hull = shapely.multipoints(corners).convex_hull
    polygon = hull - hull.centroid.buffer(3000, quad_segs=2)
    dense = polygon.segmentize(np.ptp(corners, axis=0).max() / 200)
    expected = transform(*shapely.get_coordinates(dense).T, UTM, "EPSG:4326")
    found = layer_of([polygon], MASK).to("EPSG:4326", None)
    np.testing.assert_array_equal(found.xyz[:, :2].T, expected)


def test_both_lobes_of_a_crossed_mask_survive_a_change_of_crs():
    bow = shapely.Polygon([(10, 50), (11, 51), (11, 50), (10, 51)])
    found = layer_of([bow], MASK, 4326).to("EPSG:4258", None)
    np.testing.assert_allclose(np.ptp(found.xyz[:, :2], axis=0), [1, 1])


def test_lines_and_rings_keep_their_order_and_their_features():
    ring = shapely.box(0, 0, 3, 3) - shapely.box(1, 1, 2, 2)
    line = shapely.LineString([(5, 5), (6, 6)])
    mixed = shapely.GeometryCollection([line, shapely.Point(0, 0), ring])
    found = layer_of([ring, None, mixed, shapely.LineString(), line], BREAKLINES)
    assert found.feature.tolist() == [0, 0, 2, 2, 2, 4]
    assert found.is_ring.tolist() == [True, True, False, True, True, False]
    expected = as_lines([ring, line, ring, line], "lines")
    for name in ("xyz", "path", "is_hole"):
        np.testing.assert_array_equal(getattr(found.paths, name), getattr(expected, name))


def test_a_zone_without_polygons_keeps_its_place():
    given = [shapely.box(0, 0, 1, 1), shapely.Point(0, 0), shapely.box(2, 0, 3, 1)]
    zones, labels = read_zones(given, ZonalOptions(), None)
    assert [each.xyz[:, 0].sum() for each in zones.to(None, None)] == [3, 0, 13]
    assert labels == ("zone", [1, 2, 3])


def test_a_layer_of_arrays_gives_the_cells_of_its_file(survey):
    line = shapely.LineString([(5e5 + 50, 4e6 + 10, 0), (5e5 + 50, 4e6 + 90, 0)])
    path = survey.with_name("line.gpkg")
    geopandas.GeoDataFrame({"elev": [105.0]}, geometry=[line], crs=UTM).to_file(path)
    one = np.zeros(1, int)
    layer = ShapeLayer(
        "line", UTM, as_lines(line, "line"), one, one == 1, 1, ["elev"], lambda _: [105]
    )
    found = cells(survey, breaklines=layer, res=5)
    np.testing.assert_array_equal(found, cells(survey, breaklines=path, res=5))
    assert np.nanmin(found) > 99


def test_a_raster_of_arrays_serves_as_a_grid_a_ground_and_a_survey(survey):
    def read(row, column, rows, columns):
        return np.full((rows, columns), 100.0)

    ground = RasterInput("ground", (12, 12), (5e5 - 10, 10, 0, 4e6 + 110, 0, -10), UTM, read)
    heights = cells(survey, like=ground, above=ground)
    assert heights[6, 3:9] == pytest.approx(np.arange(2.5, 8), abs=1e-4)
    level = geotri.volume(survey, level=100, src_crs=UTM)
    assert geotri.volume(ground, survey, src_crs=UTM).fill == pytest.approx(level.fill, rel=1e-3)


def test_the_rules_need_numpy_alone():
    code = (
        "import sys, geotri.commands.request, geotri.commands.surveys, geotri.read.shapes.zones\n"
        "print(*{'pyproj', 'shapely', 'rasterio', 'pyarrow', 'pyogrio'} & set(sys.modules))"
    )
    assert not subprocess.check_output([sys.executable, "-c", code]).strip()
