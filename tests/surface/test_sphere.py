"""Points around a pole or the globe, against functions that are known on the sphere."""

import pickle

import numpy as np
import pandas as pd
import pyogrio.raw
import pytest
import shapely
from scipy.spatial import ConvexHull, KDTree

import geotri
from geotri import Grid, Job, Points, Surface
from geotri.geometry.space import EARTH_RADIUS
from geotri.geometry.space_sphere import Sphere
from geotri.methods import METHODS


def vectors(lon, lat):
    lon, lat = np.radians(np.broadcast_arrays(lon, lat))
    return np.stack([np.cos(lat) * np.cos(lon), np.cos(lat) * np.sin(lon), np.sin(lat)], axis=-1)


def degrees(vectors):
    x, y, z = vectors.T
    return np.degrees(np.arctan2(y, x)), np.degrees(np.arctan2(z, np.hypot(x, y)))


def smooth(lon, lat):
    """Waves in every direction, so that no place is easier than another."""
    return np.sin(vectors(lon, lat) @ np.random.default_rng(3).normal(0, 2, (3, 12)) + 1).mean(-1)


def scattered(count, south=-90, north=90, seed=0):
    rng, (low, high) = np.random.default_rng(seed), np.sin(np.radians([south, north]))
    return rng.uniform(-180, 180, count), np.degrees(np.arcsin(rng.uniform(low, high, count)))


def on_sphere(lon, lat, method="goodman-said", **options):
    return Surface(lon, lat, smooth(lon, lat), method, geographic=True, **options)


def rms(values):
    return np.sqrt(np.mean(np.square(values)))


def slopes_of(function, lon, lat, step=1e-5):
    east = function(lon + step, lat) - function(lon - step, lat)
    return np.array([east, function(lon, lat + step) - function(lon, lat - step)]) / (2 * step)


GLOBE, ARCTIC, ANTARCTIC = scattered(600), scattered(300, south=60), scattered(300, north=-60)
each_region = pytest.mark.parametrize("places", [GLOBE, ARCTIC, ANTARCTIC], ids=["globe", "N", "S"])


@pytest.fixture(scope="module")
def table():
    lon, lat = scattered(2000)
    return pd.DataFrame({"lon": lon, "lat": lat, "z": smooth(lon, lat)})


@pytest.mark.parametrize("method", ["linear", "goodman-said", "natural"])
def test_as_accurate_at_the_poles_and_at_180_as_elsewhere(method):
    lon, lat = scattered(40_000, seed=99)
    misses = [on_sphere(*scattered(3000, seed=k), method)(lon, lat) for k in range(4)]
    misses = np.abs(misses - smooth(lon, lat))
    regions = lat > 78, lat < -78, np.abs(lon) > 177, np.abs(lat) < 6
    assert misses.mean() < 0.003
    assert max(misses[:, each].mean() for each in regions) < 1.25 * misses.mean()


@pytest.mark.parametrize("method", METHODS)
def test_every_method_closes_the_globe(method):
    surface, around = on_sphere(*GLOBE, method), np.linspace(-89, 89, 90)
    np.testing.assert_allclose(surface(180 - 1e-7, around), surface(1e-7 - 180, around), atol=1e-5)
    for pole in (-90, 90):
        assert np.ptp(surface(2 * around, pole)) == 0
        assert np.ptp(surface(2 * around, pole * (1 - 1e-9))) < 1e-5
    lon, lat = scattered(2000, seed=1)
    assert rms(surface(lon, lat) - smooth(lon, lat)) < 0.35 * smooth(lon, lat).std()
    if method != "kriging":
        np.testing.assert_allclose(surface(*GLOBE), smooth(*GLOBE), atol=1e-7)


@each_region
@pytest.mark.parametrize("method", ["goodman-said", "kriging"])
@pytest.mark.parametrize("covariates", [None, lambda x, y: smooth(x, y) ** 3], ids=["", "drift"])
def test_gradients_are_those_of_the_values(places, method, covariates):
    surface = on_sphere(*places, method, covariates=covariates)
    lon, lat = scattered(300, *np.quantile(places[1], [0.2, 0.99]), seed=1)
    np.testing.assert_allclose(surface.gradient(lon, lat), slopes_of(surface, lon, lat), atol=1e-6)


def test_known_gradients_are_met():
    known = slopes_of(smooth, *GLOBE)
    surface = on_sphere(*GLOBE, gradients=known.T)
    np.testing.assert_allclose(surface.gradient(*GLOBE), known, atol=1e-6)


