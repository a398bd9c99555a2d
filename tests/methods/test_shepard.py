"""The inverse distance methods against their formulas."""

from itertools import combinations

import numpy as np
import pytest
from clouds import turned
from methods.cases import clusters, lake, lattice, scattered, survey_lines, waves, within_hull
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist
from scipy.stats import qmc

from geotri import Grid, InputError, Surface
from geotri._kernels.weighted import discs as baseline
from geotri.methods import discs

GRID = Grid.from_bounds((-1 / 64, -1 / 64, 1 + 1 / 64, 1 + 1 / 64), res=1 / 32)
CENTRES = np.dstack(np.meshgrid(GRID.x, GRID.y)).reshape(-1, 2)


@pytest.mark.parametrize("neighbors", [1, 2, 12, 60])
@pytest.mark.parametrize(
    "points",
    [scattered(400), lattice(17), lake(600), survey_lines(3, 65)],
    ids=["scattered", "lattice", "lake", "lines"],
)
def test_the_nearest_points_count_with_ties_in_position_order(points, neighbors):
    points = points[np.lexsort(points.T[::-1])]
    z = np.random.default_rng(0).random(len(points))
    squared = cdist(CENTRES, points, "sqeuclidean")
    nearest = squared.argsort(axis=1, kind="stable")[:, :neighbors]
    weights = (np.take_along_axis(squared, nearest, axis=1) + 1e-100) ** -1.5
    method = f"shepard:power=3:neighbors={neighbors}" if neighbors > 1 else "nearest"
    raster = Surface(*points.T, z, method).rasterize(GRID, dtype="float64")
    assert_allclose(raster.ravel(), np.average(z[nearest], axis=1, weights=weights), atol=1e-13)


def test_a_high_power_does_not_overflow():
    points = scattered(50) * 1e-8
    z, places = np.arange(50.0), points[:40] + 1e-13
    surface = Surface(*points.T, z, "shepard:power=100:neighbors=all")
    assert_allclose(surface(*places.T), z[:40], atol=1e-12)


def test_beyond_a_given_radius_the_nearest_point_counts():
    points = lake(300)
    z, distances = waves(*points.T), cdist(CENTRES, points) + 1e-100
    weights = (np.maximum(0.1 - distances, 0) / (0.1 * distances)) ** 2
    beyond = ~weights.any(axis=1)
    weights[beyond, distances[beyond].argmin(axis=1)] = 1
    surface = Surface(*points.T, z, "modified-shepard:radius=0.1")
    assert beyond.any()
    assert_allclose(surface(*CENTRES.T), weights @ z / weights.sum(axis=1), atol=1e-13)


def triangular_shepard(points, z, places, mu):
    def bound(corners):
        (ux, uy), (vx, vy) = points[list(corners[1:])] - points[corners[0]]
        longest = cdist(points[list(corners)], points[list(corners)], "sqeuclidean").max()
        return longest * (2 + 4 * longest / abs(ux * vy - uy * vx))

    triangles = {
        frozenset(min(((own, *pair) for pair in combinations(others, 2)), key=bound))
        for own, *others in cdist(points, points).argsort(axis=1)[:, :7]
    }
    corners = np.array([list(each) for each in triangles])
    planes = np.linalg.solve(np.insert(points, 2, 1, axis=1)[corners], z[corners, None])[..., 0]
    weights = cdist(places, points)[:, corners].prod(axis=2) ** -mu
    return np.average(np.insert(places, 2, 1, axis=1) @ planes.T, axis=1, weights=weights)


@pytest.mark.parametrize("mu", [2, 3.5])
def test_the_full_triangular_sum_is_the_papers(mu):
    points = qmc.Halton(2, scramble=False).random(121)[1:]
    points += np.random.default_rng(0).normal(0, 1e-4, points.shape)  # no ties
    z, places = waves(*points.T), within_hull(points, 100)
    surface = Surface(*points.T, z, f"triangular-shepard:local=false:mu={mu}")
    assert_allclose(surface(*places.T), triangular_shepard(points, z, places, mu), atol=1e-12)


def test_the_local_triangular_sum_is_as_accurate_as_the_full_one():
    points = scattered(3000)
    z, places = waves(*points.T), within_hull(points, 1000)
    local, full = (
        Surface(*points.T, z, f"triangular-shepard:local={each}")(*places.T) - waves(*places.T)
        for each in (True, False)
    )
    assert np.linalg.norm(local) < np.linalg.norm(full)


def test_triangles_reach_across_survey_lines():
    points = turned(survey_lines(4, 300))
    places = within_hull(points, 500)
    surface = Surface(*points.T, points @ (2, -3), "triangular-shepard")
    assert_allclose(surface(*places.T), places @ (2, -3), atol=1e-10)


@pytest.mark.parametrize("method", ["modified-shepard", "triangular-shepard"])
def test_discs_cover_voids_without_piling_up(method):
    points = np.vstack([lake(40_000), 3 + clusters(5000)])
    surface = Surface(*points.T, waves(*points.T), method)
    middles = points[surface.mesh.triangles].mean(axis=1)
    assert np.isfinite(surface(*middles.T)).all()
    cover = surface._fitted.interpolant
    assert (cdist(CENTRES[::7], cover.centres.xy) < cover.radius).sum(axis=1).max() < 200


@pytest.mark.parametrize("method", ["modified-shepard", "triangular-shepard"])
def test_the_baseline_kernel_gives_the_same_bits(method, monkeypatch):
    points = scattered(500)
    surface = Surface(*points.T, waves(*points.T), method)
    expected = surface(*CENTRES.T)
    monkeypatch.setattr(discs, "kernel", baseline)
    assert_array_equal(surface(*CENTRES.T), expected)


@pytest.mark.parametrize(
    ("method", "alternative"),
    [
        ("shepard:neighbors=all", "neighbors=12"),
        ("shepard:neighbors=5000", "fewer neighbors"),
        ("modified-shepard:radius=1", "smaller radius"),
        ("triangular-shepard:local=false", "local=true"),
    ],
)
def test_hours_of_work_are_refused_with_the_alternative(method, alternative):
    surface = Surface(*scattered(20_000).T, np.zeros(20_000), method)
    with pytest.raises(InputError, match=f"hours.*{alternative}"):
        surface.rasterize(Grid.from_bounds((0, 0, 1, 1), res=1e-4))
