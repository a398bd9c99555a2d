import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from clouds import CLOUDS, ROOT, UTM, cloud, hills, lattice, slope_jumps, square_with
from exact import shape_of

from geotri import GeotriWarning, InputError, Mesh, Surface

CUBICS = ["goodman-said", "goodman-said:blend=linear", "bezier-like", "clough-tocher"]
PROBES = np.random.default_rng(9).random((2, 4000))


def inside(surface, per_triangle=6):
    mesh = surface.mesh
    weights = np.random.default_rng(0).dirichlet([1, 1, 1], (per_triangle, len(mesh.triangles)))
    corners = mesh.points[mesh.triangles]
    offsets = (weights[..., None] * (corners - corners[:, :1])).sum(axis=2)
    return (corners[:, 0] + offsets).reshape(-1, 2).T


@pytest.mark.parametrize("column", range(2, 8))
def test_reference_values(column):
    nodes = np.loadtxt(ROOT / "tests/data/franke100.csv", delimiter=",", skiprows=1)
    header, *rows = (ROOT / "tests/data/values.csv").read_text(encoding="utf-8").splitlines()
    method, table = header.split(",")[column], np.loadtxt(rows, delimiter=",")
    known = None if method == "linear" else nodes[:, 3:]
    surface = Surface(*nodes.T[:3], method, gradients=known, lower="none")
    np.testing.assert_allclose(surface(*table.T[:2]), table[:, column], rtol=0, atol=1e-9)


@pytest.mark.parametrize("method", ["linear", *CUBICS])
@pytest.mark.parametrize("name", CLOUDS)
def test_meets_every_point_and_reproduces_planes(name, method):
    points = np.unique(cloud(name), axis=0)
    noise = np.random.default_rng(0).normal(size=len(points))
    if name != "far outliers":  # whose triangles lose seven digits to their own size
        np.testing.assert_allclose(Surface(*points.T, noise, method)(*points.T), noise, atol=1e-9)

    def plane(x, y):
        return 3 + 2 * (x - points[0, 0]) - 5 * (y - points[0, 1])

    surface = Surface(*points.T, plane(*points.T), method, accept=["positions", "blunders"])
    places = inside(surface)
    np.testing.assert_allclose(
        surface(*places), plane(*places), atol=1e-6 * np.ptp(points, axis=0).max()
    )


@pytest.mark.parametrize(
    "method", [*CUBICS, "bezier-like:alpha=0:beta=3", "clough-tocher:gradients=triangles"]
)
def test_slope_is_continuous_across_edges(method):
    x, y = square_with(300)
    surface = Surface(x, y, hills(x, y), method)
    assert surface.creases == 0
    assert slope_jumps(surface, 1e-11)[1].max() < 1e-3
    assert slope_jumps(Surface(x, y, hills(x, y), "linear"))[1].max() > 1


@pytest.mark.parametrize("method", ["linear", *CUBICS])
def test_gradient_is_the_derivative_of_the_values(method):
    x, y = square_with(40)
    surface, (px, py), step = (
        Surface(x, y, hills(x, y), method),
        0.01 + 0.98 * PROBES[:, :500],
        1e-7,
    )
    east, north = surface.gradient(px, py)
    np.testing.assert_allclose(
        east, (surface(px + step, py) - surface(px - step, py)) / 2 / step, atol=1e-5
    )
    np.testing.assert_allclose(
        north, (surface(px, py + step) - surface(px, py - step)) / 2 / step, atol=1e-5
    )


@pytest.mark.parametrize("method", CUBICS)
def test_quadratics_are_reproduced_from_exact_gradients(method):
    def quadratic(x, y):
        return 1 + x - 2 * y + 3 * x * x - x * y + 2 * y * y

    x, y = square_with(200)
    slopes = np.column_stack([1 + 6 * x - y, -2 - x + 4 * y])
    surface = Surface(x, y, quadratic(x, y), method, gradients=slopes)
    np.testing.assert_allclose(surface(*PROBES), quadratic(*PROBES), atol=1e-11)
    np.testing.assert_allclose(np.transpose(surface.gradient(x, y)), slopes, atol=1e-9)


