"""BlockIndex against brute force."""

import pickle

import numpy as np
import pytest

from geotri import BlockIndex, InputError
from geotri.threads import limit_threads


def layouts():
    rng = np.random.default_rng(1)
    uniform = rng.random((3000, 2))
    along = rng.random(3000)
    return {
        "uniform": uniform,
        "utm": uniform * 10 + (500_000, 5_400_000),
        "clusters": rng.random((6, 2)).repeat(500, 0) + 1e-4 * rng.normal(size=(3000, 2)),
        "lines": np.column_stack([along, along + rng.integers(0, 4, 3000)]),
        "one line": np.column_stack([np.zeros(3000), along]),
        "outliers": np.vstack([uniform, [(1e9, 1e9), (-1e12, 3)]]),
        "lattice": rng.permutation(np.indices((50, 50)).reshape(2, -1).T).astype(float),
        "duplicates": rng.integers(0, 5, (2000, 2)).astype(float),
        "one place": np.ones((200, 2)),
        "halving": np.column_stack([0.5 ** np.arange(300.0)] * 2),
    }


@pytest.fixture(params=layouts().items(), ids=lambda item: item[0])
def case(request):
    """Points, queries on, between and beyond them, and all their squared distances."""
    points = request.param[1]
    low, high = points.min(axis=0), points.max(axis=0)
    around = low + (high - low + 1) * np.random.default_rng(2).uniform(-1, 2, (40, 2))
    queries = np.vstack([points[-30:], (points[:30] + points[30:60]) / 2, around])
    return points, queries, ((queries[:, None] - points) ** 2).sum(axis=2)


def test_nearest_equals_brute_force_with_ties_in_position_order(case):
    points, queries, squared = case
    ranked = np.array([np.lexsort((points[:, 1], points[:, 0], row)) for row in squared])
    index = BlockIndex(*points.T)
    for k in (1, 7, 150):
        distances, indices = index.nearest(*queries.T, k)
        np.testing.assert_array_equal(indices, ranked[:, :k])
        np.testing.assert_array_equal(distances, np.sqrt(np.take_along_axis(squared, indices, 1)))


def test_within_equals_brute_force_and_includes_the_rim(case):
    points, queries, squared = case
    index = BlockIndex(*points.T)
    for radius in (0, np.sqrt(np.sort(squared[0])[20]), 1, np.inf):
        for found, row in zip(index.within(*queries.T, radius), squared, strict=True):
            np.testing.assert_array_equal(found, np.flatnonzero(np.sqrt(row) <= radius))


def test_threads_and_pickling_change_nothing():
    x, y = np.random.default_rng(3).random((2, 20_000))
    with limit_threads(1):
        expected = BlockIndex(x, y).nearest(x, y, 7)
    with limit_threads(3):
        found = pickle.loads(pickle.dumps(BlockIndex(x, y))).nearest(x, y, 7)
    np.testing.assert_array_equal(found, expected)


def test_scalar_and_empty_queries():
    index = BlockIndex([0], [0])
    assert index.nearest(3, 4, 1)[0].tolist() == [[5]]
    assert index.nearest([], [], 1)[1].shape == (0, 1)
    assert index.within([], [], 1) == []
    assert index.within(3, 4, 1)[0].size == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: BlockIndex([], []), "at least one point"),
        (lambda: BlockIndex([0, 1], [0]), "one shape"),
        (lambda: BlockIndex([0, np.nan], [0, 1]), r"x\[1\] is nan"),
        (lambda: BlockIndex([0, 1], [0, 1e200]), "y must lie within"),
        (lambda: BlockIndex([0, 1], [0, 1]).nearest(0, 0, 3), "from 1 to 2"),
        (lambda: BlockIndex([0, 1], [0, 1]).nearest(0, 0, 1.5), "whole number"),
        (lambda: BlockIndex([0, 1], [0, 1]).nearest(np.inf, 0, 1), "finite"),
        (lambda: BlockIndex([0, 1], [0, 1]).within(0, 0, -1), "from 0 up"),
        (lambda: BlockIndex([0, 1], [0, 1]).within(0, 0, np.nan), "from 0 up"),
    ],
)
def test_bad_input_is_named(call, message):
    with pytest.raises(InputError, match=message):
        call()
