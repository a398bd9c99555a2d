"""Natural neighbours against areas of Voronoi cells, clipped one bisector at a time."""

import numpy as np
import pytest
from clouds import turned
from methods.cases import lake, lattice, scattered, survey_lines, within_hull
from numpy.testing import assert_allclose

from geotri import InputError, Surface


def clip(polygon, own, other):
    """Keep the part of a convex polygon that is nearer to `own` than to `other`."""
    side = (polygon - (own + other) / 2) @ (other - own)
    if (side <= 0).all():
        return polygon
    kept = []
    for i in range(len(polygon)):
        if side[i - 1] * side[i] < 0:
            kept.append(
                polygon[i] + (polygon[i - 1] - polygon[i]) * side[i] / (side[i] - side[i - 1])
            )
        if side[i] <= 0:
            kept.append(polygon[i])
    return np.reshape(kept, (-1, 2))


def by_areas(points, z, place):
    points = points - place
    cell = 1e3 * np.array([(-1.0, -1), (1, -1), (1, 1), (-1, 1)])
    for point in points:
        cell = clip(cell, np.zeros(2), point)
    areas = []
    for point in points:
        taken = cell
        for other in points[np.argsort(np.hypot(*(points - point).T))[1:]]:
            if len(taken):
                taken = clip(taken, point, other)
        x, y = taken.T
        areas.append(x @ np.roll(y, -1) - y @ np.roll(x, -1))
    return np.average(z, weights=areas)


@pytest.mark.parametrize(
    "points",
    [scattered(40), lattice(6), turned(lattice(6)), lake(60), survey_lines(3, 12)],
    ids=["scattered", "lattice", "turned lattice", "lake", "lines"],
)
def test_equals_voronoi_areas_also_on_edges(points):
    z = np.random.default_rng(0).random(len(points))
    surface = Surface(*points.T, z, "natural")
    inner = surface.mesh.triangles[(surface.mesh.neighbors >= 0).all(axis=1)]
    edges = points[inner[:, :2]].mean(axis=1)
    central = np.argsort(np.hypot(*(edges - points.mean(axis=0)).T))[:8]
    places = np.vstack([within_hull(points, 10), edges[central]])
    assert_allclose(surface(*places.T), [by_areas(points, z, at) for at in places], atol=1e-10)


@pytest.mark.parametrize("inset", [0, 1e-15, 1e-12, 1e-9, 1e-8, 1e-7])
@pytest.mark.parametrize("angle", [0, 0.3])
def test_is_linear_along_the_hull(inset, angle):
    points, along = lattice(9), np.linspace(0.01, 0.99, 197)
    z = np.random.default_rng(1).random(81)
    surface = Surface(*turned(points, angle).T, z, "natural")
    places = turned(np.column_stack([np.full(197, inset), along]), angle)
    expected = np.interp(along, points[:9, 1], z[:9])
    tolerance = 1e-12 + 100 * inset
    if angle and inset < 1e-14:  # a sliver may hide the point between two others
        assert z[:9].min() - 1e-12 <= surface(*places.T).min()
        assert surface(*places.T).max() <= z[:9].max() + 1e-12
    else:
        assert_allclose(surface(*places.T), expected, rtol=0, atol=tolerance)


def test_a_plane_keeps_its_slope_right_beside_the_points():
    points = scattered(60)
    surface = Surface(*points.T, points @ (2, -3), "natural")
    places = points[:50, None] + np.logspace(-17, -4, 14)[:, None]
    east, north = surface.gradient(*places.T)
    assert_allclose(east, 2, atol=1e-5)
    assert_allclose(north, -3, atol=1e-5)


def test_a_ring_of_very_many_points_is_refused():
    angle = np.linspace(0, 2 * np.pi, 5000, endpoint=False)
    surface = Surface(np.cos(angle), np.sin(angle), angle, "natural")
    surface._fitted.interpolant.check_cost(10**6)
    with pytest.raises(InputError, match=r"5,000 points.*Use linear"):
        surface._fitted.interpolant.check_cost(10**9)


@pytest.mark.parametrize("count", [500, 6000])
def test_cavities_between_two_survey_lines_keep_a_plane(count):
    # The larger ones have more triangles than the kernel remembers circles for.
    x, y = np.tile(np.linspace(0, 1000, count), 2), np.repeat([0.0, 1000.0], count)
    surface = Surface(x, y, 3 + 0.2 * x - 0.1 * y, "natural")
    east, north = np.random.default_rng(0).uniform(1, 999, (2, 200))
    assert surface(east, north) == pytest.approx(3 + 0.2 * east - 0.1 * north, abs=1e-7)
