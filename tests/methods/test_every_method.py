"""What every method promises. A method joins this suite by being registered."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from clouds import UTM, turned
from methods.cases import (
    clusters,
    lake,
    lattice,
    scattered,
    survey_lines,
    table,
    waves,
    within_hull,
)
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import ConvexHull

from geotri import Grid, Surface
from geotri.methods import METHODS, parse

DEGREES = {"constants": 0, "planes": 1, "quadratics": 2, "cubics": 3}
ORDERS = {"none": -1, "C0": 0, "C1": 1}


def first_word(text):
    return text.split()[0].rstrip(",")


# Each method text, with its continuity and what it is exact for.
PROMISES = {
    **{name: (first_word(m.continuity), first_word(m.exact_for)) for name, m in METHODS.items()},
    "goodman-said:gradients=quadratic": ("C1", "quadratics"),
    "clough-tocher:gradients=triangles": ("C1", "quadratics"),
    "bezier-like:alpha=0.5:gamma=2": ("C1", "constants"),
    "bezier-like:alpha=0.5:gamma=2:smooth=false": ("C0", "constants"),
    "barycentric-shepard:weight=log": ("C0", "constants"),
    "barycentric-shepard:weight=exp:alpha=2": ("C0", "constants"),
    "triangular-shepard:local=false": ("C1", "planes"),
    "triangular-shepard:mu=3": ("C1", "planes"),
    "shepard:neighbors=all:power=3": ("C1", "constants"),
    "modified-shepard:radius=0.4": ("C1", "constants"),
    "rbf:local=true": ("C1", "planes"),
    "rbf:kernel=linear:local=true": ("C1", "constants"),
    "rbf:kernel=power:beta=1.2": ("C1", "constants"),
    "rbf:kernel=power:beta=3:local=true": ("C1", "planes"),
    "rbf:kernel=gaussian:local=true": ("C1", "constants"),
    "rbf:kernel=multiquadric": ("C1", "constants"),
    "kriging:model=exponential:range=0.5:nugget=0.1:anisotropy=2:angle=30": ("C1", "constants"),
    "kriging:model=spherical:range=0.4:nugget=0:anisotropy=1:local=true": ("C1", "constants"),
    "kriging:exponent=1.2:range=1:nugget=0:anisotropy=3:angle=100:local=true": ("C1", "constants"),
}
ANGLES = np.linspace(0, 2 * np.pi, 120, endpoint=False)
LAYOUTS = {
    "scattered": scattered(300),
    "three points": np.array([(0, 0), (1, 0.1), (0.3, 1)]),
    "four points": np.array([(0, 0), (1, 0), (0.3, 1), (0.5, 0)]),
    "lattice": lattice(13),
    "turned lattice": turned(lattice(13)),
    "survey lines": turned(survey_lines(3, 120)),
    "line and a point": np.vstack([survey_lines(1, 200), (0.5, 1)]),
    "circle": np.column_stack([np.cos(ANGLES), np.sin(ANGLES)]),
    "lake": lake(500),
    "clusters": clusters(300),
    "far outlier": np.vstack([scattered(200), (1e6, 3e5)]),
    "near-duplicates": np.vstack([scattered(150), scattered(150)[:20] + 1e-10]),
    "a rounding error apart": np.vstack([scattered(50), np.nextafter(scattered(50)[:9], 1)]),
}


@pytest.fixture(params=PROMISES)
def method(request):
    return request.param


def through_waves(points, method, **options):
    return Surface(*points.T, waves(*points.T), method, **options)


@pytest.mark.parametrize("layout", LAYOUTS)
def test_meets_the_data_and_is_finite_between(method, layout):
    points = LAYOUTS[layout]
    z = np.random.default_rng(0).random(len(points))
    surface = Surface(*points.T, z, method, accept="positions")
    assert_allclose(surface(*points.T), z, rtol=0, atol=1e-8)
    sides = points[surface.mesh.triangles[:, :2]].mean(axis=1)
    places = np.vstack([points, sides, within_hull(points, 300)])
    assert np.isfinite(surface(*places.T)).all()
    assert np.isfinite(surface.gradient(*places.T)).all()


def polynomial(degree, x, y):
    """Return values and gradients of a polynomial that has every term up to the degree."""
    terms = np.random.default_rng(5).uniform(1, 2, (4, 4))
    terms[np.add.outer(range(4), range(4)) > degree] = 0
    series = np.polynomial.polynomial
    slopes = [series.polyval2d(x, y, series.polyder(terms, axis=axis)) for axis in (0, 1)]
    return series.polyval2d(x, y, terms), np.column_stack(slopes)


@pytest.mark.parametrize("points", [scattered(200), lattice(9)], ids=["scattered", "lattice"])
def test_has_exactly_its_stated_precision(method, points):
    places = np.random.default_rng(1).uniform(0.1, 0.9, (300, 2))

    def error(degree):
        z, slopes = polynomial(degree, *points.T)
        known = {"gradients": slopes} if "gradients" in parse(method).exact_for else {}
        surface = Surface(*points.T, z, method, **known)
        return np.abs(surface(*places.T) - polynomial(degree, *places.T)[0]).max()

    degree = DEGREES[PROMISES[method][1]]
    assert error(degree) < 1e-10
    if degree < 3 and len(points) == 200:
        assert error(degree + 1) > 1e-8


def largest_jump(function):
    """Halve short segments again and again, each time keeping the half that changes more."""
    rng = np.random.default_rng(2)
    start = rng.uniform(0.05, 0.95, (300, 2))
    end = start + rng.uniform(-0.01, 0.01, start.shape)
    for _ in range(26):
        middle = (start + end) / 2
        a, b, c = function(*np.array([start, middle, end]).T).T
        first = (np.abs(b - a) > np.abs(c - b))[:, None]
        start, end = np.where(first, start, middle), np.where(first, middle, end)
    return np.abs(c - a).max()


def test_has_exactly_its_stated_continuity(method):
    surface = through_waves(scattered(300), method)
    order = ORDERS[PROMISES[method][0]]
    jump = largest_jump(surface)
    assert jump < 1e-6 if order >= 0 else jump > 1e-3
    if order >= 0:
        bend = largest_jump(lambda x, y: np.subtract(*surface.gradient(x, y)))
        assert bend < 1e-4 if order >= 1 else bend > 1e-2


def test_gradient_is_that_of_the_values(method):
    surface = through_waves(scattered(300), method)
    (x, y), step = np.random.default_rng(3).uniform(0.01, 0.99, (2, 200)), 1e-7
    east = (surface(x + step, y) - surface(x - step, y)) / (2 * step)
    north = (surface(x, y + step) - surface(x, y - step)) / (2 * step)
    assert_allclose(surface.gradient(x, y), [east, north], rtol=1e-5, atol=1e-5)


@pytest.mark.parametrize("layout", ["lattice", "clusters", "survey lines"])
def test_fills_the_hull_and_nothing_else(method, layout):
    points = LAYOUTS[layout]
    grid = Grid.from_bounds((-0.5 - 1 / 96, -0.5 - 1 / 96, 1.5 + 1 / 96, 1.5 + 1 / 96), res=1 / 48)
    centres = np.dstack([*np.meshgrid(grid.x, grid.y), np.ones(grid.shape)])
    inside = (centres @ ConvexHull(points).equations.T).max(axis=2) < 1e-12
    assert_array_equal(np.isfinite(through_waves(points, method).rasterize(grid)), inside)


@pytest.mark.parametrize("points", [lake(600), lattice(17)], ids=["lake", "lattice"])
def test_gives_one_answer(method, points):
    """Row order, threads, the window, the batch and pickling change no bit."""
    rng = np.random.default_rng(4)
    z, edge = rng.random(len(points)), 1 / 128
    grid = Grid.from_bounds((-edge, -edge, 1 + edge, 1 + edge), res=1 / 64)
    expected = Surface(*points.T, z, method, threads=1).rasterize(grid, dtype="float64")
    order = rng.permutation(len(points))
    surface = pickle.loads(pickle.dumps(Surface(*points[order].T, z[order], method, threads=3)))
    assert_array_equal(surface.rasterize(grid, dtype="float64"), expected)

    part = Grid.from_bounds((0.25 - edge, 0.5 - edge, 0.75 + edge, 1 + edge), res=1 / 64)
    assert_array_equal(surface.rasterize(part, dtype="float64"), expected[:33, 16:49])

    rows, columns = rng.integers(0, 65, (2, 4, 200))
    with ThreadPoolExecutor(4) as pool:
        assert_array_equal(
            list(pool.map(surface, grid.x[columns], grid.y[rows])), expected[rows, columns]
        )
    assert surface(grid.x[7], grid.y[9]) == expected[9, 7]


@pytest.mark.parametrize("points", [lake(400), lattice(9)], ids=["lake", "lattice"])
def test_is_the_same_at_utm_offsets(method, points):
    z, places = waves(*points.T), scattered(300, seed=9)
    here, there = (Surface(*(points + at).T, z, method)(*(places + at).T) for at in (0, UTM))
    assert_allclose(there, here, rtol=0, atol=1e-8)


def test_keeps_to_bounds_and_still_meets_the_data(method):
    points = scattered(150)
    z = np.clip(3 * waves(*points.T), 0, 2)
    surface = Surface(*points.T, z, method, lower=0, upper=2)
    values = surface(*within_hull(points, 2000).T)
    assert 0 <= values.min() <= values.max() <= 2
    assert_allclose(surface(*points.T), z, atol=1e-9)


def test_zero_everywhere_stays_zero(method):
    points = scattered(100)
    assert not Surface(*points.T, np.zeros(100), method)(*within_hull(points, 100).T).any()


@pytest.mark.parametrize("method", [*METHODS, "goodman-said:gradients=quadratic"])
def test_a_near_duplicate_makes_no_spike(method):
    points = np.vstack([lattice(9), (0.5 + 1e-4, 0.5 + 5e-5)])
    z = np.append(np.full(81, 100.0), 101)
    rng = np.random.default_rng(6)
    places = 0.5 + rng.uniform(-0.5, 0.5, (6000, 2)) * np.logspace(-4, 0, 6000)[:, None]
    values = Surface(*points.T, z, method)(*places.T)
    assert 99 <= values.min() <= values.max() <= 102


@pytest.mark.parametrize("column", list(table("values.csv"))[2:])
def test_matches_the_reference_values(column):
    nodes, reference = table("franke100.csv"), table("values.csv")
    slopes = np.column_stack([nodes["dzdx"], nodes["dzdy"]])
    known = {"gradients": slopes} if parse(column).takes_gradients else {}
    surface = Surface(nodes["x"], nodes["y"], nodes["z"], column, lower="none", **known)
    assert_allclose(surface(reference["x"], reference["y"]), reference[column], rtol=0, atol=1e-9)
