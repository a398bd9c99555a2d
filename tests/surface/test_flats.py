"""Level polygons, and a mesh that is cut along a mask."""

import geopandas
import numpy as np
import pytest
import shapely
from clouds import UTM
from rasters import cells

import geotri
from geotri import GeotriWarning, InputError, Surface

LAKE = shapely.Point(50, 50).buffer(25).difference(shapely.Point(55, 50).buffer(8))


def ground(count=1500):
    x, y = 100 * np.random.default_rng(0).random((2, count))
    return x, y, 10 + 0.05 * x + np.sin(y / 9)


def places():
    x, y = np.random.default_rng(1).uniform(5, 95, (2, 4000))
    return x, y, shapely.contains_xy(LAKE, x, y)


@pytest.mark.parametrize("method", ["goodman-said", "clough-tocher", "linear"])
@pytest.mark.parametrize(
    "options", [{}, {"extrapolate": True}, {"max_edge": 15}, {"covariates": np.hypot}]
)
def test_a_lake_is_exactly_level_and_keeps_its_island(method, options):
    x, y, z = ground()
    drowned = shapely.contains_xy(LAKE, x, y)
    surface = Surface(
        x, y, z + 50 * drowned, method, flatten=shapely.force_3d(LAKE, 9.7), **options
    )
    u, v, wet = places()
    assert (surface(u, v)[wet] == 9.7).all()
    assert not np.any(surface.gradient(u[wet], v[wet]))
    assert np.nanmax(surface(u, v)) < 25
    land = ~drowned & (abs(x - 50) < 40) & (abs(y - 50) < 40)
    np.testing.assert_allclose(surface(x[land], y[land]), z[land])
    assert f"dropped {drowned.sum()} points inside" in " ".join(surface.notes)


def test_without_a_height_the_level_is_low_on_the_shore():
    x, y, z = ground(5000)
    u, v = shapely.get_coordinates(shapely.segmentize(LAKE.boundary, 0.2)).T
    level = Surface(x, y, z, flatten=LAKE)(30, 50)
    assert level == pytest.approx(np.percentile(10 + 0.05 * u + np.sin(v / 9), 5), abs=0.05)


def test_a_lake_across_the_rim_brings_no_land_with_it():
    x, y, z = ground()
    sea, far = shapely.box(90, 40, 300, 60), shapely.box(900, 900, 950, 950)
    surface = Surface(x, y, z, flatten=[shapely.force_3d(each, 5) for each in (sea, far)])
    np.testing.assert_array_equal(surface([200, 120, 920], [50, 75, 920]), [5, np.nan, np.nan])
    with pytest.raises(InputError, match="No polygon of `flatten` meets"):
        Surface(x, y, z, flatten=far)
    with pytest.raises(InputError, match="natural cannot follow"):
        Surface(x, y, z, "natural", flatten=sea)


@pytest.fixture
def survey(tmp_path):
    x, y, z = ground()
    np.savetxt(tmp_path / "p.xyz", np.column_stack([UTM[0] + x, UTM[1] + y, z]))
    lake = shapely.transform(LAKE, lambda xy: xy + UTM)
    frame = geopandas.GeoDataFrame({"stage": [8.25]}, geometry=[lake], crs=32616)
    frame.to_file(tmp_path / "lake.gpkg")
    frame.to_crs(4326).to_file(tmp_path / "degrees.gpkg")
    return tmp_path / "p.xyz", lake


def test_levels_come_from_a_field_in_any_crs(survey, tmp_path):
    points, lake = survey
    options = {"flatten": tmp_path / "degrees.gpkg", "flatten_field": "stage", "res": 1}
    grid = geotri.rasterize(points, tmp_path / "o.tif", src_crs=32616, **options).grid
    inside = shapely.contains_xy(lake, *np.meshgrid(grid.x, grid.y))
    np.testing.assert_array_equal(cells(tmp_path / "o.tif") == 8.25, inside)
    with pytest.raises(InputError, match="`flatten_field` needs `flatten`"):
        geotri.rasterize(points, tmp_path / "n.tif", flatten_field="stage")


def test_a_mesh_is_cut_exactly_along_its_masks(survey, tmp_path):
    points, lake = survey
    corner = geopandas.GeoSeries([shapely.box(*UTM - 20, *UTM + 15)], crs=32616)
    corner.to_file(tmp_path / "corner.gpkg")
    masks = [tmp_path / "lake.gpkg", tmp_path / "corner.gpkg"]
    geotri.export_mesh(points, tmp_path / "tin.gpkg", src_crs=32616, mask=masks)
    tin = geopandas.read_file(tmp_path / "tin.gpkg").geometry
    whole = Surface.from_points(geotri.read_points(points), "linear")
    wanted = whole.mesh.hull.intersection(lake.union(corner[0]))
    assert tin.area.sum() == pytest.approx(wanted.area, rel=1e-9)
    assert tin.union_all().symmetric_difference(wanted).area < 1e-5
    x, y, z = shapely.get_coordinates(tin, include_z=True).reshape(-1, 4, 3)[:, :3].mean(axis=1).T
    np.testing.assert_allclose(z, whole(x, y), atol=1e-7)


def test_an_empty_field_is_left_out():
    x, y, z = ground()
    points = geotri.Points.from_columns(x, y, {"none": z * np.nan, "z": z})
    with pytest.warns(GeotriWarning, match="^none: Left empty. At least 3 points"):
        assert list(geotri.Job(flatten=LAKE).surfaces(points)) == ["z"]


def test_cells_beside_a_lake_on_the_antimeridian_keep_their_points():
    x, y = np.random.default_rng(0).uniform(-3, 3, (2, 3000))
    z, found = np.sin(5 * x) + y, []
    for middle in (20, 180):
        west, east, longitudes = ((each + middle + 180) % 360 - 180 for each in (-1, 1, x))
        lake = [(west, -1, 0), (east, -1, 0), (east, 1, 0), (west, 1, 0)]
        points = geotri.Points.from_columns(longitudes, y, {"z": z}, crs=4326)
        (block,) = geotri.Job(res=0.5, per_cell="max", flatten=lake).raster(points).blocks()
        found.append(block.values)
    np.testing.assert_array_equal(*found)
