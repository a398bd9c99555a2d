"""Radial basis functions against SciPy, and local fits against global ones."""

import inspect
from concurrent.futures import CancelledError

import numpy as np
import pytest
from clouds import turned
from methods.cases import clusters, lake, lattice, scattered, survey_lines, waves, within_hull
from numpy.testing import assert_allclose, assert_array_equal
from scipy.interpolate import RBFInterpolator
from scipy.spatial.distance import cdist

from geotri import InputError, Surface, threads
from geotri._kernels.rbf import radial
from geotri.threads import limit_threads

IN_SCIPY = {
    "rbf": {"kernel": "thin_plate_spline"},
    "rbf:kernel=power:beta=2": {"kernel": "thin_plate_spline"},
    "rbf:kernel=power:beta=3": {"kernel": "cubic"},
    "rbf:kernel=linear": {"kernel": "linear"},
    "rbf:kernel=gaussian:shape=2": {"kernel": "gaussian", "epsilon": 1 / 2},
    "rbf:kernel=multiquadric:shape=2": {"kernel": "multiquadric", "epsilon": 1 / 2},
}


@pytest.mark.parametrize("smoothing", [0, 0.5])
@pytest.mark.parametrize("method", IN_SCIPY)
def test_equals_scipy(method, smoothing):
    points = scattered(400)
    z, places = waves(*points.T), 40 * within_hull(points, 200)
    expected = RBFInterpolator(40 * points, z, smoothing=smoothing, **IN_SCIPY[method])(places)
    surface = Surface(*40 * points.T, z, f"{method}:smoothing={smoothing}")
    assert_allclose(surface(*places.T), expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize("beta", [0.25, 0.5, 0.75, 1.2, 1.25, 1.5, 1.75, 1.9, 2.25, 2.5, 2.75])
def test_power_kernel_equals_a_direct_solution(beta):
    points, terms = scattered(150), 1 if beta < 2 else 3
    z, places = waves(*points.T), within_hull(points, 100)

    def rows(xy):
        return np.hstack([cdist(xy, points) ** beta, np.insert(xy, 0, 1, axis=1)[:, :terms]])

    matrix = np.vstack([rows(points), np.pad(rows(points)[:, -terms:].T, [(0, 0), (0, terms)])])
    weights = np.linalg.solve(matrix, np.pad(z, (0, terms)))
    surface = Surface(*points.T, z, f"rbf:kernel=power:beta={beta}")
    assert_allclose(surface(*places.T), rows(places) @ weights, atol=1e-9)
    east, west = (rows(places + [step, 0]) @ weights for step in (1e-6, -1e-6))
    assert_allclose(surface.gradient(*places.T)[0], (east - west) / 2e-6, atol=1e-4)


def terrain(points):
    rng = np.random.default_rng(3)
    frequency = np.exp(rng.uniform(0, 5, 200))
    return np.cos(points @ (rng.normal(size=(2, 200)) * frequency) + frequency) @ (1 / frequency)


@pytest.mark.parametrize("method", ["rbf", "rbf:kernel=linear", "rbf:smoothing=0.001"])
@pytest.mark.parametrize(
    "points",
    [scattered(1000), turned(survey_lines(5, 200)), clusters(1000), lake(1600)],
    ids=["scattered", "lines", "clusters", "lake"],
)
def test_local_fits_are_about_as_accurate_as_the_global_one(method, points):
    places = within_hull(points, 2000)
    local, whole = (
        Surface(*points.T, terrain(points), f"{method}:local={each}")(*places.T) - terrain(places)
        for each in (True, False)
    )
    assert np.linalg.norm(local) < 1.1 * np.linalg.norm(whole)
    assert np.linalg.norm(local - whole) < 0.3 * np.linalg.norm(whole)


@pytest.mark.parametrize(
    "points",
    [
        turned(survey_lines(2, 3000)),
        np.vstack([survey_lines(1, 3000), (0.5, 1)]),
        np.vstack([scattered(2000), (1e5, 0.5)]),
        np.vstack([scattered(1000), 0.5 + 1e-7 * scattered(1000, seed=1)]),
    ],
    ids=["two lines", "line and a point", "outlier", "tight cluster"],
)
def test_local_fits_keep_a_plane(points):
    places = within_hull(points, 2000)
    surface = Surface(*points.T, points @ (2, -3), "rbf", accept="positions")
    assert_allclose(surface(*places.T), places @ (2, -3), rtol=1e-6, atol=1e-6)


def test_a_singular_system_still_meets_the_data():
    points = lattice(15)
    z = waves(*points.T)
    surface = Surface(*points.T, z, "rbf:kernel=gaussian:shape=2")
    assert_allclose(surface(*points.T), z, atol=1e-8)


@pytest.mark.parametrize("method", ["rbf:local=false", "kriging:local=false"])
def test_one_large_fit_and_its_sums_can_be_stopped(monkeypatch, method):
    def stop():
        if inspect.currentframe().f_back.f_globals is not vars(threads):  # not between tasks
            raise CancelledError

    many, few = clusters(5000), clusters(500)
    surface, places = Surface(*few.T, terrain(few), method), within_hull(few, 30_000)
    monkeypatch.setattr(threads, "check_stop", stop)
    with pytest.raises(CancelledError):
        Surface(*many.T, terrain(many), method)
    with pytest.raises(CancelledError):
        surface(*places.T)


def test_threads_and_the_baseline_kernel_give_the_same_bits(monkeypatch):
    points = clusters(4000)
    z, places = terrain(points), within_hull(points, 500)
    with limit_threads(3):
        expected = Surface(*points.T, z, "rbf")(*places.T)
    monkeypatch.setattr("geotri.methods.radial.kernel", radial)
    assert_array_equal(Surface(*points[::-1].T, z[::-1], "rbf", threads=1)(*places.T), expected)


def test_a_large_global_fit_is_refused():
    with pytest.raises(InputError, match=r"at most 5,000 points.*local=true"):
        Surface(*scattered(6000).T, np.zeros(6000), "rbf:local=false")


@pytest.mark.parametrize("method", ["rbf", "rbf:kernel=linear"])
def test_patches_leave_no_ridges_in_a_void(method):
    points = lake(3000)
    x, y = np.meshgrid(*[np.linspace(0.3, 0.7, 60)] * 2)

    def sharpest_bend(local):
        values = Surface(*points.T, terrain(points), f"{method}:local={local}")(x, y)
        return max(np.abs(np.diff(values, 2, axis=axis)).max() for axis in (0, 1))

    assert sharpest_bend(True) < 3 * sharpest_bend(False)
