import numpy as np
import pytest
from clouds import lattice, square_with

from geotri import Grid, InputError, Job, Points, Surface


def test_a_cross_at_70_north_is_triangulated_by_ground_distance():
    # East to west is 4 degrees but 152 km; south to north is 2 degrees but 222 km.
    cross = [-2, 2, 0, 0], [70, 70, 69, 71], [0, 0, 10, 10]
    assert Surface(*cross, "linear", geographic=True)(0, 70) == pytest.approx(0)
    assert Surface(*cross, "linear")(0, 70) == pytest.approx(10)


@pytest.mark.parametrize(
    ("longitudes", "west"),
    [
        ([178, -178, 178, -178], 178),
        ([245, 249, 245, 249], -115),
        ([358, 2, 358, 2], -2),
        ([176, 180, 176, -180], 176),
    ],
)
def test_longitudes_give_one_small_raster_in_the_right_place(longitudes, west):
    points = Points.from_columns(
        longitudes, [0, 0, 1, 1], {"z": [0, 4, 0, 4]}, crs="EPSG:4326", geographic=True
    )
    raster = Job(res=1).raster(points)
    assert raster.grid.bounds == (west, 0, west + 4, 1)
    np.testing.assert_allclose(next(raster.blocks()).values, [[0.5, 1.5, 2.5, 3.5]])


def test_a_whole_world_grid_shows_data_on_both_sides_of_the_antimeridian():
    surface = Surface([178, -178, 178, -178], [0, 0, 1, 1], [0, 4, 0, 4], geographic=True)
    (row,) = surface.rasterize(Grid.from_bounds((-180, 0, 180, 1), res=1))
    np.testing.assert_allclose(row[[-2, -1, 0, 1]], [0.5, 1.5, 2.5, 3.5])
    assert np.isnan(row[2:-2]).all()
    np.testing.assert_allclose(surface([-179, 181, 541], 0.5), 3)


def test_worldwide_data_keeps_its_seam_at_the_antimeridian():
    x, y = square_with(300)
    points = Points.from_columns(
        360 * x - 180, 120 * y - 60, {"z": x}, crs="EPSG:4326", geographic=True
    )
    assert Job(res=1).raster(points).grid.bounds == (-180, -90, 180, 90)


def test_gradients_are_per_degree():
    x, y = square_with(30) + [[10], [60]]
    for known in (None, np.tile([2, 3], (len(x), 1))):
        surface = Surface(x, y, 2 * x + 3 * y, geographic=True, gradients=known)
        np.testing.assert_allclose(surface.gradient(10.4, 60.7), [2, 3])


def test_max_edge_is_in_metres():
    x, y = (lattice(2, 0.01) + [10, 60]).T  # the diagonal is 1,243 m
    assert Surface(x, y, x, geographic=True, max_edge=1250)(10.005, 60.005) == pytest.approx(10.005)
    with pytest.raises(InputError, match=r"needs 124\d\.\d+ m"):
        Surface(x, y, x, geographic=True, max_edge=1240)


def test_coordinates_that_cannot_be_degrees_are_refused():
    with pytest.raises(InputError, match="cannot be a longitude and a latitude"):
        Surface([0, 1, 0], [0, 0, 100], [1, 2, 3], geographic=True)
