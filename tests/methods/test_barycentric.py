"""Barycentric Shepard, and the quadratics of triangle-blend and of the gradient estimate."""

import numpy as np
import pytest
from clouds import turned
from methods.cases import lattice, scattered, survey_lines, waves, within_hull
from numpy.testing import assert_allclose

from geotri import InputError, Surface
from geotri.methods import BarycentricShepard

POINTS = scattered(80)
PLACES = within_hull(POINTS, 2000)


@pytest.mark.parametrize("alpha", [0.1, 1, 3, 100])
@pytest.mark.parametrize("weight", ["power", "log", "exp"])
def test_obeys_cuomos_lipschitz_bound_in_every_triangle(weight, alpha):
    def cone(points):  # its Lipschitz constant is 4
        return 4 * np.hypot(*(points - 0.4).T)

    surface = Surface(*POINTS.T, cone(POINTS), BarycentricShepard(weight=weight, alpha=alpha))
    corners = POINTS[surface.mesh.triangles[surface.mesh.locate(*PLACES.T)]]
    diameter = np.linalg.norm(corners - np.roll(corners, 1, axis=1), axis=2).max(axis=1)
    assert (np.abs(surface(*PLACES.T) - cone(PLACES)) <= 4 * diameter).all()
    assert_allclose(surface(*POINTS.T), cone(POINTS), atol=1e-12)


@pytest.mark.parametrize(
    ("function", "method"),
    [(lambda t: t, "linear"), (lambda t: np.log1p(1000 * t**3), "barycentric-shepard:weight=log")],
)
def test_takes_a_function_as_its_weight(function, method):
    given = Surface(*POINTS.T, waves(*POINTS.T), BarycentricShepard(weight=function))
    expected = Surface(*POINTS.T, waves(*POINTS.T), method)
    assert_allclose(given(*PLACES.T), expected(*PLACES.T), atol=1e-13)
    assert_allclose(given.gradient(*PLACES.T), expected.gradient(*PLACES.T), atol=1e-6)


@pytest.mark.parametrize("function", [np.cos, np.negative, np.zeros_like, np.sum])
def test_an_unfit_function_is_refused(function):
    with pytest.raises(InputError, match="weight"):
        BarycentricShepard(weight=function)


@pytest.mark.parametrize("points", [scattered(300), turned(lattice(9))])
def test_quadratic_gradients_are_exact_for_quadratics(points):
    x, y = points.T
    surface = Surface(x, y, x * x - 3 * x * y + y, "goodman-said:gradients=quadratic")
    inner = np.hypot(*(points - points.mean(axis=0)).T) < 0.45
    x, y = points[inner].T
    assert_allclose(surface.gradient(x, y), [2 * x - 3 * y, 1 - 3 * x], atol=1e-9)


@pytest.mark.parametrize("method", ["goodman-said:gradients=quadratic", "triangle-blend"])
def test_noise_on_survey_lines_is_not_blown_up(method):
    rng = np.random.default_rng(0)
    points = survey_lines(6, 200) + rng.normal(0, 1e-6, (1200, 2))
    places = within_hull(points, 2000)
    surface = Surface(*points.T, points.sum(axis=1) + rng.normal(0, 1e-3, 1200), method)
    assert_allclose(surface(*places.T), places.sum(axis=1), atol=0.1)