def test_large_coordinates_give_the_surface_of_small_ones():
    far = cloud("utm", 200)
    near, places = far - UTM, (UTM[:, None] + 10 * PROBES) - UTM[:, None]
    z = hills(*near.T / 10)
    at_origin = Surface(*near.T, z)(*places)
    np.testing.assert_allclose(Surface(*far.T, z)(*(places + UTM[:, None])), at_origin, atol=1e-12)


@pytest.mark.parametrize("method", CUBICS)
def test_a_near_duplicate_makes_no_spike(method):
    points = np.vstack([cloud("random", 100), cloud("random", 100)[17] + [1e-4, 0]])
    surface = Surface(*points.T, np.append(np.full(100, 100.0), 101), method)
    values = surface(*inside(surface, 200))
    assert 99 < values.min() <= values.max() < 102


@pytest.mark.parametrize(
    ("rule", "value"), [("mean", 2), ("min", 1), ("max", 3), ("first", 3), ("last", 2)]
)
def test_duplicates_are_merged_and_counted(rule, value):
    surface = Surface([0, 0, 1, 0, 0], [0, 0, 0, 1, 0], [3, 1, 7, 7, 2], "linear", duplicates=rule)
    assert surface(0, 0) == pytest.approx(value)
    assert surface.notes == (f"Merged 2 duplicate points, keeping the {rule}.",)


def test_duplicates_can_be_refused():
    with pytest.raises(InputError, match="point 3, which is at the position of point 1"):
        Surface([0, 1, 0, 1], [0, 0, 1, 0], [1, 2, 3, 4], duplicates="error")


def test_a_mean_does_not_depend_on_the_row_order():
    rng = np.random.default_rng(0)
    rows = np.column_stack([cloud("small integers", 2000), rng.normal(size=2000) * 1e6])
    np.testing.assert_array_equal(
        Surface(*rows.T)(*PROBES), Surface(*rng.permutation(rows).T)(*PROBES)
    )


def test_empty_values_are_left_out_with_a_warning():
    x, y = [0, 0.5, 1, 0, 1], [0, 0.5, 0, 1, 1]
    for z in ([10, np.nan, 10, 10, 10], np.ma.masked_equal([10, -1, 10, 10, 10], -1)):
        with pytest.warns(GeotriWarning, match="Left out 1 point"):
            surface = Surface(x, y, z)
        assert (surface(*PROBES) == 10).all()
        assert set(surface.mesh.triangles.ravel()) == {0, 2, 3, 4}


def test_queries_broadcast_and_are_nan_outside():
    surface = Surface(*lattice(2).T, [0, 1, 2, 3])
    values = surface(np.array([[0.5], [7]]), [0, 1, np.nan])
    np.testing.assert_allclose(values, [[1, 2, np.nan], [np.nan] * 3])
    assert surface(0.5, 0.5).shape == ()
    assert surface([], []).shape == (0,)
    assert np.isnan(surface.gradient(7, 7)).all()


def test_pickling_and_threads_change_nothing():
    x, y = square_with(500)
    surface = Surface(x, y, hills(x, y))
    expected = surface(*PROBES)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(surface))(*PROBES), expected)
    with ThreadPoolExecutor(4) as pool:
        for values in pool.map(lambda _: surface(*PROBES), range(12)):
            np.testing.assert_array_equal(values, expected)


def test_a_surface_is_safe_from_later_changes_to_its_arrays_and_mesh():
    x, y = square_with(50)
    z = hills(x, y)
    surface, original = Surface(x, y, z), shape_of(Mesh(x, y))
    before = surface(*PROBES)
    x[:], z[:] = 0, 0
    surface.mesh.insert(*PROBES)
    np.testing.assert_array_equal(surface(*PROBES), before)
    assert shape_of(surface.mesh) == original


