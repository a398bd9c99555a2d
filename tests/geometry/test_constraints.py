import numpy as np
import pytest
from clouds import CLOUDS, circle, cloud, lattice
from exact import check_edges, check_mesh, shape_of

from geotri import InputError, Mesh


def checked(points, edges):
    mesh = Mesh(*np.transpose(points), edges=edges)
    check_mesh(mesh)
    check_edges(mesh, edges)
    return mesh


def test_random_small_integer_segments_in_any_order():
    rng = np.random.default_rng(0)
    for _ in range(200):
        points = np.vstack([[[0, 0], [1, 0], [0, 1]], rng.integers(0, 7, (rng.integers(25), 2))])
        edges = rng.integers(len(points), size=(rng.integers(1, 10), 2))
        order = rng.permutation(len(points))
        renumbered = rng.permuted(np.argsort(order)[rng.permutation(edges)], axis=1)
        assert shape_of(checked(points, edges)) == shape_of(checked(points[order], renumbered))


@pytest.mark.parametrize("name", CLOUDS)
def test_long_crossing_segments_on_hard_points(name):
    points = cloud(name)
    checked(points, np.random.default_rng(1).integers(len(points), size=(25, 2)))


def test_an_edge_is_split_at_the_points_on_it_and_repeats_are_merged():
    mesh = checked(lattice(5), [[0, 24], [24, 0], [6, 18], [3, 3]])
    assert sorted(mesh.edges.tolist()) == [[0, 6], [6, 12], [12, 18], [18, 24]]
    assert len(mesh.points) == 25


def test_segments_through_one_place_share_one_new_point():
    points = [[0, 0], [1, 1], [1, 0], [-1, 1], [0, 1], [1, -1]]
    mesh = checked(points, [[0, 1], [2, 3], [4, 5]])
    assert mesh.points[6:].tolist() == [[1 / 3, 1 / 3]]
    assert len(mesh.edges) == 6


def test_diameters_that_nearly_share_a_point():
    checked(circle(60) * 7 + 0.1, [[k, k + 30] for k in range(30)])


def test_a_closed_ring_keeps_triangles_on_their_own_side():
    ring = circle(7) * 0.4 + 0.5
    points = np.vstack([ring, cloud("random")])
    mesh = checked(points, [[k, (k + 1) % 7] for k in range(7)])
    corners = points[mesh.triangles]
    a, b = ring, np.roll(ring, -1, axis=0)
    toward = corners.mean(axis=1)[:, None] - a
    inside = ((b - a)[:, 0] * toward[..., 1] > (b - a)[:, 1] * toward[..., 0]).all(axis=1)
    area = np.linalg.det(corners[inside, 1:] - corners[inside, :1]).sum() / 2
    assert area == pytest.approx(3.5 * 0.4**2 * np.sin(2 * np.pi / 7))


@pytest.mark.parametrize("seed", range(20))
def test_inserting_keeps_and_splits_constrained_edges(seed):
    rng = np.random.default_rng(seed)
    first = np.array([[0, 0], [8, 8], [0, 2], [4, 8], [8, 0], [4, 0]])
    edges, later = [[0, 1], [2, 3], [0, 4], [5, 1]], rng.integers(-2, 11, (40, 2))
    mesh = Mesh(*first.T, edges=edges)
    for batch in np.split(later, 8):
        mesh.insert(*batch.T)
    check_mesh(mesh)
    check_edges(mesh, edges)
    assert shape_of(mesh) == shape_of(Mesh(*np.vstack([first, later]).T, edges=edges))


def test_locating_ends_on_a_mesh_far_from_delaunay():
    # A pinwheel of long edges is where a walk that always tries one side first goes in circles.
    inner, outer = circle(12), 3 * np.roll(circle(12), 2, axis=0)
    points = np.vstack([inner, outer])
    mesh = checked(points, [[k, k + 12] for k in range(12)])
    centres = mesh.points[mesh.triangles].mean(axis=1)
    assert [int(mesh.locate(x, y)) for x, y in centres] == list(range(len(centres)))


@pytest.mark.parametrize(
    ("edges", "message"),
    [
        ([[0, 1], [2, 4]], r"edges\[1\] is \[2, 4\]"),
        ([[0, -1]], "numbered 0 to 3"),
        ([[0.5, 1]], "whole"),
        ([0, 1], "shape"),
    ],
)
def test_bad_edges_are_named(edges, message):
    with pytest.raises(InputError, match=message):
        Mesh(*lattice(2).T, edges=edges)
