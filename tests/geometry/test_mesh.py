import pickle

import numpy as np
import pytest
from clouds import CLOUDS, UTM, cloud, lattice
from exact import check_mesh, shape_of

from geotri import InputError, Mesh


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("name", CLOUDS)
def test_mesh_is_delaunay(name, seed):
    check_mesh(Mesh(*cloud(name, seed=seed).T))


@pytest.mark.parametrize("name", CLOUDS)
def test_any_order_and_any_batches_give_one_mesh(name):
    rng = np.random.default_rng(0)
    points = cloud(name)
    shuffled = rng.permutation(points)
    grown = Mesh(*shuffled[:20].T)
    for batch in np.split(shuffled[20:], [1, 2, 2, 3, 40, 41]):
        grown.insert(*batch.T)
    check_mesh(grown)
    np.testing.assert_array_equal(grown.points, shuffled)
    assert shape_of(grown) == shape_of(Mesh(*shuffled.T)) == shape_of(Mesh(*points.T))


def test_tiny_integer_sets_full_of_ties():
    rng = np.random.default_rng(3)
    for _ in range(300):
        points = np.vstack([[[0, 0], [1, 0], [0, 1]], rng.integers(-2, 3, (rng.integers(12), 2))])
        mesh, grown = Mesh(*rng.permutation(points).T), Mesh(*points[:3].T)
        for x, y in points[3:]:
            grown.insert(x, y)
        check_mesh(mesh)
        assert shape_of(mesh) == shape_of(grown)


@pytest.mark.parametrize("name", CLOUDS)
def test_threads_build_the_same_mesh(name):
    x, y = cloud(name, 45_000).T

    def triangles(threads):
        corners = np.sort(Mesh(x, y, threads=threads).triangles, axis=1)
        return corners[np.lexsort(corners.T)]

    alone = triangles(1)
    for threads in (2, 7):
        np.testing.assert_array_equal(triangles(threads), alone)


def test_triangles_equal_scipys():
    spatial = pytest.importorskip("scipy.spatial")
    points = cloud("random", 20_000)
    expected = {frozenset(each) for each in spatial.Delaunay(points).simplices.tolist()}
    assert {frozenset(each) for each in Mesh(*points.T).triangles.tolist()} == expected


def test_a_small_cloud_at_large_coordinates_keeps_every_point():
    assert len(np.unique(Mesh(*cloud("utm", 200).T).triangles)) == 200


def test_the_first_of_equal_points_is_used():
    mesh = Mesh([0, 1, 0, 1, 0, -0.0], [0, 0, 0, 0, 1, 0])
    mesh.insert([1, 1, 1], [0, 1, 1])
    assert set(mesh.triangles.ravel()) == {0, 1, 4, 7}


@pytest.mark.parametrize("name", ["random", "turned lattice", "circle", "lines"])
def test_hull_is_the_convex_hull_and_the_triangles_fill_it(name):
    shapely = pytest.importorskip("shapely")
    points = cloud(name)
    mesh = Mesh(*points.T)
    assert mesh.hull.exterior.is_ccw
    assert mesh.hull.area == pytest.approx(shapely.MultiPoint(points).convex_hull.area, rel=1e-12)
    areas = shapely.area(shapely.polygons(points[mesh.triangles]))
    assert areas.sum() == pytest.approx(mesh.hull.area, rel=1e-12)


def test_locate_finds_the_triangle_that_holds_a_place():
    points = cloud("random")
    mesh = Mesh(*points.T)
    weights = np.random.default_rng(0).dirichlet([2, 2, 2], len(mesh.triangles))
    inside = (weights[..., None] * points[mesh.triangles]).sum(axis=1)
    np.testing.assert_array_equal(mesh.locate(*inside.T), np.arange(len(inside)))
    at_points = mesh.triangles[mesh.locate(*points.T)]
    assert (at_points == np.arange(len(points))[:, None]).any(axis=1).all()
    assert mesh.locate([[2, np.nan], [np.inf, -1e300]], 0.5).tolist() == [[-1, -1], [-1, -1]]


def test_the_hull_is_inside_to_a_few_rounding_errors():
    mesh = Mesh(*(UTM + lattice(2)).T)
    east = UTM[0] + 1
    assert mesh.locate([east, np.nextafter(east, np.inf)], UTM[1] + 0.5).min() >= 0
    assert mesh.locate(east + 1e-6, UTM[1] + 0.5) == -1


def test_a_pickled_mesh_goes_on_growing():
    points = cloud("random")
    mesh = Mesh(*points[:100].T)
    mesh.insert(*points[100:110].T)
    copy = pickle.loads(pickle.dumps(mesh))
    copy.insert(*points[110:].T)
    assert shape_of(copy) == shape_of(Mesh(*points.T))


@pytest.mark.parametrize(
    ("x", "y", "message"),
    [
        ([], [], "At least 3 points.*there are 0"),
        ([1], [1], "there is 1"),
        ([0, 1, 1], [0, 1, 1], "there are 2"),
        ([0, 1, 2, 3], [0, 2, 4, 6], "All 4 points lie on one line"),
        ([0, 1, np.inf], [0, 1, 0], r"x\[2\] is inf"),
        ([0, 1, 0], [0, np.nan, 1], r"y\[1\] is nan"),
        ([0, 1e200, 0], [0, 0, 1], r"x\[1\] is 1e\+200"),
        ([0, 1, 0], [1e-200, 0, 1], r"y\[0\] is 1e-200"),
        ([0, 1, 0], [0, 1], "one shape"),
        (["a", "b", "c"], [0, 1, 0], "x must hold numbers"),
    ],
)
def test_bad_points_are_named(x, y, message):
    with pytest.raises(InputError, match=message):
        Mesh(x, y)


def test_a_refused_insertion_changes_nothing():
    mesh = Mesh([0, 1, 0], [0, 0, 1])
    with pytest.raises(InputError):
        mesh.insert([1, np.nan], [1, 1])
    mesh.insert(2, 2)
    assert mesh.points.tolist() == [[0, 0], [1, 0], [0, 1], [2, 2]]