@pytest.mark.parametrize("middle", [(0, 90), (0, -90), (40, 35), (-170, -30)])
def test_the_hull_is_the_spherical_one(middle):
    everywhere = vectors(*scattered(150))
    points = everywhere[everywhere @ vectors(*middle) > 0.15]
    lon, lat = scattered(1500, seed=1)
    faces = ConvexHull([(0, 0, 0), *points]).equations
    through_the_centre = faces[abs(faces[:, 3]) < 1e-12, :3]
    inside = (vectors(lon, lat) @ through_the_centre.T <= 0).all(axis=1)
    np.testing.assert_array_equal(np.isfinite(on_sphere(*degrees(points))(lon, lat)), inside)
    assert np.isfinite(on_sphere(*degrees(points), extrapolate=True)(lon, lat)).all()


@pytest.mark.parametrize("south", [-90, 0])
def test_a_lattice_with_its_poles_and_both_edges(south):
    lon, lat = (each.ravel() for each in np.mgrid[-180:181:5, south:91:5] * 1.0)
    surface, at = on_sphere(lon, lat), scattered(5000, south)
    np.testing.assert_allclose(surface(lon, lat), smooth(lon, lat), atol=1e-9)
    np.testing.assert_allclose(surface(*at), smooth(*at), atol=5e-3)
    assert np.isnan(surface(10, south - 0.01))


def test_the_mesh_of_a_cap_has_empty_circles_on_the_sphere():
    corners = vectors(*on_sphere(*ARCTIC).facets().transpose(2, 0, 1)[:2])
    axes = np.cross(corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0])
    heights = vectors(*ARCTIC) @ axes.T - (axes * corners[:, 0]).sum(axis=1)
    assert heights.max() < 1e-12


@each_region
def test_nearest_and_max_distance_go_by_great_circles(places):
    lon, lat = scattered(3000, seed=1)
    chord, nearest = KDTree(vectors(*places)).query(vectors(lon, lat))
    found = on_sphere(*places, "nearest", extrapolate=True)(lon, lat)
    np.testing.assert_array_equal(found, smooth(*places)[nearest])
    near = on_sphere(*places, extrapolate=True, max_distance=400_000)(lon, lat)
    np.testing.assert_array_equal(np.isnan(near), 2 * EARTH_RADIUS * np.arcsin(chord / 2) > 400_000)


def test_max_edge_leaves_both_polar_gaps_empty_and_the_rest_as_it_is():
    band, (lon, lat) = scattered(2000, -50, 50), scattered(2000, seed=1)
    cut = on_sphere(*band, max_edge=2e6)(lon, lat)
    assert np.isnan(cut[np.abs(lat) > 56]).all()
    np.testing.assert_array_equal(cut[np.abs(lat) < 45], on_sphere(*band)(lon, lat)[abs(lat) < 45])
    with pytest.raises(geotri.InputError, match="no rim"):
        on_sphere(*band, trim=2e6)


def test_lines_and_level_polygons_in_both_hemispheres():
    wall = shapely.LineString([(170, -40, 2), (-170, 40, 2)])
    lakes = [shapely.box(20, -30, 60, 30), shapely.box(-180, -90, 180, -75)]
    surface = on_sphere(*GLOBE, breaklines=wall, flatten=shapely.force_3d(lakes, -0.5))
    way = np.linspace(0, 1, 99)
    np.testing.assert_allclose(surface(170 + 20 * way, 80 * way - 40), 2, atol=0.01)
    assert (surface(21 + 38 * way, 58 * way - 29) == -0.5).all()
    assert (surface(360 * way, -76 - 13 * way) == -0.5).all()
    np.testing.assert_allclose(surface(-90, 90 * way - 45), smooth(-90, 90 * way - 45), atol=0.03)


def test_dry_land_stays_exactly_dry_across_the_equator():
    rain = 50 * smooth(*GLOBE).clip(0)
    surface = Surface(*GLOBE, rain, "goodman-said", geographic=True, wet=0.5, transform="sqrt")
    found = surface(*scattered(4000, seed=1))
    assert ((found == 0) | (found >= 0.5)).all()
    assert (found == 0).mean() == pytest.approx((rain < 0.5).mean(), abs=0.04)


