"""Lines that cross at nearly one place. GEOTRI_CASES=100000 makes a long run of it."""

import faulthandler
import os
from fractions import Fraction

import numpy as np
import pytest
from exact import check_edges, check_mesh, shape_of
from tangles import tangle

import geotri
from geotri.geometry.mesh import constraints
from geotri.geometry.mesh.crossings import shortening_points
from geotri.geometry.mesh.hilbert import Ordering
from geotri.geometry.mesh.mesh import mesh_from
from geotri.geometry.mesh.triangulation import HARD, Triangulation
from geotri.geometry.space import PLANE

CASES = int(os.environ.get("GEOTRI_CASES", "320"))
PARTS = 4


@pytest.fixture(autouse=True)
def watchdog():
    faulthandler.dump_traceback_later(300 + CASES, exit=True)
    yield
    faulthandler.cancel_dump_traceback_later()


@pytest.fixture
def shortening_only(monkeypatch):
    monkeypatch.setattr(constraints, "_MOST_ROUNDS", 0)


def constrained(points, pairs, options):
    ordering = Ordering.of(*points.T.copy())
    xy, rows = ordering.distinct()
    mesh, pieces = constraints.constrain(
        Triangulation.of(xy), ordering.places()[pairs], np.full(len(pairs), HARD), **options
    )
    return mesh_from(mesh, rows, len(points), PLANE, [ordering.repeated()]), pieces


def check(seed, count=None):
    points, pairs, options = tangle(seed, count)
    try:
        mesh, pieces = constrained(points, pairs, options)
        check_mesh(mesh)
        check_edges(mesh, pairs)
        has_length = (points[pairs[:, 0]] != points[pairs[:, 1]]).any(axis=1)
        assert set(pieces.segment) == set(np.flatnonzero(has_length))
    except Exception as error:
        error.add_note(f"seed {seed}")
        raise


@pytest.mark.parametrize("part", range(PARTS))
def test_tangled_lines_give_a_valid_mesh(part):
    for seed in range(CASES * part // PARTS, CASES * (part + 1) // PARTS):
        check(seed)


def test_shortening_alone_gives_a_valid_mesh(shortening_only):
    for seed in range(CASES, CASES + CASES // 4):
        check(seed)


@pytest.mark.parametrize("seed", [2, 7, 9, 14])
def test_dozens_of_tangled_lines(seed):
    check(seed, 30)


def test_shortening_does_not_depend_on_the_order_of_the_lines(shortening_only):
    for seed in range(48):
        points, pairs, options = tangle(seed)
        one, other = (constrained(points, each, options)[0] for each in (pairs, pairs[::-1, ::-1]))
        assert shape_of(one) == shape_of(other)


def test_every_crossing_of_neighbouring_numbers_is_shortened():
    def side(a, b, p):
        return (b[0] - a[0]) * (p[1] - a[1]) - (b[1] - a[1]) * (p[0] - a[0])

    def squared(a, b):
        return sum((Fraction(p) - Fraction(q)) ** 2 for p, q in zip(a, b, strict=True))

    places = [(x, y) for x in range(4) for y in range(4)]
    lines = [(a, b) for a in places for b in places if a < b]
    rows = [
        (a, b, c, d)
        for a, b in lines
        for c, d in lines
        if side(a, b, c) * side(a, b, d) < 0 and side(c, d, a) * side(c, d, b) < 0
    ]
    ends = 1 + np.spacing(1.0) * np.array(rows)
    for reach in (1e-30, 4e-15):
        points, led = shortening_points(ends, np.full(len(ends), reach))
        assert led.any(axis=1).all()
        for row, line in np.argwhere(led):
            a, b = ends[row, 2 * line : 2 * line + 2]
            assert max(squared(a, points[row]), squared(points[row], b)) < squared(a, b)


def test_three_breaklines_through_one_place_keep_a_plane():
    def plane(x, y):
        return 100 + 0.1 * (x - 512_300) + 0.05 * (y - 4_123_400)

    corners = np.array([[0, 0], [100, 0], [0, 100], [100, 100]]) + [512_300, 4_123_400]
    rng = np.random.default_rng(0)
    x, y = corners[0, :, None] + rng.uniform(0, 100, (2, 200))
    x[0], y[0] = 512_351.3, 4_123_448.6
    for _ in range(20):
        steps = rng.integers(1, 4, (3, 2, 1)) * [[-1], [1]] * rng.integers(-99, 99, (3, 1, 2))
        ends = ([5_123_513, 41_234_486] + steps) / 10
        lines = [np.column_stack([line, plane(*line.T)]) for line in ends]
        surface = geotri.Surface(*corners.T, plane(*corners.T), "linear", breaklines=lines)
        assert surface(x, y) == pytest.approx(plane(x, y), abs=1e-6)
