import os
import subprocess
import sys
from dataclasses import replace

import numpy as np
import pytest
from clouds import CLOUDS, UTM, cloud, hills, lattice, square_with, turned

from geotri import Grid, InputError, Surface
from geotri._kernels import cpu


def grid_over(points, cells=300):
    low, high = np.percentile(points, [1, 99], axis=0)
    size = (high - low).max()
    return Grid.from_bounds((*(low - size / 9), *(high + size / 9)), res=size / cells)


def noisy(points):
    return np.column_stack([points, np.random.default_rng(0).normal(size=len(points))])


@pytest.mark.parametrize("method", ["goodman-said", "clough-tocher", "linear"])
@pytest.mark.parametrize("name", CLOUDS)
def test_rasters_equal_point_queries_whatever_the_order_and_threads(name, method):
    rows = noisy(cloud(name))
    grid, surface = grid_over(rows[:, :2]), Surface(*rows.T, method, threads=1, accept="positions")
    raster = surface.rasterize(grid, dtype="float64")
    assert np.isfinite(raster).any() and np.isnan(raster).any()
    np.testing.assert_array_equal(raster, surface(grid.x, grid.y[:, None]))
    shuffled = Surface(
        *np.random.default_rng(1).permutation(rows).T, method, threads=3, accept="positions"
    )
    np.testing.assert_array_equal(shuffled.rasterize(grid, dtype="float64"), raster)


def test_threads_change_no_bit_of_a_large_surface():
    rows, grid = noisy(cloud("random", 150_000)), Grid.from_bounds((0, 0, 1, 1), res=0.002)
    one, four = (Surface(*rows.T, threads=n).rasterize(grid, dtype="float64") for n in (1, 4))
    np.testing.assert_array_equal(one, four)


@pytest.mark.parametrize("max_edge", [None, 0.15])
@pytest.mark.parametrize("origin", [(0, 0), (-0.7, 0.3), UTM])
def test_centres_on_points_edges_and_the_hull_all_have_values(origin, max_edge):
    rows = noisy(origin + lattice(12, 0.1))
    left, bottom = np.array(origin) - 0.025
    grid = Grid.from_bounds((left, bottom, left + 1.15, bottom + 1.15), res=0.05)
    surface = Surface(*rows.T, "goodman-said", max_edge=max_edge)
    raster = surface.rasterize(grid, dtype="float64")
    assert raster.shape == (23, 23) and np.isfinite(raster).all()
    np.testing.assert_allclose(raster[::-2, ::2].T.ravel(), rows[:, 2], atol=1e-6)
    np.testing.assert_array_equal(raster, surface(grid.x, grid.y[:, None]))


def test_a_hull_of_slivers_loses_no_cell_and_no_value():
    rows = noisy(turned(lattice(15), np.pi / 4) * 2**0.5)
    grid = Grid.from_bounds((-14.5, -0.5, 14.5, 28.5), res=1)
    raster = Surface(*rows.T, "goodman-said").rasterize(grid)
    assert np.isfinite(raster).sum() == 15**2 + 14**2
    column, row = np.rint(rows[:, :2] + [14, 0]).astype(int).T
    np.testing.assert_allclose(raster[28 - row, column], rows[:, 2], atol=1e-6)


def test_a_lattice_of_zeros_and_ones_ignores_the_row_order():
    rng = np.random.default_rng(0)
    rows = np.column_stack([lattice(5), rng.integers(2, size=25)])
    grid = Grid.from_bounds((0, 0, 4, 4), res=0.1)
    for _ in range(5):
        shuffled = Surface(*rng.permutation(rows).T)
        np.testing.assert_array_equal(shuffled.rasterize(grid), Surface(*rows.T).rasterize(grid))


def test_each_cell_is_the_value_at_its_centre_north_up():
    x, y = lattice(2, 4).T
    raster = Surface(x, y, x + 100 * y).rasterize(Grid.from_bounds((0, 0, 3, 2), res=1))
    assert raster.dtype == np.float32
    np.testing.assert_array_equal(raster, [[150.5, 151.5, 152.5], [50.5, 51.5, 52.5]])


def test_an_edge_may_be_an_integer_of_numpy():
    grid = Grid(left=np.int64(0), top=5, res=(100 / 70, 1), width=70, height=1)
    np.testing.assert_allclose(grid.x, (np.arange(70) + 0.5) * 100 / 70)


def test_zero_is_data():
    raster = Surface([0, 2, 0], [0, 0, 2], [0, 0, 0]).rasterize(
        Grid.from_bounds((0, 0, 2, 2), res=1)
    )
    np.testing.assert_array_equal(raster, [[0, np.nan], [0, 0]])


