"""The vertices that `goodman-said:refine=true` adds around the rim and in voids."""

import numpy as np
import pytest
from clouds import UTM, turned
from methods.cases import clusters, lake, lattice, scattered, survey_lines, waves, within_hull
from numpy.testing import assert_allclose, assert_array_equal

from geotri import Grid, InputError, Surface

REFINED = "goodman-said:refine=true"
LAYOUTS = {
    "three": scattered(4)[:3],
    "lake": lake(3000),
    "clusters": clusters(2000),
    "lattice": lattice(30),
    "turned lattice": turned(lattice(30)),
    "lines": turned(survey_lines(6, 400)),
    "corridor": turned(scattered(2000) * (1, 0.002)),
}


def rough(points):
    return waves(*points.T) + 0.02 * np.sin(1e4 * points.sum(axis=1))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_it_meets_the_points_and_keeps_planes_and_the_hull(layout):
    points = LAYOUTS[layout]
    places, z = within_hull(points, 500), rough(points)
    assert_allclose(
        Surface(*points.T, points @ (3, -2), REFINED)(*places.T), places @ (3, -2), atol=1e-8
    )
    surface, grid = Surface(*points.T, z, REFINED), Grid.from_bounds((-1, -1, 2, 2), res=0.02)
    assert_allclose(surface(*points.T), z, atol=1e-9)
    plain = Surface(*points.T, z, "linear").rasterize(grid)
    assert_array_equal(np.isnan(surface.rasterize(grid)), np.isnan(plain))


@pytest.mark.parametrize("extrapolate", [False, True])
def test_a_lake_has_no_pleats(extrapolate):
    points = scattered(20_000)
    points = points[np.hypot(*((points - 0.5) / (0.45, 0.15)).T) > 1]
    z = np.random.default_rng(0).random(len(points))
    x, y = np.meshgrid(np.linspace(0.25, 0.75, 250), np.linspace(0.45, 0.55, 50))

    def bending(method):
        cells = Surface(*points.T, z, method, extrapolate=extrapolate)(x, y)
        return np.hypot(np.diff(cells, 2, 0).std(), np.diff(cells, 2, 1).std())

    assert bending(REFINED) < bending("goodman-said") / 5


def test_the_rim_has_no_streaks_and_the_inside_stays():
    x, y = np.random.default_rng(0).random((2, 20_000))
    along, z = np.linspace(0.05, 0.95, 999), np.sin(40 * x)
    refined, plain = (Surface(x, y, z, method) for method in (REFINED, "goodman-said"))
    misses = [np.nanstd(each(along, 3e-4) - np.sin(40 * along)) for each in (refined, plain)]
    assert misses[0] < misses[1] / 5
    assert_array_equal(refined(along[150:-150], 0.5), plain(along[150:-150], 0.5))


def test_neither_row_order_nor_threads_change_a_bit():
    points = lake(120_000)
    rows, places = np.column_stack([points + UTM, rough(points)]), scattered(2000) + UTM
    shuffled = np.random.default_rng(0).permutation(rows)
    assert_array_equal(
        Surface(*rows.T, REFINED, threads=1)(*places.T),
        Surface(*shuffled.T, REFINED, threads=3)(*places.T),
    )


def test_lines_and_gradients_are_refused():
    x, y = scattered(20).T
    with pytest.raises(InputError, match="refine=true cannot follow breaklines"):
        Surface(x, y, x, REFINED, breaklines=[[(0.1, 0.1), (0.5, 0.5)]])
    with pytest.raises(InputError, match="cannot use gradients"):
        Surface(x, y, x, REFINED, gradients=np.zeros((20, 2)))
