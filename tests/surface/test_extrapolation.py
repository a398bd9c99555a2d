"""Values beyond the hull, and the options that limit where values are given."""

import pickle

import numpy as np
import pytest
import shapely
from clouds import UTM, hills
from scipy.spatial import ConvexHull, cKDTree

import geotri
from geotri import Grid, InputError, Job, Points, Surface
from geotri.methods import METHODS

SMOOTH = ["goodman-said", "clough-tocher", "natural", "rbf"]


def scattered(count=200, seed=0):
    x, y = np.random.default_rng(seed).random((2, count))
    return x, y, hills(x, y)


def cells_of(raster):
    cells = np.empty(raster.grid.shape, raster.dtype)
    for _, row, column, values in raster.blocks():
        cells[row : row + values.shape[0], column : column + values.shape[1]] = values
    return cells


@pytest.mark.parametrize("method", METHODS)
def test_every_method_fills_the_plane_and_keeps_its_bounds(method):
    x, y, z = scattered(80)
    lower, upper = z.min(), z.max()
    surface = Surface(x, y, z, method, extrapolate=True, lower=lower, upper=upper)
    anywhere = np.random.default_rng(1).normal(size=(2, 500)) * np.geomspace(0.1, 1e6, 500)
    values = surface(*anywhere)
    assert ((lower <= values) & (values <= upper)).all()
    assert np.isfinite(surface.gradient(*anywhere)).all()
    np.testing.assert_allclose(surface(x, y), z, atol=1e-6 * np.ptp(z))
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(surface))(*anywhere), values)


@pytest.mark.parametrize("method", SMOOTH)
def test_neither_value_nor_slope_jumps_across_the_hull(method):
    x, y, z = scattered()
    surface, hull = Surface(x, y, z, method, extrapolate=True), ConvexHull(np.c_[x, y])
    middle, outward = hull.points[hull.simplices].mean(axis=1).T, 1e-8 * hull.equations[:, :2].T
    np.testing.assert_allclose(surface(*middle + outward), surface(*middle - outward), atol=1e-6)
    outer, inner = surface.gradient(*middle + outward), surface.gradient(*middle - outward)
    np.testing.assert_allclose(outer, inner, atol=1e-4)


def test_the_surface_levels_off_smoothly():
    x, y, z = scattered()
    surface, along = Surface(x, y, z, extrapolate=True), np.linspace(1, 9, 4000)
    values, (east, _) = surface(along, 0.3), surface.gradient(along, 0.3)
    np.testing.assert_allclose(np.gradient(values, along)[1:-1], east[1:-1], atol=0.01 * np.ptp(z))
    assert len({*surface([50, -1e9, 3], [0, 7, 1e4])}) == 1
    assert z.min() < surface(50, 0) < z.max()


@pytest.mark.parametrize("method", ["goodman-said", "rbf"])
def test_a_window_equals_the_crop_and_row_order_does_not_matter(method):
    x, y, z = scattered()
    whole = Surface(x, y, z, method, extrapolate=True).rasterize(
        Grid.from_bounds((-8, -8, 8, 8), res=0.05), dtype="float64"
    )
    other = Surface(x[::-1], y[::-1], z[::-1], method, extrapolate=True, threads=1)
    part = other.rasterize(Grid.from_bounds((0.5, -7, 7, 0.5), res=0.05), dtype="float64")
    np.testing.assert_array_equal(part, whole[150:300, 170:300])


def test_nearest_gives_thiessen_polygons():
    x, y, z = scattered(30)
    places = np.random.default_rng(2).normal(size=(2000, 2)) * 3
    nearest = cKDTree(np.c_[x, y]).query(places)[1]
    np.testing.assert_array_equal(
        Surface(x, y, z, "nearest", extrapolate=True)(*places.T), z[nearest]
    )


@pytest.mark.parametrize("method", ["goodman-said", "linear", "auto", "shepard"])
@pytest.mark.parametrize("count", [1, 2, 7])
def test_one_point_two_points_and_a_line(method, count):
    x, y = UTM[:, None] + np.arange(count) * [[30.0], [40.0]]
    z = 5.0 + np.arange(count)
    surface = Surface(x, y, z, method, extrapolate=True)
    np.testing.assert_allclose(surface(x, y), z)
    around = surface(*UTM[:, None] + np.random.default_rng(0).normal(size=(2, 300)) * 400)
    assert z.min() - 0.1 * np.ptp(z) <= around.min() <= around.max() <= z.max() + 0.1 * np.ptp(z)
    with pytest.raises(InputError, match=r"At least 3|one line"):
        surface.facets()


def test_the_mesh_is_that_of_the_data():
    x, y, z = scattered(40)
    plain, extended = Surface(x, y, z), Surface(x, y, z, extrapolate=True)
    np.testing.assert_array_equal(extended.facets(), plain.facets())
    np.testing.assert_array_equal(extended.mesh.triangles, plain.mesh.triangles)