@pytest.mark.parametrize("method", CUBICS)
def test_bounds_hold_without_plateaus_and_every_gauge_is_met(method):
    rng = np.random.default_rng(4)
    x, y = square_with(150)
    rain = np.where(rng.random(len(x)) < 0.5, 0, rng.gamma(1, 20, len(x))).clip(0, 50)
    assert Surface(x, y, rain, method, lower="none")(*PROBES).min() < -1
    surface = Surface(x, y, rain, method, lower=0, upper=50)
    np.testing.assert_allclose(surface(x, y), rain, atol=1e-10)
    values = surface(*PROBES)
    assert values.min() >= 0 and values.max() <= 50
    fitted = surface._fitted
    unclamped = fitted.interpolant.values(fitted.domain.locate(*inside(surface, 300))[0])
    assert -1e-10 < unclamped.min() <= unclamped.max() < 50 + 1e-10
    # A clamp would leave zeros in triangles that have a wet corner.
    wet = rain[surface.mesh.triangles[surface.mesh.locate(*PROBES)]].max(axis=1) > 0
    assert (values[wet] > 0).all()
    assert (slope_jumps(surface, 1e-12)[1] > 0.05).sum() <= surface.creases < 0.1 * 3 * len(x)


def test_max_edge_leaves_the_gap_between_two_surveys():
    points = np.vstack([lattice(5, 10), lattice(5, 10) + [540, 0]])
    surface = Surface(*points.T, np.ones(50), max_edge=20)
    np.testing.assert_array_equal(surface([20, 40, 41, 300, 540], 15), [1, 1, np.nan, np.nan, 1])
    assert len(surface.facets()) == 64


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"lower": 2}, "^point 0: 'z' is 1, below `lower=2`"),
        ({"upper": 2}, "^point 2: 'z' is 3, above `upper=2`"),
        ({"lower": 9, "upper": 0}, "above `upper`"),
        ({"lower": "0"}, "`lower` must be a number"),
        ({"max_edge": 0}, "above 0"),
        ({"max_edge": 1}, "the smallest needs 1.41421"),
        ({"duplicates": "sum"}, "mean, min, max"),
        ({"threads": 0}, "`threads`"),
        ({"gradients": [[0, 0]]}, r"shape \(4, 2\)"),
        ({"gradients": np.full((4, 2), np.nan)}, r"gradients\[0, 0\] is nan"),
        ({"gradients": np.zeros((4, 2)), "method": "linear"}, "These methods can: goodman-said"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(InputError, match=message):
        Surface(*lattice(2).T, [1, 2, 3, 4], **options)


def test_bad_data_is_named():
    along = np.arange(50)
    with pytest.raises(InputError, match="one line"):  # though rounding bends it
        Surface(UTM[0] + 0.1 * along, UTM[1] + 0.3 * along, along)
    with pytest.raises(InputError, match=r"z\[1\] is inf"):
        Surface(*lattice(2).T, [1, np.inf, 3, 4])


def test_points_a_few_rounding_errors_apart_each_keep_their_value():
    for seed in range(30):
        rng = np.random.default_rng(seed)
        x, y = rng.integers(0, 6, (2, 40)) + [[1e-12], [0]] * rng.random(40)
        x, y = np.unique([x, y], axis=1)
        z = rng.random(len(x))
        np.testing.assert_allclose(Surface(x, y, z, "linear")(x, y), z, atol=1e-9)


def test_not_a_time_is_a_gap():
    z = np.array([10, 12, 14, "NaT"], "timedelta64[s]")
    with pytest.warns(GeotriWarning, match="Left out 1 point"):
        surface = Surface([0, 2, 0, 2], [0, 0, 2, 2], z)
    assert surface(0.5, 0.5) == pytest.approx(11.5)