@each_region
def test_the_error_map_is_calibrated_everywhere(places):
    surface, (lon, lat) = (
        on_sphere(*places, "natural"),
        scattered(4000, *np.sort(places[1])[[60, -60]], seed=1),
    )
    ratios = np.abs(surface(lon, lat) - smooth(lon, lat)) / surface.error(lon, lat)
    for half in (lat > np.median(lat), lat < np.median(lat)):
        assert 0.5 < rms(ratios[half]) < 1.5
    assert surface.error(180 - 1e-7, lat[0]) == pytest.approx(surface.error(-180, lat[0]), 1e-4)


@each_region
def test_row_order_windows_and_pickling_change_nothing(places):
    grid, surface = Grid.from_bounds((-180, -90, 180, 90), res=2), on_sphere(*places)
    cells = surface.rasterize(grid, dtype="float64")
    np.testing.assert_array_equal(cells, surface(grid.x, grid.y[:, None]))
    other = pickle.loads(pickle.dumps(on_sphere(*(each[::-1] for each in places))))
    pacific = other.rasterize(Grid.from_bounds((0, -90, 360, 90), res=2), dtype="float64")
    np.testing.assert_allclose(pacific, np.roll(cells, 90, axis=1), atol=1e-13)


@pytest.mark.parametrize(
    ("places", "south", "north"), [(GLOBE, -90, 90), (ARCTIC, 60, 90), (ANTARCTIC, -90, -60)]
)
def test_the_default_grid_covers_the_pole_and_all_longitudes(places, south, north):
    points = Points.from_columns(*places, {"z": smooth(*places)}, crs=4326)
    raster = Job(res=1, method="linear").raster(points)
    assert raster.grid.bounds == (-180, south, 180, north)
    assert np.isfinite(raster.as_array()[0, 0 if north == 90 else -1]).all()


@pytest.mark.parametrize(
    ("longitudes", "latitudes", "pole"),
    [
        (range(0, 360, 60), (70, 80), 1),
        (range(-60, 61, 30), (-88, -80), -1),
        (range(30, 181, 10), (50, 70), None),
        (range(100, 281, 10), (-60, 60), None),
    ],
)
def test_a_region_stays_in_scaled_degrees(longitudes, latitudes, pole):
    sphere = Sphere.for_places(np.array(longitudes, float), np.array(latitudes, float))
    assert (sphere and sphere.pole) == pole


def test_zones_at_a_pole_and_across_180(table, tmp_path):
    boxes = [(-180, -90, 180, -70), (160, -10, 200, 30)]
    zones = shapely.to_wkb([shapely.box(*each) for each in boxes])
    layer = {"geometry_type": "Polygon", "crs": "EPSG:4326"}
    pyogrio.raw.write(tmp_path / "zones.gpkg", zones, [], [], **layer)
    geotri.zonal(table, tmp_path / "zones.gpkg", tmp_path / "means.csv", method="goodman-said")
    found = pd.read_csv(tmp_path / "means.csv")
    for (west, south, east, north), mean in zip(boxes, found.z, strict=True):
        grid = Grid.from_bounds((west, south, east, north), res=0.5)
        lon, lat = np.meshgrid(grid.x, grid.y)
        true = np.average(smooth(lon, lat), weights=np.cos(np.radians(lat)))
        assert mean == pytest.approx(true, abs=1e-3)
    assert (found.covered == 1).all()


def test_contours_meet_at_180(table, tmp_path):
    geotri.contour(table, tmp_path / "lines.gpkg", interval=0.1, res=2, method="linear")
    lines = shapely.from_wkb(pyogrio.raw.read(tmp_path / "lines.gpkg")[2])
    lon, lat, z = shapely.get_coordinates(lines, include_z=True).T
    np.testing.assert_allclose(z, on_sphere(table.lon, table.lat, "linear")(lon, lat), atol=1e-3)
    east, west = (set(lat[lon == side].round(6)) for side in (180, -180))
    assert len(east & west) >= 9
    assert len(east ^ west) <= 2  # the ends of a scrap that is too short to draw


def test_validation_scores_every_point_of_the_globe():
    result = geotri.cross_validate(*GLOBE, smooth(*GLOBE), ["goodman-said"], geographic=True)
    assert (result.scored, result.outside) == (600, 0)
    assert result.scores[0].rmse < 0.01


def test_a_file_of_triangles_stays_on_the_map(table, tmp_path):
    geotri.export_mesh(table, tmp_path / "tin.gpkg")
    faces = shapely.from_wkb(pyogrio.raw.read(tmp_path / "tin.gpkg")[2])
    hull = shapely.MultiPoint(table[["lon", "lat"]].to_numpy()).convex_hull
    assert shapely.area(faces).sum() == pytest.approx(hull.area)