def test_a_breakline_stays_sharp():
    eaves = [0, 10, 0, 10], [0, 0, 8, 8], [3, 3, 3, 3]
    roof = Surface(*eaves, breaklines=[[(x, 4, 6) for x in range(11)]], extrapolate=True)
    below, above = roof.gradient(5, [3.99, 4.01])[1]
    assert below > 0.3 > -0.3 > above
    assert np.isfinite(roof(-20, 30))


def test_a_mask_sets_the_extent_and_the_report_says_how_far_it_reaches():
    x, y, z = scattered(50)
    points, basin = Points.from_columns(x, y, {"z": z}, crs=32616), shapely.box(-1, 0.2, 0.6, 1.4)
    raster = Job(mask=basin, extrapolate=True, res=0.01).raster(points)
    assert not np.isnan(cells_of(raster)).any()
    assert raster.grid.bounds == pytest.approx(basin.bounds)
    centres = np.column_stack([each.ravel() for each in np.meshgrid(raster.grid.x, raster.grid.y)])
    beyond = ~shapely.contains_xy(shapely.MultiPoint(np.c_[x, y]).convex_hull, *centres.T)
    (band,) = raster.report.bands
    assert band.beyond_hull == pytest.approx(beyond.mean())
    assert band.farthest == pytest.approx(cKDTree(np.c_[x, y]).query(centres)[0].max())
    assert f"{beyond.mean():.0%} of the filled cells lie beyond" in " ".join(raster.report.notes)

    cropped = Job(mask=basin, crop=True, res=0.01).raster(points)
    with pytest.warns(geotri.GeotriWarning, match=f"{beyond.mean():.0%} of the mask lies beyond"):
        np.testing.assert_array_equal(np.isnan(cells_of(cropped)).ravel(), beyond)


def test_a_raster_in_another_crs_is_still_refused():
    x, y, z = scattered(20)
    points = Points.from_columns(*UTM[:, None] + 1e4 * np.array([x, y]), {"z": z}, crs=32616)
    with pytest.raises(InputError, match="another CRS"):
        Job(mask=shapely.box(8, 47, 9, 48), extrapolate=True).raster(points)
    with pytest.raises(InputError, match="span no area, so give the extent"):
        Job(extrapolate=True).raster(Points.from_columns([1], [2], {"z": [3]}))


def test_validation_scores_the_outer_points_too():
    plain, extended = (
        geotri.cross_validate(*scattered(60), "linear", extrapolate=each) for each in (False, True)
    )
    assert plain.outside > 0
    assert (extended.scored, extended.outside) == (60, 0)


@pytest.mark.parametrize("extrapolate", [False, True])
def test_max_distance_is_that_to_the_nearest_point(extrapolate):
    x, y, z = scattered(60)
    grid = Grid.from_bounds((-0.5, -0.5, 1.5, 1.5), res=0.01)
    centres = np.meshgrid(grid.x, grid.y)
    expected = Surface(x, y, z, extrapolate=extrapolate).rasterize(grid)
    expected[cKDTree(np.c_[x, y]).query(np.dstack(centres))[0] > 0.08] = np.nan
    surface = Surface(x, y, z, extrapolate=extrapolate, max_distance=0.08)
    np.testing.assert_array_equal(surface.rasterize(grid), expected)
    np.testing.assert_array_equal(surface(*centres).astype("f4"), expected)


def test_max_distance_is_in_metres_on_geographic_data():
    surface = Surface([10], [60], [1], extrapolate=True, geographic=True, max_distance=111_195)
    assert np.isnan(surface([11.9, 12.1, 10, 10], [60, 60, 60.9, 61.1])).tolist() == [0, 1, 0, 1]


def test_trim_opens_a_bay_but_leaves_no_hole():
    x, y = np.indices((21, 21)).reshape(2, -1).astype(float)
    bay, lake = (x > 14) & (abs(y - 10) < 4), np.hypot(x - 6, y - 10) < 4
    x, y = x[~bay & ~lake], y[~bay & ~lake]
    places = [18, 6, 1.5], [10, 10, 1.5]
    assert np.isnan(Surface(x, y, x + y, trim=3)(*places)).tolist() == [True, False, False]
    assert np.isnan(Surface(x, y, x + y, max_edge=3)(*places)).tolist() == [True, True, False]
    outline = shapely.union_all(shapely.polygons(Surface(x, y, x, trim=3).facets()[..., :2]))
    assert not outline.interiors
    assert np.hypot(*np.diff(outline.exterior.xy)).max() <= 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"extrapolate": True, "max_edge": 1}, "either `extrapolate` or `max_edge`"),
        ({"extrapolate": True, "trim": 1}, "either `extrapolate` or `trim`"),
        ({"extrapolate": True, "gradients": np.zeros((200, 2))}, "either gradients or extrapolate"),
        ({"trim": 1e-3}, "`trim` leaves no triangle"),
        ({"max_distance": 0}, "`max_distance` must be a number above 0"),
    ],
)
def test_what_cannot_be_honoured_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        Surface(*scattered(), **options)