@pytest.mark.parametrize(("res", "corner"), [(0.1, 0.0), (0.03, 0.017), (1 / 37, 0.0)])
def test_a_window_equals_the_crop(res, corner):
    x, y = 10 * square_with(400)
    surface = Surface(x, y, hills(x, y))
    whole = Grid.from_bounds((corner, 0, 10, 10 + corner), res=res)
    left, top = corner + 33 * res, 10 + corner - 21 * res
    part = Grid.from_bounds((left, top - 40 * res, left + 50 * res, top), res=res)
    crop = surface.rasterize(whole, dtype="float64")[21:61, 33:83]
    np.testing.assert_array_equal(surface.rasterize(part, dtype="float64"), crop)


def test_cells_outside_a_thin_strip_are_never_evaluated():
    along, across = square_with(2000)
    surface = Surface(along + 0.01 * across, along, across)
    evaluated, values = [], surface._fitted.values
    vars(surface._fitted)["values"] = lambda at: evaluated.append(len(at.x)) or values(at)
    raster = surface.rasterize(Grid.from_bounds((0, 0, 1, 1), res=0.001))
    assert sum(evaluated) == np.isfinite(raster).sum() < 0.012 * raster.size


@pytest.mark.skipif(not cpu.has_avx2(), reason="This processor has the baseline kernel alone.")
def test_the_baseline_kernel_gives_the_bits_of_the_vector_one():
    script = """
import hashlib, numpy as np, geotri.methods.cubic
x, y, z = np.random.default_rng(0).random((3, 125))
grid = geotri.Grid.from_bounds((0, 0, 1, 1), res=0.008)
print(geotri.methods.cubic._patches.__name__)
for method in geotri.methods.METHODS:
    raster = geotri.Surface(x, y, z, method).rasterize(grid, dtype="float64")
    print(hashlib.sha256(raster).hexdigest())
"""
    environment = {**os.environ, "PYTHONPATH": os.pathsep.join(sys.path)}
    usual, baseline = (
        subprocess.check_output(
            [sys.executable, "-c", script], env={**environment, "GEOTRI_BASELINE": flag}
        ).split()
        for flag in "01"
    )
    assert baseline[0] == b"geotri._kernels.patches.patches"
    assert usual[1:] == baseline[1:]


def test_cells_keep_their_size_and_given_bounds_their_corner():
    grid = Grid.from_bounds((0.2, 0, 10.5, 7.7), res=1)
    assert (grid.res, grid.width, grid.height) == ((1, 1), 11, 8)
    assert grid.bounds == pytest.approx((0.2, -0.3, 11.2, 7.7))
    assert grid == replace(grid) and hash(grid) == hash(replace(grid))
    with pytest.raises(AttributeError):
        grid.width = 3


@pytest.mark.parametrize("res", [0.1, 0.01, 0.3, 1 / 3, 1 / 3600, 30])
@pytest.mark.parametrize("left", [0, -109.1, 500_000.7])
def test_rounding_adds_no_row_or_column(left, res):
    for cells in range(1, 60):
        grid = Grid.from_bounds((left, left, left + cells * res, left + cells * res), res=res)
        assert grid.shape == (cells, cells)


def test_a_huge_request_is_refused_with_its_size():
    surface = Surface(*lattice(2, 40_000).T, [1, 2, 3, 4])
    with pytest.raises(InputError, match=r"400,000 x 400,000 cells.*res.{1,2}5\b"):
        surface.rasterize(Grid.from_bounds((0, 0, 40_000, 40_000), res=0.1))


@pytest.mark.parametrize(
    ("bounds", "res"),
    [
        ((0, 0, 1, 1), 0),
        ((0, 0, 1, 1), np.nan),
        ((0, 0, 1, 1), "1"),
        ((1, 0, 0, 1), 1),
        ((0, 0, 1), 1),
        ((0, 0, np.inf, 1), 1),
    ],
)
def test_bad_grids_are_refused(bounds, res):
    with pytest.raises(InputError, match=r"`res`|`bounds`"):
        Grid.from_bounds(bounds, res=res)


def test_integers_are_rounded_and_never_overflow_or_pass_for_nodata():
    surface, grid = (
        Surface([0, 2, 0], [0, 0, 2], [299.6] * 3),
        Grid.from_bounds((0, 0, 2, 2), res=1),
    )
    assert surface.rasterize(grid, dtype="int16").tolist() == [[300, -32768], [300, 300]]
    for options, message in [
        ({"dtype": "uint8"}, "reaches 299.6, but `dtype=uint8` holds only 0 to 255"),
        ({"dtype": "int16", "nodata": 300}, "would be read as nodata"),
        ({"dtype": "uint16", "nodata": -1}, "cannot be stored"),
        ({"dtype": "int16", "nodata": np.nan}, "cannot be stored"),
        ({"nodata": 1e300}, "cannot be stored"),
        ({"dtype": "complex64"}, "must be one of"),
    ]:
        with pytest.raises(InputError, match=message):
            surface.rasterize(grid, **options)
    with pytest.raises(InputError, match="float32` holds only"):
        Surface([0, 2, 0], [0, 0, 2], [1e40] * 3, missing="none").rasterize(grid)
