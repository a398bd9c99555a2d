"""A mesh that is searched while it grows."""

import pickle
import tracemalloc
from concurrent.futures import CancelledError

import numpy as np
import pytest
from exact import check_mesh

from geotri import Mesh, threads
from geotri.geometry.mesh.locator import TriangleLocator


@pytest.mark.parametrize("whole", [False, True])
def test_locating_between_insertions_agrees_with_a_new_search(whole):
    rng = np.random.default_rng(0)
    mesh = Mesh(*rng.integers(-9, 10, (2, 80)), edges=[[0, 1], [2, 3]])
    for step in range(120):
        new = rng.uniform(-1, 1, (2, rng.integers(4))) * (9 + step / 8)
        mesh.insert(*(new.round() if whole else new))
        x, y = np.append(rng.integers(-30, 30, (2, 100)) / 2, mesh.points.T, axis=1)
        copy = pickle.loads(pickle.dumps(mesh))._mesh
        samples, index = TriangleLocator(copy).locate(x, y)
        expected = np.full(len(x), -1)
        expected[index] = np.searchsorted(copy.real, samples.triangle)
        assert mesh.locate(x, y).tolist() == expected.tolist()
    check_mesh(mesh)


def test_locating_after_an_insertion_makes_nothing_of_the_size_of_the_mesh():
    rng = np.random.default_rng(1)
    mesh = Mesh(*rng.random((2, 100_000)))
    for x in (0.4, 0.5):  # these make room, for many to come
        mesh.insert([x], [x])
        mesh.locate(x, x)
    tracemalloc.start()
    try:
        for x, y in rng.uniform(-0.2, 1.2, (20, 2)):
            mesh.insert([x], [y])
            assert mesh.locate(x, y) >= 0
        assert tracemalloc.get_traced_memory()[1] < 100_000
    finally:
        tracemalloc.stop()


def test_an_interrupted_insertion_leaves_a_whole_mesh(monkeypatch):
    def stop():
        raise CancelledError

    mesh = Mesh([0, 1, 0, 1], [0, 0, 1, 1])
    with monkeypatch.context() as patch, pytest.raises(CancelledError):
        patch.setattr(threads, "check_stop", stop)
        patch.setattr(
            "geotri.geometry.mesh.hilbert.for_ranges", lambda work, size, step: [work(0, size)]
        )
        patch.setattr("geotri._core.find", lambda *_: None)
        mesh.insert(*np.random.default_rng(2).random((2, 200_000)))
    used = np.unique(mesh.triangles)
    assert 4 < len(used) < len(mesh.points) == 200_004
    assert len(mesh.triangles) == 2 * len(used) - 6
    mesh.insert([0.3], [0.3])
    assert 200_004 in mesh.triangles[mesh.locate(0.3, 0.3)]
