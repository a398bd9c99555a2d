"""The map of the expected error, against the errors that are really made."""

import numpy as np
import pytest
from rasters import HEIGHTS, RAIN, cells

import geotri
from geotri import InputError, Surface


@pytest.fixture(scope="module")
def heights():
    points = geotri.read_points(HEIGHTS)
    return np.array([points.x, points.y, points.z])


@pytest.mark.parametrize("method", ["goodman-said", "linear", "rbf", "nearest"])
def test_about_95_per_cent_lie_within_two_errors(heights, method):
    surface, (x, y, z) = Surface(*heights[:, :1500], method), heights[:, 10_000:]
    miss, stated = np.abs(surface(x, y) - z), surface.error(x, y)
    np.testing.assert_array_equal(np.isnan(stated), np.isnan(miss))
    miss, stated = miss[~np.isnan(miss)], stated[~np.isnan(miss)]
    assert 0.9 < np.mean(miss <= 1.96 * stated) < 0.98
    best, *_, worst = np.array_split(miss[np.argsort(stated)], 4)
    assert worst.mean() > 2 * best.mean()


def test_it_is_larger_on_rough_ground_in_gaps_and_far_beyond_the_hull():
    rng = np.random.default_rng(0)
    x, y = rng.random((2, 1500))
    x, y = np.compress(np.hypot(x - 0.25, y - 0.75) > 0.12, [x, y], axis=1)
    z = np.sin(9 * x) * np.cos(8 * y) + np.sin(60 * x) * np.sin(70 * y) * np.where(x > 0.6, 1, 0.05)
    surface = Surface(x, y, z, "goodman-said", extrapolate=True)
    smooth, rough, gap = surface.error([0.25, 0.85, 0.25], [0.25, 0.25, 0.75])
    assert min(rough, gap) > 2 * smooth
    outward = surface.error([-0.05, -0.2, -1, -5, -500], 0.3)
    assert (np.diff(outward) > 0).all()
    assert outward[-1] <= np.ptp(z)
    backwards = Surface(x[::-1], y[::-1], z[::-1], "goodman-said", extrapolate=True)
    assert backwards.error(0.25, 0.25) == smooth


def test_that_of_the_default_method_does_not_depend_on_the_order_of_rows():
    points = np.random.default_rng(0).random((3, 100))
    one, other = (Surface(*points[:, ::step]).error(0.5, 0.5) for step in (1, -1))
    assert one == other > 0


def test_a_wall_that_a_breakline_explains_is_no_error():
    x, y = np.random.default_rng(0).random((2, 300))
    z, ridge = 1 - np.abs(x - 0.5), [[(0.5, 0, 1), (0.5, 1, 1)]]
    plain, lined = (Surface(x, y, z, breaklines=each).error(0.51, 0.5) for each in (None, ridge))
    assert lined < plain / 100


def test_the_product_is_the_error_of_the_surface(tmp_path):
    report = geotri.rasterize(RAIN, tmp_path / "e.tif", field="jul", product="error", res=0.1)
    surface = Surface.from_points(geotri.read_points(RAIN, field="jul"))
    expected = surface.error(*np.meshgrid(report.grid.x, report.grid.y))
    np.testing.assert_array_equal(cells(tmp_path / "e.tif"), expected.astype("f4"))
    assert report.metadata["GEOTRI_PRODUCT"] == "error"


def test_too_few_points_are_refused_and_a_constant_has_no_error():
    x, y = np.random.default_rng(0).random((2, 60))
    with pytest.raises(InputError, match="cannot be estimated"):
        Surface(x[:6], y[:6], x[:6]).error(0.5, 0.5)
    with pytest.raises(InputError, match="cannot be estimated"):  # all lie in the lake
        Surface(x, y, x, flatten=[(-1, -1, 3), (4, -1, 3), (-1, 4, 3)]).error(0.5, 0.5)
    assert Surface(x, y, np.ones(60)).error(0.5, 0.5) < 1e-100
