"""The cells that a raster gets when little is asked for: their size, and slopes across them."""

import numpy as np
import pytest
import shapely

import geotri
from geotri.points.summary import Summary


def points_of(x, y, z):
    return geotri.Points.from_columns(x, y, {"z": z}, crs=32616)


def corridor(size, width, seed=0):
    along, across = np.random.default_rng(seed).random((2, size)) * [[7000], [width]]
    return points_of(along, along + across, np.sin(along / 500))


@pytest.mark.parametrize("size", [3000, 100_000])
def test_the_spacing_is_that_within_a_corridor_in_any_order_and_any_chunks(size):
    points = corridor(size, 200)
    spacing = Summary.of(points).spacing
    assert spacing == pytest.approx(np.sqrt(7000 * 200 / size), rel=0.1)
    shuffled = np.random.default_rng(1).permutation(size)
    chunks = [Summary.of(points[each]) for each in np.array_split(shuffled, 7)]
    saved = (Summary.from_record(points.schema, each.as_record()) for each in chunks)
    assert Summary.total(saved).spacing == spacing


def test_a_lattice_keeps_its_spacing():
    x, y = np.mgrid[:300, :300].reshape(2, -1) * 10.0
    assert Summary.of(points_of(x, y, x)).spacing == pytest.approx(10, rel=0.01)


def test_cells_follow_the_local_spacing_but_do_not_grow_past_a_few_million():
    assert geotri.Job().raster(corridor(5000, 100)).grid.res == (5, 5)  # the points are 12 apart
    grid = geotri.Job().raster(corridor(5000, 0.01)).grid
    assert 500_000 < grid.width * grid.height <= 4_000_000


def test_the_slope_is_that_across_the_cell_and_not_that_of_its_noise():
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, 60, (2, 8000))
    points = points_of(x, y, 0.05 * x + rng.normal(0, 0.05, len(x)))
    slope = geotri.Job(method="goodman-said", res=10, product="slope").raster(points).as_array()
    assert np.median(slope) == pytest.approx(np.degrees(np.arctan(0.05)), abs=0.25)


def test_slopes_are_the_differences_of_the_corners_whatever_the_mask():
    x, y = np.random.default_rng(0).uniform(-20, 120, (2, 400))
    points = points_of(x, y, 9 * np.sin(x / 7) * np.cos(y / 9))
    options = {"method": "goodman-said", "res": (5, 4), "bounds": (0, 0, 100, 100)}
    job = geotri.Job(**options, product="slope", mask=shapely.box(20, 20, 60, 60))
    slope = job.raster(points).as_array()[0]
    surface = geotri.Surface.from_points(points, "goodman-said")
    z = surface(np.arange(0, 101, 5), np.arange(100, -1, -4)[:, None])
    east, north = np.diff(z[1:] + z[:-1]) / 10, np.diff(z[:, 1:] + z[:, :-1], axis=0) / 8
    filled = ~np.isnan(slope)
    assert filled.sum() == 80
    expected = np.degrees(np.arctan(np.hypot(east, north)))
    np.testing.assert_allclose(slope[filled], expected[filled], rtol=1e-6)


@pytest.mark.parametrize("res", [(3, 2), (70, 70)])
def test_a_plane_has_its_aspect_in_every_cell_up_to_the_rim(res):
    x, y = np.array([[1, 69, 35, 30], [1, 25, 69, 30.0]])
    points = points_of(x, y, 500 + 0.3 * x - 0.4 * y)
    value, aspect = (
        geotri.Job(method="linear", res=res, product=each).raster(points).as_array()
        for each in ("value", "aspect")
    )
    expected = np.where(np.isnan(value), np.nan, 360 - np.degrees(np.arctan2(3, 4)))
    assert np.isfinite(expected).any()
    np.testing.assert_allclose(aspect, expected, rtol=1e-6)
